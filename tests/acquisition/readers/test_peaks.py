import pytest

from srplab.core.errors import SrplabError

LOOPS = "time [s],stress [MPa],strain [%]\n0,0,0\n1,300,0.5\n2,-300,-0.5\n"
FORCES = "Cycle,Fmax [kN],Fmin [kN]\n1,3.0,-3.1\n2,2.9,-3.0\n"


@pytest.mark.parametrize(
    "text",
    [
        "Cycle,Max Stress Mpa,Min Stress Mpa,Time Max Stress Sec\n1,300,-310,1\n2,290,-300,5\n",
        "Lastspiel;Oberspannung [MPa];Unterspannung [MPa]\n1;300;-310\n2;290;-300\n",
        "N,Stress amplitude (MPa),Mean stress (MPa)\n1,305,-5\n2,295,-5\n",
        "Cycle,Stress,\n,Max,Min\n,MPa,MPa\n1,300,-310\n2,290,-300\n",
        "Area: 10 mm2\n" + FORCES,
    ],
)
def test_a_peak_table_alone_gives_summaries_and_no_samples(read, text):
    reading = read(text)
    assert reading.source.header.streams == ()
    expected = {"cycle": [1, 2], "max_stress_mpa": [300, 290], "min_stress_mpa": [-310, -300]}
    assert reading.peaks == expected


def test_peak_forces_without_an_area_name_the_flag(read):
    with pytest.raises(SrplabError, match=r"'Fmax \[kN\]'; pass --diameter or --area"):
        _ = read(FORCES).peaks


def test_a_table_of_tests_is_not_taken_for_the_peaks_of_one(read):
    with pytest.raises(SrplabError, match="srplab fit"):
        _ = read(FORCES.replace("Cycle", "Cycles to failure"), area="10 mm^2").peaks


def test_a_missing_peak_stays_missing(read):
    peaks = read('Cycle,Max stress [MPa],Min stress [MPa]\n1,".",-310\n2,290,-300\n3,1,-1\n').peaks
    assert str(peaks["max_stress_mpa"]) == "[nan, 290.0, 1.0]"


@pytest.mark.parametrize("by_flag", [True, False])
def test_peaks_take_their_area_from_the_loops(read, tmp_path, by_flag):
    (tmp_path / "peaks.csv").write_text(FORCES)
    loops = "Area: 10 mm2\n" + LOOPS
    reading = read(loops, peaks=tmp_path / "peaks.csv") if by_flag else read(FORCES, loops)
    assert reading.peaks["max_stress_mpa"] == [300, 290]
    assert len(reading.samples) == 3


def test_a_corrected_sign_turns_the_joined_peaks_over(read, tmp_path):
    (tmp_path / "peaks.csv").write_text(FORCES)
    reading = read(LOOPS, peaks=tmp_path / "peaks.csv", area="10 mm^2", scale={"stress": -1})
    assert reading.peaks["max_stress_mpa"] == [310, 300]


def test_a_restarted_peak_table_counts_on(read):
    assert read(FORCES, FORCES, area="10 mm^2").peaks["cycle"] == [1, 2, 3, 4]


def test_a_file_of_peaks_and_valleys_serves_as_the_peak_table(read, tmp_path):
    rows = "Axial Count,Axial Force\nsegments,kN\n0,3.0\n1,-3.1\n2,2.9\n3,-3.0\n4,2.0\n"
    (tmp_path / "pv.csv").write_text(rows)
    peaks = read(LOOPS, peaks=tmp_path / "pv.csv", area="10 mm^2").peaks
    assert peaks == {"cycle": [1, 2], "max_stress_mpa": [300, 290], "min_stress_mpa": [-310, -300]}


def test_a_file_without_peaks_is_refused_as_the_peak_table(read, tmp_path):
    (tmp_path / "other.csv").write_text(LOOPS)
    with pytest.raises(SrplabError, match=r"other\.csv: this is no peak table"):
        read(LOOPS, peaks=tmp_path / "other.csv")


@pytest.mark.parametrize(
    "text",
    [
        "Cycle,Peak tensile stress [MPa],Peak compressive stress [MPa]\n1,300,310\n2,290,305\n",
        "N,σo [MPa],σu [MPa]\n1,300,-310\n2,290,-305\n",
        "Half cycles,Max stress [MPa],Min stress [MPa]\n1,300,-310\n3,290,-305\n",
        "Cycle,Stress at max strain [MPa],Max stress [MPa],Min stress [MPa]\n"
        "1,250,300,-310\n2,240,290,-305\n",
    ],
)
def test_other_ways_to_head_the_peaks_give_the_same_peaks(read, text):
    expected = {"cycle": [1, 2], "max_stress_mpa": [300, 290], "min_stress_mpa": [-310, -305]}
    assert read(text).peaks == expected


@pytest.mark.parametrize(
    ("counter", "rows", "cause"),
    [
        ("Cycle", "3,280,-300\n2,290,-305\n1,300,-310\n", "run backward"),
        ("Cycle", "1,300,310\n2,290,305\n", "compression is counted positive"),
        ("Cycles (x1000)", "0.5,300,-310\n1.5,290,-305\n", "no cycle number"),
    ],
)
def test_peaks_that_would_give_a_wrong_life_are_refused(read, counter, rows, cause):
    with pytest.raises(SrplabError, match=cause):
        list(read(f"{counter},Max stress [MPa],Min stress [MPa]\n{rows}").source.items())
