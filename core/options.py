"""What a user may say about a file that the file does not say itself."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from srplab.core.errors import SrplabError
from srplab.core.specimen import Curve, Specimen, round_area
from srplab.core.units import ROLE_UNITS, Quantity, magnitude, positive

MOST_EXPANSION = 1e-3  # 1/K: several times any polymer's


@dataclass(frozen=True)
class ReadOptions:
    """The reading flags of every command, and the keywords of `srplab.read`."""

    name: str | None = None
    diameter: Quantity | None = None
    area: Quantity | None = None
    gauge_length: Quantity | None = None
    modulus: Quantity | None = None
    """One value, or values at temperatures: "170 GPa at 400 degC; 150 GPa at 650 degC"."""
    expansion: Quantity | None = None
    """The coefficient of thermal expansion, written like `modulus`."""
    map: Mapping[str, str] = field(default_factory=dict)
    """Role to column name."""
    unit: Mapping[str, str] = field(default_factory=dict)
    """Role to unit."""
    scale: Mapping[str, float] = field(default_factory=dict)
    """Role to a factor that corrects a wrong gain or sign."""
    sheet: str | None = None
    profile: Path | None = None
    peaks: Path | None = None
    """A per-cycle peak table of the same test, to join to the loops."""

    def specimen(self) -> Specimen:
        """The specimen as far as these options describe it."""
        if self.diameter is not None and self.area is not None:
            raise SrplabError("give --diameter or --area, not both")
        area = gauge_length = None
        if self.diameter is not None:
            area = round_area(positive(self.diameter, "mm", "--diameter"))
        if self.area is not None:
            area = positive(self.area, "mm^2", "--area")
        if self.gauge_length is not None:
            gauge_length = positive(self.gauge_length, "mm", "--gauge-length")
        expansion = parse_curve(self.expansion, "1/K", "--expansion")
        if any(value > MOST_EXPANSION for _, value in expansion):
            raise SrplabError(f'--expansion: {self.expansion} is no solid\'s; steel has "18e-6 /K"')
        return Specimen(
            name=self.name,
            area_mm2=area,
            gauge_length_mm=gauge_length,
            modulus_mpa=parse_curve(self.modulus, "MPa", "--modulus"),
            expansion_per_k=expansion,
        )


def check_roles(roles: Mapping[str, str], flag: str) -> None:
    """Refuse a role that does not exist."""
    for role in roles:
        if role not in ROLE_UNITS:
            raise SrplabError(f"{flag}: '{role}' is no role; choose from {', '.join(ROLE_UNITS)}")


def parse_curve(value: Quantity | None, unit: str, what: str) -> Curve:
    """Read one positive value, or several as "VALUE at TEMPERATURE; VALUE at TEMPERATURE".

    >>> parse_curve("170 GPa at 400 degC; 150 GPa at 650 degC", "MPa", "modulus")
    ((400.0, 170000.0), (650.0, 150000.0))
    """
    if value is None:
        return ()
    if not isinstance(value, str) or " at " not in value:
        # No expansion at all says that the strain channel is mechanical strain already.
        none = unit == "1/K" and magnitude(value, unit, what) == 0
        return ((0.0, 0.0 if none else positive(value, unit, what)),)
    pairs = [re.split(r"\s+at\s+", part) for part in value.split(";") if part.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise SrplabError(f"{what}: write each point as 'VALUE at TEMPERATURE', with ';' between")
    return tuple(sorted((magnitude(t, "degC", what), positive(v, unit, what)) for v, t in pairs))
