"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions, check_roles
from srplab.core.units import STRAIN, magnitude


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatFlag = Annotated[Format, Option("--format", help="How to print the result.")]
ForceFlag = Annotated[bool, Option("--force", help="Replace an output that exists.")]

Command = Callable[..., None]


def flag_group(target: str, gather: Callable[..., Any]) -> Callable[[Command], Command]:
    """Give a command the flags that `gather` takes, and pass it the result as `target`."""
    flags = inspect.signature(gather).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            gathered = gather(**{name: given.pop(name) for name in flags})
            command(**given, **{target: gathered})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != target]
        every = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *flags.values())]
        wrapper.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in every}
        return wrapper

    return decorate


def _by_role(pairs: list[str] | None, flag: str, value: str) -> dict[str, str]:
    roles = {}
    for pair in pairs or []:
        role, equals, text = pair.partition("=")
        if not equals:
            raise SrplabError(f"{flag}: write '{pair}' as ROLE={value}")
        roles[role.strip().lower()] = text.strip()
    check_roles(roles, flag)
    return roles


def _read_options(
    name: Annotated[str | None, Option(help="The specimen's name.")] = None,
    diameter: Annotated[str | None, Option(help='As in "6 mm".')] = None,
    area: Annotated[str | None, Option(help='As in "28.3 mm^2".')] = None,
    gauge_length: Annotated[str | None, Option(help='As in "12 mm".')] = None,
    modulus: Annotated[
        str | None,
        Option(help='In place of the fitted one: "150 GPa", or "170 GPa at 400 degC; ...".'),
    ] = None,
    expansion: Annotated[
        str | None, Option(help='Thermal expansion: "18e-6 /K", or "17e-6 /K at 400 degC; ...".')
    ] = None,
    column_map: Annotated[
        list[str] | None, Option("--map", metavar="ROLE=COLUMN", help="Name a role's column.")
    ] = None,
    unit: Annotated[
        list[str] | None, Option(metavar="ROLE=UNIT", help="Give a role's unit.")
    ] = None,
    scale: Annotated[
        list[str] | None, Option(metavar="ROLE=FACTOR", help="Correct a wrong gain or sign.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The workbook's sheet.")] = None,
    profile: Annotated[Path | None, Option(help="A saved mapping of columns and units.")] = None,
    peaks: Annotated[Path | None, Option(help="A per-cycle peak table of the same test.")] = None,
) -> ReadOptions:
    return ReadOptions(
        name=name,
        diameter=diameter,
        area=area,
        gauge_length=gauge_length,
        modulus=modulus,
        expansion=expansion,
        map=_by_role(column_map, "--map", "COLUMN"),
        unit=_by_role(unit, "--unit", "UNIT"),
        scale={
            role: magnitude(factor, STRAIN, "--scale")
            for role, factor in _by_role(scale, "--scale", "FACTOR").items()
        },
        sheet=sheet,
        profile=profile,
        peaks=peaks,
    )


reading_flags = flag_group("options", _read_options)
"""Decorates a command that takes `options: ReadOptions`."""
