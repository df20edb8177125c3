"""Read a record, and never change it."""

from __future__ import annotations

import bisect
import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from srplab.acquisition.record import layout
from srplab.acquisition.source import Chunk, Event, Item, Source, Summary
from srplab.core.ahead import ahead
from srplab.core.errors import SrplabError

BLOCK_SAMPLES = 1 << 18
EVENTS_AT_ONCE = 4096


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        # A finished record never changes, and locks fail on some network drives.
        with h5py.File(path, "r", locking=False, rdcc_nbytes=0) as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise SrplabError(
            f"{path}: this HDF5 file is cut short or damaged ({error}); "
            "copy it again from its origin"
        ) from None


def is_record(path: Path) -> bool:
    """Whether `path` is one of our records, as opposed to any other file."""
    if not h5py.is_hdf5(path):
        return False
    with _opened(path) as file:
        mark = file.attrs.get("format")
        return isinstance(mark, str) and mark == layout.FORMAT


class _Cursor:
    """A place in one stream."""

    def __init__(self, group: Any) -> None:
        self.name: str = group.attrs["name"]
        self._datasets = layout.in_order(group)
        self.time = next((d for d in self._datasets if d.attrs.get("role") == "time"), None)
        self.length, self.position = len(self._datasets[0]), 0

    def advance(self, stop: int) -> Iterator[Chunk]:
        while self.position < min(stop, self.length):
            end = min(stop, (self.position // BLOCK_SAMPLES + 1) * BLOCK_SAMPLES, self.length)
            yield Chunk(self.name, [dataset[self.position : end] for dataset in self._datasets])
            self.position = end

    def first_after(self, time: float) -> int:
        return self.length if self.time is None else bisect.bisect_right(self.time, time)


class Record(Source):
    """An HDF5 record on disk."""

    def __init__(self, path: Path) -> None:
        self.path, self.paths, self.label = path, (path,), str(path)
        with _opened(path) as file:
            version = int(file.attrs["format_version"])
            if version > layout.FORMAT_VERSION:
                raise SrplabError(
                    f"{path}: record format {version} is newer than this srplab reads "
                    f"({layout.FORMAT_VERSION}); upgrade srplab"
                )
            self.header = layout.read_header(file)
        self._main = self.header.main.name if self.header.main else ""

    def _cursors(self, file: h5py.File) -> dict[str, _Cursor]:
        return {c.name: c for c in map(_Cursor, layout.in_order(file["streams"]))}

    def _advance(self, cursors: dict[str, _Cursor], stop: int) -> Iterator[Chunk]:
        """Read the main stream up to `stop`, with the others always a little ahead of it."""
        main = cursors[self._main]
        while main.position < min(stop, main.length):
            end = min(stop, (main.position // BLOCK_SAMPLES + 1) * BLOCK_SAMPLES, main.length)
            for other in cursors.values():
                if other is not main and main.time is not None:
                    yield from other.advance(other.first_after(main.time[end - 1]) + 1)
            yield from main.advance(end)

    def items(self) -> Iterator[Item]:
        return ahead(self._items())

    def _items(self) -> Iterator[Item]:
        with _opened(self.path) as file:
            cursors = self._cursors(file)
            for event, sample in _events(file):
                if event.stream in cursors and event.stream != self._main:
                    yield from cursors[event.stream].advance(sample)
                elif cursors:
                    yield from self._advance(cursors, sample)
                yield event
            if cursors:
                yield from self._advance(cursors, cursors[self._main].length)
            for cursor in cursors.values():
                yield from cursor.advance(cursor.length)
            summaries = dict(file["summaries"].items())
            for start in range(0, len(summaries.get("cycle", ())), BLOCK_SAMPLES):
                yield Summary({k: v[start : start + BLOCK_SAMPLES] for k, v in summaries.items()})

    def window(self, start: int, stop: int) -> Iterator[Item]:
        with _opened(self.path) as file:
            cursors = self._cursors(file)
            main = cursors[self._main]
            for other in cursors.values():
                if other is not main and main.time is not None:
                    other.position = max(other.first_after(main.time[start]) - 1, 0)
            main.position = start
            yield from self._advance(cursors, stop)

    def span_of(self, cycle: int) -> tuple[int, int] | None:
        """The (start, stop) samples of a cycle's loop, from the index; None if it has none."""
        with _opened(self.path) as file:
            loops = file["loops"]
            # Cycle numbers nearly always count up by one, so one look usually finds it.
            at = cycle - int(loops[0]["cycle"]) if len(loops) else 0
            if not (0 <= at < len(loops) and loops[at]["cycle"] == cycle):
                at = bisect.bisect_left(loops, cycle, key=lambda row: row["cycle"])
            if at == len(loops) or (row := loops[at])["cycle"] != cycle:
                return None
            return int(row["first_sample"]), int(row["last_sample"]) + 1


def _events(file: h5py.File) -> Iterator[tuple[Event, int]]:
    events = file["events"]
    for start in range(0, len(events), EVENTS_AT_ONCE):
        rows = np.asarray(events[start : start + EVENTS_AT_ONCE]).tolist()
        for kind, message, time_s, stream, count, breaks, sample in rows:
            event = Event(
                kind.decode(), message.decode(), time_s, stream.decode(), count, bool(breaks)
            )
            yield event, sample
