"""Where a loop crosses zero stress, and which points make one whole turn of it.

A turn runs from one upward crossing to the next. Where the data begins or ends between those,
it is slid along the rising ramp, so that it still holds the peak, the valley and one crossing.
"""

from typing import Any

from srplab.acquisition.cycles.lines import noise_of
from srplab.core.compiled import inner
from srplab.core.samples import Floats

BARELY = 0.03  # of the stress range: a loop must pass zero by more to be measured there
SHORTFALL = 0.03  # of the strain range: data that ends this near a peak or valley has reached it
UNFINISHED = 0.5  # of the usual descent: a last cycle that got this far is counted, and marked
OPENING = 0.1  # of the strain range: how far from closing a loop with no upward crossing may be
NOISE_FLOOR = 2e-5  # of a channel's range: what rounding leaves in the cleanest record


@inner
def _crossing(s: Floats, start: int, stop: int, level: float, goal: float) -> int:
    """The last point before the stress passes `level` on its way to `goal`; -1 if it does not."""
    side = 1.0 if goal > level else -1.0
    i = start
    while i < stop and side * (s[i] - goal) < 0:
        i += 1
    if side * (s[i] - level) <= 0:
        return -1
    while i >= start and side * (s[i] - level) > 0:
        i -= 1
    return i if i >= start else -1


@inner
def _extremes(y: Floats, first: int, last: int) -> tuple[float, float]:
    lowest = highest = y[first]
    for i in range(first, last + 1):
        lowest, highest = min(lowest, y[i]), max(highest, y[i])
    return lowest, highest


@inner
def _slide(s: Floats, e: Floats, window: Any, scale: Any) -> bool:
    """Choose the turn of a loop that lacks a crossing. False if the data holds no whole turn."""
    low, peak, high = scale.low, scale.peak, scale.high
    near, short = 4 * scale.strain_noise, SHORTFALL * scale.strain_range
    rise = e[peak] - e[low]
    if not window.valley_seen:
        expected = min(rise, window.earlier_descent) if window.earlier_descent > 0 else rise
        scale.unfinished = scale.strain_range < expected - short
        least = UNFINISHED * expected if window.earlier_descent > 0 else expected - short
        if scale.rise < 0 or scale.strain_range < least:
            return False
    if scale.rise >= 0:
        first = scale.rise
        while first > low and not scale.unfinished and e[first] > max(e[high], e[low]) + near:
            first -= 1
        scale.first, scale.last = first, high
        return True
    first = scale.first
    for i in range(low, peak):  # leave out the wait before the first load
        if s[i] > scale.level + 0.1 * scale.stress_range:
            break
        if s[i] < scale.level + 0.005 * scale.stress_range + 3 * scale.stress_noise:
            first = i
    last = scale.next_rise + 1 if scale.next_rise >= 0 else high
    from_rest = s[first] < scale.level + BARELY * scale.stress_range  # so the turn is complete
    while last < high and e[last] < e[first] - near and not from_rest:
        last += 1
    scale.first, scale.last = first, last
    if rise <= short:  # the data begins at what is a peak only if the next one matches it
        return abs(e[high] - e[peak]) <= 2 * short and scale.next_rise >= 0
    unloaded = abs(s[last] - scale.level) < BARELY * scale.stress_range
    return (
        scale.next_rise >= 0 or unloaded or abs(e[last] - e[first]) < OPENING * scale.strain_range
    )


@inner
def survey(s: Floats, e: Floats, window: Any, scale: Any) -> bool:
    """Fill in a loop's sizes and landmarks. False if the window holds no whole loop."""
    low, peak, valley, high = window.low, window.peak, window.valley, window.high
    scale.low, scale.peak, scale.valley, scale.high = low, peak, valley, high
    scale.first, scale.last, scale.unfinished = low, high, 0
    start, top = _extremes(s, low, peak)
    bottom, _ = _extremes(s, peak, valley)
    scale.stress_range, scale.strain_range = top - bottom, e[peak] - e[valley]
    if min(scale.stress_range, scale.strain_range) <= 0:
        return False
    level = 0.0 if min(top, -bottom) > BARELY * scale.stress_range else (top + bottom) / 2
    upper, lower = level + (top - level) / 4, level + (bottom - level) / 4
    scale.level, scale.fall = level, _crossing(s, peak, valley, level, lower)
    scale.rise = -1
    if start < level + (bottom - level) / 10:
        scale.rise = _crossing(s, low, peak, level, upper)
    scale.next_rise = _crossing(s, valley, high, level, upper)
    if scale.fall < 0:  # the stress fell with the strain still rising, as in slow load control
        scale.fall = _crossing(s, max(scale.rise + 1, low), valley, level, lower)
    crossed_twice = scale.rise >= 0 and scale.next_rise >= 0 and not window.as_given
    if crossed_twice:
        scale.first, scale.last = scale.rise, scale.next_rise + 1
    stress_noise = noise_of(s, scale.first, scale.last)
    strain_noise = noise_of(e, scale.first, scale.last)
    scale.stress_noise = max(stress_noise, NOISE_FLOOR * scale.stress_range)
    scale.strain_noise = max(strain_noise, NOISE_FLOOR * scale.strain_range)
    if scale.fall < 0:
        return False
    return crossed_twice or window.as_given != 0 or _slide(s, e, window, scale)
