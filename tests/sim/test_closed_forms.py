"""The integrator against solutions that owe nothing to it."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

E = 150_000.0
ELASTIC = {"reference_temperature": "650 degC", "modulus": "150 GPa", "yield_stress": "900 MPa"}
NORTON = {"rate": "1e-5 1/s", "stress": "200 MPa", "exponent": 5}
PLASTIC = {
    **ELASTIC,
    "yield_stress": "100 MPa",
    "kinematic": [{"saturation": "120 MPa", "rate": 400}],
}
DWELL = {
    "control": "load",
    "stress_range": "300 MPa",
    "stress_rate": "1e6 MPa/s",
    "tension": {"hold": "1000 s"},
}


def during_hold(samples, start, length):
    held = (samples.time >= start) & (samples.time <= start + length)
    assert held.sum() > 20
    return samples.time[held] - start, samples.stress[held], samples.strain[held]


@pytest.mark.parametrize("exponent", [1, 3, 7, 12])
def test_stress_relaxes_as_nortons_law_says(run, exponent):
    samples, _ = run(
        material={**ELASTIC, "creep": {**NORTON, "exponent": exponent}},
        waveform={"strain_range": "0.3 %", "strain_rate": "10 1/s", "tension": {"hold": "400 s"}},
        cycles=1,
    )
    time, stress, _ = during_hold(samples, 1.5e-4, 400)
    speed, start = E * 1e-5 / 200, E * 0.0015 / 200
    if exponent == 1:
        exact = start * np.exp(-speed * time)
    else:
        exact = (start ** (1 - exponent) + (exponent - 1) * speed * time) ** (1 / (1 - exponent))
    assert stress == pytest.approx(200 * exact, rel=2e-3)


def test_steady_creep_is_linear_in_time_at_the_arrhenius_rate(run):
    samples, _ = run(
        material={**ELASTIC, "creep": {**NORTON, "activation_energy": "300 kJ/mol"}},
        waveform={**DWELL, "temperature": "675 degC"},
        cycles=1,
    )
    time, _, strain = during_hold(samples, 1.5e-4, 1000)
    rate = 1e-5 * 0.75**5 * math.exp(300e3 / 8.314462618 * (1 / 923.15 - 1 / 948.15))
    assert strain == pytest.approx(150 / E + rate * time, rel=1e-5)


def test_primary_creep_dies_out_exponentially(run):
    creep = {**NORTON, "primary_strain": "0.1 %", "primary_ratio": 4}
    samples, truth = run(material={**ELASTIC, "creep": creep}, waveform=DWELL, cycles=1)
    time, _, strain = during_hold(samples, 1.5e-4, 1000)
    steady = 1e-5 * 0.75**5 * time
    primary = 1e-3 * (1 - np.exp(-4 * steady / 1e-3))
    assert strain == pytest.approx(150 / E + steady + primary, abs=2e-6)
    assert truth["tension_primary_strain"][0] == pytest.approx(primary[-1], rel=1e-3)


@pytest.mark.parametrize("isotropic", [0, 30, -30])
@pytest.mark.parametrize("strain_range", [0.004, 0.02])
def test_the_saturated_loop_follows_the_tanh_law(run, strain_range, isotropic):
    _, truth = run(
        material={**PLASTIC, "isotropic": {"saturation": f"{isotropic} MPa", "rate": 50}},
        waveform={"strain_range": strain_range, "strain_rate": "1e-3 1/s"},
        cycles=150,
    )

    def amplitude(plastic_range):
        return 100 + isotropic + 120 * math.tanh(400 * plastic_range / 2)

    width = brentq(lambda p: p + 2 * amplitude(p) / E - strain_range, 0, strain_range)
    last = truth.row(150)
    assert last["max_stress_mpa"] == pytest.approx(amplitude(width), rel=1e-4)
    assert last["min_stress_mpa"] == pytest.approx(-amplitude(width), rel=1e-4)
    assert last["inelastic_strain_range"] == last["pp"]
    if amplitude(width) < 2 * (100 + isotropic):  # or else it yields again before zero stress
        assert last["pp"] == pytest.approx(width, rel=1e-4)


def test_first_loading_follows_the_hardening_curve(run):
    samples, _ = run(
        material=PLASTIC, waveform={"strain_range": "2 %", "strain_rate": "1e-2 1/s"}, cycles=1
    )
    rising = samples[: np.argmax(samples.strain)]
    plastic = rising.strain - rising.stress / E
    yielded = plastic > 1e-6
    exact = 100 + 120 * (1 - np.exp(-400 * plastic[yielded]))
    assert yielded.sum() > 20
    assert rising.stress[yielded] == pytest.approx(exact, abs=0.05)


def test_a_mean_stress_ratchets_by_the_armstrong_frederick_step(run):
    waveform = {
        "control": "load",
        "stress_range": "320 MPa",
        "mean_stress": "20 MPa",
        "stress_rate": "100 MPa/s",
    }
    _, truth = run(material=PLASTIC, waveform=waveform, cycles=5)
    highest, lowest = 180 - 100, -140 + 100  # of the back stress
    step = math.log((120**2 - lowest**2) / (120**2 - highest**2)) / 400
    assert truth["ratchet_strain"][1:] == pytest.approx(step, rel=1e-4)


def test_a_dwell_to_the_strain_limit_lasts_its_creep_over_the_rate(run):
    waveform = {**DWELL, "strain_range": "1 %", "tension": {}}
    _, truth = run(material={**ELASTIC, "creep": NORTON}, waveform=waveform, cycles=3)
    creep = 0.01 - 300 / E
    assert truth["cc"][-1] == pytest.approx(creep, rel=1e-5)
    assert truth["duration_s"][-1] == pytest.approx(2 * creep / (1e-5 * 0.75**5), rel=1e-4)


def test_free_expansion_integrates_the_coefficient(run):
    samples, truth = run(
        material={**ELASTIC, "expansion": ["10e-6 1/K at 400 degC", "20e-6 1/K at 600 degC"]},
        waveform={
            "strain_range": "0.2 %",
            "strain_rate": "1e-4 1/s",
            "thermal": {"minimum": "400 degC", "maximum": "600 degC", "zero_force_cycles": 1},
        },
        cycles=2,
    )
    above = samples.temperature - 500
    assert samples.strain - samples.stress / E == pytest.approx(
        15e-6 * above + 2.5e-8 * above**2, abs=1e-7
    )
    free = samples.time < truth["start_time_s"][0]
    assert np.ptp(samples.temperature[free]) == pytest.approx(200)
    assert not samples.stress[free].any()


def euler_halves(rates, cycles, steps=8000):
    """Plastic and creep strain of the last two halves of a 1 % loop, by brute force."""
    stress = back = plastic = creep = 0.0
    crossings = []
    for ramp in range(2 * cycles + 1):
        sign = -1 if ramp % 2 else 1
        increment = sign * 0.01 / steps
        for _ in range(steps if ramp else steps // 2):
            creeps = 1e-5 * (stress / 200) ** 5 * abs(increment) / rates[ramp % 2]
            trial = stress + E * (increment - creeps)
            slope = 400 * (120 - sign * back)
            flows = sign * max(sign * (trial - back) - 100, 0) / (E + slope)
            if stress * (trial - E * flows) < 0:
                crossings.append((plastic, creep))
            stress, back = trial - E * flows, back + slope * flows
            plastic, creep = plastic + flows, creep + creeps
    return np.abs(np.diff(crossings[-3:], axis=0))


@pytest.mark.parametrize("rates", [(1e-5, 1e-5), (1e-5, 1e-2), (1e-3, 3e-6)])
def test_slow_ramps_split_as_a_brute_force_integration_does(run, rates):
    up, down = ({"strain_rate": f"{rate} 1/s"} for rate in rates)
    _, truth = run(
        material={**PLASTIC, "creep": NORTON},
        waveform={"strain_range": "1 %", "tension": up, "compression": down},
        cycles=3,
    )
    last = truth.row(3)
    found = [
        [last[f"{half}_{kind}_strain"] for kind in ("plastic", "creep")]
        for half in ("tension", "compression")
    ]
    assert np.array(found) == pytest.approx(euler_halves(rates, 3), abs=1e-5)
