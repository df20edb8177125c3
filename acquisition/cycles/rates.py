"""The strain rates and times of a loop's two ramps, without their holds."""

from typing import Any

from srplab.core.compiled import inner
from srplab.core.samples import Floats

FASTER = 3.0  # a reversal this many times quicker than the other gives the modulus alone


@inner
def _moving(t: Floats, e: Floats, first: int, last: int, holds: Any) -> tuple[float, float]:
    """The strain and the time of the ramps between two points, without the holds."""
    travel, time = e[last] - e[first], t[last] - t[first]
    for k in range(len(holds)):
        start, end = max(holds[k].first, first), min(holds[k].last, last)
        if start < end:
            travel, time = travel - (e[end] - e[start]), time - (t[end] - t[start])
    return abs(travel), time


@inner
def _turning_point(t: Floats, e: Floats, at: int, before: float, after: float, scale: Any) -> int:
    """Where a ramp ends that took the time `before`, if the next one takes `after`.

    Noise hides the turn of a slow sine for longer than a fast ramp lasts.
    """
    step, slower, i = -1 if before < after else 1, max(before, after), at
    while scale.first < i < scale.last and abs(e[i + step] - e[at]) < 8 * scale.strain_noise:
        i += step
    return i if abs(t[i] - t[at]) < slower / 10 and min(before, after) < slower / FASTER else at


@inner
def measure_rates(
    t: Floats, e: Floats, scale: Any, holds: Any, tension: Any, compression: Any
) -> None:
    _, falling = _moving(t, e, scale.peak, scale.valley, holds)
    rising = _moving(t, e, scale.first, scale.last, holds)[1] - falling
    peak = _turning_point(t, e, scale.peak, rising, falling, scale)
    valley = _turning_point(t, e, scale.valley, falling, rising, scale)
    travel, time = _moving(t, e, scale.first, peak, holds)
    more_travel, more_time = _moving(t, e, valley, scale.last, holds)
    tension.time_s = time + more_time
    tension.rate_per_s = (travel + more_travel) / tension.time_s
    travel, time = _moving(t, e, max(scale.rise + 1, scale.first), peak, holds)
    if scale.rise < 0 <= scale.next_rise:
        more_travel, more_time = _moving(t, e, scale.next_rise + 1, scale.last, holds)
        travel, time = travel + more_travel, time + more_time
    tension.loading_rate_per_s = travel / time if time > 0 else tension.rate_per_s
    travel, compression.time_s = _moving(t, e, peak, valley, holds)
    compression.rate_per_s = travel / compression.time_s
    travel, time = _moving(t, e, scale.fall + 1, valley, holds)
    compression.loading_rate_per_s = travel / time if time > 0 else compression.rate_per_s
