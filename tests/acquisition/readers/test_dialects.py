import datetime
import gzip
import math

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from nptdms import ChannelObject, RootObject, TdmsWriter

from srplab.core.errors import SrplabError

TIME = np.arange(12) * 0.5
STRESS = np.array([0, 200, 300, 320, 120, -280, -320, -120, 280, 320, 120, -280.0])
STRAIN = np.array([0, 1, 3, 5, 4, 0, -5, -4, 0, 5, 4, 0]) * 1e-3
FORCE = STRESS * math.pi * 9

DIALECTS = {
    "mts793.dat": "MTS 793",
    "testsuite.txt": "MTS TestSuite",
    "wavematrix.steps.tracking.csv": "Instron WaveMatrix",
    "bluehill.csv": "Instron Bluehill",
    "testxpert.TRA": "Zwick testXpert",
    "dion.xls": "Walter+Bai Dion",
    "catman.asc": "HBM catman",
    "gleeble.d01": "Gleeble",
    "bam.lis": "BAM .lis",
    "labview.lvm": "LabVIEW measurement file",
    "french.txt": "delimited text",
    "spanish.prn": "delimited text",
}


def assert_is_the_loop(reading):
    samples = reading.samples
    assert samples.time == pytest.approx(TIME, abs=1e-6)
    assert samples.stress == pytest.approx(STRESS, abs=1e-3)
    assert samples.strain == pytest.approx(STRAIN, abs=1e-9)
    assert reading.events == []


@pytest.mark.parametrize(("name", "dialect"), DIALECTS.items())
def test_each_dialect_gives_the_same_samples_with_no_flags(read, fixtures, name, dialect):
    reading = read(fixtures / "dialects" / name)
    assert_is_the_loop(reading)
    assert reading.source.header.provenance["dialect"] == dialect


@pytest.mark.parametrize("name", ["mts793.dat", "testsuite.txt", "wavematrix.steps.tracking.csv"])
def test_counters_in_cycles_and_in_segments_give_the_same_cycles(read, fixtures, name):
    assert read(fixtures / "dialects" / name).samples.cycle.tolist() == [1] * 8 + [2] * 4


def test_a_counter_that_stays_at_zero_is_not_used(read, fixtures):
    assert read(fixtures / "dialects" / "dion.xls").samples.cycle is None


def test_a_bam_file_gives_its_peaks_beside_its_loops(read, fixtures):
    peaks = read(fixtures / "dialects" / "bam.lis").peaks
    assert peaks["cycle"] == [1, 2, 3, 4]
    assert peaks["max_stress_mpa"] == [320, 319, 318, 317]
    assert peaks["min_strain"] == [-0.005] * 4


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Cycle\tStress\tStress\nNo\tMPa\tMPa\n", "{0}\t-310\t300\n"),
        ("Cycle\tStress\tStrain\nNo\tMPa\t%\n", "{0}\t300\t0.5\n{0}\t-310\t-0.5\n"),
    ],
)
def test_bam_peaks_need_not_be_named_as_peaks(read, fixtures, header, row):
    samples = (fixtures / "dialects" / "bam.lis").read_bytes().partition(b"[Data]")[2]
    peaks = header + "".join(row.format(n) for n in range(1, 31))
    reading = read(f"[MAX-MIN]\n{peaks}\n[Data]".encode() + samples)
    assert_is_the_loop(reading)
    assert reading.peaks["max_stress_mpa"] == [300] * 30
    assert reading.peaks["min_stress_mpa"] == [-310] * 30


@pytest.mark.parametrize(("stated", "start"), [(b"6,0000E+02", 600), (b"0,0000E+00", 3)])
def test_each_labview_segment_starts_at_its_own_time(read, fixtures, stated, start):
    text = (fixtures / "dialects" / "labview.lvm").read_bytes().replace(b"3,0000E+00", stated)
    assert read(text).samples.time[5:8].tolist() == [2.5, start, start + 0.5]


def test_bam_samples_are_found_after_any_number_of_peaks(read, fixtures):
    rows = b"".join(b"%d\t300\t-300\t0.5\t-0.5\r\n" % n for n in range(5, 30_001))
    text = (fixtures / "dialects" / "bam.lis").read_bytes()
    reading = read(text.replace(b"\r\n[Data]", rows + b"[Data]"))
    assert_is_the_loop(reading)
    assert reading.peaks["cycle"] == list(range(1, 30_001))
    assert reading.source.header.specimen.gauge_length_mm == 12


def test_gzip_is_told_by_its_content(read, fixtures):
    assert_is_the_loop(read(gzip.compress((fixtures / "dialects" / "mts793.dat").read_bytes())))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def test_a_workbook_gives_geometry_from_one_sheet_and_samples_from_another(read, tmp_path):
    results = [["Name", "Fmax", "d0", "L0"], ["", "N", "mm", "mm"], ["A", 9048, 6, 12]]
    start = datetime.datetime(2024, 2, 3, 23, 59, 58)
    stamps = [start + datetime.timedelta(seconds=seconds) for seconds in TIME]
    values = [
        ["Time", "Force", "Extensometer"],
        ["", "N", "mm"],
        *zip(stamps, FORCE, STRAIN * 12, strict=True),
    ]
    assert_is_the_loop(read(workbook(tmp_path / "a.xlsx", Results=results, Values=values)))


