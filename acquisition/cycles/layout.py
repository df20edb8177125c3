"""The arrays that the compiled steps hand to each other, and the row that comes out."""

import numpy as np

# The rows of the `points` array, which has one column for each usable sample.
TIME, STRESS, STRAIN, TEMPERATURE, COUNTER, SAMPLE, MODULUS, STRESS_NOISE, FLAGS = range(9)
POINT_ROWS = 9

# Flags of a point, and marks of a cycle.
SPIKE, DROPOUT, SLIP, GAP, SKIP, UNFINISHED, OFF_ZERO, THERMAL = (1 << bit for bit in range(8))
BREAK = GAP | SKIP
"""No loop is joined across these. A skip is cycles left out on purpose, seen in the counter."""
FAULTS = SPIKE | DROPOUT | SLIP | GAP | UNFINISHED
INCOMPLETE = GAP | UNFINISHED
MARK_NAMES = {
    SPIKE: "spike",
    DROPOUT: "dropout",
    SLIP: "slip",
    GAP: "gap",
    UNFINISHED: "unfinished",
    OFF_ZERO: "off-zero",
}

NO_HOLD, STRAIN_HOLD, STRESS_DWELL = range(3)
HOLD_NAMES = {STRAIN_HOLD: "strain-hold", STRESS_DWELL: "stress-dwell"}

HALVES = {"tension": 1, "compression": -1}


def record(floats: str, integers: str = "") -> np.dtype[np.void]:
    """A structured type with these fields, each given as a word."""
    return np.dtype([*((n, "f8") for n in floats.split()), *((n, "i8") for n in integers.split())])


WINDOW = record(
    "earlier_descent lost_s",
    "low peak valley high valley_seen after_gap before_gap as_given "
    "tension_excursions compression_excursions",
)
"""A peak and the valley after it, among the points `low` to `high` that no break divides."""

SCALE = record(
    "stress_range strain_range stress_noise strain_noise level",
    "low high first last peak valley rise fall next_rise unfinished",
)
"""The sizes of one loop and its landmarks. `rise`, `fall` and `next_rise` are the last points
before the stress crosses `level`, or -1; `first` to `last` is one whole turn of the loop."""

HOLD = record(
    "start_time_s duration_s start_stress_mpa end_stress_mpa start_strain end_strain creep_strain",
    "first last kind side",
)

LOOP = record(
    "cycle first_sample last_sample start_time_s duration_s "
    "max_stress_mpa min_stress_mpa mean_stress_mpa stress_range_mpa "
    "max_strain min_strain mean_strain total_strain_range elastic_strain_range "
    "inelastic_strain_range nominal_inelastic_strain_range ratchet_strain "
    "modulus_mpa loop_area_mj_per_m3 temperature_degc min_temperature_degc max_temperature_degc "
    "strain_noise width_error modulus_error fall_time_s estimated_cycles marks"
)
HALF = record(
    "modulus_mpa rate_per_s loading_rate_per_s time_s holds hold_s hold_kind "
    "hold_start_stress_mpa hold_end_stress_mpa hold_start_strain hold_end_strain "
    "hold_creep_strain relaxation_mpa unloading_creep_strain excursions"
)
ROW = record(" ".join([*LOOP.names, *(f"{h}_{key}" for h in HALVES for key in HALF.names)]))  # type: ignore[misc, union-attr]
"""One cycle. Every field is a float, and NaN where it is unknown."""
KEYS: tuple[str, ...] = ROW.names or ()
