import socket
import threading
import time
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srplab.acquisition.drivers import (
    Clock,
    InstrumentError,
    create_driver,
    lines,
    parse_instrument,
)
from srplab.core.errors import SrplabError

COLUMNS = ["time [s]", "force [kN]", "strain [%]", "temperature [degC]"]
LINES = {"driver": "lines", "columns": COLUMNS}
TEXT = b"110.25,-12.5,0.31,650.1\r\n110.50,-11.5,0.32,650.2\r\n110.75,-10.5,0.33,650.3\r\n"
VALUES = [[-12.5, 0.31, 650.1], [-11.5, 0.32, 650.2], [-10.5, 0.33, 650.3]]


def test_the_smallest_config_gives_channels_and_the_controllers_own_time(bench):
    made = bench(LINES).feed(TEXT)
    assert [(c.name, c.unit, c.role) for c in made.driver.channels()] == [
        ("force", "kN", "force"),
        ("strain", "%", "strain"),
        ("temperature", "degC", "temperature"),
    ]
    assert made.values.tolist() == VALUES
    assert made.times.tolist() == [110.25, 110.5, 110.75]
    assert not made.faults


@pytest.mark.parametrize("lines_a_read", [1, 2, 3, 100])
@pytest.mark.parametrize(
    ("middle", "losses"),
    [
        ([], {"gap": 4}),
        (["1.4", "1.6", "1.7"], {"gap": 1}),
        (["1.4", "x", "1.6", "1.7"], {"corrupt": 1}),
        (["1.4", "x"], {"corrupt": 1, "gap": 2}),
        (["1.4", "91.5", "1.6", "1.7"], {}),
        (["1.4", "0.5", "1.6", "1.7"], {}),
    ],
    ids=["four lost", "one lost", "unreadable", "both", "wild and high", "wild and low"],
)
def test_at_a_stated_rate_lines_that_never_came_are_counted(bench, middle, losses, lines_a_read):
    times = ["1.0", "1.1", "1.2", "1.3", *middle, "1.8", "1.9", "2.0"]
    text = [f"{time},1,0.1,650\n".encode() for time in times]
    pieces = (b"".join(text[i : i + lines_a_read]) for i in range(0, len(text), lines_a_read))
    assert bench(LINES | {"rate": "10 Hz"}).feed(*pieces).losses == losses


def test_nothing_is_ever_sent(bench):
    made = bench(LINES).feed(TEXT)
    made.driver.close()
    assert made.link.sent == []


def test_columns_are_recognised_as_in_an_export(bench):
    names = ["Zeit (ms)", "Load command [kN]", "Load [kN]", "Position [mm]", "Dehnung [%]"]
    made = bench({**LINES, "columns": names}).feed(b"\n1500,1,2,3,4\n")
    assert [c.role for c in made.driver.channels()] == [None, "force", None, "strain"]
    assert made.times.tolist() == [1.5]


@given(st.lists(st.integers(0, len(TEXT)), max_size=8))
def test_it_does_not_matter_where_the_bytes_are_cut(bench, cuts):
    edges = [0, *sorted(cuts), len(TEXT)]
    made = bench(LINES).feed(*(TEXT[a:b] for a, b in pairwise(edges)))
    assert made.values.tolist() == VALUES
    assert not made.faults


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (TEXT.replace(b"\r\n", b"\r"), {}),
        (TEXT.replace(b"\r\n", b"\n\n"), {}),
        (TEXT.replace(b",", b"\t"), {}),
        (TEXT.replace(b",", b"   "), {}),
        (TEXT.replace(b",", b" ; "), {}),
        (TEXT.replace(b"\r", b",\r"), {}),
        (TEXT.replace(b",", b"|"), {"delimiter": "|"}),
        (TEXT.replace(b",", b";").replace(b".", b","), {"decimal": ","}),
        (TEXT.replace(b"650.1", b"+6.501E+02"), {}),
        (b"Time,Force,Strain,Temperature\n# ready\n" + TEXT, {}),
    ],
)
def test_other_spellings_give_the_same_rows(bench, text, keys):
    made = bench(LINES | keys).feed(text)
    assert made.values.tolist() == VALUES
    assert not made.faults


@pytest.mark.parametrize("end", [b"\r\n", b",\r\n"])
@pytest.mark.parametrize("first", [b"110.00", b"1.1000e+02", b"110"])
def test_a_first_line_cut_anywhere_is_dropped_and_counted(bench, first, end):
    line = first + b",-13.5,0.30,650.0"
    for cut in range(1, len(line)):
        made = bench(LINES).feed(line[cut:] + end + TEXT.replace(b"\r\n", end))
        assert made.values.tolist() == VALUES, line[cut:]
        assert sum(made.losses.values()) == 1


@pytest.mark.parametrize("times", [(0, 0.01, 0.02), (9.9, 10.1, 10.3), (0, 1, 2), (-2, -1, 0)])
def test_a_first_line_whose_time_fits_the_next_is_kept(bench, times):
    made = bench(LINES).feed(*(b"%g,1,2,3\n" % time for time in times))
    assert made.times.tolist() == list(times)


def test_without_a_leading_time_the_first_line_cannot_be_trusted(bench):
    made = bench({**LINES, "columns": COLUMNS[1:3]}).feed(b"2.5,0.1\n-12.6,0.2\n")
    assert made.values.tolist() == [[-12.6, 0.2]]
    assert made.losses == {"partial": 1}
    assert made.readings[0].device_time is None


