"""The strain rate beside a point of a loop, and stalls that are only serrated flow."""

import math
from typing import Any

from srplab.core.compiled import inner
from srplab.core.samples import Floats

STRAIGHT = 1e-3  # of the strain range, plus five times the noise: what a straight piece may miss
NEAR, FURTHER, FAR = 0.02, 0.08, 0.2  # of the strain range: stretches over which a rate is taken
BRIEF = 0.25  # of a ramp: a serration stalls the strain for less
LEAST_DELAY = 0.008  # of the strain range: how far a dwell must fall behind the ramp
JERK = 0.04  # of the stress range: a drop in serrated flow


@inner
def tolerance_of(scale: Any) -> float:
    return STRAIGHT * scale.strain_range + 5 * scale.strain_noise


@inner
def slope_beside(t: Floats, e: Floats, i: int, stop: int, share: float, scale: Any) -> float:
    """The strain rate over a share of the range, from point i towards `stop`; NaN if cut short."""
    step, span = 1 if stop > i else -1, share * scale.strain_range + 2 * tolerance_of(scale)
    for j in range(i + step, stop + step, step):
        if abs(e[j] - e[i]) >= span:
            return (e[j] - e[i]) / (t[j] - t[i])
    return math.nan


@inner
def rate_beside(t: Floats, e: Floats, i: int, stop: int, share: float, scale: Any) -> float:
    slope = slope_beside(t, e, i, stop, share, scale)
    return math.inf if math.isnan(slope) else abs(slope)


@inner
def easing(t: Floats, e: Floats, i: int, stop: int, share: float, scale: Any) -> bool:
    """Whether the strain is markedly slower near point i than further from it."""
    near, far = rate_beside(t, e, i, stop, share, scale), rate_beside(t, e, i, stop, FAR, scale)
    return near < (0.6 + 4 * share) * far < math.inf


@inner
def _jerky(s: Floats, e: Floats, last: int, scale: Any) -> bool:
    """Whether the stress dropped and recovered on the way to this point."""
    side, lowest = math.copysign(1.0, s[last]), math.inf
    for i in range(last, scale.low, -1):
        if abs(e[i] - e[last]) > FAR * scale.strain_range:
            break
        lowest = min(lowest, side * s[i])
        if min(side * s[i], side * s[last]) - lowest > JERK * scale.stress_range:
            return True
    return False


@inner
def is_serration(t: Floats, s: Floats, e: Floats, first: int, last: int, scale: Any) -> bool:
    """Whether a brief stall only makes up for a burst of strain, or is made up for by one."""
    duration, usual = t[last] - t[first], rate_beside(t, e, first, scale.low, FAR, scale)
    if usual == math.inf:
        usual = rate_beside(t, e, last, scale.high, FAR, scale)
    share = usual * duration / scale.strain_range
    if share > BRIEF or duration > BRIEF * (t[scale.last] - t[scale.first]):
        return False
    before = slope_beside(t, e, first, scale.low, NEAR, scale)
    after = slope_beside(t, e, last, scale.high, NEAR, scale)
    stalled = share - abs(e[last] - e[first]) / scale.strain_range
    caught_up = before * after > 0 and abs(after) > 1.2 * usual
    if stalled < share / 2 and _jerky(s, e, last, scale):
        return True
    return stalled < LEAST_DELAY or abs(before) > 1.4 * usual or caught_up
