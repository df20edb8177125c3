"""A source as one instrument's inputs see it: readings by the time into the test."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from srplab.acquisition.convert import blocks
from srplab.acquisition.source import Channel, Source
from srplab.core.errors import SrplabError
from srplab.core.samples import Block, Floats
from srplab.core.specimen import Specimen
from srplab.sim.emulators.transducers import reading, sensed_role

UNTIMED_STEP_S = 0.01  # for a source that has no time
REST_S, REST_ROWS = 3.0, 60  # unloaded before the test, so that a recorder can take its tare
PLAYED = ("time", "stress", "strain", "temperature", "cycle")
# The quantity that a role is made from, the geometry that it needs, and that geometry's key.
MADE_FROM = {
    "force": ("stress", "area_mm2", "diameter"),
    "extension": ("strain", "gauge_length_mm", "gauge_length"),
}


class Feed:
    """One forward pass over a source, in flat memory."""

    def __init__(self, source: Source, specimen: Specimen, *, rest: bool) -> None:
        self._specimen, self._label = source.header.specimen.updated(specimen), source.label
        self._blocks = self._timed(blocks(source))
        first = next(self._blocks, None)
        if first is None:
            raise SrplabError(f"{source.label}: it has no samples to play")
        self._true = _with_rest(first) if rest else first
        self.start_s = float(self._true["time"][0])
        """The source's own time at the start of playing."""
        self.end = math.inf
        """The time into the test of the last sample, once that has been seen."""
        self.rest_s = REST_S if rest else 0.0
        self._elapsed = self._true["time"] - self.start_s
        self._taken = 0
        self.has_temperature = source.header.stream_with("temperature") is not None

    def check(self, channels: Sequence[Channel]) -> None:
        for channel in channels:
            _, geometry, key = MADE_FROM.get(channel.role or "", ("", "", ""))
            if geometry and getattr(self._specimen, geometry) is None:
                raise SrplabError(
                    f"{self._label}: to play it as {channel.role}, give the {key} in [specimen]"
                )

    def at(self, times: Floats, channels: Sequence[Channel]) -> Floats:
        """Readings at `times`, which never go back. After its end the source stands still."""
        if not len(times):
            return np.empty((0, len(channels)))
        self.reach(float(times[0]), float(times[-1]))
        first, last = np.searchsorted(self._elapsed, times[[0, -1]])
        near = slice(max(first - 1, 0), last + 1)
        known = self._elapsed[near]
        true = {key: np.interp(times, known, values[near]) for key, values in self._true.items()}
        true["cycle"] = np.floor(true["cycle"])
        return self._readings(true, channels)

    def rows(self, until: float, most: int, channels: Sequence[Channel]) -> tuple[Floats, Floats]:
        """The source's own next samples before `until`: (times into the test, readings)."""
        if self._taken == len(self._elapsed):
            self._extend(self._taken - 1)
        stop = min(int(np.searchsorted(self._elapsed, until)), self._taken + most)
        span = slice(self._taken, max(stop, self._taken))
        self._taken, measured = span.stop, self._true["measured"][span] > 0
        true = {key: values[span][measured] for key, values in self._true.items()}
        return self._elapsed[span][measured], self._readings(true, channels)

    def next_row(self) -> float:
        """The time into the test of the sample that `rows` would give next."""
        if self._taken == len(self._elapsed):
            self._extend(self._taken - 1)
        return self._elapsed[self._taken] if self._taken < len(self._elapsed) else math.inf

    def reach(self, since: float, until: float) -> None:
        """Read on past `until`, and forget what lies before `since`."""
        while self.end == math.inf and self._elapsed[-1] <= until:
            self._extend(max(int(np.searchsorted(self._elapsed, since)) - 1, 0))

    def _extend(self, keep_from: int) -> None:
        if (block := next(self._blocks, None)) is None:
            self.end = float(self._elapsed[-1])
            return
        self._true = {k: np.concatenate([v[keep_from:], block[k]]) for k, v in self._true.items()}
        since_start = np.concatenate([self._elapsed[keep_from:], block["time"] - self.start_s])
        self._elapsed, self._taken = np.maximum.accumulate(since_start), self._taken - keep_from

    def _readings(self, true: dict[str, Floats], channels: Sequence[Channel]) -> Floats:
        columns = []
        for channel in channels:
            role = sensed_role(channel) or ""
            quantity, geometry, _ = MADE_FROM.get(role, (role, "", ""))
            values = true[quantity or "time"]
            values = values * getattr(self._specimen, geometry) if geometry else values
            columns.append(reading(channel, values))
        return np.column_stack(columns)

    def _timed(self, source: Iterator[Block]) -> Iterator[dict[str, Floats]]:
        count, last = 0, math.nan
        for block in source:
            unknown = np.full(len(block), np.nan)
            true = {k: unknown if (v := getattr(block, k)) is None else v for k in PLAYED}
            if block.cycle is None:
                true["cycle"] = np.ones(len(block))  # as on a controller that is not counting
            if block.time is None:
                true["time"] = (count + np.arange(len(block))) * UNTIMED_STEP_S
            true["measured"], count = np.ones(len(block)), count + len(block)
            true = {key: values[np.isfinite(true["time"])] for key, values in true.items()}
            if not len(true["time"]):
                continue
            if block.after_gap and not math.isnan(last):
                # Nothing may be interpolated across a gap: that would be data that never were.
                middle = np.array([(last + true["time"][0]) / 2])
                yield {**{k: np.full(1, np.nan) for k in true}, "time": middle}
            last = true["time"][-1]
            yield true


def _with_rest(true: dict[str, Floats]) -> dict[str, Floats]:
    rest = {key: np.full(REST_ROWS, values[0]) for key, values in true.items()}
    rest["stress"] = rest["strain"] = np.zeros(REST_ROWS)
    rest["time"] = rest["time"] + np.linspace(-REST_S, 0, REST_ROWS, endpoint=False)
    return {key: np.concatenate([rest[key], true[key]]) for key in true}
