"""Config values that are read with their unit and written back with it."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from srplab.core.config import curve_in, in_unit
from srplab.core.specimen import Curve
from srplab.core.units import STRAIN, magnitude

ABSOLUTE_ZERO_DEGC = -273.15


def written_in(unit: str) -> PlainSerializer:
    """Annotate a float field so that a dumped config can be read again."""
    return PlainSerializer(lambda value: f"{value!r} {unit}")


def curve_text(curve: Curve, unit: str) -> list[str]:
    return [f"{value!r} {unit} at {temperature!r} degC" for temperature, value in curve]


def curve_written_in(unit: str) -> PlainSerializer:
    return PlainSerializer(lambda curve: curve_text(curve, unit))


def _temperature_difference(value: Any) -> float:
    """Read "0.3 K" and "0.3 degC" alike as a difference, not as a point on the scale."""
    unit = str(getattr(value, "units", None) or str(value).lstrip("+-.0123456789eE "))
    return magnitude(value, "degC") - magnitude(f"0 {unit}", "degC")


Positive = Field(gt=0)
NotNegative = Field(ge=0)

Time = Annotated[float, in_unit("s"), written_in("s"), NotNegative]
Duration = Annotated[Time, Positive]
Frequency = Annotated[float, in_unit("Hz"), written_in("Hz"), Positive]
Stress = Annotated[float, in_unit("MPa"), written_in("MPa")]
StressRate = Annotated[float, in_unit("MPa/s"), written_in("MPa/s"), Positive]
Strain = Annotated[float, in_unit(STRAIN)]
StrainRate = Annotated[float, in_unit("1/s"), written_in("1/s"), Positive]
Temperature = Annotated[
    float, in_unit("degC"), written_in("degC"), Field(gt=ABSOLUTE_ZERO_DEGC, le=3000)
]
TemperatureDifference = Annotated[float, BeforeValidator(_temperature_difference), written_in("K")]
StressCurve = Annotated[Curve, curve_in("MPa"), curve_written_in("MPa"), Field(min_length=1)]
ExpansionCurve = Annotated[Curve, curve_in("1/K"), curve_written_in("1/K")]
Count = Annotated[int, Field(ge=1, strict=True)]
