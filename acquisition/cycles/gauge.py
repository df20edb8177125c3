"""The Python side of measuring loops: laying out their points and holding the work space."""

from __future__ import annotations

from typing import Any

import numpy as np

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.measure import SCRATCH_ROWS, measure
from srplab.acquisition.cycles.thermal import along
from srplab.core.samples import Block, Floats
from srplab.core.specimen import Specimen

MOST_HOLDS = 64  # in one loop; a staircase with more is a ramp
MOST_CORNERS = 1024


def lay_out(block: Block, first_sample: int, specimen: Specimen, points: Floats) -> int:
    """Put a block's usable samples at the front of `points`, and return how many they are."""
    samples = np.arange(first_sample, first_sample + len(block), dtype=np.float64)
    rows = {
        layout.TIME: samples if block.time is None else block.time,
        layout.STRESS: block.stress,
        layout.STRAIN: block.strain,
        layout.TEMPERATURE: block.temperature,
        layout.COUNTER: block.cycle,
        layout.SAMPLE: samples,
    }
    if specimen.modulus_mpa:
        heat = np.full(len(block), np.nan) if block.temperature is None else block.temperature
        rows[layout.MODULUS] = along(specimen.modulus_mpa, heat)
    usable = np.isfinite(rows[layout.TIME] + block.stress + block.strain)  # type: ignore[operator]
    count = int(np.count_nonzero(usable))
    for row, values in rows.items():
        if values is not None:
            points[row, :count] = values if count == len(block) else values[usable]
    points[layout.FLAGS, :count] = 0
    return count


def blank(count: int) -> Floats:
    """Rows of the cycle table that know nothing, as a plain array."""
    return np.full((count, len(layout.KEYS)), np.nan)


def _unknown(kind: np.dtype[np.void], count: int) -> Any:
    return np.full(count * len(kind.names or ()), np.nan).view(kind)


def derive(table: Floats) -> Any:
    """A plain array as rows of the cycle table, with the means and ranges filled in."""
    rows = table.view(layout.ROW)[:, 0]
    for key in DERIVED if len(rows) else ():
        rows[key] = derived(key, rows)
    return rows


DERIVED = {
    "mean_stress_mpa": ("max_stress_mpa", "min_stress_mpa"),
    "stress_range_mpa": ("max_stress_mpa", "min_stress_mpa"),
    "mean_strain": ("max_strain", "min_strain"),
    "total_strain_range": ("max_strain", "min_strain"),
}


def derived(key: str, rows: Any) -> Floats:
    upper, lower = (rows[name] for name in DERIVED[key])
    return (upper + lower) / 2 if key.startswith("mean") else upper - lower


class Gauge:
    """Measures the loops in windows of up to `capacity` points."""

    def __init__(self, capacity: int, timed: bool) -> None:
        self._timed = timed
        self._holds = np.zeros(MOST_HOLDS, layout.HOLD)
        self._scratch = (
            np.empty((SCRATCH_ROWS, capacity + 1)),
            np.empty(MOST_CORNERS, np.int64),
            np.zeros(1, layout.SCALE),
        )

    def measure(self, points: Floats, windows: Any) -> tuple[Any, Any, Any]:
        """A loop and two halves for each window, and the holds of the last."""
        loops = _unknown(layout.LOOP, len(windows))
        halves = _unknown(layout.HALF, 2 * len(windows)).reshape(-1, 2)
        count = measure(points, windows, self._timed, (loops, halves, self._holds), self._scratch)
        return loops, halves, self._holds[:count].copy()
