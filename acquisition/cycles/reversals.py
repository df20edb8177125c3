"""Find each tensile peak and the valley after it.

A turn counts only if stress and strain both go back, so noise, relaxation and serrations never
do. It is a reversal once the stress has crossed zero or undone most of its rise. A lesser turn,
such as a probe's unloading, is an excursion within the half; but several in a row at one place
are small cycles, and are then traced again as such.
"""

from typing import Any

from srplab.acquisition.cycles import layout
from srplab.core.compiled import entry, inner
from srplab.core.samples import Floats

PLACES = ("scan", "low", "peak", "valley", "far", "crest", "first_crest")
"""The fields of the state that are positions among the points."""
STATE = layout.record(
    "top back_stress back_strain last_stress_range last_strain_range crest_stress dip_stress "
    "dip_strain descent earlier_descent lost_s risen_stress",
    " ".join(PLACES) + " direction dipping series excursions tension_excursions "
    "compression_excursions waiting after_gap",
)

SMALLEST_TURN = 1e-4  # strain: the resolution of a high-temperature extensometer (thesis 4.3)
STRAIN_SHARE, ENOUGH_STRAIN = 0.05, 1.5e-3  # a turn undoes this share of a ramp, or this much
STRESS_SHARE = 0.1
# A controller that holds zero force lets this many MPa through while the furnace moves the strain.
# So a lesser turn counts only if the strain goes back further than any metal's would.
SMALLEST_STRESS, SOFT_STRAIN = 5.0, 0.025
NOISE_WIDTHS = 12.0  # standard deviations: more than the span of a billion noisy samples
CROSSED = 0.1  # of the peak stress, beyond zero: further than a probe's unloading overshoots
UNDONE = 0.7  # of the rise in stress: a probe unloads only the part above zero
SMALL_CYCLES = 3  # excursions in a row that are cycles after all
RISEN = 0.25  # of the peak stress: enough of the next ramp to close a loop with
UNLOADED = 0.03  # of the stress range: a rig that is found so on both sides of a gap was resting


@inner
def _head_for(direction: int, i: int, points: Floats, state: Any) -> None:
    """Start a new half at point i."""
    state.direction, state.far, state.crest, state.first_crest = direction, i, i, i
    state.top = state.crest_stress = direction * points[layout.STRESS, i]
    state.back_strain = direction * points[layout.STRAIN, i]
    state.dipping = state.series = state.excursions = 0


@inner
def _emit(high: int, valley_seen: bool, state: Any, window: Any) -> None:
    window.low, window.peak, window.valley, window.high = state.low, state.peak, state.valley, high
    window.valley_seen, window.after_gap, window.lost_s = valley_seen, state.after_gap, state.lost_s
    window.earlier_descent, window.before_gap, window.as_given = state.earlier_descent, 0, 0
    window.tension_excursions = state.tension_excursions
    window.compression_excursions = state.compression_excursions
    state.low = state.peak = state.valley
    state.waiting, state.after_gap, state.lost_s = 0, 0, 0.0


@inner
def _reverse(at: int, points: Floats, state: Any, window: Any) -> int:
    """Take point `at` as the extreme of this half. Return how many windows that completes."""
    direction, top, emitted = state.direction, state.top, 0
    reach = direction * points[layout.STRAIN, at] - state.back_strain
    if direction > 0:
        if state.waiting:
            _emit(at, True, state, window)
            emitted = 1
        state.peak, state.valley, state.tension_excursions = at, at, state.excursions
        # A loop that starts above zero stress needs the whole of the next ramp to close it.
        started_low = points[layout.STRESS, state.low] < -CROSSED * abs(top)
        state.risen_stress = RISEN * top if started_low and top > 0 else float("inf")
        state.earlier_descent = state.descent
    else:
        state.valley, state.compression_excursions, state.waiting = at, state.excursions, 1
        state.descent = reach
    state.last_stress_range, state.last_strain_range = top - state.back_stress, reach
    _head_for(-direction, at, points, state)
    state.back_stress, state.scan = -top, at + 1
    return emitted


@inner
def _close(last: int, before_gap: bool, state: Any, window: Any) -> int:
    """End the unbroken run of points at `last`. Return how many windows that completes."""
    if state.direction > 0 and state.waiting:
        _emit(state.far, True, state, window)
    elif state.direction < 0:
        state.valley, state.compression_excursions = state.far, state.excursions
        _emit(last, state.dipping != 0, state, window)
    else:
        return 0
    window.before_gap = before_gap
    return 1


