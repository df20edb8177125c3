"""Find a driver by the name that a rig config gives it."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from srplab.acquisition.drivers.base import Clock, Driver, InstrumentConfig
from srplab.core.config import suggest, validate
from srplab.core.errors import SrplabError

GROUP = "srplab.drivers"
DRIVERS = {
    "lines": "lines:Lines",
    "follow": "follow:Follow",
    "dataq": "dataq:Dataq",
    "nidaqmx": "nidaq:NiDaq",
    "gsv8": "gsv8:Gsv8",
    "impac": "impac:Impac",
    "optris": "optris:Optris",
    "raytek": "raytek:Raytek",
    "modbus": "modbus:Modbus",
    "eurotherm": "eurotherm:Eurotherm",
}


def installed(group: str, package: str, own: Mapping[str, str], name: str) -> dict[str, EntryPoint]:
    """Our own classes by name and, if `name` is not among them, those of other packages."""
    ours = {key: EntryPoint(key, f"{package}.{target}", group) for key, target in own.items()}
    others = {} if name in own else {point.name: point for point in entry_points(group=group)}
    return others | ours


def load(point: EntryPoint, base: Any) -> Any:
    """Import the class behind an entry point, which must derive from `base`."""
    what = f"'{point.name}' ({point.value})"
    try:
        found = point.load()
    except SrplabError:
        raise
    except Exception as error:  # another package's import can fail in any way
        raise SrplabError(f"{what} cannot be loaded: {error}; reinstall its package") from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise SrplabError(f"{what} is not a subclass of {base.__module__}.{base.__name__}")
    return found


def driver_class(name: str) -> type[Driver]:
    known = installed(GROUP, __package__, DRIVERS, name)
    if name not in known:
        raise SrplabError(f"there is no driver '{name}'; {suggest(name, list(known))}")
    return load(known[name], Driver)


def parse_instrument(
    table: Mapping[str, Any], where: str, folder: Path | None = None
) -> InstrumentConfig:
    """Check one `[[instrument]]` table. `where` starts any error; paths are taken from `folder`."""
    name = table.get("driver") if isinstance(table, Mapping) else None
    if not isinstance(name, str):
        raise SrplabError(f'{where}: give driver = "NAME", one of {", ".join(DRIVERS)}')
    try:
        model = driver_class(name).config_model
    except SrplabError as error:
        raise SrplabError(f"{where}: {error}") from None
    config = validate(model, table, where)
    paths = {k: (folder or Path()) / v.expanduser() for k, v in config if isinstance(v, Path)}
    return config.model_copy(update=paths)


def create_driver(config: InstrumentConfig, clock: Clock) -> Driver:
    """Make the driver for `config`. Nothing is opened yet."""
    return driver_class(config.driver)(config, clock)
