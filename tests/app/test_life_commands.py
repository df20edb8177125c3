import csv
import io
import json
import shutil
from importlib import resources

import pytest
from pytest import approx

from srplab.analysis.models import LAWS

TABLES = resources.files("srplab.configs") / "tables"
MARM, STEEL = TABLES / "marm002.csv", TABLES / "type304_593C.csv"
THESIS = ("--temperature", "850", "--exclude", "14", "--regress", "strain")


@pytest.fixture
def model(fixtures):
    return fixtures / "model_v1.toml"


@pytest.fixture
def table(tmp_path):
    def write(text, name="tests.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", ["marm002.csv", "type304_593C.csv"])
def test_the_shipped_tables_are_the_reference_ones(shared, name):
    assert (TABLES / name).read_text() == (shared / "reference" / name).read_text()


def test_fit_prints_and_saves_lines_that_predict_reads(cli, tmp_path):
    lines = cli("fit", MARM, *THESIS, "-o", tmp_path / "m.toml", "--format", "json").json["lines"]
    assert (lines["pp"]["coefficient"], lines["cc"]["exponent"]) == approx((0.2601, -0.6588), 1e-3)
    rows = cli("predict", tmp_path / "m.toml", MARM, "--temperature", 750, "--format", "json").json
    assert (len(rows), rows[0]["test"], round(rows[0]["predicted_life"])) == (7, "6A", 7176)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@pytest.mark.parametrize("more", [("--temperature", "850"), ("--bands", "800,900")])
def test_a_fit_with_a_trap_or_missing_lines_never_prints_nan(cli, form, more):
    outcome = cli("fit", MARM, *more, "--format", form)
    assert outcome.status == 0
    assert "test 30" in outcome.err
    assert "nan" not in (outcome.out + outcome.err).lower()


def test_a_fit_as_a_table_shows_each_line_with_its_interval(cli):
    lines = cli("fit", MARM, *THESIS).out.splitlines()
    assert lines[-4].split()[:6] == ["pp", "0.2601", "-0.9432", "0.0913", "to", "1.15"]


def test_fit_replaces_neither_a_model_unasked_nor_its_input(cli, tmp_path):
    copy = shutil.copy(MARM, tmp_path / "tests.csv")
    assert cli("fit", copy, "-o", copy, "--force").status == 2
    assert cli("fit", MARM, "-o", copy).status == 2
    assert (tmp_path / "tests.csv").read_text() == MARM.read_text()


