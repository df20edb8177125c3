"""Everything that is measured on one loop."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.holds import find_holds, weigh_hold
from srplab.acquisition.cycles.landmarks import survey
from srplab.acquisition.cycles.lines import corner_time, line_from, meeting
from srplab.acquisition.cycles.modulus import SUMS, unloading_line
from srplab.core.compiled import entry, inner
from srplab.core.samples import Floats

SCRATCH_ROWS = 2 + SUMS
FEWEST_POINTS = 12  # with fewer, only the peaks of a loop are known
VARYING_K = 20.0  # a wider swing of temperature in a loop is a thermal cycle
FASTER = 3.0  # a reversal this many times quicker than the other gives the modulus alone
OVERSHOOT = 0.15  # of the strain range: how far a badly tuned servo may pass a hold's level
BETWEEN = 0.1  # of the flow from one sample to the next: the error of a value between them
Signals = tuple[Floats, Floats, Floats, Floats]


@inner
def _even_times(stamps: Floats, low: int, high: int, t: Floats) -> None:
    """Copy the time stamps, spreading those that a coarse clock made equal."""
    start, tick = low, math.inf
    for i in range(low, high + 1):
        t[i] = stamps[i]
        if stamps[i] > stamps[start]:
            step = stamps[i] - stamps[start]
            for j in range(start + 1, i):
                t[j] += min(step, tick) * (j - start) / (i - start)
            start, tick = i, step


@inner
def _peaks(points: Floats, scale: Any, loop: Any) -> None:
    s, e, heat = points[layout.STRESS], points[layout.STRAIN], points[layout.TEMPERATURE]
    first, last = scale.first, scale.last
    top, bottom, area, flags = s[scale.peak], s[scale.valley], 0.0, 0
    warmth, readings, coldest, hottest = 0.0, 0, math.inf, -math.inf
    for i in range(first + 1, last + 1):
        top = max(top, s[i]) if i <= scale.valley else top
        bottom = min(bottom, s[i]) if i >= scale.peak else bottom
        area += (s[i] + s[i - 1]) * (e[i] - e[i - 1])
        flags |= int(points[layout.FLAGS, i])
        if not math.isnan(heat[i] + heat[i - 1]):  # two in a row, so that a spike sets no extreme
            warmth, readings = warmth + heat[i], readings + 1
            coldest = min(coldest, max(heat[i], heat[i - 1]))
            hottest = max(hottest, min(heat[i], heat[i - 1]))
    loop.max_stress_mpa, loop.min_stress_mpa = max(top, s[first]), bottom
    loop.max_strain, loop.min_strain = e[scale.peak], e[scale.valley]
    loop.loop_area_mj_per_m3 = (area + (s[first] + s[last]) * (e[first] - e[last])) / 2
    flags = flags & layout.FAULTS | (layout.OFF_ZERO if scale.level else 0)
    flags |= layout.UNFINISHED if scale.unfinished else 0
    if readings:
        loop.temperature_degc = warmth / readings
        loop.min_temperature_degc = min(coldest, loop.temperature_degc)
        loop.max_temperature_degc = max(hottest, loop.temperature_degc)
        flags |= layout.THERMAL if hottest - coldest > VARYING_K else 0
    loop.marks = flags
    loop.first_sample, loop.last_sample = points[layout.SAMPLE, first], points[layout.SAMPLE, last]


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
def _rates(t: Floats, e: Floats, scale: Any, holds: Any, tension: Any, compression: Any) -> None:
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


@inner
def _release(
    t: Floats, e: Floats, extreme: int, stop: int, scale: Any, holds: Any
) -> tuple[int, bool]:
    """Where unloading begins, and whether that is after a hold much longer than the unloading."""
    held = 0.0
    for k in range(len(holds)):
        last = holds[k].last
        if (
            extreme - 2 <= last <= stop
            and abs(e[last] - e[extreme]) < OVERSHOOT * scale.strain_range
        ):
            extreme, held = max(last, extreme), t[last] - t[holds[k].first]
    return extreme, held > FASTER * (t[stop] - t[extreme])


@inner
def _modulus(errors: tuple[float, float], loop: Any, tension: Any, compression: Any) -> None:
    """The modulus of the faster reversal, which creep bends least; or else of both."""
    share = 0.5
    if math.isnan(tension.modulus_mpa + compression.modulus_mpa):
        share = 0.0 if math.isnan(tension.modulus_mpa) else 1.0
    elif compression.rate_per_s > FASTER * tension.rate_per_s or errors[1] > FASTER * errors[0]:
        share = 1.0
    if share == 0.5 and (
        tension.rate_per_s > FASTER * compression.rate_per_s or errors[0] > FASTER * errors[1]
    ):
        share = 0.0
    if share == 0.5:
        loop.modulus_mpa = (tension.modulus_mpa + compression.modulus_mpa) / 2
        loop.modulus_error = math.hypot(errors[0], errors[1]) / 2
    else:
        loop.modulus_mpa = tension.modulus_mpa if share else compression.modulus_mpa
        loop.modulus_error = errors[0] if share else errors[1]


@inner
def _at_level(
    signals: Signals, i: int, side: float, scale: Any, noise: float
) -> tuple[float, float]:
    """Inelastic strain where the stress leaves this side after point i, and its variance."""
    t, s, _, x = signals
    ends = (scale.low, i, i + 1, scale.high)
    if abs(s[i + 1] - s[i]) > 6 * scale.stress_noise:
        value, variance = meeting(s, x, ends, scale.level, noise, side)
        return value, variance + (BETWEEN * (x[i + 1] - x[i])) ** 2
    return meeting(t, x, ends, (t[i] + t[i + 1]) / 2, noise, side)


@inner
def _width(signals: Signals, scale: Any, loop: Any) -> None:
    noise, x = loop.strain_noise, signals[3]
    upper, variance = _at_level(signals, scale.fall, 1.0, scale, noise)
    before = after = math.nan
    before_variance = after_variance = noise**2
    if scale.rise >= 0:
        before, before_variance = _at_level(signals, scale.rise, -1.0, scale, noise)
    if scale.next_rise >= 0:
        after, after_variance = _at_level(signals, scale.next_rise, -1.0, scale, noise)
    elif scale.rise < 0:
        after = x[scale.last]
    loop.ratchet_strain = after - before
    if (after - before) ** 2 < 9 * (before_variance + after_variance):
        lower, variance = (before + after) / 2, variance + (before_variance + after_variance) / 4
    elif math.isnan(after) or before > after:  # only strain that is reversed is the loop's own
        lower, variance = before, variance + before_variance
    else:
        lower, variance = after, variance + after_variance
    loop.inelastic_strain_range, loop.width_error = max(upper - lower, 0.0), math.sqrt(variance)


@inner
def _sum_holds(holds: Any, side: int, half: Any) -> None:
    """The totals over a half's holds, and the values of its longest."""
    half.holds = half.hold_s = half.hold_kind = half.hold_creep_strain = half.relaxation_mpa = 0.0
    longest = 0.0
    for k in range(len(holds)):
        hold = holds[k]
        if hold.side != side:
            continue
        half.holds += 1
        half.hold_s += hold.duration_s
        half.hold_creep_strain += hold.creep_strain
        half.relaxation_mpa += side * (hold.start_stress_mpa - hold.end_stress_mpa)
        if hold.duration_s > longest:
            longest, half.hold_kind = hold.duration_s, hold.kind
            half.hold_start_stress_mpa = hold.start_stress_mpa
            half.hold_end_stress_mpa = hold.end_stress_mpa
            half.hold_start_strain, half.hold_end_strain = hold.start_strain, hold.end_strain


