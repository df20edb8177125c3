"""Find both ends of each strain hold and stress dwell in a loop.

Strain against time is cut into straight pieces. A hold begins where the strain slows down
abruptly, and lasts while the strain or the stress stands still. A sine's crest slows gradually,
and flow at a steady stress on a ramp does not slow at all, so neither is a hold.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srplab.acquisition.cycles.lines import find_corners, mean_of
from srplab.acquisition.cycles.pace import (
    FURTHER,
    LEAST_DELAY,
    NEAR,
    easing,
    is_serration,
    rate_beside,
    slope_beside,
    tolerance_of,
)
from srplab.core.compiled import inner
from srplab.core.samples import Floats

WANDER = 0.015  # of a channel's range: how well a controller keeps it still
# In a hold's time the ramp would have gone this many times as far as the strain moved. A sine's
# crest reaches 10 at most; between ramps at full pace, a corner that the servo rounds reaches 4.
STILLNESS, SHARP_STILLNESS = 15.0, 6.0
RELAXED = 0.03  # of both ranges: a drop in stress and a delay that show a hold at half of that
# A dwell's strain rate over that of the ramp before it: plainly a dwell; one if the ramp was not
# already slowing; one if, besides, the creep is steady.
PLAIN, ABRUPT, SLIGHT = 0.1, 0.6, 0.92


@inner
def _resolved(t: Floats, first: int, last: int, scale: Any) -> bool:
    """Two samples that straddle a peak are no hold, unless the logger waited between them."""
    beside = max(t[first] - t[max(first - 1, scale.low)], t[min(last + 1, scale.high)] - t[last])
    return last - first > 1 or t[last] - t[first] > 3 * beside


@inner
def _strain_hold_end(
    t: Floats, s: Floats, e: Floats, corners: NDArray[np.int64], scale: Any
) -> int:
    """The corner at which a strain hold from the first corner ends, or 0 if there is none."""
    first, tolerance = corners[0], tolerance_of(scale)
    band = WANDER * scale.strain_range + tolerance
    if abs(e[corners[1]] - e[first]) > band:
        return 0
    before = rate_beside(t, e, first, scale.low, NEAR, scale)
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
    rate = min(before, rate_beside(t, e, last, scale.high, NEAR, scale))
    stillness = rate * (t[last] - t[first]) / max(extent, tolerance)
    still = stillness > STILLNESS
    relaxed = abs(s[first]) - abs(s[last]) > RELAXED * scale.stress_range + 6 * scale.stress_noise
    relaxed &= rate * (t[last] - t[first]) > RELAXED * scale.strain_range
    if (SHARP_STILLNESS / 2 if relaxed else SHARP_STILLNESS) < stillness <= STILLNESS:
        still = not easing(t, e, first, scale.low, NEAR, scale)
        still &= not easing(t, e, last, scale.high, NEAR, scale)
    return end if still and rate < math.inf and _resolved(t, first, last, scale) else 0


@inner
def _dwell_end(t: Floats, s: Floats, e: Floats, corners: NDArray[np.int64], scale: Any) -> int:
    """The corner at which a stress dwell from the first corner ends, or 0 if there is none."""
    first, tolerance = corners[0], tolerance_of(scale)
    band = WANDER * scale.stress_range + 4 * scale.stress_noise
    level, side = s[(first + corners[1] + 1) // 2], math.copysign(1.0, s[corners[1]])
    if abs(s[corners[1]] - level) > 2 * band:
        return 0
    before = rate_beside(t, e, first, scale.low, NEAR, scale)
    rising = side * (s[corners[1]] - s[first]) > 6 * scale.stress_noise + band / 6
    if rising and abs(e[corners[1]] - e[first]) > ABRUPT * before * (t[corners[1]] - t[first]):
        return 0  # the end of the ramp, where a coarse clock makes the pace uneven
    end, travel, first_rate, rate = 0, 0.0, 0.0, 0.0
    for k in range(1, len(corners)):
        start, stop = corners[k - 1], corners[k]
        gain, third = side * (e[stop] - e[start]), (stop - start) // 3
        early, late = (
            mean_of(s, start + min(third, 1), start + third),
            mean_of(s, stop - third, stop),
        )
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
    after = slope_beside(t, e, last, scale.high, NEAR, scale)
    if 0 < -side * after * (t[last] - t[first]) < 4 * tolerance:
        return 0  # only the first moments of a slow unloading
    ramp = before if before < math.inf else rate_beside(t, e, last, scale.high, NEAR, scale)
    if max(travel, 2 * tolerance) < PLAIN * ramp * (t[last] - t[first]) < math.inf:
        return end
    earlier = rate_beside(t, e, first, scale.low, FURTHER, scale)
    # The ramp runs at full pace up to a dwell and away from it, where a sine eases off and on.
    sudden = before > 0.85 * earlier and not easing(t, e, first, scale.low, FURTHER, scale)
    if side * after < 0:
        sudden &= not easing(t, e, last, scale.high, NEAR, scale)
    elif abs(after) < rate:
        return 0  # the strain only goes on slowing down
    delay = min(before, earlier) * (t[last] - t[first]) - travel
    delayed = LEAST_DELAY * scale.strain_range + tolerance < delay < math.inf
    middle = (first + last + 1) // 2
    delayed &= abs(e[middle] - e[first]) < SLIGHT * before * (t[middle] - t[first])
    distinct = first_rate < ABRUPT * before or rate > ABRUPT * first_rate
    flat = abs(mean_of(s, first + 1, middle) - mean_of(s, middle, last))
    steady = flat < band / 6 and last - first > 2
    return end if sudden and delayed and distinct and steady else 0


@inner
def _sharpen(t: Floats, e: Floats, i: int, outwards: int, inside: float, scale: Any) -> int:
    """The point nearest a hold's true end, which the polygon finds only roughly.

    The ramp lies towards the point `outwards`, and `inside` is the hold's own strain rate.
    """
    outside, tolerance = slope_beside(t, e, i, outwards, NEAR, scale), tolerance_of(scale)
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
    same_strain = abs(e[last] - e[start]) < WANDER * scale.strain_range + tolerance_of(scale)
    same_stress = abs(s[last] - s[start]) < WANDER * scale.stress_range + 4 * scale.stress_noise
    return first <= earlier.last + 2 and (same_strain or same_stress)


@inner
def find_holds(
    t: Floats, s: Floats, e: Floats, scale: Any, corners: NDArray[np.int64], holds: Any
) -> int:
    """Fill in the first and last point of each hold, and return their number."""
    total = find_corners(t, e, scale.first, scale.last, tolerance_of(scale), corners)
    count = k = 0
    while k < total - 1 and count < len(holds):
        ahead = corners[k:total]
        end = max(_strain_hold_end(t, s, e, ahead, scale), _dwell_end(t, s, e, ahead, scale))
        first, last = ahead[0], ahead[end]
        if not end or is_serration(t, s, e, first, last, scale):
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
