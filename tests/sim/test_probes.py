import numpy as np
import pytest

from srplab.core.errors import SrplabError
from srplab.sim import simulate

HEADER = (
    "step,probe,half,stress [MPa],lower_stress [MPa],rate [1/s],hold [s],cycles,"
    "recovery_cycles,instruction\n"
)
PLAN = HEADER + (
    '1,half-cycle,tension,205.5,,0.01,,1,2,"Load, then unload"\n'
    "2,step-stress,compression,-150,,,60,1,3,Pause\n"
    "3,rapid-cycling,both,200,-190,0.02,,2,1,Cycle\n"
)


def probed(truth):
    return {int(n): kind for n, kind in zip(truth["cycle"], truth["probe"], strict=True) if kind}


def test_a_half_cycle_probe_goes_fast_to_the_slow_peak_and_back_then_carries_on(run, loop):
    samples, truth = run("half-cycle-probe", sampling={"samples_per_cycle": 4000})
    assert probed(truth) == {21: "half-cycle"}
    cycle, slow = loop(samples, truth, 21), truth.row(20)
    fast = cycle[: np.searchsorted(cycle.time, cycle.time[0] + 2)]
    assert fast.stress.max() == pytest.approx(slow["max_stress_mpa"])
    assert fast.stress[np.argmax(fast.stress) :].min() == pytest.approx(0, abs=1e-3)
    assert cycle.strain.max() == pytest.approx(0.005)


def test_rapid_cycles_run_between_the_slow_peaks_with_little_creep():
    truth = simulate("rapid-cycling-probe").truth
    assert list(probed(truth)) == [21, 22, 23, 24, 25]
    slow, fast = truth.row(20), truth.row(25)
    for peak in ("max_stress_mpa", "min_stress_mpa"):
        assert fast[peak] == pytest.approx(slow[peak])
    assert fast["cc"] < 0.01 * slow["cc"]
    assert fast["pp"] == pytest.approx(slow["pp"], rel=0.02)


def test_step_stress_pauses_creep_at_the_materials_rate_with_recovery_between(run, loop):
    samples, truth = run("step-stress-probes")
    assert list(probed(truth)) == list(range(21, 61, 4))
    for number in probed(truth):
        cycle = loop(samples, truth, number)
        (held,) = np.nonzero(np.abs(np.diff(cycle.stress)) < 1e-9)
        last = held[-1]
        rate = np.diff(cycle.strain)[last] / np.diff(cycle.time)[last]
        if abs(cycle.stress[last]) > 150:  # lower down, primary creep outlasts the pause
            assert rate == pytest.approx(1e-5 * (cycle.stress[last] / 200) ** 7, rel=0.01)
        assert (rate > 0) == (number < 41)


def test_probes_start_at_half_life_and_the_reference_loop_avoids_them():
    plain = simulate("to-failure").truth.cycles_to_failure
    truth = simulate({"base": "to-failure", "probe": [{"kind": "rapid-cycling"}]}).truth
    assert min(probed(truth)) == plain // 2 + 1
    assert truth.reference["cycle"] == plain // 2


def test_a_probe_after_failure_is_told_of():
    config = {"base": "to-failure", "probe": [{"kind": "half-cycle", "after_cycle": 900}]}
    assert "before the end of the probes" in simulate(config).warnings[0]


@pytest.mark.parametrize(
    "saved",
    [
        PLAN.encode(),
        PLAN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAN.replace(",", ";").replace(".", ",").encode("cp1252"),
        PLAN.replace(",", "\t").encode("utf-16"),
    ],
    ids=["plain", "windows", "decimal-comma", "utf-16"],
)
def test_a_plan_is_run_step_by_step(tmp_path, saved):
    (tmp_path / "plan.csv").write_bytes(saved)
    truth = simulate("slow-triangle", plan=tmp_path / "plan.csv", plan_after=10).truth
    assert probed(truth) == {
        11: "half-cycle",
        14: "step-stress",
        18: "rapid-cycling",
        19: "rapid-cycling",
    }
    assert truth["max_stress_mpa"][18] == pytest.approx(200)
    assert truth["min_stress_mpa"][18] == pytest.approx(-190)
    assert truth["duration_s"][13] - truth["duration_s"][12] == pytest.approx(55, abs=5)


@pytest.mark.parametrize("method", ["half-cycle", "step-stress", "rapid-cycling"])
def test_the_plan_that_srplab_prints_runs_and_settles_the_split(cli, tmp_path, method):
    record, plan = simulate("slow-triangle").write(tmp_path / "slow.h5"), tmp_path / "plan.csv"
    plan.write_text(cli("plan", record, "--method", method, "--format", "csv").out, "utf-8")
    flags = ["--plan", plan, "-o", tmp_path / "probed.h5", "--format", "json"]
    true = cli("simulate", "slow-triangle", *flags).json
    found = cli("partition", tmp_path / "probed.h5", "--format", "json").json
    assert found["method"] == method
    assert found["cc"] == pytest.approx(true["cc"], abs=0.07 * true["inelastic_strain_range"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no 'probe' column"),
        (HEADER, "no steps"),
        (PLAN.replace("205.5", "high"), "line 2: stress: 'high' is not a number"),
        (PLAN.replace("step-stress", "stair"), "line 3: .*half-cycle"),
        (PLAN.replace("stress [MPa],l", "stress,l"), "line 2: stress: .* has no unit"),
    ],
)
def test_a_bad_plan_names_its_line(tmp_path, text, message):
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(SrplabError, match=f"plan.csv: .*{message}"):
        simulate("slow-triangle", plan=tmp_path / "plan.csv")
