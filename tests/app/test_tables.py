import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions
from srplab.output import write_csv
from srplab.tables import is_test_table, load_table

NAMES = [
    "test",
    "temperature [°C]",
    "inelastic_strain_range [%]",
    "tension_hold [min]",
    "cycles_to_failure",
]
ROWS = [["6A", "850", "0.125", "1.5", "1640"], ["07", "850", "1.065", "", "95"]]
CLEAN = "".join(",".join(row) + "\n" for row in [NAMES, *ROWS])
EXPECTED = {
    "test": ["6A", "07"],
    "temperature_degc": [850, 850],
    "inelastic_strain_range": [0.00125, 0.01065],
    "tension_hold_s": [90, np.nan],
    "cycles_to_failure": [1640, 95],
}


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8", **options):
        (tmp_path / "tests.csv").write_bytes(text.encode(encoding))
        return load_table(tmp_path / "tests.csv", ReadOptions(**options))

    return load_text


def assert_is_the_table(table):
    np.testing.assert_equal({key: table[key].tolist() for key in EXPECTED}, EXPECTED)


@settings(max_examples=60)
@given(
    separator=st.sampled_from([",", ";", "\t", "|", ", "]),
    quote=st.sampled_from(["", '"']),
    comma=st.booleans(),
    thousands=st.booleans(),
    case=st.sampled_from([str, str.upper, str.title]),
    space=st.sampled_from("_ -"),
    title=st.sampled_from([[], ["Campaign 7, bay 2", ""], ["sep=;"], ["Temperature: 850"]]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16"]),
)
def test_a_table_saved_in_any_ordinary_way_is_the_same_table(
    load, separator, quote, comma, thousands, case, space, title, end, encoding
):
    quote = '"' if "," in separator and (comma or thousands) else quote
    marks = str.maketrans(".,", ",." if comma else ".,")
    rows = [
        [cell.replace("1640", "1,640" if thousands else "1640").translate(marks) for cell in row]
        for row in ROWS
    ]
    names = [case(name).replace("_", space) for name in NAMES]
    lines = [separator.join(quote + cell + quote for cell in row) for row in [names, *rows]]
    table = load(end.join([*title, *lines]), encoding)
    assert_is_the_table(table)
    assert table.attrs["warnings"] == []


@given(
    names=st.lists(
        st.from_regex(r"[=+@'<\"a1-][=+'<>\"b,; 1]{0,5}x", fullmatch=True), min_size=1, max_size=4
    )
)
def test_names_come_back_as_they_were_written(load, names):
    file = io.StringIO()
    write_csv({"test": names, "cycles_to_failure": [10] * len(names)}, file)
    assert load(file.getvalue())["test"].tolist() == names


def test_other_names_a_row_of_units_and_amplitudes_are_understood(load):
    text = (
        "Specimen;Temp.;Inelastic strain amplitude;Tensile hold time;Nf\n"
        ";°F;mm/m;h;-\n6A;1562;0,625;0,025;1640\n07;1562;5,325;n/a;95\n"
    )
    assert_is_the_table(load(text))


def test_a_workbook_keeps_percent_cells_and_numeric_names(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the campaign"])
    sheet = book.create_sheet("tests")
    for row in [
        ["Title"],
        NAMES,
        ["6A", 850, 0.00125, 1.5, 1640],
        ["07", 850, 1.065, None, 95],
        [8],
    ]:
        sheet.append(row)
    sheet["C3"].number_format = "0.000%"
    book.save(tmp_path / "a.xlsx")
    table = load_table(tmp_path / "a.xlsx")
    assert_is_the_table(table)
    assert table["origin"][0].endswith("sheet 'tests', row 3")


def test_a_loaded_table_loads_to_itself(load):
    table = load(CLEAN)
    pd.testing.assert_frame_equal(load_table(table), table)


def test_a_frame_may_carry_units_in_its_names():
    assert_is_the_table(load_table(pd.read_csv(io.StringIO(CLEAN), dtype={"test": str})))


def test_unknown_columns_pass_through_in_the_units_of_their_keys(load):
    row = load("Nf,Rupture time [h],Ductility (%),Grain size [µm],Heat\n10,2,25,50,B7\n").iloc[0]
    assert row[["rupture_time_s", "ductility", "grain_size_mm", "heat"]].tolist() == [
        7200,
        0.25,
        0.05,
        "B7",
    ]


@pytest.mark.parametrize(
    ("heading", "key", "value"),
    [
        ("Δεcp (%)", "cp", 0.08),
        ("Δε/2 (%)", "total_strain_range", 0.16),
        ('"Inelastic strain range, Δεin (%)"', "inelastic_strain_range", 0.08),
        ("2Nf", "cycles_to_failure", 4),
        ("Life [reversals]", "cycles_to_failure", 4),
        ("Life (h)", "time_to_failure_s", 8 * 3600),
    ],
)
def test_the_headings_of_papers_give_their_key_and_its_value(load, heading, key, value):
    row = load(f"No.,Specimen,N5,{heading}\n1,A,3,8\n").iloc[0]
    assert (row["test"], row[key]) == ("A", value)


@pytest.mark.parametrize(
    "text",
    [
        "test,Nf\nA,>10000\nB,5\n",
        "test,Nf,runout\nA,10000,yes\nB,5,\n",
        "test,Nf,Failed\nA,10000,no\nB,5,yes\n",
        "test,Nf,Remarks\nA,10000,did not fail\nB,5,no runout\n",
    ],
)
def test_a_runout_has_cycles_and_no_life(load, text):
    table = load(text)
    assert table["runout"].tolist() == [True, False]
    np.testing.assert_equal(table["cycles_to_failure"].tolist(), [np.nan, 5])
    assert table["cycles"][0] == 10000


@pytest.mark.parametrize(
    "last",
    ["Mean,850,0.6,1,867\n", "Measured in bay 2\n", "Stress in MPa, strain in %\n", "8,850,0."],
)
def test_a_last_row_that_is_no_test_is_skipped_and_named(load, last):
    table = load(CLEAN + last)
    assert_is_the_table(table)
    assert "line 4: 1 row is skipped" in table.attrs["warnings"][0]


@pytest.mark.parametrize(("strain", "expected"), [("0.8", 0.008), ("0.008", 0.008)])
def test_a_strain_without_a_unit_is_read_by_its_size_and_that_is_said(load, strain, expected):
    table = load(f"Strain range,Nf\n{strain},100\n")
    assert table["total_strain_range"][0] == expected
    assert "have no unit" in table.attrs["warnings"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CLEAN.replace("1.065", "ca. 1"),
            r"line 3: 'ca\. 1' in column 'inelastic_strain_range \[%\]'",
        ),
        (CLEAN.replace("1.065", "1,065"), "line 3: 6 cells stand below 5 names"),
        (CLEAN.replace("[min]", "[mm]"), "line 2.*'mm' is not a unit that converts to s"),
        (CLEAN.replace(" [min]", ""), "line 1: column 'tension_hold' has no unit.*--unit time="),
        ("Strain range,Nf\n0.15,100\n", "may be a fraction or percent"),
        ("Nf,Life\n1,2\n", "'Nf' and 'Life' both give cycles_to_failure"),
        (CLEAN.splitlines()[0], "there is no test below these names"),
        ("a,b\n1,2\n3,4\n", "no row names the columns of a test table"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(load, text, message):
    with pytest.raises(SrplabError, match=message):
        load(text)


@pytest.mark.parametrize(
    "names",
    [
        "time [s],stress [MPa],strain [%],Nf",
        "Total Cycles,Strain range (%),Max stress (MPa),Min stress (MPa)",
        "cycle,inelastic_strain_range [%],pp,cp",
    ],
)
def test_samples_and_cycles_are_no_tests(tmp_path, names):
    (tmp_path / "a.csv").write_text(names + "\n1,2,3,4\n2,3,4,5\n")
    assert not is_test_table(tmp_path / "a.csv")


@pytest.mark.parametrize("results", ["Test,Strain range (%),Nf\nA,1,900", "Strain range,1.0 %"])
def test_results_above_the_samples_make_no_test_table(tmp_path, results):
    samples = "Time (s),Axial Force (kN),Strain (%)\n0,1,2\n1,2,3\n"
    (tmp_path / "a.csv").write_text(f"{results}\n\n{samples}")
    assert not is_test_table(tmp_path / "a.csv")
