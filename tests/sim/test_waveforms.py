import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srplab.core.errors import SrplabError
from srplab.sim import shipped, simulate

PARTS = ("pp", "pc", "cp", "cc")


@pytest.mark.parametrize("name", shipped())
def test_a_shipped_test_runs_as_asked_with_parts_that_sum(name, measured):
    simulation = simulate(name)
    truth, parts = simulation.truth, np.array([simulation.truth[part] for part in PARTS])
    assert np.all(np.diff(measured(simulation.source).time) > 0)
    assert simulation.warnings == []
    assert parts.min() >= 0
    assert parts.sum(axis=0) == pytest.approx(truth["inelastic_strain_range"])
    assert not np.any(truth["cp"] * truth["pc"])


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("fast-triangle", "pp"),
        ("tension-dwell", "cp"),
        ("compression-dwell", "pc"),
        ("cyclic-creep", "cc"),
    ],
)
def test_each_basic_waveform_is_mostly_its_own_type(name, part):
    reference = simulate(name).truth.reference
    assert reference[part] > 0.5 * reference["inelastic_strain_range"]


@given(
    strain_range=st.floats(0.004, 0.02),
    mean_strain=st.floats(-0.001, 0.01),
    rates=st.tuples(st.floats(1e-5, 1e-2), st.floats(1e-5, 1e-2)),
    hold=st.sampled_from([0, 10, 3600]),
    shape=st.sampled_from(["triangle", "sine"]),
)
def test_the_true_range_is_the_measured_width_at_zero_stress(
    run, strain_range, mean_strain, rates, hold, shape
):
    waveform = {
        "shape": shape,
        "strain_range": strain_range,
        "mean_strain": mean_strain,
        "tension": {"strain_rate": f"{rates[0]} 1/s", "hold": f"{hold} s"},
        "compression": {"strain_rate": f"{rates[1]} 1/s"},
    }
    samples, truth = run(
        "fast-triangle", waveform=waveform, cycles=5, sampling={"samples_per_cycle": 20_000}
    )
    crossings = samples.strain[1:][np.diff(samples.stress > 0)]
    start = np.interp(truth["start_time_s"][-2:], samples.time, samples.strain)
    widths = crossings[crossings > start.max() + 1e-4][-2] - start
    assert truth["inelastic_strain_range"][-2] == pytest.approx(widths.min(), abs=1e-5)
    assert truth["max_strain"] == pytest.approx(mean_strain + strain_range / 2)
    assert truth["min_strain"] == pytest.approx(mean_strain - strain_range / 2)


def test_mirroring_the_waveform_swaps_cp_and_pc():
    tension, compression = (
        simulate(f"{s}-dwell").truth.row(20) for s in ("tension", "compression")
    )
    assert tension["cp"] == pytest.approx(compression["pc"], rel=1e-3)
    assert tension["pc"] == compression["cp"] == 0


def test_a_sine_is_a_sine_of_the_given_frequency(run):
    samples, _ = run("fast-triangle", waveform={"shape": "sine", "frequency": "0.5 Hz"})
    assert samples.strain == pytest.approx(0.005 * np.sin(np.pi * samples.time), abs=1e-6)


def test_each_ramp_has_its_own_rate(run, loop):
    cycle = loop(*run("slow-fast"), 10)
    rates = np.diff(cycle.strain) / np.diff(cycle.time)
    assert rates == pytest.approx(np.where(rates > 0, 2e-5, -1e-2))


@pytest.mark.parametrize(("held", "level"), [("strain", "0.2 %"), ("stress", "150 MPa")])
def test_a_pause_holds_its_level_away_from_the_peak(run, loop, held, level):
    pause = {"pause": {held: level, "hold": "100 s"}}
    samples, truth = run("fast-triangle", waveform={"tension": pause}, sampling={"rate": "20 Hz"})
    values = getattr(loop(samples, truth, 10), held)
    at_level = np.isclose(values, 0.002 if held == "strain" else 150, rtol=1e-5)
    assert at_level.sum() == pytest.approx(2000, abs=2)
    assert truth["max_strain"][9] == pytest.approx(0.005)


@pytest.mark.parametrize(("phase", "sign"), [("in", 1), ("out", -1)])
def test_temperature_follows_the_strain_in_or_out_of_phase(run, loop, phase, sign):
    samples, truth = run(
        "thermal-cycle",
        material={"expansion": "20e-6 1/K"},
        waveform={"thermal": {"phase": phase}},
    )
    cycle = loop(samples, truth, 10)
    mechanical = cycle.strain - 20e-6 * (cycle.temperature - 550)
    assert cycle.temperature == pytest.approx(550 + sign * 100 * mechanical / 0.005, abs=0.01)


def test_the_steel_hardens_and_a_hold_shifts_the_superalloys_mean_stress():
    steel, alloy = simulate("fast-triangle").truth, simulate("superalloy-hold").truth.row(40)
    assert np.all(np.diff(steel["max_stress_mpa"][:5]) > 0)
    assert alloy["max_stress_mpa"] + alloy["min_stress_mpa"] < -100
    assert alloy["inelastic_strain_range"] < 0.2 * alloy["total_strain_range"]


def test_a_stage_takes_over_at_its_cycle_and_temperature():
    stage = {"from_cycle": 6, "strain_range": "2 %", "frequency": "1 Hz", "temperature": "600 degC"}
    truth = simulate({"base": "fast-triangle", "stage": [stage]}).truth
    assert truth["stage"].tolist() == [1] * 5 + [2] * 15
    assert truth["total_strain_range"] == pytest.approx(0.01 * truth["stage"])
    assert truth["temperature_degc"] == pytest.approx(700 - 50 * truth["stage"])


def test_a_dwell_that_never_ends_is_an_error_that_names_the_fix():
    config = {"base": "tension-dwell", "waveform": {"temperature": "200 degC"}}
    with pytest.raises(
        SrplabError, match=r"cycle 1: the dwell at 170 MPa.*end the dwell with hold"
    ):
        simulate(config).truth.row(1)


def test_a_load_that_cannot_be_borne_ruptures_with_a_warning():
    simulation = simulate({"base": "ratcheting", "waveform": {"stress_range": "900 MPa"}})
    assert simulation.truth.cycles_to_failure == 1
    assert "ruptures" in simulation.warnings[0]


def test_a_strain_limit_stops_a_specimen_that_collapses():
    waveform = {"stress_range": "500 MPa", "strain_range": "2 %", "tension": {"hold": "10 s"}}
    waveform |= {"compression": {"hold": "10 s"}}
    config = {"base": "cyclic-creep", "material": {"kinematic": []}, "waveform": waveform}
    truth = simulate(config).truth
    assert len(truth) == 20
    assert truth["total_strain_range"].max() < 0.02 + 1e-8
