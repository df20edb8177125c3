"""Find both ends of each strain hold and stress dwell in a loop, and the creep between them.

Strain against time is cut into straight pieces. A hold begins where the strain slows down
abruptly, and lasts while the strain or the stress stands still. A sine's crest slows gradually,
and flow at a steady stress on a ramp does not slow at all, so neither is a hold.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srplab.acquisition.cycles.layout import STRAIN_HOLD, STRESS_DWELL
from srplab.acquisition.cycles.lines import corner_time, find_corners, line_from, meeting
from srplab.core.compiled import inner
from srplab.core.samples import Floats

STRAIGHT = 1e-3  # of the strain range, plus five times the noise: what a straight piece may miss
WANDER = 0.015  # of a channel's range: how well a controller keeps it still
NEAR, FURTHER, FAR = 0.02, 0.08, 0.2  # of the strain range: stretches over which a rate is taken
BRIEF = 0.25  # of a ramp: a serration stalls the strain for less
# In a hold's time the ramp would have gone this many times as far as the strain moved. A sine's
# crest reaches 10 at most; between ramps at full pace, a corner that the servo rounds reaches 4.
STILLNESS, SHARP_STILLNESS = 15.0, 6.0
# A dwell's strain rate over that of the ramp before it: plainly a dwell; one if the ramp was not
# already slowing; one if, besides, the creep is steady.
PLAIN, ABRUPT, SLIGHT = 0.1, 0.6, 0.92
LEAST_DELAY = 0.008  # of the strain range: how far a dwell must fall behind the ramp
JERK = 0.04  # of the stress range: a drop in serrated flow
AT_REST = 0.03  # of the stress range: a pause this near zero stress belongs to neither half


@inner
def _tolerance(scale: Any) -> float:
    return STRAIGHT * scale.strain_range + 5 * scale.strain_noise


@inner
def _slope_beside(t: Floats, e: Floats, i: int, stop: int, share: float, scale: Any) -> float:
    """The strain rate over a share of the range, from point i towards `stop`; NaN if cut short."""
    step, span = 1 if stop > i else -1, share * scale.strain_range + 2 * _tolerance(scale)
    for j in range(i + step, stop + step, step):
        if abs(e[j] - e[i]) >= span:
            return (e[j] - e[i]) / (t[j] - t[i])
    return math.nan


@inner
def _rate_beside(t: Floats, e: Floats, i: int, stop: int, share: float, scale: Any) -> float:
    slope = _slope_beside(t, e, i, stop, share, scale)
    return math.inf if math.isnan(slope) else abs(slope)


@inner
def _easing(t: Floats, e: Floats, i: int, stop: int, share: float, scale: Any) -> bool:
    """Whether the strain is markedly slower near point i than further from it."""
    near, far = _rate_beside(t, e, i, stop, share, scale), _rate_beside(t, e, i, stop, FAR, scale)
    return near < (0.6 + 4 * share) * far < math.inf


@inner
def _resolved(t: Floats, first: int, last: int, scale: Any) -> bool:
    """Two samples that straddle a peak are no hold, unless the logger waited between them."""
    beside = max(t[first] - t[max(first - 1, scale.low)], t[min(last + 1, scale.high)] - t[last])
    return last - first > 1 or t[last] - t[first] > 3 * beside


@inner
def _strain_hold_end(t: Floats, e: Floats, corners: NDArray[np.int64], scale: Any) -> int:
    """The corner at which a strain hold from the first corner ends, or 0 if there is none."""
    first, tolerance = corners[0], _tolerance(scale)
    band = WANDER * scale.strain_range + tolerance
    if abs(e[corners[1]] - e[first]) > band:
        return 0
    before = _rate_beside(t, e, first, scale.low, NEAR, scale)
    end, extent, lowest, highest = 0, 0.0, e[first], e[first]
    for k in range(1, len(corners)):
        start, stop = corners[k - 1], corners[k]
        lowest, highest = min(lowest, e[stop]), max(highest, e[stop])
        if highest - lowest > band:
            break
        if abs(e[stop] - e[start]) < before * (t[stop] - t[start]) / 4:
            end, extent = k, highest - lowest
        elif k == 1:
            return 0
    if not end:
        return 0
    last = corners[end]
    rate = min(before, _rate_beside(t, e, last, scale.high, NEAR, scale))
    stillness = rate * (t[last] - t[first]) / max(extent, tolerance)
    still = stillness > STILLNESS
    if SHARP_STILLNESS < stillness <= STILLNESS:
        still = not _easing(t, e, first, scale.low, NEAR, scale)
        still &= not _easing(t, e, last, scale.high, NEAR, scale)
    return end if still and rate < math.inf and _resolved(t, first, last, scale) else 0


@inner
def _mean(y: Floats, first: int, last: int) -> float:
    total = 0.0
    for i in range(first, last + 1):
        total += y[i]
    return total / (last - first + 1)


@inner
def _dwell_end(t: Floats, s: Floats, e: Floats, corners: NDArray[np.int64], scale: Any) -> int:
    """The corner at which a stress dwell from the first corner ends, or 0 if there is none."""
    first, tolerance = corners[0], _tolerance(scale)
    band = WANDER * scale.stress_range + 4 * scale.stress_noise
    level, side = s[(first + corners[1] + 1) // 2], math.copysign(1.0, s[corners[1]])
    if abs(s[corners[1]] - level) > 2 * band:
        return 0
    before = _rate_beside(t, e, first, scale.low, NEAR, scale)
    rising = side * (s[corners[1]] - s[first]) > 6 * scale.stress_noise + band / 6
    if rising and abs(e[corners[1]] - e[first]) > ABRUPT * before * (t[corners[1]] - t[first]):
        return 0  # the end of the ramp, where a coarse clock makes the pace uneven
    end, travel, first_rate, rate = 0, 0.0, 0.0, 0.0
    for k in range(1, len(corners)):
        start, stop = corners[k - 1], corners[k]
        gain, third = side * (e[stop] - e[start]), (stop - start) // 3
        early, late = _mean(s, start + min(third, 1), start + third), _mean(s, stop - third, stop)
        level = late if k == 1 else level
        if max(abs(early - level), abs(late - level)) > band or gain < -2 * tolerance:
            break
        if abs(gain) < SLIGHT * before * (t[stop] - t[start]):
            end, travel, rate = k, travel + abs(gain), abs(gain) / (t[stop] - t[start])
            first_rate = rate if k == 1 else first_rate
        elif k == 1 or abs(gain) > 2 * tolerance:
            break
    last = corners[end]
    if not end or not _resolved(t, first, last, scale):
        return 0
    after = _slope_beside(t, e, last, scale.high, NEAR, scale)
    if 0 < -side * after * (t[last] - t[first]) < 4 * tolerance:
        return 0  # only the first moments of a slow unloading
    ramp = before if before < math.inf else _rate_beside(t, e, last, scale.high, NEAR, scale)
    if max(travel, 2 * tolerance) < PLAIN * ramp * (t[last] - t[first]) < math.inf:
        return end
    earlier = _rate_beside(t, e, first, scale.low, FURTHER, scale)
    # The ramp runs at full pace up to a dwell and away from it, where a sine eases off and on.
    sudden = before > 0.85 * earlier and not _easing(t, e, first, scale.low, FURTHER, scale)
    if side * after < 0:
        sudden &= not _easing(t, e, last, scale.high, NEAR, scale)
    elif abs(after) < rate:
        return 0  # the strain only goes on slowing down
    delay = min(before, earlier) * (t[last] - t[first]) - travel
    delayed = LEAST_DELAY * scale.strain_range + tolerance < delay < math.inf
    middle = (first + last + 1) // 2
    delayed &= abs(e[middle] - e[first]) < SLIGHT * before * (t[middle] - t[first])
    distinct = first_rate < ABRUPT * before or rate > ABRUPT * first_rate
    flat = abs(_mean(s, first + 1, middle) - _mean(s, middle, last))
    steady = flat < band / 6 and last - first > 2
    return end if sudden and delayed and distinct and steady else 0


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
def _serration(t: Floats, s: Floats, e: Floats, first: int, last: int, scale: Any) -> bool:
    """Whether a brief stall only makes up for a burst of strain, or is made up for by one."""
    duration, usual = t[last] - t[first], _rate_beside(t, e, first, scale.low, FAR, scale)
    if usual == math.inf:
        usual = _rate_beside(t, e, last, scale.high, FAR, scale)
    share = usual * duration / scale.strain_range
    if share > BRIEF or duration > BRIEF * (t[scale.last] - t[scale.first]):
        return False
    before = _slope_beside(t, e, first, scale.low, NEAR, scale)
    after = _slope_beside(t, e, last, scale.high, NEAR, scale)
    stalled = share - abs(e[last] - e[first]) / scale.strain_range
    caught_up = before * after > 0 and abs(after) > 1.2 * usual
    if stalled < share / 2 and _jerky(s, e, last, scale):
        return True
    return stalled < LEAST_DELAY or abs(before) > 1.4 * usual or caught_up


@inner
def _sharpen(t: Floats, e: Floats, i: int, outwards: int, inside: float, scale: Any) -> int:
    """The point nearest a hold's true end, which the polygon finds only roughly.

    The ramp lies towards the point `outwards`, and `inside` is the hold's own strain rate.
    """
    outside, tolerance = _slope_beside(t, e, i, outwards, NEAR, scale), _tolerance(scale)
    if not abs(outside) < math.inf:
        return i
    side = math.copysign(1.0, (outside - inside) * (i - outwards))
    best, height = i, 0.0
    for step in range(-1, 2, 2):
        j = i + step
        while scale.first <= j <= scale.last and abs(e[j] - e[i]) < 2 * tolerance:
            above = side * (e[j] - e[i] - (inside + outside) / 2 * (t[j] - t[i]))
            if above < height - tolerance:
                break
            if above > height:
                best, height = j, above
            j += step
    return best


@inner
def _carries_on(s: Floats, e: Floats, earlier: Any, first: int, last: int, scale: Any) -> bool:
    """Whether these points are more of the hold before them, which noise has cut in two."""
    start = earlier.first
    same_strain = abs(e[last] - e[start]) < WANDER * scale.strain_range + _tolerance(scale)
    same_stress = abs(s[last] - s[start]) < WANDER * scale.stress_range + 4 * scale.stress_noise
    return first <= earlier.last + 2 and (same_strain or same_stress)


@inner
def find_holds(
    t: Floats, s: Floats, e: Floats, scale: Any, corners: NDArray[np.int64], holds: Any
) -> int:
    """Fill in the first and last point of each hold, and return their number."""
    total = find_corners(t, e, scale.first, scale.last, _tolerance(scale), corners)
    count = k = 0
    while k < total - 1 and count < len(holds):
        ahead = corners[k:total]
        end = max(_strain_hold_end(t, e, ahead, scale), _dwell_end(t, s, e, ahead, scale))
        first, last = ahead[0], ahead[end]
        if not end or _serration(t, s, e, first, last, scale):
            k += 1
            continue
        k += end
        inside = (e[last] - e[first]) / (t[last] - t[first])
        first = _sharpen(t, e, first, scale.low, inside, scale)
        last = _sharpen(t, e, last, scale.high, inside, scale)
        if count:
            first = max(first, holds[count - 1].last)
        if count > 0 and _carries_on(s, e, holds[count - 1], first, last, scale):
            holds[count - 1].last = max(last, holds[count - 1].last)
        elif last > first:
            holds[count].first, holds[count].last = first, last
            count += 1
    return count


@inner
def weigh_hold(
    signals: tuple[Floats, Floats, Floats, Floats], modulus: float, scale: Any, hold: Any
) -> None:
    """Fill in a hold's values. `signals` are time, stress, strain and inelastic strain."""
    t, s, e, x = signals
    first, last = hold.first, hold.last
    noise = math.hypot(scale.strain_noise, scale.stress_noise / modulus)
    start = corner_time(t, e, first, scale.low, last, scale.strain_noise)
    end = corner_time(t, e, last, first, scale.high, scale.strain_noise)
    inside_first, inside_last = first + (t[first] < start), last - (t[last] > end)
    side = 1.0 if s[inside_first] > scale.level else -1.0
    ends = (scale.low, first - (t[first] > start), inside_first, inside_last)
    before, _ = meeting(t, x, ends, start, noise, side)
    after, _, _ = line_from(t, x, inside_last, inside_first, end, noise)
    crept = side * (e[inside_last] - e[inside_first])
    relaxed = side * (s[inside_first] - s[inside_last]) / modulus
    if crept > relaxed + noise:
        stress = _mean(s, inside_first, inside_last)
        hold.kind, hold.start_stress_mpa, hold.end_stress_mpa = STRESS_DWELL, stress, stress
        hold.start_strain, hold.end_strain = before + stress / modulus, after + stress / modulus
    else:
        strain = _mean(e, inside_first, inside_last)
        hold.kind, hold.start_strain, hold.end_strain = STRAIN_HOLD, strain, strain
        hold.start_stress_mpa = modulus * (strain - before)
        hold.end_stress_mpa = modulus * (strain - after)
    hold.start_time_s, hold.duration_s = start, end - start
    hold.creep_strain = side * (after - before)
    resting = abs(s[inside_first] - scale.level) < AT_REST * scale.stress_range
    hold.side = 0 if resting else int(side)
