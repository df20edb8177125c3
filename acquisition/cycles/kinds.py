"""Tell ordinary cycles from probes and disturbed ones, by comparing each with its neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.rolling import (
    SPREAD_PER_MEDIAN,
    rolling_median,
    runs,
    share_below,
    without_bumps,
)
from srplab.core.samples import Floats

Mask: TypeAlias = NDArray[np.bool_]

FASTER = 3.0  # times the ordinary loading rate: a probe
LONGEST_PROBE = 48  # cycles in a row; more are a stage of the test
LONGEST_LAST_PROBE = 12  # the same, where no ordinary cycle follows
FEWEST_ORDINARY = 0.2  # of the cycles around a probe; if fewer, they are the odd ones
SAME_DURATION = 0.002  # half of what the briefest pause that can be found adds to a cycle
SETTLING_CYCLES = 2  # after a probe
NEIGHBOURS = 3  # on either side
OUTLIER_SPREADS = 6.0
# What must stand out for a cycle to be disturbed: a key, and the share of another that it must
# differ by as well. The shares are about what would move a fraction of the split by 0.03.
_WATCHED = (
    ("max_stress_mpa", 0.03, "stress_range_mpa"),
    ("min_stress_mpa", 0.03, "stress_range_mpa"),
    ("total_strain_range", 0.03, "total_strain_range"),
    ("inelastic_strain_range", 0.03, "inelastic_strain_range"),
    ("ratchet_strain", 0.03, "inelastic_strain_range"),
    ("tension_hold_creep_strain", 0.03, "inelastic_strain_range"),
    ("compression_hold_creep_strain", 0.03, "inelastic_strain_range"),
    ("duration_s", 0.003, "duration_s"),  # a pause so near the peak that the strain hardly slows
    ("tension_time_s", 0.25, "tension_time_s"),
    ("compression_time_s", 0.25, "compression_time_s"),
)


@dataclass(frozen=True)
class Kinds:
    """One value a cycle. The probes are by half."""

    marks: NDArray[np.int16]
    fast: dict[str, Mask]
    unloaded: dict[str, Mask]
    paused: dict[str, Mask]
    probe: Mask
    settling: Mask
    disturbed: Mask

    @property
    def ordinary(self) -> Mask:
        return ~(self.probe | self.settling | self.disturbed) & (self.marks & layout.FAULTS == 0)

    def words(self, places: Any = slice(None)) -> NDArray[np.object_]:
        """Each cycle's marks as text."""
        flags = {word: self.marks[places] & bit != 0 for bit, word in layout.MARK_NAMES.items()}
        flags |= {k: getattr(self, k)[places] for k in ("probe", "settling", "disturbed")}
        codes = sum(flag.astype(int) << bit for bit, flag in enumerate(flags.values()))
        found, where = np.unique(codes, return_inverse=True)
        texts = [" ".join(w for bit, w in enumerate(flags) if code >> bit & 1) for code in found]
        return np.array(texts, object)[where]


def _bumps(values: Floats, least: float, trusted: Mask) -> Mask:
    """The cycles in which a value is briefly higher than in those before and after."""
    trusted = trusted & np.isfinite(values)
    found, known = np.zeros(len(values), bool), values[trusted]
    if len(known) < 2 or np.ptp(known) <= least:
        return found
    height = known - without_bumps(known, LONGEST_PROBE)
    raised = height > least
    # Between two stray low values every cycle looks raised, but few around it are any lower.
    raised[raised] = share_below(known, raised, least, LONGEST_PROBE) >= FEWEST_ORDINARY
    for start, stop in runs(raised):
        # Probes start abruptly, where a cracking specimen speeds up by degrees.
        running_away = stop - start > LONGEST_LAST_PROBE or height[start - 1] > least / 2
        if start == 0 or (stop == len(known) and (running_away or start == 1)):
            raised[start:stop] = False
    found[trusted] = raised
    return found


def _as_long_as_usual(durations: Floats, usual: Mask) -> Mask:
    """Every probe takes a time of its own. A hold that noise hides now and then does not."""
    if not len(known := np.flatnonzero(usual & np.isfinite(durations))):
        return np.zeros(len(usual), bool)
    around = np.interp(np.arange(len(usual)), known, rolling_median(durations[known], 1))
    return np.abs(durations - around) < SAME_DURATION * around


def _outliers(table: Any, trusted: Mask) -> Mask:
    found = np.zeros(len(trusted), bool)
    for key, share, of in _WATCHED:
        values = table[key]
        known = np.flatnonzero(trusted & np.isfinite(values))
        if len(known) <= NEIGHBOURS:
            continue
        values = values[known]
        distance = np.abs(values - rolling_median(values, NEIGHBOURS))
        spread = SPREAD_PER_MEDIAN * np.median(np.abs(np.diff(values))) / np.sqrt(2)
        found[known] |= distance > np.fmax(OUTLIER_SPREADS * spread, share * table[of][known])
    return found


def classify(table: Any, named_probes: Sequence[int] = ()) -> Kinds:
    """Sort the cycles of a table. `named_probes` are probes whatever they look like."""
    cycles, marks = table["cycle"], np.nan_to_num(table["marks"]).astype(np.int16)
    whole, named = marks & layout.INCOMPLETE == 0, np.isin(cycles, named_probes)
    whole &= marks & layout.SLIP == 0  # a slip cuts a hold in two, and changes a ramp's rate
    fast, unloaded, paused, probe = {}, {}, {}, named.copy()
    for half in layout.HALVES:
        with np.errstate(all="ignore"):
            pace = np.log(table[f"{half}_loading_rate_per_s"])
        fast[half] = _bumps(pace, np.log(FASTER), whole)
        unloaded[half] = _bumps(table[f"{half}_excursions"], 0.5, whole) & np.isfinite(pace)
        paused[half] = _bumps(table[f"{half}_holds"], 0.5, whole)
        probe |= fast[half] | unloaded[half] | paused[half]
    if probe.any():
        real = ~_as_long_as_usual(table["duration_s"], whole & ~probe)
        for found in (*fast.values(), *paused.values()):
            found &= real
        probe = named | (probe & real) | unloaded["tension"] | unloaded["compression"]
    latest = np.maximum.accumulate(np.where(probe, cycles, -np.inf))
    settling = ~probe & (cycles - latest <= SETTLING_CYCLES)
    disturbed = _outliers(table, whole & ~probe & ~settling)
    return Kinds(marks, fast, unloaded, paused, probe, settling, disturbed)
