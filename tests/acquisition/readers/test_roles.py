import math

import numpy as np
import pytest

from srplab.acquisition.convert import missing
from srplab.core.errors import SrplabError

SAMPLES = "\n" + "".join(f"{n},{n % 5}.5,0.{n % 3}\n" for n in range(20))


@pytest.mark.parametrize(
    ("heading", "role", "unit"),
    [
        ("Axial Force (kip)", "force", "kip"),
        ("Load, lb", "force", "lbf"),
        ("Kraft in kN", "force", "kN"),
        ("Fuerza / kgf", "force", "kgf"),
        ("Load [MN]", "force", "MN"),
        ("Ch 3 [kN]", "force", "kN"),
        ("Standard force [MPa]", "stress", "MPa"),
        ("Contrainte [N/mm²]", "stress", "MPa"),
        ("σ (ksi)", "stress", "ksi"),
        ("StressMPa", "stress", "MPa"),
        ("Dehnung [µm/m]", "strain", "um/m"),
        ("Strain gauge (µε)", "strain", "um/m"),
        ("Extensometer [%]", "strain", "%"),
        ("Strain%", "strain", "%"),
        ("Strain 1 (mm)", "extension", "mm"),
        ("Extensometer displacement (in)", "extension", "in"),
        ("Temps (h)", "time", "h"),
        ("Cycle time [ms]", "time", "ms"),
        ("t [s]", "time", "s"),
        ("T [K]", "temperature", "K"),
        ("Temp F", "temperature", "degF"),
        ("axialstrain (%)", "strain", "%"),
        ("StrainFB (%)", "strain", "%"),
        ("Time（s）", "time", "s"),
        ("Déformation (%)".encode("cp850").decode("cp1252"), "strain", "%"),
        ("Spannung (N/mm²)".encode("cp850").decode("cp1252"), "stress", "MPa"),
        ("Déformation (%)".encode().decode("cp1252"), "strain", "%"),
        ("Load x10 (kN)", None, "x10 kN"),
        ("Strain (x 1000)", None, "x 1000"),
        ("loadcmd (kN)", None, "kN"),
        ("Strain control signal (%)", None, "%"),
        ("Diameter strain (%)", None, "%"),
        ("Delta time (s)", None, "s"),
        ("ε_pl [%]", None, "%"),
        ("Force command [kN]", None, "kN"),
        ("Strain Setpoint [%]", None, "%"),
        ("Sollkraft [kN]", None, "kN"),
        ("Consigna de carga [kN]", None, "kN"),
        ("Force error [kN]", None, "kN"),
        ("Plastic strain [%]", None, "%"),
        ("Crosshead extension [mm]", None, "mm"),
        ("Tensile strain (Displacement) (%)", None, "%"),
        ("Traversenweg [mm]", None, "mm"),
        ("Spannung [V]", None, "V"),
        ("Oil pressure [MPa]", None, "MPa"),
        ("Oil temperature [°C]", None, "degC"),
    ],
)
def test_a_heading_gives_its_role_and_unit(read, heading, role, unit):
    channel = read(f'"{heading}",a,b' + SAMPLES).source.header.streams[0].channels[0]
    assert (channel.role, channel.unit) == (role, unit)


def test_two_columns_that_fit_a_role_are_both_listed_with_the_flag(read):
    text = "Stress [MPa],Strain 1 [%],Strain 2 [%]" + SAMPLES
    with pytest.raises(
        SrplabError, match=r"'Strain 1 \[%\]' and 'Strain 2 \[%\]'.*--map \"strain="
    ):
        read(text)
    assert read(text, map={"strain": "strain 2"}).roles["strain"] == "Strain 2"


def test_an_extensometer_comes_before_a_bare_extension(read):
    roles = read("Load [N],Extension [mm],Extensometer [mm]" + SAMPLES).roles
    assert roles["extension"] == "Extensometer"


def test_a_thermocouple_that_reads_a_constant_gives_way(read):
    assert read("TC1 [C],TC2 [C]\n0,650.1\n0,650.2\n0,650.1\n").roles["temperature"] == "TC2"


@pytest.mark.parametrize(
    ("heading", "unit", "step"),
    [("Time (hh:mm)", {}, 60), ("Time (min:s)", {}, 1), ("Time", {"time": "min"}, 60)],
)
def test_a_stamp_of_two_parts_needs_its_heading_or_a_flag(read, heading, unit, step):
    rows = ",stress [MPa],strain [%]\n10:58,1,1\n10:59,2,2\n11:00,3,3\n"
    assert read(heading + rows, unit=unit).samples.time.tolist() == [0, step, 2 * step]
    assert read("Time" + rows).samples.time is None


def test_engineering_values_come_before_true_ones(read):
    assert read("True stress [MPa],Stress [MPa],e" + SAMPLES).roles["stress"] == "Stress"


def test_a_set_point_named_in_a_second_row_is_not_measured(read):
    text = "Time,Force,Force\n,Command,Feedback\ns,kN,kN" + SAMPLES
    assert read(text).roles["force"] == "Feedback Force"


def test_crosshead_travel_serves_only_when_mapped_and_then_with_a_warning(read):
    text = "Time [s],Stress [MPa],Position [mm]" + SAMPLES
    assert "no column is strain" in missing(read(text).source.header)[0]
    assert "'Position [mm]' is crosshead travel" in read(text).notes
    mapped = read(text, map={"extension": "Position"}, gauge_length="10 mm")
    assert mapped.samples.strain[1] == pytest.approx(0.01)
    assert "load train" in mapped.notes


