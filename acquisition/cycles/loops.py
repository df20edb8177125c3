"""The samples of single loops, in mechanical strain and of bounded size, with their holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srplab.acquisition.convert import span_blocks
from srplab.acquisition.cycles import layout, screening
from srplab.acquisition.cycles.gauge import Gauge, lay_out
from srplab.acquisition.cycles.thermal import Thermal
from srplab.acquisition.cycles.thinning import worth_keeping
from srplab.acquisition.source import Source
from srplab.core.samples import Block, Floats
from srplab.core.specimen import Specimen

MOST_SAMPLES = 1 << 13  # of one loop in memory


def read_loops(source: Source, spans: Sequence[tuple[int, int]]) -> list[Block]:
    """The samples of each (start, stop) span. A very long one is thinned where least happens."""
    found: list[list[Block]] = [[] for _ in spans]
    pending = [0] * len(spans)
    for number, block in span_blocks(source, spans):
        start = 0
        while start < len(block):
            piece = block[start : start + MOST_SAMPLES - pending[number]]
            found[number].append(Block.join([piece]))
            start, pending[number] = start + len(piece), pending[number] + len(piece)
            if pending[number] == MOST_SAMPLES:
                found[number] = [_thinned(Block.join(found[number]))]
                pending[number] = len(found[number][0])
    return [Block.join(pieces) for pieces in found]


def _thinned(block: Block) -> Block:
    block = block[np.isfinite(block.stress + block.strain)]
    signals = [block.stress, block.strain, *([] if block.time is None else [block.time])]
    return block[worth_keeping(*signals)] if len(block) > MOST_SAMPLES // 2 else block


@dataclass(frozen=True)
class Loop:
    """One turn of a loop. Spikes are mended and missing samples left out."""

    cycle: int
    samples: Block
    modulus_mpa: float
    holds: Any
    """Rows of `layout.HOLD`, whose `first` and `last` are positions in `samples`."""

    @classmethod
    def of(cls, row: Any, block: Block, specimen: Specimen, thermal: Thermal) -> Loop | None:
        """Prepare the samples of the cycle in `row`; None if they are not at hand."""
        block, points = thermal.mechanical(block), np.full((layout.POINT_ROWS, len(block)), np.nan)
        if (count := lay_out(block, 0, specimen, points)) < 3:
            return None
        screening.screen(points, 0, count, count, np.zeros(1, screening.STATE))
        t, s, e, heat = points[: layout.TEMPERATURE + 1, :count]
        window = np.zeros(1, layout.WINDOW)
        window["valley"] = valley = np.argmax(s) + np.argmin(e[np.argmax(s) :])
        if valley == np.argmax(s):  # the turn ends at the next peak, which is the higher
            window["valley"] = valley = np.argmin(e)
        window["peak"], window["high"], window["as_given"] = (
            np.argmax(e[: valley + 1]),
            count - 1,
            1,
        )
        *_, holds = Gauge(len(block), block.time is not None).measure(points, window)
        samples = Block(
            s, e, None if block.time is None else t, None if block.temperature is None else heat
        )
        return cls(int(row["cycle"]), samples, row["modulus_mpa"], holds[holds["side"] != 0])

    @property
    def inelastic(self) -> Floats:
        return self.samples.strain - self.samples.stress / self.modulus_mpa

    @property
    def time(self) -> Floats:
        assert self.samples.time is not None
        return self.samples.time

    @property
    def ramp_samples(self) -> int:
        return len(self.samples) - int(np.sum(self.holds["last"] - self.holds["first"]))

    def ramp_steps(self) -> Floats:
        """The time from each sample to the next, and zero within a hold."""
        steps = np.diff(self.time)
        for hold in self.holds:
            steps[hold["first"] : hold["last"]] = 0.0
        return steps

    def half(self, side: int) -> slice:
        """The samples from just before the stress takes this sign, up to its furthest strain."""
        stress, strain = side * self.samples.stress, side * self.samples.strain
        pulled = int(np.argmax(self.samples.stress > 0))  # what comes before is the last cycle's
        loaded = pulled + int(np.argmax(stress[pulled:] > stress.max() / 4))
        start = np.flatnonzero(stress[:loaded] <= 0)
        reversed_ = np.flatnonzero(stress[loaded:] < stress.min() / 4)
        end = loaded + max(reversed_[0], 1) if len(reversed_) else len(stress)
        return slice(
            start[-1] if len(start) else 0, loaded + int(np.argmax(strain[loaded:end])) + 1
        )
