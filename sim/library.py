"""Shipped configs by name, and configs that build on another with `base`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from srplab import configs
from srplab.core.config import read_toml, suggest
from srplab.core.errors import SrplabError

FOLDERS = {"test": "simulations", "campaign": "campaigns", "material": "materials"}
# Keys that say the same thing in different ways. Giving one drops the others from a base.
_ALTERNATIVES = {
    "sampling": ({"rate", "samples_per_cycle"},),
    "waveform": ({"strain_rate", "stress_rate", "frequency"}, {"temperature", "thermal"}),
    "specimen": ({"diameter", "width", "area"},),
}

Table = dict[str, Any]


def shipped(kind: str = "test") -> dict[str, Path]:
    """The files of the shipped configs of one kind (test, campaign or material), by name."""
    if kind not in FOLDERS:
        raise SrplabError(f"'{kind}' is no kind of config; {suggest(kind, list(FOLDERS))}")
    folder = Path(configs.__file__).parent / FOLDERS[kind]
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def catalogue() -> dict[str, list[str]]:
    """The name, kind and description of every shipped config, as columns."""
    found = [(name, kind, path) for kind in FOLDERS for name, path in shipped(kind).items()]
    return {
        "name": [name for name, _, _ in found],
        "kind": [kind for _, kind, _ in found],
        "description": [read_toml(path)["description"] for *_, path in found],
    }


def locate(name: str | Path, kinds: Sequence[str], named_in: Path | None = None) -> Path:
    """The user's file of this name if there is one, or else the shipped config."""
    path = named_in.parent / name if named_in else Path(name)
    if path.is_file():
        return path
    known = {stem: file for kind in kinds for stem, file in shipped(kind).items()}
    if str(name) not in known:
        place = f"{named_in}: " if named_in else ""
        what = kinds[0] if len(kinds) == 1 else "config"
        raise SrplabError(
            f"{place}{name}: no such file, and no shipped {what} has that name; "
            f"{suggest(str(name), list(known))}"
        )
    return known[str(name)]


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Table:
    """`base` with `changes` laid over it, table by table. None or false removes a key."""
    result = dict(base)
    for key, value in changes.items():
        old = result.get(key)
        if isinstance(value, Mapping) and isinstance(old, Mapping):
            dropped = {k for ways in _ALTERNATIVES.get(key, ()) if ways & {*value} for k in ways}
            dropped -= {*value}
            result[key] = merged({k: v for k, v in old.items() if k not in dropped}, value)
        elif value is None or (value is False and not isinstance(old, bool | None)):
            result.pop(key, None)
        else:
            result[key] = value
    return result


class Resolver:
    """Writes out a test's `base` and material, and notes the files that it reads to do so."""

    def __init__(self, *files: Path) -> None:
        self._origin, self.files = files, files

    def test(self, config: Mapping[str, Any] | str | Path, under: Table | None = None) -> Table:
        """A test's tables, laid over `under`."""
        return self._resolve(config, "test", self._origin, under or {})

    def _resolve(self, config: Any, kind: str, chain: tuple[Path, ...], under: Table) -> Table:
        """`chain` is the files that led here; names are relative to the last."""
        if isinstance(config, str | Path):
            path = locate(config, (kind,), chain[-1] if chain else None)
            if any(path.samefile(file) for file in chain):
                raise SrplabError(f"{path}: its base leads back to itself; remove one base")
            self.files += () if path in self.files else (path,)
            return self._resolve(read_toml(path), kind, (*chain, path), under)
        if not isinstance(config, Mapping):
            place = f"{chain[-1]}: " if chain else ""
            raise SrplabError(f"{place}{config!r} is no {kind}; give a name, a file or a table")
        own = dict(config)
        base = self._resolve(own.pop("base"), kind, chain, under) if "base" in own else dict(under)
        material = own.get("material") if kind == "test" else None
        if isinstance(material, str | Path) or (
            isinstance(material, Mapping) and "base" in material
        ):
            base.pop("material", None)
            own["material"] = self._resolve(material, "material", chain, {})
        return merged(base, own)
