import pytest

import srplab
from srplab.sim import simulate


@pytest.fixture
def slow(tmp_path):
    simulate("slow-triangle").write(tmp_path / "slow.h5")
    return tmp_path / "slow.h5"


@pytest.mark.parametrize("method", ["half-cycle", "step-stress", "rapid-cycling"])
def test_running_the_plan_settles_an_undetermined_loop(method, slow, cli, tmp_path):
    plan, record = tmp_path / "plan.csv", tmp_path / "probed.h5"
    assert cli("partition", slow, "--format", "json").json["method"] == "undetermined"
    plan.write_text(cli("plan", slow, "--method", method, "--format", "csv").out)
    assert cli("simulate", "slow-triangle", "--plan", plan, "-o", record).status == 0
    found = cli("partition", record, "--format", "json").json
    truth = simulate("slow-triangle").truth.reference
    assert found["method"] == method
    assert found["f_cc"] == pytest.approx(truth["cc"] / truth["inelastic_strain_range"], abs=0.07)


def test_only_the_slow_half_is_probed_and_at_its_own_peak():
    test = simulate("slow-fast")
    plan = srplab.plan(test)
    assert set(plan["half"]) == {"tension"}
    assert plan["probe"].tolist() == ["half-cycle", *["step-stress"] * 5]
    peak = test.truth.reference["max_stress_mpa"]
    assert plan["stress_mpa"][0] == pytest.approx(peak, rel=0.005)
    assert plan["stress_mpa"][1:].is_monotonic_increasing
    assert plan["stress_mpa"][5] < peak


def test_rapid_cycling_is_not_planned_for_an_unsymmetric_loop():
    with pytest.raises(srplab.SrplabError, match="needs a symmetric loop"):
        srplab.plan(simulate("slow-fast"), method="rapid-cycling")
