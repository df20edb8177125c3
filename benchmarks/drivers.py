"""The share of one core that a driver takes to read 4 channels at 20 kHz, in real time.

The emulator runs in another process, so only the driver is counted.

    python benchmarks/drivers.py [--seconds 20] [--transport socket|pty]
"""

import argparse
import multiprocessing
import time
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from srplab.acquisition.drivers import Clock, create_driver, parse_instrument
from srplab.acquisition.source import Channel, Chunk, Header, MemorySource, Stream
from srplab.core.specimen import Specimen
from srplab.core.units import ROLE_UNITS
from srplab.sim.emulators import emulate

RATE_HZ = 20_000
GAINS = {
    "stress": "50 MPa/V",
    "strain": "0.1 %/V",
    "temperature": "100 degC/V",
    "cycle": "1e3 cycle/V",
}


def tables() -> list[dict[str, Any]]:
    def channels(inputs: list[Any]) -> dict[str, Any]:
        wired = zip(GAINS.items(), inputs, strict=True)
        listed = [{"role": role, "gain": gain, "input": i} for (role, gain), i in wired]
        return {"rate": f"{RATE_HZ} Hz", "channel": listed}

    columns = [f"{role} [{ROLE_UNITS[role]}]" for role in ("time", *GAINS)]
    return [
        {"driver": "dataq", "port": "-", **channels([0, 1, 2, 3])},
        {"driver": "gsv8", "port": "-", **channels([1, 2, 3, 4])},
        {"driver": "nidaqmx", **channels([f"Dev1/ai{i}" for i in range(4)])},
        {"driver": "lines", "port": "-", "columns": columns},
        {"driver": "follow", "path": "-", "channel": [{"name": "cycle"}]},
    ]


def serve(table: dict[str, Any], seconds: int, transport: str, pipe: Connection) -> None:
    times = np.arange(seconds * RATE_HZ) / RATE_HZ
    phase = 2 * np.pi * 10 * times
    columns = [
        times,
        300 * np.sin(phase),
        0.005 * np.sin(phase - 0.5),
        650 + 0 * times,
        times // 0.1,
    ]
    channels = tuple(Channel(role, ROLE_UNITS[role], role) for role in ("time", *GAINS))
    source = MemorySource(Header((Stream("rig", channels),)), [Chunk("rig", columns)])
    config = parse_instrument(table, "benchmark")
    with emulate([config], Specimen(area_mm2=30.0), source, Clock(), transport) as rig:
        pipe.send(rig.changes[0])
        pipe.recv()


def measure(table: dict[str, Any], seconds: int, transport: str) -> str:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    emulator = context.Process(target=serve, args=(table, seconds, transport, theirs), daemon=True)
    emulator.start()
    driver = create_driver(parse_instrument(table | ours.recv(), "benchmark"), Clock())
    driver.open()
    rows, faults, cpu, wall = 0, 0, time.process_time(), time.perf_counter()
    while rows < seconds * RATE_HZ and time.perf_counter() - wall < 3 * seconds:
        reading = driver.read()
        rows, faults = rows + len(reading.values), faults + len(reading.faults)
    share = (time.process_time() - cpu) / seconds
    driver.close()
    ours.send(None)
    emulator.join()
    counts = f"{rows} of {seconds * RATE_HZ} rows, {faults} faults"
    return f"{table['driver']:8} {share:6.1%} of a core, {counts}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=20)
    parser.add_argument("--transport", choices=["socket", "pty"], default="socket")
    arguments = parser.parse_args()
    for each in tables():
        print(measure(each, arguments.seconds, arguments.transport), flush=True)
