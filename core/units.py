"""Units at the edges. Inside, everything is in s, N, MPa, mm, degC and strain as a fraction."""

from __future__ import annotations

import functools
import math
import re
from typing import TYPE_CHECKING, Any, TypeAlias

from srplab.core.errors import SrplabError

if TYPE_CHECKING:
    import pint

Quantity: TypeAlias = "str | float | pint.Quantity[Any]"
"""Text such as "6 mm", a pint quantity, or a bare number where there is no dimension."""

STRAIN = "mm/mm"
ROLE_UNITS = {
    "time": "s",
    "force": "N",
    "stress": "MPa",
    "extension": "mm",
    "strain": STRAIN,
    "temperature": "degC",
    "cycle": "cycle",
}

# Lower-case spellings seen on rigs, by the unit wanted. They settle what pint would misread
# ("Mpa", "C" for Celsius), and spare the common case the half second that pint takes to load.
_SPELLINGS: dict[str, dict[str, float]] = {
    "s": {"s": 1, "sec": 1, "ms": 1e-3, "min": 60, "h": 3600, "hr": 3600},
    "N": {"n": 1, "kn": 1e3, "kgf": 9.80665},
    "MPa": {"mpa": 1, "n/mm^2": 1, "n/mm2": 1, "gpa": 1e3, "kpa": 1e-3, "pa": 1e-6},
    "mm": {"mm": 1, "um": 1e-3, "m": 1e3, "in": 25.4},
    "mm^2": {"mm^2": 1, "mm2": 1},
    STRAIN: {
        **dict.fromkeys(["", "-", "1", "mm/mm", "m/m", "in/in", "fraction", "strain"], 1),
        **dict.fromkeys(["%", "percent"], 1e-2),
        **dict.fromkeys(["um/m", "ue", "microstrain"], 1e-6),
    },
    "1/s": {"1/s": 1, "/s": 1, "%/s": 1e-2},
    "cycle": dict.fromkeys(["", "-", "1", "cycle", "cycles"], 1),
}
_TEMPERATURES = {
    **dict.fromkeys(["degc", "°c", "c"], (1.0, 0.0)),
    **dict.fromkeys(["degf", "°f", "f"], (5 / 9, -160 / 9)),
    "k": (1.0, -273.15),
}
_SYMBOLS = str.maketrans({"µ": "u", "μ": "u", "ε": "e", "²": "^2", "˚": "°", "º": "°"})
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?![\d,.])(.*)")


@functools.cache
def _registry() -> pint.UnitRegistry[Any]:
    import pint

    return pint.UnitRegistry()


@functools.lru_cache(maxsize=256)
def conversion(unit: str, target: str) -> tuple[float, float]:
    """Return (scale, offset) such that a value in `target` is scale × value + offset.

    >>> conversion("kN", "N")
    (1000.0, 0.0)
    """
    spelling = unit.strip().translate(_SYMBOLS)
    if spelling == target:
        return 1.0, 0.0
    if target == "degC" and spelling.lower() in _TEMPERATURES:
        return _TEMPERATURES[spelling.lower()]
    if (scale := _SPELLINGS.get(target, {}).get(spelling.lower())) is not None:
        return float(scale), 0.0
    spelling = "1" + spelling if spelling.startswith("/") else spelling
    try:
        zero, one = (_registry().Quantity(x, spelling).to(target).magnitude for x in (0.0, 1.0))
    except Exception as error:  # pint's parser raises many unrelated kinds
        raise SrplabError(f"'{unit}' is not a unit that converts to {target}") from error
    return float(one - zero), float(zero)


def magnitude(value: Quantity, target: str, what: str = "the value") -> float:
    """Return `value` as a number in `target`. `what` names it in an error.

    >>> magnitude("0.25 in", "mm")
    6.35
    """
    if isinstance(value, str):
        match = _NUMBER_AND_UNIT.fullmatch(value)
        if match is None:
            raise SrplabError(f"{what}: '{value}' is not a number and a unit, as in '1.5 {target}'")
        number, unit = float(match[1]), match[2].strip()
    elif hasattr(value, "magnitude") and hasattr(value, "units"):
        number, unit = float(value.magnitude), str(value.units)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number, unit = float(value), ""
    else:
        raise SrplabError(f"{what}: expected a number and a unit, as in '1.5 {target}'")
    if not math.isfinite(number):
        raise SrplabError(f"{what}: {value} is not a finite number")
    if not unit and target not in (STRAIN, "cycle"):
        raise SrplabError(f"{what}: {value} has no unit; write it as in '{number:g} {target}'")
    try:
        scale, offset = conversion(unit, target)
    except SrplabError as error:
        raise SrplabError(f"{what}: {error}") from None
    return scale * number + offset


def positive(value: Quantity, target: str, what: str) -> float:
    """As `magnitude`, for a quantity that must be above zero."""
    number = magnitude(value, target, what)
    if number <= 0:
        raise SrplabError(f"{what}: {value} must be above zero")
    return number
