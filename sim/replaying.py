"""Play any record back as live data: a few samples at a time, each when it is due."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from srplab.acquisition.convert import Tap, tap
from srplab.acquisition.opening import open_source
from srplab.acquisition.source import Chunk, Event, Header, Item, Source, Summary
from srplab.core.errors import SrplabError
from srplab.core.samples import Floats

TICK_S = 0.05  # of the wall clock between chunks: about as often as a driver delivers
CHUNK_SAMPLES = 4096  # at most, as from an instrument's buffer
LONGEST_WAIT_S = 0.25  # at a stretch, since on Windows a wait is deaf to Ctrl-C


def replay(
    record: Any,
    speed: float = 1.0,
    *,
    chunk_samples: int = CHUNK_SAMPLES,
    stop: threading.Event | None = None,
) -> Source:
    """A source that delivers `record`, a path or anything opened, at `speed` times real time.

    `math.inf` never waits. Values, times, events and summaries are unchanged. A gap that the
    record marks is not waited through. Setting `stop` ends the replay early.
    """
    source = open_source(Path(record)) if isinstance(record, str | Path) else record
    source = source if isinstance(source, Source) else source.source  # as a Recording has
    if not speed > 0:
        raise SrplabError(f"--speed: {speed:g} will not do; give a factor above zero")
    if chunk_samples < 1:
        raise SrplabError(f"chunk_samples: {chunk_samples} will not do; give 1 or more")
    return _Replay(source, speed, chunk_samples, stop or threading.Event())


class _Replay(Source):
    def __init__(self, source: Source, speed: float, samples: int, stop: threading.Event) -> None:
        self._source, self._speed, self._samples, self._stop = source, speed, samples, stop
        self.label, self.paths, self.header = source.label, source.paths, _marked(source)
        self._main = self.header.main.name if self.header.main else ""
        try:
            self._clocks = {s.name: tap(self.header, "time", s.name) for s in self.header.streams}
        except SrplabError as error:
            raise SrplabError(f"{self.label}: {error}") from None
        if self._main and self._clocks[self._main] is None and math.isfinite(speed):
            raise SrplabError(
                f"{self.label}: there is no time column to keep pace with; name one with "
                "--map time=COLUMN, or pass --speed max"
            )

    def items(self) -> Iterator[Item]:
        start = time.perf_counter()
        for due, item in self._timetable():
            while (wait := start + due - time.perf_counter()) > 0 and not self._stop.is_set():
                self._stop.wait(min(wait, LONGEST_WAIT_S))
            if self._stop.is_set():
                return
            yield item
        self.header = _marked(self._source)  # a reader knows its file's hash only now

    def _timetable(self) -> Iterator[tuple[float, Item]]:
        """Each item with the seconds of wall clock after which it is due."""
        guests = {n: _Queue(clock) for n, clock in self._clocks.items() if n != self._main}
        clock, stopwatch, due = self._clocks.get(self._main), _Stopwatch(), 0.0
        for item in self._source.items():
            if not isinstance(item, Summary) and item.stream in guests:
                guests[item.stream].items.append(item)
            elif isinstance(item, Chunk):
                times = clock.read(item) if clock else np.zeros(len(item))
                dues = stopwatch.elapsed(times) / self._speed
                for first, stop in self._cuts(dues):
                    due, latest = dues[stop - 1], np.fmax.reduce(times[first:stop])
                    for guest in guests.values():
                        yield from ((due, early) for early in guest.until(latest))
                    yield due, _part(item, first, stop)
            else:
                if isinstance(item, Event) and item.breaks:
                    stopwatch.skip_next_step()
                yield due, item
        for guest in guests.values():
            yield from ((due, late) for late in guest.items)

    def _cuts(self, dues: Floats) -> Iterator[tuple[int, int]]:
        first = 0
        while first < len(dues):
            tick_end = int(np.searchsorted(dues, dues[first] + TICK_S, side="right"))
            stop = min(tick_end, first + self._samples)
            yield first, stop
            first = stop


class _Stopwatch:
    """Seconds played. It stands still where a record's time is missing or jumps back."""

    def __init__(self) -> None:
        self._total, self._last = 0.0, math.nan

    def skip_next_step(self) -> None:
        self._last = math.nan

    def elapsed(self, times: Floats) -> Floats:
        steps, known = np.zeros(len(times)), np.isfinite(times)
        if known.any():
            steps[known] = np.fmax(np.diff(times[known], prepend=self._last), 0.0)
            self._last = times[known][-1]
        elapsed = self._total + np.cumsum(steps)
        self._total += steps.sum()
        return elapsed


class _Queue:
    """Another instrument's items, which a record may store well ahead of the main stream's."""

    def __init__(self, clock: Tap | None) -> None:
        self._clock = clock
        self.items: deque[Chunk | Event] = deque()

    def until(self, now: float) -> Iterator[Item]:
        while self.items:
            item = self.items[0]
            if isinstance(item, Chunk) and self._clock:
                late = np.flatnonzero(self._clock.read(item) > now)
                if len(late):
                    self.items[0] = _part(item, late[0], len(item))
                    yield from [_part(item, 0, late[0])] if late[0] else []
                    return
            yield self.items.popleft()


def _part(chunk: Chunk, first: int, stop: int) -> Chunk:
    return Chunk(chunk.stream, [column[first:stop] for column in chunk.columns])


def _marked(source: Source) -> Header:
    provenance = {**source.header.provenance, "replayed_from": Path(source.label).name}
    return replace(source.header, provenance=provenance)
