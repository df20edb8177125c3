"""Keep a very long loop within a fixed number of points, with its shape intact."""

import numpy as np
from numpy.typing import NDArray

from srplab.core.samples import Floats

ROOM = 1 << 15  # points of one loop: far more than any result can profit from
RUN = 32  # points that are thinned, or kept, together
KEPT_ONE_IN = 4


def worth_keeping(*signals: Floats) -> NDArray[np.bool_]:
    """Which points to keep: all but most of those where the signals move least.

    Points are picked, never averaged, so that corners stay sharp and noise keeps its size.
    """
    runs = len(signals[0]) // RUN - 1
    movement = np.zeros(runs)
    for signal in signals:
        halves = signal[: runs * RUN].reshape(runs, 2, RUN // 2).sum(axis=2)
        if span := np.ptp(halves):
            movement += np.abs(halves[:, 1] - halves[:, 0]) / span
    # A run next to a lively one holds the start or end of a ramp.
    movement[1:] = np.maximum(movement[1:], movement[:-1] / 2)
    movement[:-1] = np.maximum(movement[:-1], movement[1:] / 2)
    quiet = np.argsort(movement, kind="stable")[: 2 * runs // 3]
    keep = np.ones(len(signals[0]), bool)
    keep[: runs * RUN].reshape(runs, RUN)[quiet] = np.arange(RUN) % KEPT_ONE_IN == 0
    return keep
