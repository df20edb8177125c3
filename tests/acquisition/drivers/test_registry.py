import subprocess
import sys
from pathlib import Path

import pytest

from srplab.acquisition.drivers import Clock, create_driver, parse_instrument
from srplab.core.errors import SrplabError

PLUGIN = """
import numpy as np
from srplab.acquisition.drivers import Driver, InstrumentConfig, Reading

class DialConfig(InstrumentConfig):
    level: float

class Dial(Driver):
    config_model = DialConfig
    def channels(self): return ()
    def open(self): pass
    def close(self): pass
    def read(self): return Reading(np.array([[self.config.level]]), self.clock.now())
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    (tmp_path / "lab_dial.py").write_text(PLUGIN)
    info = tmp_path / "lab_dial-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-dial\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[srplab.drivers]\ndial = lab_dial:Dial\nlines = lab_dial:Dial\n"
        "broken = lab_absent:Dial\nodd = lab_dial:DialConfig\n"
    )
    monkeypatch.syspath_prepend(tmp_path)


def test_another_package_adds_a_driver_through_an_entry_point(plugin):
    driver = create_driver(parse_instrument({"driver": "dial", "level": 4}, "rig"), Clock())
    assert driver.read().values.tolist() == [[4]]


def test_another_package_cannot_replace_one_of_our_drivers(plugin):
    config = parse_instrument({"driver": "lines", "port": "x", "columns": ["force [N]"]}, "rig")
    assert type(create_driver(config, Clock())).__name__ == "Lines"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"driver": "broken"}, "cannot be loaded"),
        ({"driver": "odd"}, "is not a subclass"),
        ({"driver": "datac"}, "did you mean 'dataq'"),
        ({"driver": "dail"}, "did you mean 'dial'"),
        ({"port": "COM3"}, 'give driver = "NAME"'),
        ({"driver": "impac"}, "port: this key is required"),
        ({"driver": "impac", "port": "COM3", "bauds": 9600}, "did you mean 'baud'"),
        ({"driver": "impac", "port": "COM3", "rate": 5}, "has no unit"),
        ({"driver": "impac", "port": "COM3", "address": 98}, "from 0 to 97"),
        ({"driver": "optris", "port": "COM3", "address": 0, "range": ["0 C", "9 C"]}, "from 1"),
        ({"driver": "eurotherm", "port": "COM3", "address": 0}, "from 1"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(plugin, table, words):
    with pytest.raises(SrplabError, match=r"^rig\.toml: instrument 2: ") as caught:
        parse_instrument(table, "rig.toml: instrument 2")
    assert words in str(caught.value)


def test_a_relative_path_is_taken_from_the_configs_folder():
    config = parse_instrument({"driver": "follow", "path": "a.csv"}, "rig", Path("lab"))
    assert config.path == Path("lab", "a.csv")


def test_the_vendors_library_is_needed_only_to_open_its_device():
    code = """
import sys
sys.modules["nidaqmx"] = None
from srplab.acquisition.drivers import *
table = {"driver": "nidaqmx", "rate": "1 kHz", "channel": [{"name": "a", "input": "Dev1/ai0"}]}
driver = create_driver(parse_instrument(table, "rig"), Clock())
try:
    driver.open()
except InstrumentError as error:
    print(error)
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'srplab[ni]'" in result.stdout, result.stderr
