"""A table of measurements, in whatever kind of file it was found."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TypeAlias

from srplab.acquisition.readers import limits
from srplab.acquisition.readers.cells import Row
from srplab.acquisition.source import Event
from srplab.core.errors import SrplabError
from srplab.core.samples import Floats

Values: TypeAlias = dict[int, Floats]
"""Consecutive rows: an array for the position of each column that is not text."""


class Kind(Enum):
    NUMBER = "number"
    STAMP = "clock time"
    LABEL = "cycle label"
    TEXT = "text"


@dataclass(frozen=True)
class Column:
    heading: str
    """As the file spells it."""
    name: str
    unit: str | None = None
    kind: Kind = Kind.NUMBER
    decimal_mark: str = "."
    share_filled: float = 1.0
    """Of the first rows."""
    crosshead: bool = False
    """The dialect knows this for the actuator's travel, though its name does not say so."""


@dataclass(frozen=True)
class Table:
    path: Path
    columns: tuple[Column, ...]
    read: Callable[[], Iterator[Values | Event]]
    """Every row from the first, with an event for those that could not be read."""
    size: int
    """The rows seen so far, to tell the measurements from a small table of results."""
    dialect: str
    part: str = ""
    """The sheet or group, in a file that has them."""
    preamble: Sequence[tuple[str, Row]] = ()
    """The rows that describe the test, each with the words for its place."""
    notes: tuple[str, ...] = ()
    doubt: str | None = None
    """Why the names may not belong to the columns, in which case no role is taken from them."""

    @property
    def label(self) -> str:
        return f"{self.path}, sheet '{self.part}'" if self.part else str(self.path)


def check_width(count: int, place: str) -> None:
    if count > limits.MAX_COLUMNS:
        raise SrplabError(
            f"{place}: {count} columns are beyond the limit of {limits.MAX_COLUMNS}; "
            "srplab reads one sample a row and one channel a column"
        )
