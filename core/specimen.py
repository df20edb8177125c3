"""What is known of a specimen before it is tested."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

Curve = tuple[tuple[float, float], ...]
"""(temperature in degC, value) pairs in rising temperature. One pair means a constant."""

GEOMETRY = (
    ("stress", "force", "area_mm2", "cross-section"),
    ("strain", "extension", "gauge_length_mm", "gauge length"),
)
"""A role, the role that can stand in for it, and the size that divides that: field and name."""


@dataclass(frozen=True)
class Specimen:
    """Geometry and known properties. None, or an empty curve, is unknown."""

    name: str | None = None
    area_mm2: float | None = None
    gauge_length_mm: float | None = None
    modulus_mpa: Curve = ()
    expansion_per_k: Curve = ()
    """The instantaneous coefficient of thermal expansion."""

    def updated(self, newer: Specimen) -> Specimen:
        """Return this specimen with everything that `newer` knows put in its place."""
        return dataclasses.replace(self, **{k: v for k, v in vars(newer).items() if v})


def round_area(diameter: float, inner_diameter: float = 0.0) -> float:
    """The cross-section of a round bar or tube."""
    return math.pi / 4 * (diameter**2 - inner_diameter**2)
