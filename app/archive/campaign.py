"""A campaign TOML: the files and the geometry of each specimen."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from srplab.archive.work import Job
from srplab.core.config import Celsius, Config, SpecimenConfig, read_toml, validate
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions, check_roles
from srplab.core.specimen import Curve

_CROSS_SECTION = {"diameter", "inner_diameter", "width", "thickness", "area"}
_Names = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class _Defaults(SpecimenConfig):
    """The keys that all tests may share."""

    map: dict[str, str] = Field(default_factory=dict)
    unit: dict[str, str] = Field(default_factory=dict)
    scale: dict[str, float] = Field(default_factory=dict)
    sheet: str | None = None
    profile: str | None = None
    temperature: Celsius | None = None


class _Test(_Defaults):
    file: Annotated[_Names, Field(min_length=1)]
    peaks: str | None = None
    cycles_to_failure: Annotated[int, Field(gt=0)] | None = None


class _Campaign(Config):
    format_version: Literal[1] = 1
    defaults: _Defaults = _Defaults()
    test: Annotated[list[_Test], Field(min_length=1)]


def campaign_jobs(path: Path, flags: ReadOptions) -> list[Job]:
    """The tests of a campaign. A test's own keys win over `flags`, and those over its defaults."""
    data = read_toml(path)
    if "test" not in data:
        raise SrplabError(
            f'{path}: this lists no tests; a campaign has a [[test]] table with file = "..." for '
            "each. To run a simulation, use srplab simulate"
        )
    campaign = validate(_Campaign, data, str(path))
    if campaign.defaults.name is not None:
        raise SrplabError(f"{path}: defaults.name: each test needs a name of its own")
    for name, count in Counter(test.name for test in campaign.test if test.name).items():
        if count > 1:
            raise SrplabError(f"{path}: {count} tests are named '{name}'; give each its own name")
    common = _over(_options(campaign.defaults, path), flags)
    jobs = []
    for test in campaign.test:
        peaks = _beside(path, test.peaks) if test.peaks else None
        options = replace(_over(common, _options(test, path)), peaks=peaks)
        files = tuple(_beside(path, name) for name in test.file)
        jobs.append(Job(files, options, _stated(test, campaign.defaults)))
    return jobs


def _beside(campaign: Path, name: str) -> Path:
    return campaign.parent / name.replace("\\", "/")


def _curve(points: Curve, unit: str) -> str | None:
    return "; ".join(f"{value!r} {unit} at {at!r} degC" for at, value in points) or None


def _options(keys: _Defaults, path: Path) -> ReadOptions:
    for name in ("map", "unit", "scale"):
        check_roles(getattr(keys, name), f"{path}: {name}")
    specimen = keys.specimen()
    return ReadOptions(
        name=specimen.name,
        area=f"{specimen.area_mm2!r} mm^2" if specimen.area_mm2 else None,
        gauge_length=f"{specimen.gauge_length_mm!r} mm" if specimen.gauge_length_mm else None,
        modulus=_curve(specimen.modulus_mpa, "MPa"),
        expansion=_curve(specimen.expansion_per_k, "1/K"),
        map=keys.map,
        unit=keys.unit,
        scale=keys.scale,
        sheet=keys.sheet,
        profile=_beside(path, keys.profile) if keys.profile else None,
    )


def _over(base: ReadOptions, newer: ReadOptions) -> ReadOptions:
    given: dict[str, Any] = {key: value for key, value in vars(newer).items() if value is not None}
    given |= {key: {**getattr(base, key), **given[key]} for key in ("map", "unit", "scale")}
    if given.keys() & _CROSS_SECTION:
        base = replace(base, diameter=None, area=None)
    return replace(base, **given)


def _stated(test: _Test, defaults: _Defaults) -> dict[str, Any]:
    temperature = defaults.temperature if test.temperature is None else test.temperature
    stated: dict[str, Any] = {} if temperature is None else {"temperature_degc": temperature}
    if test.cycles_to_failure is not None:
        # The time belongs to the failure that srplab found, which this one replaces.
        stated |= {
            "cycles_to_failure": test.cycles_to_failure,
            "runout": False,
            "time_to_failure_s": None,
        }
    return stated
