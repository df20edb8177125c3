"""The length, kind and creep of each hold, and their totals over a half."""

import math
from typing import Any

from srplab.acquisition.cycles.layout import STRAIN_HOLD, STRESS_DWELL
from srplab.acquisition.cycles.lines import corner_time, line_from, mean_of, meeting
from srplab.core.compiled import inner
from srplab.core.samples import Floats

AT_REST = 0.03  # of the stress range: a pause this near zero stress belongs to neither half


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
        stress = mean_of(s, inside_first, inside_last)
        hold.kind, hold.start_stress_mpa, hold.end_stress_mpa = STRESS_DWELL, stress, stress
        hold.start_strain, hold.end_strain = before + stress / modulus, after + stress / modulus
    else:
        strain = mean_of(e, inside_first, inside_last)
        hold.kind, hold.start_strain, hold.end_strain = STRAIN_HOLD, strain, strain
        hold.start_stress_mpa = modulus * (strain - before)
        hold.end_stress_mpa = modulus * (strain - after)
    hold.start_time_s, hold.duration_s = start, end - start
    hold.creep_strain = side * (after - before)
    resting = abs(s[inside_first] - scale.level) < AT_REST * scale.stress_range
    hold.side = 0 if resting else int(side)


@inner
def sum_holds(holds: Any, side: int, half: Any) -> None:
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