@pytest.mark.parametrize(
    "line",
    [
        b"110.3,-12,0.3",
        b"110.3,-12,0.3,650110.4,-12,0.3,650",
        b"110.3,-1\xff2,0.3,650",
        b"110.3,-1\x002,0.3,650",
        b"110.3,1_2,0.3,650",
        b"110.3,1 2,0.3,650",
        b"110.3,1.2.3,0.3,650",
        b"110.3,0x1F,0.3,650",
        b"110.3,-12,0.3,650#",
        b"LIMIT TRIPPED",
        b"7" * 3000 + b",1,2,3",
    ],
)
def test_a_corrupt_line_is_dropped_and_counted(bench, line):
    first, rest = TEXT.split(b"\n", 1)
    made = bench(LINES).feed(b"\n" + first + b"\n" + line + b"\n" + rest)
    assert made.values.tolist() == VALUES
    assert made.losses == {"corrupt": 1}


def test_a_header_in_another_order_than_the_config_is_pointed_out(bench):
    (fault,) = bench(LINES).feed(b"time,strain,force,temperature\n" + TEXT).faults
    assert "another order" in fault.message


def test_a_column_that_is_ignored_may_hold_anything(bench):
    columns = ["-", "force [kN]", "-", "strain [%]"]
    made = bench({**LINES, "columns": columns}).feed(b":00:01,1,RUN,2\n12:00:02,3,,4\n5,RUN,6\n")
    assert made.values.tolist() == [[1, 2], [3, 4]]
    assert made.losses == {"corrupt": 1}


def test_the_end_of_an_endless_line_is_no_row(bench):
    made = bench(LINES).feed(TEXT, b"x" * 3000, b"1,2,3,4\n")
    assert made.values.tolist() == VALUES


@pytest.mark.parametrize("code", [b"NaN", b"-inf", b"OVER", b"", b"---", b"9.9E37", b"-9999"])
def test_a_fault_code_is_a_missing_value_and_the_rest_of_its_row_is_kept(bench, code):
    made = bench({**LINES, "fault_values": [-9999]}).feed(TEXT + b"111,1,2," + code + b"\n")
    np.testing.assert_array_equal(made.values[-1], [1, 2, np.nan])
    assert made.losses == {"fault": 1}


def test_a_line_cut_by_a_disconnection_is_dropped_and_counted(bench):
    made = bench(LINES).feed(TEXT + b"111.00,-9.5,0.34,65").unplug()
    assert made.values.tolist() == VALUES
    assert made.losses == {"corrupt": 1}
    with pytest.raises(InstrumentError, match="connection was lost"):
        made.read()


def test_a_reading_outside_the_calibration_table_is_counted(bench):
    table = [["4 mA", "300 degC"], ["20 mA", "1300 degC"]]
    channel = {"name": "loop", "role": "temperature", "table": table}
    made = bench({**LINES, "columns": ["loop [mA]"], "channel": [channel]}).feed(b"\n12\n22\n")
    values = made.driver.channels()[0].calibration.apply(made.values[:, 0])
    np.testing.assert_array_equal(values, [800, np.nan])
    assert made.losses == {"over-range": 1}


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        (b"\x80\xf8\x00\x98\xe6" * 40, "set to 115200 baud, 8N1"),
        (b"1,2,3\n", "'1,2,3' is not 4 numbers"),
    ],
)
def test_nothing_but_bad_lines_is_an_error_that_names_the_cause(bench, monkeypatch, noise, words):
    monkeypatch.setattr(lines, "GARBLED_S", -1)
    made = bench(LINES)
    with pytest.raises(InstrumentError, match=words):
        made.feed(*[noise] * 100)
    assert not len(made.values)


def test_silence_is_an_error_only_if_a_timeout_is_given(bench):
    assert not bench(LINES).read().read().faults
    with pytest.raises(InstrumentError, match="nothing came"):
        bench({**LINES, "timeout": "1 us"}).read().read()


def test_a_burst_sent_just_before_the_peer_closes_is_kept_whole():
    rows = np.arange(200_000.0).reshape(-1, 4)
    text = b"".join(b"%.3f,%d,%d,%d\n" % tuple(row) for row in rows.tolist())

    def serve():
        with server.accept()[0] as peer:
            peer.sendall(text)

    with socket.create_server(("127.0.0.1", 0)) as server:
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        threading.Thread(target=serve, daemon=True).start()
        driver, readings = create_driver(parse_instrument(LINES | {"port": port}, ""), Clock()), []
        driver.open()
        deadline = time.monotonic() + 120
        with pytest.raises(InstrumentError, match="closed it"):
            while time.monotonic() < deadline:
                readings.append(driver.read())
        driver.close()
    got = np.concatenate([np.column_stack([r.device_time, r.values]) for r in readings])
    np.testing.assert_array_equal(got, rows)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"columns": ["time [s]", "force"]}, "the force needs a unit"),
        ({"columns": ["time", "force [kN]"]}, "the time needs a unit"),
        ({"columns": ["time [s]", "force [V]"]}, "no unit of force"),
        ({"columns": ["time [s]"]}, "no column but the time"),
        ({"columns": ["load 1 [kN]", "load 2 [kN]"]}, "each fit the force"),
        ({"channel": [{"name": "forse", "tare": "start"}]}, "did you mean 'force'"),
        ({"delimiter": ",", "decimal": ","}, "must differ"),
    ],
)
def test_wrong_columns_are_refused(keys, words):
    with pytest.raises(SrplabError, match=words):
        parse_instrument({**LINES, "port": "COM3", **keys}, "rig.toml")