def test_a_bad_row_is_named_by_file_line_and_test(cli, table):
    path = table(MARM.read_text().replace("1,0,0,0,220,", "1,0,0,0,0,"))
    outcome = cli("fit", path)
    assert outcome.status == 2
    assert "tests.csv, line 3 (test 13): cycles_to_failure is 0" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("fit", MARM, "--model", "ostergen"), "did you mean 'ostergren'"),
        (("fit", MARM, "--rule", "miner"), "'interaction', 'linear'"),
        (("fit", MARM, "--common-slope"), "srp-joint"),
        (("fit", MARM, "--set", "gamma"), "KEY=VALUE"),
        (("fit", MARM, "--set", "life=1"), "no option"),
        (("fit", MARM, "--life", "n7"), "initiation"),
        (("fit", MARM, "--life", "initiation"), "lacks cycles_to_initiation"),
        (("fit", STEEL), "lacks f_pp"),
        (("estimate",), "ductility"),
        (("estimate", "--model", "srp"), "srplab fit"),
        (("estimate", "--ductility", "0.3", "--tensile-strength", "900", "--modulus", "1"), "unit"),
        (("predict", MARM, MARM), "TOML"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(cli, arguments, cause):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_life_that_is_unknown_is_null_with_its_bounds(cli, model, table):
    path = table("test,inelastic_strain_range [%]\nslow,0.1\n")
    (row,) = cli("predict", model, path, "--format", "json").json
    assert row["predicted_life"] is None
    assert 0 < row["bound_low"] < row["bound_high"]


def test_a_test_name_stays_text_in_a_csv(cli, model, table):
    path = table("test,inelastic_strain_range [%],f_pp\n=1+1,0.1,1\n")
    (row,) = csv.DictReader(io.StringIO(cli("predict", model, path, "--format", "csv").out))
    assert row["test"] == "'=1+1"


def test_compare_ranks_on_standard_output_and_explains_on_standard_error(cli):
    outcome = cli("compare", STEEL, "--format", "json")
    assert {"model", "tests", "within_factor_2", "rms_log_error", "bias"} <= outcome.json[0].keys()
    assert "basquin: the table lacks stress_range [MPa]" in outcome.err


def test_a_label_of_the_ranking_is_a_valid_fit(cli):
    outcome = cli("fit", MARM, "--model", "srp-joint", "--common-slope", "--bands", "auto")
    assert "bands can be pooled" in outcome.out


def test_an_estimate_is_saved_and_predicts(cli, tmp_path, table):
    flags = "--ductility", 0.29, "--creep-ductility", 0.26
    assert cli("estimate", *flags, "-o", tmp_path / "m.toml").status == 0
    path = table("test,inelastic_strain_range [%],f_pp,f_cp\na,0.26,0.4,0.6\n")
    (row,) = cli("predict", tmp_path / "m.toml", path, "--format", "json").json
    assert round(row["predicted_life"]) == 174


def test_options_come_from_a_file_and_flags_override_it(cli, table):
    path = table('tensile_strength = "900 MPa"\nmodulus = "1 GPa"\nductility = 0.3\n', "in.toml")
    result = cli("estimate", "--inputs", path, "--modulus", "150 GPa", "--format", "json").json
    assert result["lines"]["elastic"]["coefficient"] == approx(0.021)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_mission_is_printed_in_each_format(cli, model, table, form):
    path = table("test,inelastic_strain_range [%],f_pp,cycles_per_mission\ncruise,0.1,1,10\n")
    out = cli("mission", model, path, "--format", form).out
    assert "cruise" in out
    assert "36.3" in out  # (0.001 / 0.2601)^(-1 / 0.9432) / 10


def test_two_stage_reads_a_table_for_each_stage(cli, model, table):
    head = "test,inelastic_strain_range [%],f_pp"
    first = table(f"{head},cycles\na,0.1,1,100\nb,0.1,1,200\n", "first.csv")
    second = table(f"{head},cycles_to_failure\na,0.1,1,263.6\nb,0.1,1,163.6\n", "second.csv")
    result = cli("two-stage", model, first, second, "--format", "json").json
    assert (result["initiation_fraction"], result["slope"]) == approx((0, 1), abs=2e-3)


def test_models_lists_every_model_and_describes_each_of_its_options(cli):
    assert [row["model"] for row in cli("models", "--format", "json").json] == list(LAWS)
    for name in LAWS:
        assert all(
            row["description"] for row in json.loads(cli("models", name, "--format", "json").out)
        )


def test_a_shipped_table_goes_by_its_name(cli):
    assert len(cli("fit", "marm002", "--model", "basquin", "--format", "json").json["tests"]) == 38


def test_a_record_is_integrated_over_its_loop_and_agrees_with_its_table_row(cli, tmp_path, table):
    model, record = tmp_path / "m.toml", tmp_path / "hold.h5"
    assert cli("simulate", "tension-hold", "-o", record).status == 0
    assert cli("estimate", "--model", "damage-rate-304", "-o", model).status == 0
    row = table(cli("partition", tmp_path, "--format", "csv").out)
    (by_loop,), (by_row,) = (
        cli("predict", model, t, "--format", "json").json for t in (record, row)
    )
    assert (by_loop["hold_damage"], by_row["hold_damage"] > 0) == (None, True)
    assert by_loop["predicted_life"] == approx(by_row["predicted_life"], rel=0.25)