@inner
def _unloading(
    signals: Signals, start: int, line: tuple[int, int], side: float, scale: Any, noise: float
) -> tuple[float, float]:
    """The stress at which unloading begins, and the creep that goes on after that."""
    t, s, e, x = signals
    turn = corner_time(t, e, start, scale.low, scale.high, scale.strain_noise)
    last = start - (t[start] > turn)
    at_turn, _, _ = line_from(t, x, last, scale.low, turn, noise)
    stress, _, _ = line_from(t, s, last, max(last - 8, scale.low), turn, scale.stress_noise)
    settled = (x[line[1]] + x[(line[0] + line[1] + 1) // 2]) / 2
    return stress, side * (settled - at_turn) if line[1] > line[0] else math.nan


@inner
def _strains(
    points: Floats, signals: Signals, scale: Any, holds: Any, loop: Any, halves: Any, sums: Floats
) -> None:
    """Moduli, and all that rests on them."""
    t, s, e, x = signals
    unloaded = scale.next_rise if scale.next_rise >= 0 else scale.high
    top, rested = _release(t, e, scale.peak, scale.fall, scale, holds)
    upper = unloading_line(s, e, top, scale.valley, rested, scale, sums)
    bottom, rested = _release(t, e, scale.valley, unloaded, scale, holds)
    lower = unloading_line(s, e, bottom, scale.high, rested, scale, sums)
    if math.isnan(lower[0]) and scale.first < scale.rise:  # the turn begins at the last valley
        lower = unloading_line(s, e, scale.first, scale.peak, rested, scale, sums)
    halves[0].modulus_mpa, halves[1].modulus_mpa = upper[0], lower[0]
    _modulus((upper[1], lower[1]), loop, halves[0], halves[1])
    hot = cold = loop.modulus_mpa
    if int(loop.marks) & layout.THERMAL and not math.isnan(upper[0] + lower[0]):
        hot, cold = upper[0], lower[0]
    given = points[layout.MODULUS]
    if not math.isnan(given[top] + given[bottom]):
        hot, cold = given[top], given[bottom]
        loop.modulus_mpa, loop.modulus_error = (hot + cold) / 2, 0.0
    if math.isnan(hot):
        return
    for i in range(scale.low, scale.high + 1):
        modulus = (hot if s[i] > 0 else cold) if math.isnan(given[i]) else given[i]
        x[i] = e[i] - s[i] / modulus
    loop.strain_noise = noise = math.hypot(scale.strain_noise, scale.stress_noise / hot)
    _width(signals, scale, loop)
    for k in range(len(holds)):
        i = holds[k].last
        modulus = (hot if s[i] > 0 else cold) if math.isnan(given[i]) else given[i]
        weigh_hold(signals, modulus, scale, holds[k])
    pull, halves[0].unloading_creep_strain = _unloading(signals, top, upper[2:], 1.0, scale, noise)
    push, creep = _unloading(signals, bottom, lower[2:], -1.0, scale, noise)
    halves[1].unloading_creep_strain = creep if lower[2] >= bottom else math.nan
    loop.elastic_strain_range = pull / hot - push / cold
    loop.nominal_inelastic_strain_range = scale.strain_range - loop.elastic_strain_range


@inner
def _time_at_level(t: Floats, s: Floats, i: int, level: float) -> float:
    return t[i] + (t[i + 1] - t[i]) * (level - s[i]) / (s[i + 1] - s[i])


@entry
def measure(
    points: Floats,
    windows: Any,
    timed: bool,
    results: tuple[Any, Any, Any],
    scratch: tuple[Floats, NDArray[np.int64], Any],
) -> int:
    """Fill `results`: a loop and two halves for each window, and the holds of the last.

    Return the number of those holds. A window without a whole loop keeps NaN for its peaks.
    """
    (loops, every_half, holds), (work, corners, scales) = results, scratch
    s, e, t, scale, count = points[layout.STRESS], points[layout.STRAIN], work[0], scales[0], 0
    for number in range(len(windows)):
        window, loop, halves, count = windows[number], loops[number], every_half[number], 0
        if not survey(s, e, window, scale):
            continue
        _peaks(points, scale, loop)
        if window.after_gap or (window.before_gap and scale.next_rise < 0):
            loop.marks = int(loop.marks) | layout.GAP
        # Counters tick at a peak, a valley or a zero crossing, but never part of the way down.
        down = scale.peak
        while e[down] > e[scale.peak] - scale.strain_range / 4:
            down += 1
        loop.cycle = points[layout.COUNTER, down]
        halves[0].excursions = window.tension_excursions
        halves[1].excursions = window.compression_excursions
        _even_times(points[layout.TIME], scale.low, scale.high, t)
        detailed = scale.last - scale.first >= FEWEST_POINTS
        if timed:
            start, end = t[scale.first], t[scale.last]
            if scale.rise == scale.first and scale.next_rise >= 0:
                start = _time_at_level(t, s, scale.rise, scale.level)
                end = _time_at_level(t, s, scale.next_rise, scale.level)
            loop.start_time_s, loop.duration_s, loop.fall_time_s = start, end - start, t[down]
            count = find_holds(t, s, e, scale, corners, holds) if detailed else 0
            _rates(t, e, scale, holds[:count], halves[0], halves[1])
        if detailed:
            _strains(points, (t, s, e, work[1]), scale, holds[:count], loop, halves, work[2:])
        else:
            loop.loop_area_mj_per_m3 = math.nan
        if math.isnan(loop.inelastic_strain_range):
            count = 0
        elif timed:
            _sum_holds(holds[:count], 1, halves[0])
            _sum_holds(holds[:count], -1, halves[1])
    return count
