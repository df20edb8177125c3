import csv

import h5py
import numpy as np
import pytest

from srplab.acquisition.record import Record
from srplab.sim import simulate

CAMPAIGN = """
[common]
base = "to-failure"
[fit.first]
[fit.second]
waveform = { strain_range = "3 %" }
[validation.third]
cycles = 5
"""


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_record_holds_the_measurements_and_the_truth_is_apart(cli, tmp_path, measured):
    record, table = tmp_path / "test.h5", tmp_path / "truth.csv"
    flags = ["--truth", table, "--seed", 2, "--format", "json"]
    result = cli("simulate", "to-failure", "-o", record, *flags).json
    expected = simulate("to-failure", 2)
    assert result["cycles_to_failure"] == expected.truth.cycles_to_failure
    assert [float(row["cp [mm/mm]"]) for row in rows_of(table)] == expected.truth["cp"].tolist()
    assert np.array_equal(measured(Record(record)).stress, measured(expected.source).stress)
    with h5py.File(record) as file:
        assert set(file["streams/rig"]) == {"time", "force", "extension", "temperature"}
        assert file["provenance/source"].asstr()[()] == "simulated"


def test_a_shipped_config_is_listed_and_its_copy_runs_the_same(cli, tmp_path):
    assert "half-cycle-probe" in [
        r["name"] for r in cli("simulate", "--list", "--format", "json").json
    ]
    assert cli("simulate", "half-cycle-probe", "--copy", tmp_path / "mine.toml").status == 0
    copy, original = (
        cli("simulate", config, "--format", "json").json
        for config in (tmp_path / "mine.toml", "half-cycle-probe")
    )
    assert copy == original


def test_a_campaign_writes_a_record_for_each_test(cli, tmp_path):
    (tmp_path / "campaign.toml").write_text(CAMPAIGN)
    out = tmp_path / "out"
    rows = cli("simulate", tmp_path / "campaign.toml", "-o", out, "--format", "json").json
    assert sorted(path.relative_to(out).as_posix() for path in out.rglob("*.h5")) == [
        "fit/first.h5",
        "fit/second.h5",
        "validation/third.h5",
    ]
    assert [row["cycles_to_failure"] is None for row in rows] == [False, False, True]


def test_nothing_is_written_if_any_output_exists(cli, tmp_path):
    (tmp_path / "truth.csv").write_text("mine")
    outcome = cli("simulate", "live", "-o", tmp_path / "a.h5", "--truth", tmp_path / "truth.csv")
    assert (outcome.status, "--force" in outcome.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("victim", ["sim.toml", "metal.toml"])
def test_not_even_force_replaces_a_config_in_use(cli, tmp_path, victim):
    (tmp_path / "metal.toml").write_text('base = "austenitic-steel"')
    (tmp_path / "sim.toml").write_text('base = "live"\nmaterial = "metal.toml"')
    outcome = cli("simulate", tmp_path / "sim.toml", "-o", tmp_path / victim, "--force")
    assert (outcome.status, "this is an input" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--list"),
        (["tension-hol"], "did you mean 'tension-hold'"),
        (["austenitic-steel"], "is a material"),
        (["live", "--seed", "-1"], "--seed"),
        (["live", "--plan-after", "3"], "needs --plan"),
        (["steel-campaign", "-o", "one.h5"], "give -o a folder"),
    ],
)
def test_a_mistake_exits_2_with_its_fix(cli, arguments, message):
    outcome = cli("simulate", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
