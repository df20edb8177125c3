import math
import threading
import time

import numpy as np
import pytest

from srplab.acquisition.source import Channel, Chunk, Event, Header, MemorySource, Stream, Summary
from srplab.core.errors import SrplabError
from srplab.sim import replay, simulate

TIME = Channel("time", "s", "time")
RIG = Stream("rig", (TIME, Channel("stress", "MPa", "stress")))
PYROMETER = Stream("pyrometer", (TIME, Channel("temperature", "degC", "temperature")))
A_YEAR_S = 3e7


def chunk(times, stream="rig"):
    return Chunk(stream, [np.array(times, float), np.zeros(len(times))])


def source_of(*items, streams=(RIG,)):
    return MemorySource(Header(streams), items)


def test_a_record_is_replayed_unchanged_in_small_chunks(tmp_path, measured):
    simulation = simulate("faulty-sensors")
    played = replay(simulation.write(tmp_path / "test.h5"), math.inf, chunk_samples=50)
    assert max(map(len, played.items())) == 50
    assert played.header.provenance["replayed_from"] == "test.h5"
    for name, values in vars(measured(played)).items():
        np.testing.assert_array_equal(values, getattr(measured(simulation.source), name))


def test_no_sample_comes_before_its_time():
    start, chunks = time.perf_counter(), 0
    for item in replay(source_of(chunk(500 + np.arange(300) / 100)), speed=10).items():
        assert time.perf_counter() - start >= (item.columns[0][-1] - 500) / 10 - 1e-9
        chunks += 1
    assert chunks == 6  # 0.3 s in ticks of 0.05 s


def test_a_marked_gap_is_kept_but_not_waited_through():
    gap, summary = Event("gap", "lost", breaks=True), Summary({"cycle": np.ones(1)})
    items = list(replay(source_of(chunk([0, 0.01]), gap, chunk([A_YEAR_S]), summary)).items())
    assert items[1] is gap
    assert items[2].columns[0].tolist() == [A_YEAR_S]
    assert items[3] is summary


def test_time_that_is_missing_or_starts_again_loses_no_sample():
    times = [np.nan, A_YEAR_S, np.nan, A_YEAR_S + 0.06, 0, 0.06]
    played = [item.columns[0] for item in replay(source_of(chunk(times))).items()]
    np.testing.assert_array_equal(np.concatenate(played), times)


def test_a_second_instrument_keeps_step_with_the_first():
    items = chunk(np.arange(12), "pyrometer"), chunk(np.arange(100) / 10)
    source = source_of(*items, streams=(RIG, PYROMETER))
    latest, readings = 0.0, []
    for item in replay(source, math.inf, chunk_samples=10).items():
        if item.stream == "rig":
            latest = item.columns[0][-1]
            assert len(readings) == math.floor(latest) + 1
        else:
            readings += item.columns[0].tolist()
    assert readings == list(range(12))


def test_stop_ends_a_replay_that_is_waiting():
    stop = threading.Event()
    items = replay(source_of(chunk([0, A_YEAR_S])), stop=stop).items()
    assert len(next(items)) == 1
    threading.Timer(0.01, stop.set).start()
    assert list(items) == []


def test_a_record_without_time_replays_only_at_full_speed():
    source = source_of(Chunk("rig", [np.ones(5)]), streams=(Stream("rig", RIG.channels[1:]),))
    assert [len(item) for item in replay(source, math.inf).items()] == [5]
    with pytest.raises(SrplabError, match=r"no time column.*--speed max"):
        replay(source)


@pytest.mark.parametrize("speed", [0, -1, math.nan])
def test_a_speed_must_be_above_zero(speed):
    with pytest.raises(SrplabError, match="above zero"):
        replay(source_of(), speed)
