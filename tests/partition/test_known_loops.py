"""Records with a known split that another model made, and measured records of other labs."""

import pandas as pd
import pytest

PARTS = ("pp", "pc", "cp", "cc")
SYNTHETIC = (
    *("fast_triangle", "tension_stress_dwell", "compression_stress_dwell"),
    *("unequal_stress_dwells", "tension_strain_hold", "both_strain_holds", "thin_superalloy_loop"),
    *("slow_fast_rapid_probe", "slow_slow_step_probes", "slow_fast_no_probe", "cracks_to_failure"),
)
ALLOY_617 = ("A19_Cycles_41620", "A19_Cycles_41610", "A19_Cycles_4317", "A20_Cycles_E11")


@pytest.mark.parametrize("name", SYNTHETIC)
def test_a_synthetic_record_gives_its_models_own_split(name, shared, cli):
    expected = pd.read_csv(shared / "loops/expected.csv", index_col=0).loc[f"{name}.csv"]
    found = cli("partition", shared / f"loops/{name}.csv", "--format", "json").json
    width = expected["inelastic_strain_range"]
    assert found["method"] == expected["method"]
    assert found["cycles"] == pytest.approx(expected["cycles"], abs=1)
    assert found["modulus_mpa"] == pytest.approx(expected["modulus_mpa"], rel=0.03)
    assert found["inelastic_strain_range"] == pytest.approx(width, rel=0.02, abs=1e-5)
    if pd.isna(expected["cycles_to_failure"]):
        assert found["cycles_to_failure"] is None
    else:
        assert found["cycles_to_failure"] == pytest.approx(expected["cycles_to_failure"], abs=1)
    for part in PARTS:
        if found["method"] == "undetermined":
            assert found[part] is None
        else:
            share = 0.03 if part == "pp" or found["method"] == "hold-time" else 0.07
            assert found[part] == pytest.approx(expected[part], abs=max(share * width, 1.5e-5))


@pytest.mark.parametrize("name", ALLOY_617)
def test_cycle_10_of_alloy_617_has_the_labs_values(name, shared, cli):
    folder = shared / "rig-files/alloy617"
    lab = pd.read_csv(folder / "lab_values.csv", index_col=0).loc[f"HTM_{name}.csv"]
    rows = cli("cycles", folder / f"HTM_{name}.csv", "--format", "json").json
    (tenth,) = (row for row in rows if row["cycle"] == 10)
    assert 100 * tenth["inelastic_strain_range"] == pytest.approx(
        lab["cycle10_inelastic_strain_range [%]"], abs=0.015
    )
    assert tenth["max_stress_mpa"] == pytest.approx(lab["cycle10_max_stress [MPa]"], abs=6)
    assert not any(row["tension_hold_s"] or row["compression_hold_s"] for row in rows)


@pytest.mark.parametrize(
    ("file", "count"),
    [("instron/wavematrix_10_cycles.csv", 10), ("other/steel316_16_cycles.csv", 16)],
)
def test_a_measured_record_has_its_stated_number_of_cycles(file, count, shared, cli):
    rows = cli("cycles", shared / "rig-files" / file, "--format", "json").json
    assert [row["cycle"] for row in rows] == list(range(1, count + 1))