@inner
def _open(i: int, points: Floats, state: Any) -> None:
    s, t = points[layout.STRESS], points[layout.TIME]
    if int(points[layout.FLAGS, i]) & layout.GAP and state.direction:
        state.after_gap = 1
        if max(abs(s[i]), abs(s[i - 1])) > UNLOADED * state.last_stress_range:
            state.lost_s += max(t[i] - t[i - 1], 0.0)
    _head_for(1, i, points, state)
    state.low = state.peak = state.valley = i
    state.back_stress, state.waiting = min(s[i], 0.0), 0


@inner
def _turn(i: int, points: Floats, state: Any, window: Any) -> int:
    """Follow a signal that is going back. Return how many windows that completes."""
    direction, e = state.direction, points[layout.STRAIN]
    stress, strain = direction * points[layout.STRESS, i], direction * e[i]
    far, crest, rise = (
        direction * e[state.far],
        direction * e[state.crest],
        state.top - state.back_stress,
    )
    ramp = max(far - state.back_strain, state.last_strain_range)
    least_strain = max(SMALLEST_TURN, min(STRAIN_SHARE * ramp, ENOUGH_STRAIN))
    least_stress = max(
        NOISE_WIDTHS * points[layout.STRESS_NOISE, i],
        STRESS_SHARE * max(rise, state.last_stress_range),
        SMALLEST_STRESS if far - strain < SOFT_STRAIN else 0.0,
    )
    if far - strain > least_strain and state.top - stress > least_stress:
        crossed = state.top > -least_stress and stress < -CROSSED * state.top
        if crossed or state.top - stress > UNDONE * rise:
            return _reverse(state.far, points, state, window)
    if not state.dipping:
        if crest - strain > least_strain and state.crest_stress - stress > least_stress:
            state.dipping, state.dip_stress, state.dip_strain = 1, stress, strain
        return 0
    state.dip_stress, state.dip_strain = (
        min(state.dip_stress, stress),
        min(state.dip_strain, strain),
    )
    if strain - state.dip_strain <= least_strain or stress - state.dip_stress <= least_stress:
        return 0
    depth = crest - state.dip_strain
    if not state.series or crest - direction * e[state.first_crest] > depth * state.series:
        state.series, state.first_crest = 0, state.crest
    state.series += 1
    state.excursions += 1
    if state.series < SMALL_CYCLES:
        state.dipping, state.crest, state.crest_stress = 0, i, stress
        return 0
    state.excursions -= SMALL_CYCLES
    state.top, state.back_stress = state.crest_stress, state.dip_stress
    emitted = _reverse(state.first_crest, points, state, window)
    state.last_strain_range = depth
    return emitted


@entry
def trace(points: Floats, stop: int, final: bool, room: int, states: Any, windows: Any) -> int:
    """Scan up to point `stop`, and return how many windows were filled.

    It stops early when `windows` is full, or the open loop has more than `room` points.
    """
    state, found = states[0], 0
    s, e, flags = points[layout.STRESS], points[layout.STRAIN], points[layout.FLAGS]
    while state.scan < stop and found < len(windows) - 1 and state.scan - state.low <= room:
        i = state.scan
        state.scan += 1
        if (
            flags[i] != 0 and int(flags[i]) & layout.BREAK and i != state.low
        ) or not state.direction:
            found += _close(i - 1, int(flags[i]) & layout.GAP != 0, state, windows[found])
            _open(i, points, state)
            continue
        slipped = state.last_stress_range == 0 and int(flags[i]) & layout.SLIP
        if slipped and max(state.top, -s[i]) < SMALLEST_STRESS:
            _open(i, points, state)  # the extensometer was zeroed before the first load
        direction = state.direction
        stress, strain = direction * s[i], direction * e[i]
        if state.last_stress_range == 0 and state.top < SMALLEST_STRESS <= stress:
            state.far = state.crest = i  # the first load: heat alone may have strained it further
        state.top = max(state.top, stress)
        if strain > direction * e[state.far]:
            state.far = i
        if not state.dipping:
            state.crest_stress = max(state.crest_stress, stress)
            if strain > direction * e[state.crest]:
                state.crest = i
        if state.waiting and stress > state.risen_stress:
            _emit(i, True, state, windows[found])
            found += 1
        elif state.dipping or direction * e[state.far] - strain > SMALLEST_TURN:
            found += _turn(i, points, state, windows[found])
    if final and state.scan == stop:
        found += _close(stop - 1, False, state, windows[found])
        state.direction = 0
    return found
