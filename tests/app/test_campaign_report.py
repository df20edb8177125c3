import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from srplab import life
from srplab.reports.campaign import campaign_report

pytestmark = pytest.mark.filterwarnings("ignore::srplab.core.errors.SrplabWarning")


def words(page):
    return re.sub(r'src="data:[^"]*"', "", page)


@pytest.fixture(scope="module")
def report():
    marm = life.published_table("marm002")
    tests, unseen = (marm[marm.temperature_degc == degrees] for degrees in (850, 750))
    model = life.fit(tests, exclude=14, regress="strain")
    page, pictures = campaign_report(tests, model, unseen, title="MAR-M002 <b>")
    return words(page), {picture.name: picture.figure.axes[0] for picture in pictures}


def test_the_page_holds_the_lines_the_ranking_and_the_warnings(report):
    page, _ = report
    for text in ("0.2601", "-0.6588", "ostergren", "7 of 7", "temperature is outside"):
        assert text in page
    assert not re.search(r"\bnan\b|https?:", page, re.IGNORECASE)


def test_users_text_stays_text(report):
    assert "MAR-M002 &lt;b&gt;" in report[0]


def test_the_lines_figure_plots_the_pure_lives(report):
    """The thesis has 169 for test 29, whose own life is 166."""
    points = [line for line in report[1]["life-lines"].lines if line.get_linestyle() == "None"]
    cp = np.concatenate([line.get_xydata() for line in points if line.get_marker() == "^"])
    assert len(cp) == 4
    assert cp[np.argmax(cp[:, 1])] == approx([169, 0.0022], rel=0.02)


def test_predicted_against_observed_has_every_test_and_factor_of_2_bands(report):
    lines = report[1]["predicted-observed"].lines
    bands = [line.get_ydata()[0] / line.get_xdata()[0] for line in lines if line.get_ls() == "--"]
    assert bands == approx([2, 0.5])
    assert sum(len(line.get_xdata()) for line in lines if line.get_ls() == "None") == 22


def test_a_table_without_fractions_is_shown_with_its_best_model():
    page, _ = campaign_report(life.published_table("type304_593C"))
    assert "the model shown is the best-ranked one" in page
    assert "Life predicted by frequency-modified" in page


def test_temperatures_that_cannot_be_pooled_get_their_own_lines():
    marm = life.published_table("marm002")
    tests = marm[marm.cycle_type == "PP"].filter(regex="test|temperature|inelastic|^f_|cycles_to")
    page, pictures = campaign_report(tests)
    assert "each band has its own" in page
    assert [picture.name for picture in pictures[:2]] == ["life-lines", "life-lines-2"]


def test_each_line_has_a_panel_with_its_design_line(report):
    panels = report[1]["each-line"].figure.axes
    assert [sum(line.get_ls() == ":" for line in axes.lines) for axes in panels] == [1] * 4


def test_too_few_tests_give_a_page_that_says_so_and_lists_them():
    tests = {"test": ["<i>A"], "inelastic_strain_range": 0.004, "f_pp": 1, "cycles_to_failure": 900}
    page, pictures = campaign_report(pd.DataFrame(tests))
    assert pictures == []
    assert "needs PP tests" in page
    assert "<td>&lt;i&gt;A</td>" in page


def test_a_time_fraction_model_gets_its_damage_diagram():
    tests = pd.DataFrame(
        {"inelastic_strain_range": [0.002, 0.004, 0.008, 0.004], "temperature_degc": 850}
        | {"cycles_to_failure": [4000, 1000, 250, 300], "tension_hold_s": [0, 0, 0, 36]}
        | {"tension_hold_start_stress_mpa": 400, "tension_hold_end_stress_mpa": 400}
    )
    rupture = "400 MPa for 10 h at 850 degC; 300 MPa for 100 h at 850 degC"
    _, pictures = campaign_report(tests, life.fit(tests, "time-fraction", rupture=rupture))
    (diagram,) = (picture for picture in pictures if picture.name == "damage-diagram")
    assert diagram.figure.axes[0].lines[0].get_xydata()[-1] == approx([0.3, 0.3])