def test_of_several_specimens_in_a_table_of_results_the_sheets_own_is_taken(read, tmp_path):
    results = [["", "d0"], ["", "mm"], ["A 1", 5.9], ["A 2", 5.95], ["A 3", 6]]
    values = [["time [s]", "force [N]", "strain [-]"], *zip(TIME, FORCE, STRAIN, strict=True)]
    own = workbook(tmp_path / "a.xlsx", **{"Results": results, "Values A 3": values})
    assert_is_the_loop(read(own))
    assert "cross-section, in sheet 'Results', row 1: 'd0' is 6 mm" in read(own).notes
    unknown = workbook(tmp_path / "b.xlsx", Results=results, Values=values)
    assert read(unknown).source.header.specimen.area_mm2 is None


def test_cells_shown_as_percent_are_not_divided_by_a_hundred_twice(read, tmp_path):
    rows = [["time [s]", "stress [MPa]", "strain [%]"], *zip(TIME, STRESS, STRAIN, strict=True)]
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Values=rows))
    book.active.insert_cols(1, 2)
    for cell in book.active["E"][1:]:
        cell.number_format = "0.000%"
    book.save(tmp_path / "a.xlsx")
    assert_is_the_loop(read(tmp_path / "a.xlsx"))


def test_of_two_sheets_with_samples_the_user_chooses(read, tmp_path):
    names = ["time [s]", "stress [MPa]", "strain [mm/mm]"]
    one, two = ([names, *zip(TIME, STRESS * k, STRAIN, strict=True)] for k in (2, 1))
    path = workbook(tmp_path / "a.xlsx", one=one, two=two)
    with pytest.raises(SrplabError, match=r"'one' and 'two' each hold a table.*--sheet"):
        read(path)
    assert_is_the_loop(read(path, sheet="Two"))


def test_parquet_gives_units_from_names_and_time_from_stamps(read, tmp_path):
    stamps = pd.Timestamp("2024-02-03", tz="Europe/Berlin") + pd.to_timedelta(TIME, "s")
    columns = {
        "when": stamps,
        "stress_mpa": STRESS.astype(int),
        "Strain (%)": STRAIN * 100,
        "by": "x",
    }
    pd.DataFrame(columns).to_parquet(tmp_path / "a.parquet")
    assert_is_the_loop(read(tmp_path / "a.parquet"))


@pytest.fixture
def tdms(tmp_path):
    def channel(name, values, unit, step=0.5):
        clock = {"wf_increment": step, "wf_start_offset": 0.0}
        return ChannelObject("rig", name, values, {"unit_string": unit, **clock})

    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment(
            [RootObject({"Diameter": "6 mm"}), channel("Oven", np.ones(2), "Deg C", 3.0)]
        )
        for span in (slice(0, 6), slice(6, 12)):
            pair = [
                channel("Load", FORCE[span], "Newtons"),
                channel("Strain", STRAIN[span], "Strain"),
            ]
            writer.write_segment(pair)
    return tmp_path / "a.tdms"


def test_tdms_gives_its_clock_and_names_a_channel_on_another(read, tdms):
    assert_is_the_loop(read(tdms))
    assert "'Oven' is on another clock" in read(tdms).notes


def test_a_cut_off_tdms_file_gives_its_whole_rows_and_says_so(read, tdms):
    reading = read(tdms.read_bytes()[:-12])
    assert reading.samples.strain.tolist() == STRAIN[:10].tolist()
    assert "cut off" in reading.events[0].message


def test_another_programs_hdf5_is_read_through_a_map(read, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["run/clock"] = TIME
        file["run/clock"].attrs["units"] = "s"
        file["run/ai"] = np.array([STRESS, STRAIN])
        file["setup/gains"] = [1.0, 2.0, 3.0]
    columns = {"stress": "/run/ai:1", "strain": "ai:2"}
    assert_is_the_loop(read(tmp_path / "a.h5", map=columns, unit={"stress": "MPa"}))


def test_a_compound_hdf5_table_is_read_by_its_names(read, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        names = "time_s,stress_mpa,strain_pct"
        file["samples"] = np.rec.fromarrays([TIME, STRESS, STRAIN * 100], names=names)
    assert_is_the_loop(read(tmp_path / "a.h5"))


def test_packed_hdf5_values_are_scaled_as_their_attributes_say(read, tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file["strain [%]"] = [0.0, 0.1, 0.2]
        file["stress"] = np.array([0, 5000, -32768], np.int16)
        file["stress"].attrs.update(units="MPa", scale_factor=0.02, add_offset=1, _FillValue=-32768)
    np.testing.assert_equal(read(tmp_path / "a.nc").samples.stress, [1, 101, np.nan])


def test_a_sheet_that_goes_on_without_names_is_not_left_out_in_silence(read, loops, tmp_path):
    book = openpyxl.Workbook()
    first, second = book.active, book.create_sheet("more")
    first.append(["time [s]", "stress [MPa]", "strain [mm/mm]"])
    for at, row in enumerate(zip(*loops(1), strict=True)):
        (first if at < 50 else second).append(row)
    book.save(tmp_path / "a.xlsx")
    assert "sheet 'more': its numbers have no names" in read(tmp_path / "a.xlsx").notes
