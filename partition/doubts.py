"""Reasons to doubt a study's numbers, in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.failure import Life
from srplab.acquisition.cycles.kinds import Kinds
from srplab.acquisition.cycles.loops import Loop
from srplab.core.samples import Floats
from srplab.partition.choice import Choice
from srplab.partition.parts import PARTS

RESOLUTION = 1e-4  # strain (thesis 4.3)
NOISE_WIDTHS = 10.0  # a loop narrower than this many times the noise is near it
RATCHETING = 0.05  # of the width, a cycle
WIDE_INTERVAL = 0.1  # of the range
HIDDEN_CREEP = 0.05  # of the range
CHANGED = 0.1  # of the width, between the probed loop and the reference loop
FAR_FROM_HALF_LIFE = 0.25  # of the life
FEW_SAMPLES = 28  # on the two ramps of a loop
METALS_MPA = (10e3, 450e3)  # the moduli of lead near its melting point, and of tungsten
ROUGH_MODULUS = 0.05
LOADED = 0.1  # of the stress range: more than the first sample of a new test shows
LISTED = 8  # cycles in a message

_FAULT_WORDS = {
    layout.SPIKE: "a spike, which is bridged",
    layout.DROPOUT: "a few missing samples",
    layout.SLIP: "a jump in strain, as of a slipping extensometer",
    layout.GAP: "a gap in the data, and no split",
    layout.UNFINISHED: "no valley, since the data ends before it",
}


def _listed(cycles: Floats) -> str:
    shown = ", ".join(f"{cycle:.0f}" for cycle in cycles[:LISTED])
    more = f" and {len(cycles) - LISTED} more" if len(cycles) > LISTED else ""
    return f"cycle {shown} has" if len(cycles) == 1 else f"cycles {shown}{more} have"


def about_cycles(table: Any, kinds: Kinds) -> Iterator[str]:
    cycles = table["cycle"]
    for bit, words in _FAULT_WORDS.items():
        if (marked := kinds.marks & bit != 0).any():
            yield f"{_listed(cycles[marked])} {words}"
    if estimated := np.nansum(table["estimated_cycles"]):
        yield (
            f"about {estimated:.0f} cycles fell in gaps; they are counted from the time lost, as "
            "if the rig ran on, so later cycle numbers and the life are estimates"
        )


def about_start(first_stress: float, row: Any) -> Iterator[str]:
    if abs(first_stress) > LOADED * row["stress_range_mpa"]:
        yield (
            f"the data begins under load, at {first_stress:.0f} MPa, and has no cycle counter: if "
            "the test began earlier, the life is too short by the cycles that are missing"
        )


def about_loop(row: Any, loop: Loop | None, marks: str, life: Life, chosen: bool) -> Iterator[str]:
    cycle, width = row["cycle"], row["inelastic_strain_range"]
    if cycle <= 1 and not chosen:
        yield "the reference loop is the first, which has yet to settle"
    if marks := marks.replace("off-zero", "").strip():
        yield f"cycle {cycle:.0f} is not an ordinary, undisturbed loop: it is marked '{marks}'"
    if not chosen and abs(cycle - life.half) > max(2 * FAR_FROM_HALF_LIFE * life.half, 3):
        yield f"the nearest usable loop to half life (cycle {life.half:.0f}) is cycle {cycle:.0f}"
    if life.initiation and cycle > life.initiation:
        yield f"cycle {cycle:.0f} is after crack initiation, so the crack distorts its loop"
    if int(np.nan_to_num(row["marks"])) & layout.OFF_ZERO:
        yield "the loop never crosses zero stress, so its width is taken at the mean stress"
    if width < max(RESOLUTION, NOISE_WIDTHS * row["strain_noise"]):
        yield (
            f"the inelastic range, {width:.2g}, is near the resolution: the record's noise is "
            f"{row['strain_noise']:.1g}, and extensometers resolve about {RESOLUTION:.0e}"
        )
    if abs(row["ratchet_strain"]) > max(RATCHETING * width, 4 * row["width_error"]):
        yield (
            f"the loop does not close: it ratchets by {row['ratchet_strain']:+.2g} a cycle, "
            "which the split leaves out"
        )
    if loop and (count := loop.ramp_samples) < FEW_SAMPLES:
        yield f"the loop has only {count} samples on its ramps, so its modulus and split are rough"


def about_modulus(row: Any, modulus: float, neighbours: Floats) -> Iterator[str]:
    neighbours = neighbours[np.isfinite(neighbours)]
    scatter = np.median(np.abs(neighbours / modulus - 1)) if len(neighbours) > 2 else 0.0
    if np.isfinite(modulus) and not METALS_MPA[0] < modulus < METALS_MPA[1]:
        yield f"a modulus of {modulus / 1e3:.3g} GPa is no metal's; check the units and geometry"
    elif (error := np.fmax(row["modulus_error"], scatter)) > ROUGH_MODULUS:
        yield f"this loop's modulus is uncertain by {200 * error:.0f} %; --modulus gives your own"


def about_split(
    row: Any, parts: Mapping[str, float], choice: Choice, hidden: Mapping[str, float]
) -> Iterator[str]:
    width = row["inelastic_strain_range"]
    widest = max(parts[f"{part}_uncertainty"] for part in PARTS)
    if widest > WIDE_INTERVAL * width > 0:
        yield f"the parts are uncertain by up to {100 * min(widest / width, 1):.0f} % of the range"
    if max(hidden.values(), default=0) > HIDDEN_CREEP and not choice.warnings:
        yield (
            "the holds begin with creep so fast that the ramps may hide up to "
            f"{100 * min(max(hidden.values()), 1):.0f} % of the range as creep; faster ramps or "
            "a probe (`srplab plan`) would settle it"
        )
    for probed in {
        readings[0].ordinary.loop.cycle: readings[0].ordinary.row
        for readings in choice.readings.values()
    }.values():
        if abs(probed["inelastic_strain_range"] - width) > CHANGED * width:
            yield (
                f"the probes stand for cycle {probed['cycle']:.0f}, whose loop differs from this "
                "one; its share of creep is carried over"
            )
