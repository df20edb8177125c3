"""Measure each loop: its peaks and times here, and the rest through the other modules."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.hold_values import sum_holds
from srplab.acquisition.cycles.holds import find_holds
from srplab.acquisition.cycles.landmarks import survey
from srplab.acquisition.cycles.modulus import SUMS
from srplab.acquisition.cycles.rates import measure_rates
from srplab.acquisition.cycles.strains import measure_strains
from srplab.core.compiled import entry, inner
from srplab.core.samples import Floats

SCRATCH_ROWS = 2 + SUMS
FEWEST_POINTS = 12  # with fewer, only the peaks of a loop are known
VARYING_K = 20.0  # a wider swing of temperature in a loop is a thermal cycle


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
            measure_rates(t, e, scale, holds[:count], halves[0], halves[1])
        if detailed:
            measure_strains(
                points, (t, s, e, work[1]), scale, holds[:count], loop, halves, work[2:]
            )
        else:
            loop.loop_area_mj_per_m3 = math.nan
        if math.isnan(loop.inelastic_strain_range):
            count = 0
        elif timed:
            sum_holds(holds[:count], 1, halves[0])
            sum_holds(holds[:count], -1, halves[1])
    return count
