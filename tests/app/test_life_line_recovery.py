"""Simulate, partition, fit: the whole path gives back the lines that the simulator was given."""

import pytest

from srplab.sim import shipped

PARTS = ("pp", "pc", "cp", "cc")
GIVEN = {"pp": (0.40, -0.60), "pc": (0.45, -0.70), "cp": (0.11, -0.58), "cc": (0.36, -0.72)}


def fitted_lines(cli, campaign, folder):
    assert cli("simulate", campaign, "-o", folder).status == 0
    return cli("fit", folder / "fit", "-o", folder / "model.toml", "--format", "json").json["lines"]


def test_the_given_lines_lie_in_the_intervals_and_predict_unseen_tests(cli, tmp_path):
    lines = fitted_lines(cli, "steel-campaign", tmp_path)
    for part in PARTS:
        for name, given in zip(("coefficient", "exponent"), GIVEN[part], strict=True):
            low, high = lines[part][f"{name}_interval"]
            assert low < given < high, (part, name)
    truth = cli("simulate", "steel-campaign", "--format", "json").json
    lives = {row["test"]: row["cycles_to_failure"] for row in truth if row["group"] == "validation"}
    rows = cli("predict", tmp_path / "model.toml", tmp_path / "validation", "--format", "json").json
    # Three standard deviations of the simulated scatter are a factor of 1.4.
    assert {row["test"]: row["predicted_life"] for row in rows} == pytest.approx(lives, rel=0.4)


def test_without_scatter_the_lines_come_back_within_5_percent_in_life(cli, tmp_path):
    text = shipped("campaign")["steel-campaign"].read_text(encoding="utf-8")
    exact = '{ base = "austenitic-steel", life = { scatter = 0 } }'
    (tmp_path / "exact.toml").write_text(text.replace('"austenitic-steel"', exact))
    lines = fitted_lines(cli, tmp_path / "exact.toml", tmp_path)
    for part, (coefficient, exponent) in GIVEN.items():
        line = lines[part]
        for width in line["span"]:
            life = (width / line["coefficient"]) ** (1 / line["exponent"])
            assert life == pytest.approx((width / coefficient) ** (1 / exponent), rel=0.05), part
