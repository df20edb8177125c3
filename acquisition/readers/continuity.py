"""Make one record of clocks and counters that restart, and mark where samples are missing."""

from __future__ import annotations

import numpy as np

from srplab.core.samples import Floats


class Counter:
    """A cycle counter that goes on counting where the machine's starts again."""

    def __init__(self) -> None:
        self._last, self._offset = np.nan, 0.0

    def advance(self, counts: Floats) -> tuple[Floats, list[tuple[int, str]]]:
        """The whole cycles, with the row and a description of each restart."""
        counts = np.floor(counts)
        rows = np.flatnonzero(np.isfinite(counts))
        known = np.concatenate([[self._last], counts[rows]])
        shifts, restarts = np.zeros(len(counts)), []
        total = self._offset
        for at in np.flatnonzero(np.diff(known) < 0):
            shifts[rows[at]] = known[at] + 1 - known[at + 1]
            total += shifts[rows[at]]
            message = (
                f"the cycle counter goes back from {known[at]:.0f} to {known[at + 1]:.0f}; "
                f"counting goes on from {known[at + 1] + total:.0f}"
            )
            restarts.append((int(rows[at]), message))
        counts += self._offset + (np.cumsum(shifts) if restarts else 0.0)
        self._last, self._offset = known[-1], total
        return counts, restarts
