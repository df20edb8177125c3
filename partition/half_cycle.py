"""The half-cycle rapid load-unload method (thesis 2.3.2).

A fast load from zero to the slow loop's peak stress leaves no time for creep. Its inelastic strain
is the plastic strain of that half, and the rest of the slow half's is creep.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from srplab.acquisition.cycles.kinds import FASTER, Kinds, Mask
from srplab.acquisition.cycles.layout import HALVES
from srplab.acquisition.cycles.loops import Loop
from srplab.core.samples import Block, Floats
from srplab.partition.evidence import Method, Reading, Sample, UnsupportedError, half_strain
from srplab.partition.settings import HALF_CYCLE, Settings

SHORTFALL = 0.03  # of the peak stress: how far a probe may be extrapolated
ELASTIC_TO = 0.3  # of the peak stress: unloading is taken as elastic down to here
FITTED = 0.15  # of a ramp's strain: the stretch near a stress that is smoothed to read it there
WIDER = (FITTED, 0.25, 0.4)  # longer stretches follow the curve less well, but average more noise
CLOSE_ENOUGH = 0.03  # of the plastic strain: an error that needs no longer stretch
METHOD_ERROR = 0.015  # of the range: a probe starts from nearly, not exactly, the slow loop's state


def _smoothed(x: Floats, stress: Floats) -> tuple[Polynomial, float]:
    """Stress against a strain, and the error of a value near the end of it."""
    degree = min(len(np.unique(x)) - 1, 2)
    curve, _ = Polynomial.fit(x, stress, degree, full=True)  # `full` takes a poor fit quietly
    spare = len(x) - degree - 1
    scatter = math.sqrt(np.sum((curve(x) - stress) ** 2) / spare) if spare > 1 else math.nan
    return curve, scatter * min(3 / math.sqrt(len(x)), 1.0)


def peak_stress(ordinary: Sample, half: str) -> tuple[float, float]:
    """The size of a half's peak stress without its noise, and its error."""
    side, row, loop = HALVES[half], ordinary.row, ordinary.loop
    noise = row["strain_noise"] * row["modulus_mpa"] / 2
    stress, strain = (side * v[loop.half(side)] for v in (loop.samples.stress, loop.samples.strain))
    if side * row[f"{half}_hold_start_stress_mpa"] > stress.max() - 8 * noise:
        return side * row[f"{half}_hold_start_stress_mpa"], noise / 2
    top = int(np.argmax(stress))
    near = np.abs(strain - strain[top]) < FITTED * np.ptp(strain)
    near &= stress > stress[top] - FITTED * stress[top]
    near[: top + 1] &= stress[: top + 1] > stress[top] / 2
    if len(np.unique(strain[near])) < 5:
        return float(stress[top]), noise
    curve, error = _smoothed(strain[near], stress[near])
    return float(curve(strain[near]).max()), error


def plastic_strain(probe: Sample, ordinary: Sample, half: str) -> tuple[float, float, float]:
    """A probe's inelastic strain up to the ordinary peak stress, its error, and its rate."""
    side, loop, name = HALVES[half], probe.loop, f"cycle {probe.loop.cycle}"
    target, target_error = peak_stress(ordinary, half)
    span = loop.half(side)
    stress, strain = (side * v[span] for v in (loop.samples.stress, loop.samples.strain))
    x, time = strain - stress / ordinary.row["modulus_mpa"], loop.time[span]
    high = int(np.argmax(stress >= min(0.7 * target, stress.max())))
    unloading = np.flatnonzero(stress[high:] < 0.7 * abs(stress[high]))
    end = high + max(unloading[0], 1) if len(unloading) else len(stress)
    top = high + int(np.argmax((stress + strain * ordinary.row["modulus_mpa"] / 50)[high:end]))
    if target <= 0 or stress[0] > 0.1 * target or top < 3:
        raise UnsupportedError(f"{name} has too few samples on the way from zero stress")
    if stress[top] < (1 - SHORTFALL) * target:
        raise UnsupportedError(
            f"{name} stops at {stress[top]:.0f} MPa, short of the slow loop's {target:.0f} MPa"
        )
    reached = min(int(np.argmax(np.append(stress[: top + 1], np.inf) >= target)), top)
    rate = (strain[reached] - strain[1]) / max(time[reached] - time[1], 1e-12)
    if rate < FASTER * ordinary.row[f"{half}_loading_rate_per_s"]:
        raise UnsupportedError(f"{name} loads at {rate:.2g} /s, little faster than the slow loop")
    start = x[0] if stress[0] > 0 else np.interp(0.0, stress[:2], x[:2])
    noise, loading = probe.row["strain_noise"], (x[: top + 1] - start, stress[: top + 1])
    for share in WIDER:
        found, slope, error = _strain_at(target, *loading, reached, share)
        error = np.nan_to_num(error, nan=noise * ordinary.row["modulus_mpa"] / 2)
        error = math.hypot(math.hypot(error, target_error) / slope, noise)
        if error < CLOSE_ENOUGH * found:
            break
    # A probe is programmed to turn at the peak stress. If it may have, its own end says more than
    # where a nearly flat curve meets that stress; and it shows on unloading, between any samples.
    if len(line := _unloading(loop, side, span.start + top)):
        kept = side * np.mean(line.strain - line.stress / ordinary.row["modulus_mpa"])
        missed = abs(x[top] - x[top - 1])
        if (
            abs(kept - start - found) < 1.5 * error + missed * (stress[top] < target)
            and abs(kept - x[top]) < missed + 4 * noise
        ):
            found = float(kept - start)
    return found, error, rate


