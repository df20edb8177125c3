"""Results kept between runs, by the content of their inputs. Losing the cache loses only time."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from srplab.archive.work import Result
from srplab.core.files import write_text
from srplab.core.samples import Block
from srplab.core.version import VERSION

FORMAT_VERSION = 1
FOLDER_VARIABLE = "SRPLAB_CACHE"


@functools.cache
def _program() -> str:
    """The version, and a hash of the code: two checkouts may differ under one version."""
    digest = hashlib.sha256(VERSION.encode())
    for package in ("core", "acquisition", "partition", "archive"):
        for folder in importlib.import_module(f"srplab.{package}").__path__:
            for path in sorted(Path(folder).rglob("*.py")):
                digest.update(path.read_bytes())
    return digest.hexdigest()


class Cache:
    """One small JSON file a result. True is the user's own cache folder; False keeps nothing."""

    def __init__(self, folder: Path | bool) -> None:
        if folder is True:
            folder = Path(
                os.environ.get(FOLDER_VARIABLE) or platformdirs.user_cache_dir("srplab", False)
            )
        self._folder = Path(folder) if folder else None

    @staticmethod
    def key(*parts: object) -> str:
        return hashlib.sha256(repr((FORMAT_VERSION, _program(), parts)).encode()).hexdigest()

    def get(self, key: str) -> Any:
        """What was put under `key`; None if nothing was, or it cannot be read."""
        if self._folder is None:
            return None
        try:
            entry = json.loads((self._folder / f"{key}.json").read_text(encoding="utf-8"))
            return entry["value"] if entry["format_version"] == FORMAT_VERSION else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, key: str, value: Any) -> None:
        if self._folder is not None:
            text = json.dumps({"format_version": FORMAT_VERSION, "value": value})
            with contextlib.suppress(OSError):
                write_text(self._folder / f"{key}.json", text, force=True)


def packed(result: Result) -> dict[str, Any]:
    """A result in JSON's types."""
    arrays = vars(result.loop).items() if result.loop is not None else ()
    loop = {name: values.tolist() for name, values in arrays if isinstance(values, np.ndarray)}
    return {"origin": result.origin, "row": result.row, "loop": loop}


def unpacked(value: dict[str, Any]) -> Result:
    arrays: dict[str, Any] = {k: np.array(v, dtype=np.float64) for k, v in value["loop"].items()}
    return Result(value["origin"], value["row"], Block(**arrays) if arrays else None)
