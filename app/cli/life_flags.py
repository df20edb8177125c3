"""The flags of the life commands."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from srplab.cli.flags import flag_group
from srplab.core.errors import SrplabError

TablesArgument = Annotated[
    list[Path],
    Argument(
        metavar="TABLE...", help="A table with one row a test, records, or marm002 or type304_593C."
    ),
]
ModelArgument = Annotated[Path, Argument(metavar="MODEL.toml", help="From fit or estimate.")]
OutputFlag = Annotated[
    Path | None, Option("-o", "--output", metavar="MODEL.toml", help="Save the model.")
]
TemperatureFlag = Annotated[
    list[str] | None,
    Option(metavar="T,T", help='Only the tests at this temperature: 850, or "1562 degF".'),
]
ExcludeFlag = Annotated[list[str] | None, Option(metavar="ID,ID", help="Leave these tests out.")]
LifeFlag = Annotated[str, Option(help="failure (Nf), initiation (N5), or propagation (Nf - N5).")]
BandsFlag = Annotated[
    str | None, Option(metavar="T,T|auto", help="Fit apart the bands between these temperatures.")
]

_Rule = Annotated[
    str | None,
    Option(help="interaction (the default), linear, modified, alternative or damage-sum."),
]
_Pairs = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Any option of a model; see `srplab models NAME`."),
]
_File = Annotated[
    Path | None, Option("--inputs", metavar="FILE.toml", help="The same, as keys in a file.")
]


def _gather(pairs: list[str] | None, file: Path | None, **flags: Any) -> dict[str, Any]:
    from srplab.core.config import read_toml

    options = read_toml(file) if file else {}
    for pair in pairs or []:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise SrplabError(f"--set: write '{pair}' as KEY=VALUE")
        options[key.replace("-", "_")] = text
        with contextlib.suppress(ValueError):
            options[key.replace("-", "_")] = float(text)
    for key in options.keys() & _OWN_FLAGS:
        raise SrplabError(f"{file or '--set'}: '{key}' is no option of a model")
    return options | {key: value for key, value in flags.items() if value is not None}


_OWN_FLAGS = {
    *("model", "table", "temperature", "exclude", "life", "bands"),
    *("measured", "reading", "settings"),
}


def _fitting(
    rule: _Rule = None,
    regress: Annotated[
        str | None, Option(help="life (on strain; the default), or strain (on life).")
    ] = None,
    common_slope: Annotated[
        bool, Option("--common-slope", help="One exponent for all lines of srp-joint.")
    ] = False,
    pairs: _Pairs = None,
    inputs: _File = None,
) -> dict[str, Any]:
    return _gather(pairs, inputs, rule=rule, regress=regress, common_slope=common_slope or None)


def _estimating(
    ductility: Annotated[float | None, Option(help="-ln(1 - reduction of area).")] = None,
    reduction_of_area: Annotated[str | None, Option(help='In its place, as in "25 %".')] = None,
    creep_ductility: Annotated[float | None, Option(help="The same in creep rupture.")] = None,
    cracking: Annotated[
        str | None, Option(help="In creep: intergranular (the default) or transgranular.")
    ] = None,
    tensile_strength: Annotated[str | None, Option(help='As in "900 MPa".')] = None,
    modulus: Annotated[str | None, Option(help='As in "150 GPa".')] = None,
    rule: _Rule = None,
    pairs: _Pairs = None,
    inputs: _File = None,
) -> dict[str, Any]:
    return _gather(
        pairs,
        inputs,
        ductility=ductility,
        reduction_of_area=reduction_of_area,
        creep_ductility=creep_ductility,
        cracking=cracking,
        tensile_strength=tensile_strength,
        modulus=modulus,
        rule=rule,
    )


fitting_flags = flag_group("inputs_given", _fitting)
estimating_flags = flag_group("inputs_given", _estimating)
"""Each decorates a command that takes `inputs_given`, the model's options."""
