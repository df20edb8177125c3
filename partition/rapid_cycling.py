"""Rapid cycling between the stress peaks (thesis 2.3.2).

Fast cycles between a symmetric slow loop's peak stresses have only its plastic strain. The
difference in width is creep in both halves alike, so the method gives pp and cc only.
"""

from __future__ import annotations

import math

import numpy as np

from srplab.acquisition.cycles.kinds import Kinds, Mask
from srplab.acquisition.cycles.layout import HALVES
from srplab.partition.evidence import Method, Reading, Sample, UnsupportedError
from srplab.partition.half_cycle import peak_stress, plastic_strain, reading_from
from srplab.partition.settings import RAPID_CYCLING, Settings

LIKE_TIMES = 1.5  # the most that the two halves' times may differ by in a symmetric loop
LIKE_PEAKS = 0.1  # and their peak stresses, as a share of the range
SAME_RANGE = 0.005  # fast cycles this near the slow stress range are taken as they are
NEAR_RANGE = 0.05  # up to here they are read at the slow peaks; beyond, they are another loop
SETTLED = 3  # the last cycles of a run are the ones read


def is_symmetric(row: np.void) -> bool:
    for key in ("time_s", "hold_s"):
        shorter, longer = sorted(row[f"{half}_{key}"] for half in HALVES)
        if not longer <= LIKE_TIMES * shorter:
            return False
    return bool(abs(row["mean_stress_mpa"]) < LIKE_PEAKS * row["stress_range_mpa"] / 2)


def _last_of_run(probes: tuple[Sample, ...], ordinary: Sample) -> tuple[Sample, ...]:
    """The settled cycles of the run of probes that follows the ordinary cycle."""
    run = [p for p in probes if p.loop.cycle > ordinary.loop.cycle] or list(probes)
    run = [p for i, p in enumerate(run) if p.loop.cycle == run[0].loop.cycle + i]
    return tuple(run[1:][-SETTLED:])


def _read(half: str, ordinary: Sample, probes: tuple[Sample, ...], settings: Settings) -> Reading:
    if not is_symmetric(ordinary.row):
        raise UnsupportedError("the slow loop is not symmetric, as rapid cycling requires")
    if not (settled := _last_of_run(probes, ordinary)):
        raise UnsupportedError("one fast cycle is not enough; run two or more in a row")
    slow = sum(peak_stress(ordinary, side)[0] for side in HALVES)
    fast = np.mean([sum(peak_stress(p, side)[0] for side in HALVES) for p in settled])
    if abs(fast / slow - 1) > NEAR_RANGE:
        raise UnsupportedError(
            f"the fast cycles span {fast:.0f} MPa, not the slow loop's {slow:.0f} MPa"
        )
    if abs(fast / slow - 1) > SAME_RANGE:
        found = np.array([plastic_strain(p, ordinary, side) for p in settled for side in HALVES])
        strain, error, rate = found.mean(axis=0)
    else:
        widths = [
            p.row["inelastic_strain_range"] + abs(np.nan_to_num(p.row["ratchet_strain"])) / 2
            for p in settled
        ]
        strain, error = np.mean(widths), math.hypot(np.std(widths), settled[0].row["width_error"])
        rate = min(settled[0].row[f"{side}_loading_rate_per_s"] for side in HALVES)
    return reading_from(RAPID_CYCLING, half, ordinary, settled, (strain, error, rate), settings)


def _finds(kinds: Kinds, half: str) -> Mask:
    return kinds.fast["tension"] & kinds.fast["compression"]


METHOD = Method(RAPID_CYCLING, _finds, _read, "two or more fast cycles between the stress peaks")
