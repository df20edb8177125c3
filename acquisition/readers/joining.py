"""A test's loops together with the peaks of all its cycles, from another file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from srplab.acquisition.convert import tap
from srplab.acquisition.readers.chain import Chain
from srplab.acquisition.readers.choice import choose_tables
from srplab.acquisition.readers.export import sha256
from srplab.acquisition.readers.part import Part
from srplab.acquisition.readers.peaks import PeakTable
from srplab.acquisition.readers.table import Table
from srplab.acquisition.source import Event, Header, Item, Source, Summary
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions
from srplab.core.samples import Floats


class WithPeaks(Source):
    """The items of `source`, and then a summary of each cycle in the file at `path`."""

    def __init__(self, source: Source, path: Path, options: ReadOptions) -> None:
        if not path.is_file():
            raise SrplabError(f"{path}: no such file, for --peaks")
        self._source, self._scale = source, options.scale
        self.label, self.paths = source.label, (*source.paths, path)
        header = source.header
        units = {c.role: c.unit for s in header.streams for c in s.channels if c.role}
        choice = choose_tables(path, ReadOptions())
        self._peaks: PeakTable | _Reversals
        if choice.peaks:
            self._peaks = PeakTable(choice.peaks, options, header.specimen, units)
        else:
            assert choice.samples is not None
            self._peaks = _Reversals(choice.samples, header)
        if self._peaks.problems:
            raise SrplabError(f"{path}: {'; and '.join(self._peaks.problems)}")
        self._provenance = {"peaks_file": path.name, "peaks_sha256": sha256(path)}
        self.header = self._joined(header)

    def _joined(self, header: Header) -> Header:
        provenance = {**header.provenance, **self._provenance}
        return replace(header, provenance=provenance, notes=(*header.notes, *self._peaks.notes))

    def window(self, start: int, stop: int) -> Iterator[Item] | None:
        return self._source.window(start, stop)

    def items(self) -> Iterator[Item]:
        yield from self._source.items()
        peaks = self._peaks
        for item in (
            peaks.items() if isinstance(peaks, _Reversals) else PeakTable.summaries([peaks])
        ):
            yield self._scaled(item) if isinstance(item, Summary) else item
        self.header = self._joined(self._source.header)

    def _scaled(self, summary: Summary) -> Summary:
        """The peaks came through the same sensors as the loops, so the same --scale applies."""
        columns = dict(summary.columns)
        for name, roles in (
            ("stress_mpa", ("stress", "force")),
            ("strain", ("strain", "extension")),
        ):
            factor = np.prod([self._scale.get(role, 1.0) for role in roles])
            keys = [f"max_{name}", f"min_{name}"]
            peaks = {key: columns.pop(key) for key in keys if key in columns}
            for key, target in zip(keys, keys if factor > 0 else keys[::-1], strict=True):
                if key in peaks:
                    columns[target] = peaks[key] * factor
        return Summary(columns)


class _Reversals:
    """Peaks from a file with a row for each peak and each valley, and a cycle counter."""

    def __init__(self, table: Table, loops: Header) -> None:
        part = Part(table, ReadOptions())
        self._chain, self.notes = Chain([part]), part.notes
        header = Header((self._chain.stream,), part.specimen.updated(loops.specimen))
        self.problems = list(part.ties)
        try:
            self._cycle, self._stress = tap(header, "cycle"), tap(header, "stress")
        except SrplabError as error:
            self.problems.append(str(error))
            return
        if self._cycle is None or self._stress is None:
            self.problems.append(
                "this is no peak table, which has a cycle counter and the largest and smallest "
                "stress or force; srplab inspect shows its columns"
            )

    def items(self) -> Iterator[Summary | Event]:
        assert self._cycle is not None and self._stress is not None
        held = np.empty((2, 0))  # the extremes so far of the cycle that is not yet complete
        for item in self._chain.items():
            if isinstance(item, Event):
                yield from [replace(item, breaks=False, stream="")] if item.kind != "gap" else []
                continue
            rows = np.hstack([held, [self._cycle.read(item), self._stress.read(item)]])
            rows = rows[:, np.isfinite(rows).all(axis=0)]
            if rows.size:
                cycles, highs, lows = _by_cycle(*rows)
                held = np.array([[cycles[-1]] * 2, [highs[-1], lows[-1]]])
                yield from _summary(cycles[:-1], highs[:-1], lows[:-1])
        yield from _summary(held[0, :1], held[1, :1], held[1, 1:])


def _by_cycle(cycles: Floats, stress: Floats) -> tuple[Floats, Floats, Floats]:
    starts = np.flatnonzero(np.diff(cycles, prepend=np.nan) != 0)
    return cycles[starts], np.maximum.reduceat(stress, starts), np.minimum.reduceat(stress, starts)


def _summary(cycles: Floats, highs: Floats, lows: Floats) -> Iterator[Summary]:
    whole = highs > lows  # one row alone may be either extreme
    if whole.any():
        yield Summary(
            {"cycle": cycles[whole], "max_stress_mpa": highs[whole], "min_stress_mpa": lows[whole]}
        )
