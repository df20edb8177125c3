"""Shipped configs by name, and configs that build on another with `base`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from srplab import configs
from srplab.core.config import read_toml, suggest
from srplab.core.errors import SrplabError

FOLDERS = {"test": "simulations", "material": "materials", "campaign": "campaigns"}

Table = dict[str, Any]


def shipped(kind: str = "test") -> dict[str, Path]:
    """The files of the shipped configs of one kind (test, material or campaign), by name."""
    folder = Path(configs.__file__).parent / FOLDERS[kind]
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def locate(name: str | Path, kind: str, folder: Path = Path()) -> Path:
    """The user's file of this name if there is one, or else the shipped config."""
    if (path := folder / name).is_file():
        return path
    known = shipped(kind)
    if str(name) not in known:
        hint = suggest(str(name), list(known))
        raise SrplabError(f"{path}: no such file, and no shipped {kind} has that name; {hint}")
    return known[str(name)]


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Table:
    """`base` with `changes` laid over it, table by table. None or false removes a table."""
    result = dict(base)
    for key, value in changes.items():
        if isinstance(value, Mapping) and isinstance(result.get(key), Mapping):
            result[key] = merged(result[key], value)
        elif value is None or (value is False and isinstance(result.get(key), Mapping)):
            result.pop(key, None)
        else:
            result[key] = value
    return result


def resolve_test(config: Mapping[str, Any] | str | Path, folder: Path = Path()) -> Table:
    """A test's tables, with its `base` and its material written out."""
    return _resolve(config, "test", folder, ())


def _resolve(config: Any, kind: str, folder: Path, seen: tuple[Path, ...]) -> Table:
    if isinstance(config, str | Path):
        path = locate(config, kind, folder)
        if path.resolve() in seen:
            raise SrplabError(f"{path}: its base leads back to itself; remove one base")
        return _resolve(read_toml(path), kind, path.parent, (*seen, path.resolve()))
    if not isinstance(config, Mapping):
        place = f"{seen[-1]}: " if seen else ""
        raise SrplabError(f"{place}{config!r} is no {kind}; give a name, a file or a table")
    own = dict(config)
    base = _resolve(own.pop("base"), kind, folder, seen) if "base" in own else {}
    material = own.get("material") if kind == "test" else None
    if isinstance(material, str | Path) or (isinstance(material, Mapping) and "base" in material):
        base.pop("material", None)
        own["material"] = _resolve(material, "material", folder, seen)
    if "sampling" in own and isinstance(base.get("sampling"), Mapping):
        base["sampling"] = _without_other_timing(base["sampling"], own["sampling"])
    return merged(base, own)


def _without_other_timing(base: Mapping[str, Any], own: Any) -> Table:
    """A rate replaces the base's samples_per_cycle, and the reverse."""
    ways = {"rate", "samples_per_cycle"}
    replaced = ways if isinstance(own, Mapping) and ways & own.keys() else set()
    return {key: value for key, value in base.items() if key not in replaced}
