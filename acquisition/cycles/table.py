"""The cycle table of a whole test, kept out of memory until a column is asked for."""

from __future__ import annotations

import tempfile
import weakref
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.gauge import DERIVED, blank, derived
from srplab.acquisition.cycles.stream import CycleStream, Rows
from srplab.acquisition.cycles.thermal import Thermal
from srplab.acquisition.source import Event, Source, Summary
from srplab.core.samples import Floats

IN_MEMORY_BYTES = 1 << 24
ROWS_AT_ONCE = 4096
EVENTS_TOLD = 3  # of each kind; the record keeps them all
_ROUTINE_EVENTS = ("thinned", "alarm-over")
_SPAN = ("first_sample", "last_sample")


class _Columns:
    """Columns that grow at the end, in a temporary file once they are large."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._pieces: list[tuple[int, dict[str, int]]] = []
        self.length = 0

    def append(self, columns: Mapping[str, Floats]) -> None:
        offsets, count = {}, len(columns["cycle"])
        self._file.seek(0, 2)
        for key, values in columns.items():
            offsets[key] = self._file.tell()
            self._file.write(np.ascontiguousarray(values, np.float64).data)
        self._pieces.append((count, offsets))
        self.length += count

    def read(self, key: str) -> Floats:
        column, start = np.full(self.length, np.nan), 0
        for count, offsets in self._pieces:
            if key in offsets:
                self._file.seek(offsets[key])
                self._file.readinto(column[start : start + count].data)
            start += count
        return column


class Table:
    """`table[key]` is a column. A summary's values win over those found from the samples."""

    def __init__(self, loops: _Columns, summaries: _Columns) -> None:
        self._loops, self._summaries, self._length = loops, summaries, loops.length
        if summaries.length:
            measured, told = loops.read("cycle"), summaries.read("cycle")
            cycles = np.union1d(measured, told[np.isfinite(told)])
            self._length = len(cycles)
            self._places = np.searchsorted(cycles, measured), np.searchsorted(cycles, told)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, key: str) -> Floats:
        if not self._summaries.length:
            return self._loops.read(key)
        column = np.full(self._length + 1, np.nan)  # a summary without a number falls off the end
        column[self._places[0]] = self._loops.read(key)
        if key not in _SPAN:
            told = self._summaries.read(key)
            column[self._places[1][np.isfinite(told)]] = told[np.isfinite(told)]
        if key in DERIVED:
            anew = derived(key, self)
            return np.where(np.isfinite(anew), anew, column[:-1])
        return column[:-1]


def take(table: Table | Rows, places: Any) -> Rows:
    """The rows at `places`, a slice or an array of positions."""
    if isinstance(table, np.ndarray):
        return table[places]
    rows = blank(len(table["cycle"][places])).view(layout.ROW)[:, 0]
    for key in layout.KEYS:
        rows[key] = table[key][places]
    return rows


@dataclass(frozen=True)
class Scan:
    """What one pass over a source finds."""

    table: Table
    thermal: Thermal | None
    notes: tuple[str, ...]
    """Events, missing values and left-out channels, in words."""


def scan(source: Source) -> Scan:
    loops, summaries, waiting = _Columns(), _Columns(), []
    stream = CycleStream(source.header, source.label) if source.header.streams else None
    notes, kinds = list(stream.converter.notes if stream else ()), Counter[str]()

    def keep(rows: Rows, least: int) -> None:
        waiting.extend([rows.view(np.float64).reshape(len(rows), -1)] if len(rows) else [])
        if waiting and (sum(map(len, waiting)) >= least or len(waiting) > 64):
            loops.append(dict(zip(layout.KEYS, np.concatenate(waiting).T, strict=True)))
            waiting.clear()

    for item in source.items():
        if isinstance(item, Summary):
            summaries.append(item.columns)
        elif stream:
            keep(stream.feed(item), ROWS_AT_ONCE)
        if isinstance(item, Event) and item.kind not in _ROUTINE_EVENTS:
            kinds[item.kind] += 1
            notes += [item.message] if kinds[item.kind] <= EVENTS_TOLD else []
    if stream:
        keep(stream.finish(), 0)
    for kind, count in kinds.items():
        if count > EVENTS_TOLD:
            notes.append(f"{count - EVENTS_TOLD} more events of the kind '{kind}' are not shown")
    if stream and stream.missing_samples:
        notes.append(f"{stream.missing_samples} samples lack a time, stress or strain")
    return Scan(Table(loops, summaries), stream.thermal if stream else None, tuple(notes))


def cycle_table(source: Source) -> Rows:
    """Every cycle of a source, in memory."""
    return take(scan(source).table, slice(None))
