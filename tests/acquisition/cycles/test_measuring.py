"""Loops drawn from straight lines, whose every value is known in closed form."""

import numpy as np
import pandas as pd
import pytest

import srplab

E = 200e3
# One loop of a perfectly plastic bar, as (seconds since the last corner, stress, strain).
PLAIN = [(1, 200, -0.003), (4, 200, 0.005), (1, -200, 0.003), (4, -200, -0.005)]
HELD = [
    *((1, 200, -0.003), (4, 200, 0.005), (60, 120, 0.005)),
    *((0.4, -200 + 200, 0.0044), (0.25, -100, 0.0039), (30, -100, 0.0009)),
    *((0.25, -200, 0.0004), (2.7, -200, -0.005)),
]


def drawn(corners, count=6, rate=50, noise=0.0):
    steps, stress, strain = np.array(
        [
            (0, 0, -0.004),
            (0.5, *corners[0][1:]),
            *corners[1:],
            *corners * (count - 1),
            (0.5, 0, -0.004),
        ]
    ).T
    at = np.cumsum(steps)
    time, random = np.arange(0, at[-1] + 1e-9, 1 / rate), np.random.default_rng(0)
    return pd.DataFrame(
        {
            "time_s": time,
            "stress_mpa": np.interp(time, at, stress) + random.normal(0, noise, len(time)),
            "strain": np.interp(time, at, strain) + random.normal(0, noise * 1e-5, len(time)),
        }
    )


def test_a_parallelogram_has_its_closed_form_values(cycles):
    table = cycles(drawn(PLAIN))
    assert table["cycle"].tolist() == [1, 2, 3, 4, 5, 6]
    expected = {
        **{"max_stress_mpa": 200, "min_stress_mpa": -200, "stress_range_mpa": 400},
        **{"total_strain_range": 0.01, "elastic_strain_range": 0.002, "modulus_mpa": E},
        **{"inelastic_strain_range": 0.008, "nominal_inelastic_strain_range": 0.008, "pp": 0.008},
        **{"tension_modulus_mpa": E, "compression_modulus_mpa": E, "loop_area_mj_per_m3": 3.2},
        **{"tension_rate_per_s": 0.002, "compression_rate_per_s": 0.002, "duration_s": 10},
        **{"mean_stress_mpa": 0, "mean_strain": 0, "tension_hold_s": 0, "compression_hold_s": 0},
    }
    assert table.loc[3, list(expected)].to_dict() == pytest.approx(expected, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("noise", [0, 0.5])
def test_both_ends_of_a_hold_and_a_dwell_are_found(noise, cycles):
    row = cycles(drawn(HELD, noise=noise)).loc[3]
    assert (row["tension_hold_kind"], row["compression_hold_kind"]) == (
        "strain-hold",
        "stress-dwell",
    )
    expected = {
        **{"tension_hold_s": 60, "tension_hold_start_stress_mpa": 200},
        **{"tension_hold_end_stress_mpa": 120, "tension_hold_creep_strain": 80 / E},
        **{"compression_hold_s": 30, "compression_hold_start_stress_mpa": -100},
        **{"compression_hold_creep_strain": 0.003, "cc": 0.0004, "pc": 0.0026, "pp": 0.0054},
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=0.02)


def test_quantised_plateaus_are_neither_reversals_nor_holds(cycles):
    samples = drawn(PLAIN, rate=500)
    samples["strain"] = (samples["strain"] / 4e-5).round() * 4e-5
    samples["stress_mpa"] = (samples["stress_mpa"] / 2).round() * 2
    table = cycles(samples)
    assert len(table) == 6
    assert not table[["tension_holds", "compression_holds"]].any(axis=None)


def test_serrated_flow_is_no_reversal(cycles):
    samples = drawn(PLAIN, rate=200)
    flowing = samples["stress_mpa"].abs() > 199.9
    samples.loc[flowing, "stress_mpa"] *= 1 - 0.15 * (1 - samples["time_s"][flowing] * 3 % 1)
    table = cycles(samples)
    assert len(table) == 6
    assert table["pp"].to_numpy() == pytest.approx(table["inelastic_strain_range"])


def test_a_loop_that_never_crosses_zero_is_measured_at_its_mean_and_flagged(split):
    samples = drawn(PLAIN)
    found = split(samples.assign(stress_mpa=samples["stress_mpa"] + 250))
    assert found["inelastic_strain_range"] == pytest.approx(0.008, rel=1e-3)
    assert "never crosses zero" in found["warnings"]


def test_the_machines_counter_is_kept_across_selected_cycles(cycles):
    samples = drawn(PLAIN, count=12)
    samples["cycle"] = 101 + samples["time_s"] // 10
    table = cycles(samples[samples["cycle"].isin([101, 102, 105, 110, 111])])
    assert table["cycle"].tolist() == [101, 102, 105, 110, 111]
    assert table["inelastic_strain_range"].to_numpy() == pytest.approx(0.008, rel=0.01)


def test_no_loop_is_joined_across_a_gap_and_the_hidden_cycles_are_counted(cycles):
    samples = drawn(PLAIN, count=12)
    table = cycles(samples[~samples["time_s"].between(42, 77)])
    assert table["cycle"].iloc[-1] == 12
    assert not table["cycle"].isin([6, 7]).any()
    assert table["pp"].dropna().to_numpy() == pytest.approx(0.008, rel=1e-3)
    assert "fell in gaps" in " ".join(table.attrs["warnings"])


def test_a_hold_of_a_million_samples_is_measured_as_a_short_one(cycles):
    corners = [(20000 if seconds == 60 else seconds, *rest) for seconds, *rest in HELD]
    row = cycles(drawn(corners, count=2, noise=0.3)).loc[2]
    assert row["tension_hold_s"] == pytest.approx(20000, rel=1e-4)
    assert row["tension_hold_creep_strain"] == pytest.approx(80 / E, rel=0.03)


@pytest.mark.parametrize("seconds", [0.1, 3, 6])
def test_less_than_one_whole_cycle_is_an_error(seconds):
    samples = drawn(PLAIN)
    with pytest.raises(srplab.SrplabError, match="no whole cycle"):
        srplab.cycles(samples[samples["time_s"] < seconds])


def test_one_cycle_from_zero_stress_to_zero_stress_is_whole(cycles):
    assert cycles(drawn(PLAIN, count=1))["pp"].tolist() == pytest.approx([0.008])


def test_noise_alone_holds_no_cycle():
    stress, strain = np.random.default_rng(0).normal(0, 1, (2, 50_000))
    with pytest.raises(srplab.SrplabError, match="no whole cycle"):
        srplab.cycles({"time_s": np.arange(50_000), "stress_mpa": stress, "strain": 1e-5 * strain})
