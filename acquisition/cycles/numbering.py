"""Give each loop its cycle number: the machine's own if there is one, and else by counting."""

import math
from typing import Any

from srplab.acquisition.cycles import layout
from srplab.core.compiled import entry
from srplab.core.samples import Floats

STATE = layout.record("number counter fall_time_s period_s lost_s", "gapped started")
MOST_CUT = 2  # cycles that one short gap can spoil


@entry
def number(loops: Any, windows: Any, states: Any, spoilt: Floats) -> None:
    """Set each whole loop's `cycle`, and in `spoilt` how many before it a short gap cut up."""
    state = states[0]
    for k in range(len(loops)):
        loop, counter = loops[k], loops[k].cycle
        state.lost_s += windows[k].lost_s
        state.gapped |= windows[k].after_gap
        if math.isnan(loop.max_stress_mpa):
            continue
        cycle, loop.estimated_cycles = state.number + 1, 0.0
        hidden = state.lost_s / state.period_s if state.period_s > 0 else 0.0
        if not math.isnan(counter):
            counter = math.floor(counter)
            if not state.started or (counter > state.counter and counter >= state.number):
                cycle = counter
            state.counter = counter
        elif state.gapped and state.started and state.period_s > 0:
            # The rig is taken to have run on at its last pace while nothing was recorded.
            elapsed = (loop.fall_time_s - state.fall_time_s) / state.period_s
            if elapsed > 1.5:
                cycle = state.number + math.floor(min(elapsed, hidden + MOST_CUT) + 0.5)
            loop.estimated_cycles = cycle - state.number - 1 if hidden >= 1 else 0.0
        if state.gapped and state.started and hidden < 1 and cycle - state.number <= MOST_CUT + 1:
            spoilt[k] = max(cycle - state.number - 1, 0.0)
        if not int(loop.marks) & layout.GAP or not state.period_s > 0:
            state.period_s = loop.duration_s
        loop.cycle, state.number, state.fall_time_s = cycle, cycle, loop.fall_time_s
        state.lost_s, state.gapped, state.started = 0.0, 0, 1