def _unloading(loop: Loop, side: int, top: int) -> Block:
    """The samples after the turn at `top`, down to a third of its stress."""
    stress = side * loop.samples.stress[top:]
    low = np.flatnonzero(stress < ELASTIC_TO * stress[0])
    return loop.samples[top + 1 : top + (low[0] if len(low) else 0)]


def probe_modulus(row: Any, readings: Mapping[str, list[Reading]]) -> float | None:
    """The modulus of probes that unload much faster than the loop in `row`, which creep bends."""
    rate = FASTER * max(row[f"{half}_rate_per_s"] for half in HALVES)
    if not math.isfinite(rate):
        return None
    moduli = [
        modulus
        for half, some in readings.items()
        for reading in some
        for probe in reading.probes
        for modulus in _unloading_moduli(probe, half, rate)
    ]
    return float(np.median(moduli)) if moduli else None


def _unloading_moduli(probe: Sample, half: str, least_rate: float) -> list[float]:
    """The modulus of a probe's unloading, if that is this fast and has samples enough."""
    side, loop, row = HALVES[half], probe.loop, probe.row
    if min(row[f"{other}_rate_per_s"] for other in HALVES) > least_rate:
        return [modulus for other in HALVES if (modulus := row[f"{other}_modulus_mpa"]) > 0]
    span = loop.half(side)
    stress = side * loop.samples.stress[span]
    high = int(np.argmax(stress > 0.9 * stress.max()))
    turned = np.flatnonzero(stress[high:] < 0.5 * stress.max())
    strain = side * loop.samples.strain[span][: high + turned[0] if len(turned) else None]
    line = _unloading(loop, side, span.start + int(np.argmax(strain)))
    if len(line) < 3 or line.time is None or np.ptp(line.strain) <= least_rate * np.ptp(line.time):
        return []
    weights = np.arange(len(line)) - (len(line) - 1) / 2
    return [float(weights @ line.stress / (weights @ line.strain))]


def _strain_at(
    target: float, x: Floats, stress: Floats, reached: int, share: float
) -> tuple[float, float, float]:
    """Where a curve through this share of a ramp meets a stress; its slope and error there."""
    distance = np.abs(x - x[reached])
    near = np.argsort(distance)[: max(np.count_nonzero(distance < share * x[reached]), 3)]
    curve, error = _smoothed(x[near], stress[near])
    # Newton's method, held near the points, where alone the curve means anything.
    at, width = x[reached], max(np.ptp(x[near]), 1e-9)
    for _ in range(8):
        slope = max(curve.deriv()(at), 0.01 * target / (abs(x[reached]) + width))
        at = np.clip(at + (target - curve(at)) / slope, x[reached] - width, x[reached] + width)
    return float(at), slope, error


def reading_from(
    method: str,
    half: str,
    ordinary: Sample,
    probes: tuple[Sample, ...],
    plastic: tuple[float, float, float],
    settings: Settings,
) -> Reading:
    """The creep that is left of a half, given its plastic strain, error and the probe's rate."""
    row, (strain, error, rate) = ordinary.row, plastic
    creep = float(half_strain(row, HALVES[half])) - strain
    error = math.hypot(error, row["width_error"], METHOD_ERROR * row["inelastic_strain_range"])
    if creep < -2 * error:
        raise UnsupportedError(
            f"the fast loading in cycle {probes[-1].loop.cycle} flows more than the slow one: "
            "the material's rate sensitivity is negative, and the method does not hold"
        )
    warnings = []
    if settings.is_slow(rate):
        warnings.append(
            f"the {half} probe loads at {rate:.2g} /s, below the creep-free rate, so the creep "
            "found is a lower bound"
        )
    ramp_creep = creep - row[f"{half}_hold_creep_strain"]
    return Reading(method, half, ordinary, probes, ramp_creep, error, tuple(warnings), strain)


def _read(half: str, ordinary: Sample, probes: tuple[Sample, ...], settings: Settings) -> Reading:
    # Only the first probe after an ordinary cycle starts from that cycle's state.
    after = [p for p in probes if p.loop.cycle > ordinary.loop.cycle]
    failure = None
    for probe in (*after, *reversed(probes[: len(probes) - len(after)])):
        try:
            plastic = plastic_strain(probe, ordinary, half)
        except UnsupportedError as error:
            failure = failure or error
        else:
            return reading_from(HALF_CYCLE, half, ordinary, (probe,), plastic, settings)
    assert failure is not None
    raise failure


def _finds(kinds: Kinds, half: str) -> Mask:
    return kinds.fast[half] | kinds.unloaded[half]


METHOD = Method(HALF_CYCLE, _finds, _read, "a fast load from zero to the peak stress in {half}")
