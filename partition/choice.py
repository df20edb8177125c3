"""Which method reads which half of a loop, and why."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from srplab.acquisition.cycles.kinds import Kinds, Mask
from srplab.acquisition.cycles.layout import HALVES
from srplab.core.errors import SrplabError
from srplab.core.samples import Floats
from srplab.partition import half_cycle, rapid_cycling, step_stress
from srplab.partition.evidence import ProbeSet, Reading, Sample, UnsupportedError, probe_sets
from srplab.partition.settings import HOLD_TIME, UNDETERMINED, Settings

# In order of preference. A new method is one file and one line here.
PROBE_METHODS = {
    method.name: method for method in (rapid_cycling.METHOD, half_cycle.METHOD, step_stress.METHOD)
}

Candidates: TypeAlias = dict[tuple[str, str], list[ProbeSet]]
"""The sets of probes for each method and half."""


@dataclass(frozen=True)
class Choice:
    method: str
    by_half: dict[str, str]
    reason: str
    readings: dict[str, list[Reading]]
    """For each probed half; the one nearest the reference loop first."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def undetermined(cls, reason: str) -> Choice:
        return cls(UNDETERMINED, dict.fromkeys(HALVES, UNDETERMINED), reason, {}, (reason,))


def find_candidates(
    cycles: Floats, kinds: Kinds, usable: Mask, reference: int, settings: Settings
) -> Candidates:
    named = np.isin(cycles, settings.probes)
    return {
        (name, half): probe_sets(method.finds(kinds, half) | named, cycles, usable, reference)
        for name, method in PROBE_METHODS.items()
        for half in HALVES
        if settings.method in (None, name)
    }


def _read_half(
    half: str, candidates: Candidates, samples: Mapping[int, Sample], settings: Settings
) -> tuple[list[Reading], list[str]]:
    """The readings of the first method that has any, and what stopped the methods before it."""
    refusals = []
    for name, method in PROBE_METHODS.items():
        readings = []
        for found in candidates.get((name, half), []):
            probes = tuple(samples[place] for place in found.probes if place in samples)
            try:
                if probes and found.ordinary in samples:
                    readings.append(method.read(half, samples[found.ordinary], probes, settings))
            except UnsupportedError as error:
                refusals.append(str(error))
        if readings:
            return readings, refusals
    return [], refusals


def _rates(row: Any, halves: list[str]) -> str:
    return " and ".join(f"{row[f'{h}_loading_rate_per_s']:.2g} /s in {h}" for h in halves)


def _missing(slow: list[str], refusals: Mapping[str, list[str]], settings: Settings) -> str:
    """The probes that would settle the slow halves, and what is wrong with those that are there."""
    names = [settings.method] if settings.method in PROBE_METHODS else ["half-cycle", "step-stress"]
    needs = (PROBE_METHODS[n].needs.format(half=" and in ".join(slow)) + f" ({n})" for n in names)
    faults = dict.fromkeys(text for half in slow for text in refusals[half][-1:])
    return "".join(f"{text}; " for text in faults) + f"it needs {', or '.join(needs)}"


def _probes_used(half: str, reading: Reading) -> str:
    cycles = [str(probe.loop.cycle) for probe in reading.probes]
    where = f"cycle{'s' if len(cycles) > 1 else ''} {', '.join(cycles)}"
    return f"{half} is read from the {reading.method} probe in {where}"


def choose(
    row: Any, candidates: Candidates, samples: Mapping[int, Sample], settings: Settings
) -> Choice:
    """Read each half of the loop in `row` by its probes if it has any, and else by its holds."""
    found = {half: _read_half(half, candidates, samples, settings) for half in HALVES}
    readings = {half: some for half, (some, _) in found.items() if some}
    refusals = {half: texts for half, (_, texts) in found.items()}
    unread = [half for half in HALVES if half not in readings]
    slow = [half for half in unread if settings.is_slow(row[f"{half}_loading_rate_per_s"])]
    held = [half for half in HALVES if row[f"{half}_holds"] > 0]
    limit = f"the creep-free rate of {settings.creep_free_rate:.2g} /s"
    too_slow = f"the loop is loaded at {_rates(row, slow)}, below {limit}"
    advice = f"{_missing(slow or unread, refusals, settings)}; `srplab plan` lists the probes"
    if settings.method in PROBE_METHODS and (slow or not readings):
        raise SrplabError(f"the record cannot support --method {settings.method}: {advice}")
    if slow and not held:
        if settings.method:
            raise SrplabError(
                f"the record cannot support --method {HOLD_TIME}: {too_slow}, and has no holds; "
                f"{advice}"
            )
        return Choice.undetermined(
            f"{too_slow}, with neither hold nor probe to tell creep from plasticity: {advice}. "
            "Until then a life model gives bounds only"
        )
    reasons = [_probes_used(half, some[0]) for half, some in readings.items()]
    warnings = [text for some in readings.values() for text in some[0].warnings]
    if fast := [half for half in unread if half not in slow]:
        reasons.append(f"loading at {_rates(row, fast)} is not below {limit}")
        reasons += [f"a probe is not used: {text}" for half in fast for text in refusals[half][-1:]]
    if holding := [half for half in unread if half in held]:
        reasons.append(f"creep is measured over the holds in {' and '.join(holding)}")
    elif not readings:
        reasons.append("there are no holds, so all the inelastic strain is plastic")
    if slow:
        warnings.append(f"{too_slow}, so the creep in its holds is only a lower bound: {advice}")
    by_half = {h: readings[h][0].method if h in readings else HOLD_TIME for h in HALVES}
    method = next((name for name in by_half.values() if name != HOLD_TIME), HOLD_TIME)
    return Choice(method, by_half, "; ".join(reasons), readings, tuple(dict.fromkeys(warnings)))