def test_mapping_the_extension_sets_a_strain_column_aside(read):
    text = "Stress [MPa],Strain [%],Angle [mm]" + SAMPLES
    reading = read(text, map={"extension": "Angle"}, gauge_length="10 mm")
    assert reading.samples.strain[1] == pytest.approx(0.01)


def test_compression_counted_positive_is_mirrored(read):
    samples = read("Time [s],Compressive stress [MPa],Compressive strain [%]" + SAMPLES).samples
    assert (samples.stress[1], samples.strain[1]) == (-1.5, -0.001)


def test_a_column_that_numbers_the_rows_is_no_cycle_counter(read):
    assert "cycle" not in read("N,Stress [MPa],Strain [%]" + SAMPLES).roles


def test_a_map_to_no_column_lists_the_columns(read):
    with pytest.raises(SrplabError, match=r"--map force=Lod.*1 'a', 2 'Load', 3 'c'"):
        read("a,Load,c" + SAMPLES, map={"force": "Lod"})


@pytest.mark.parametrize("strain_scale", [1, 100, 1e6])
@pytest.mark.parametrize("stress_scale", [1, 1e6])
def test_missing_units_follow_from_the_elastic_slope(read, loops, csv, stress_scale, strain_scale):
    _, stress, strain = loops()
    reading = read(csv("stress,strain", stress * stress_scale, strain * strain_scale))
    assert reading.samples.stress == pytest.approx(stress)
    assert reading.samples.strain == pytest.approx(strain)
    assert reading.notes.count("has no unit and is read as") == 2


@pytest.mark.parametrize("stress_scale", [1 / 6.895, 0.25, 0.028], ids=["ksi", "either", "kN"])
def test_a_stress_that_may_not_be_in_mpa_needs_the_flag(read, loops, csv, stress_scale):
    _, stress, strain = loops()
    header = read(csv("stress,strain [mm/mm]", stress * stress_scale, strain)).source.header
    assert "--unit stress=" in missing(header)[0]


def test_a_strain_in_mm_per_m_is_not_taken_for_percent(read, loops, csv):
    _, stress, strain = loops()
    header = read(csv("stress [MPa],strain", stress, strain * 1000)).source.header
    assert "--unit strain=" in missing(header)[0]


def test_a_channel_in_volts_is_read_with_the_flags_that_the_note_names(read):
    text = "Time [s],Load [V],Strain [%]" + SAMPLES
    assert "--unit force=UNIT, and any factor as --scale force=" in read(text).notes
    reading = read(text, unit={"force": "kN"}, scale={"force": 2}, area="10 mm^2")
    assert reading.samples.stress[0] == pytest.approx(100)


def test_units_may_stand_above_the_names(read):
    assert read("min,MPa,%\nTime,Stress,Strain" + SAMPLES).samples.time[1] == 60


def test_force_over_area_settles_the_unit_of_a_stress(read, loops, csv):
    _, stress, strain = loops()
    text = csv(
        "Area: 10 mm2\nforce [N],stress,strain [mm/mm]", stress * 10, stress / 6.894757, strain
    )
    assert "read as ksi" in read(text).notes


def test_the_noise_of_an_idle_rig_settles_no_unit(read, csv):
    noise = np.random.default_rng(1).normal(size=(2, 500))
    header = read(csv("stress [MPa],strain", noise[0], noise[1] * 5e-6)).source.header
    assert "--unit strain=" in missing(header)[0]


def test_a_time_without_a_unit_is_not_assumed_to_be_seconds(read, loops, csv):
    text = csv("time,stress,strain", *loops())
    assert read(text).samples.time is None
    assert read(text, unit={"time": "min"}).samples.time[1] == pytest.approx(6)


@pytest.mark.parametrize(
    ("preamble", "area", "gauge_length"),
    [
        ("Diameter,6,mm\nGauge length,12,mm", 9 * math.pi, 12),
        ("# gage length = 0.5 in", None, 12.7),
        ("Diameter [mm],6\nInner diameter [mm],4", 5 * math.pi, None),
        ("Specimen properties : Width,(mm),5\nSpecimen properties : Thickness,(mm),2", 10, None),
        ("d0: 6 mm; L0: 25 mm; Le: 12 mm", 9 * math.pi, 12),
        ("Probenbreite   5 mm\nProbendicke   2 mm", 10, None),
        ("Area,10,mm^2\nFinal area,4,mm^2\nGrip diameter,12,mm", 10, None),
        ("Outer diameter: 10 mm\nWall thickness: 1 mm", 9 * math.pi, None),
        ("Diameter: 6,4 mm\nGauge length: .5 in", 3.2**2 * math.pi, 12.7),
        ("Piston area: 1200 mm2\nThermocouple diameter: 0.5 mm", None, None),
        ("Diameter,6", None, None),
        ("Diameter,6,mm\nDiameter,8,mm", None, None),
        ("Diameter,6,mm\nWidth,5,mm\nThickness,2,mm", None, None),
    ],
)
def test_geometry_comes_from_the_preamble_only_where_it_is_plain(
    read, preamble, area, gauge_length
):
    specimen = read(
        f"{preamble}\ntime [s],force [N],extension [mm]{SAMPLES}"
    ).source.header.specimen
    assert (specimen.area_mm2, specimen.gauge_length_mm) == pytest.approx((area, gauge_length))


def test_a_given_area_wins_over_the_preamble(read):
    text = "Area,10,mm2\ntime [s],force [N],strain [%]" + SAMPLES
    assert read(text, area="5 mm^2").samples.stress[0] == 0.1
