"""A loop's modulus, and the inelastic strains that rest on it."""

import math
from typing import Any

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.hold_values import weigh_hold
from srplab.acquisition.cycles.lines import corner_time, line_from, meeting
from srplab.acquisition.cycles.modulus import unloading_line
from srplab.acquisition.cycles.rates import FASTER
from srplab.core.compiled import inner
from srplab.core.samples import Floats

OVERSHOOT = 0.15  # of the strain range: how far a badly tuned servo may pass a hold's level
BETWEEN = 0.1  # of the flow from one sample to the next: the error of a value between them
Signals = tuple[Floats, Floats, Floats, Floats]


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
def measure_strains(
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
