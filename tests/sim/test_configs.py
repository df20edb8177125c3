import tomllib

import numpy as np
import pint
import pytest

from srplab.core.errors import SrplabError
from srplab.sim import shipped, simulate, simulate_campaign


@pytest.mark.parametrize("name", shipped())
def test_a_records_provenance_gives_the_same_test_again(name, measured):
    source = simulate(name, seed=5).source
    again = simulate(tomllib.loads(source.header.provenance["config"])).source
    np.testing.assert_allclose(measured(again).stress, measured(source).stress, atol=1e-9)


def test_every_shipped_config_is_marked_as_illustrative():
    files = [path for kind in ("test", "campaign", "material") for path in shipped(kind).values()]
    assert len(files) > 15
    assert all(path.read_text(encoding="utf-8").startswith("# Illustrative") for path in files)


def test_units_do_not_change_the_truth():
    units = pint.UnitRegistry()
    waveform = {
        "strain_range": "10000 microstrain",
        "strain_rate": "30 %/min",
        "temperature": "1202 degF",
        "tension": {"hold": 1 / 6 * units.hour},
    }
    other = simulate({"base": "tension-hold", "waveform": waveform}).truth
    assert other["cp"] == pytest.approx(simulate("tension-hold").truth["cp"])


def test_files_named_in_a_config_are_found_beside_it(tmp_path):
    (tmp_path / "soft.toml").write_text('base = "austenitic-steel"\nmodulus = "120 GPa"\n')
    (tmp_path / "sim.toml").write_text('base = "tension-hold"\nmaterial = "soft.toml"\n')
    assert simulate(tmp_path / "sim.toml").truth.reference["modulus_mpa"] == 120_000


def test_false_removes_a_table_of_the_base():
    truth = simulate({"base": "tension-hold", "material": {"creep": False}}).truth
    assert not truth["cp"].any()


def test_a_base_that_leads_back_to_itself_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text('base = "b.toml"')
    (tmp_path / "b.toml").write_text('base = "a.toml"')
    with pytest.raises(SrplabError, match="leads back to itself"):
        simulate(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"waveform": {"strain_rnage": "1 %"}}, "waveform: .*did you mean 'strain_range'"),
        ({"waveform": {"strain_range": 1}}, 'for percent write "1 %"'),
        ({"waveform": {"tension": {"hold": 60}}}, "waveform.tension.hold: 60 has no unit"),
        ({"waveform": {"compression": {"dwell_stress": "170 MPa"}}}, "must be negative"),
        ({"waveform": {"control": "load"}}, "load control takes stress_rate"),
        ({"material": "austenitic-stel"}, "did you mean 'austenitic-steel'"),
        ({"material": 3}, "material: "),
        ({"cycles": None, "cracking": False}, "never cracks, so give cycles"),
        ({"fault": [{"kind": "spike"}]}, r"fault\[1\]: give cycles"),
        ({"sensors": {"temperature": {"noise": 1}}}, "sensors.temperature.noise: 1 has no unit"),
        ({"sampling": {"rate": "1 Hz", "samples_per_cycle": 50}}, "not both"),
    ],
)
def test_a_mistake_names_its_key_and_its_fix(changes, message):
    with pytest.raises(SrplabError, match=message):
        simulate({"base": "tension-hold", **changes})


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        ({"../up": {}}, "names a file"),
        ({"a": {}, "A": {}}, "two tests are called"),
        ({"a": {"cycles": 0}}, r"fit\.a: cycles"),
    ],
)
def test_a_mistake_in_a_campaign_names_its_test(tests, message):
    with pytest.raises(SrplabError, match=message):
        simulate_campaign({"common": {"base": "to-failure"}, "fit": tests})
