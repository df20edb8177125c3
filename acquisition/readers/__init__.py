"""Rig exports, as their programs saved them. docs/reading-files.md describes what is read."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from srplab.acquisition.readers.export import Export
from srplab.acquisition.source import Source
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions

__all__ = ["open_export"]


def open_export(files: Sequence[Path], options: ReadOptions) -> Source:
    """One test's export files as a source. Where a choice is needed, the error lists it."""
    export = Export(files, options)
    if export.ties:
        raise SrplabError(f"{export.label}: {'; and '.join(export.ties)}")
    return export
