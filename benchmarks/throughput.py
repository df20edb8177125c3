"""Record four channels at 20 kHz with the live page open, and measure what that costs.

    python benchmarks/throughput.py [--seconds 600]

An emulated DATAQ plays a simulated test from this process. `srplab record --dashboard` runs in
another, and its processor time and memory are counted together with those of its live analysis.
Afterwards every stored sample is compared with what was played.
"""

import argparse
import contextlib
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from srplab import live, sim
from srplab.acquisition.convert import blocks
from srplab.acquisition.drivers import Clock
from srplab.acquisition.record import Record
from srplab.acquisition.source import Event, Source
from srplab.core.samples import Block
from srplab.sim.emulators import emulate

RATE_HZ, CYCLE_S = 20_000, 2.0
ALLOWED_CORES = 0.5
ALLOWED_GROWTH_MB = 20.0  # the samples of ten minutes are 480 MB
STRAIN_COUNT = 0.5 / 12 / 32768  # one step of the converter
RIG = """
specimen = {{ diameter = "6 mm", gauge_length = "12 mm" }}

[[instrument]]
driver = "dataq"
port = "{port}"
rate = "20 kHz"
channel = [
    {{ input = 0, role = "force", gain = "50 kN per 10 V" }},
    {{ input = 1, role = "extension", gain = "0.5 mm per 10 V" }},
    {{ input = 2, role = "temperature", gain = "1000 degC per 10 V" }},
    {{ input = 3, name = "stroke", gain = "50 mm per 10 V" }},
]
"""


def simulated(seconds: float) -> Source:
    waveform = {"strain_range": "1 %", "strain_rate": "2e-2 1/s", "tension": {"hold": "1 s"}}
    test = {"base": "live", "cycles": max(round(seconds / CYCLE_S), 1), "cracking": False}
    return sim.simulate({**test, "waveform": waveform}).source


@contextlib.contextmanager
def browser_page() -> Iterator[Page]:
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()


def usage(recorder: psutil.Process) -> tuple[float, float, float]:
    """(now, processor seconds, resident MB) of the recorder and its live analysis."""
    family = [recorder, *recorder.children(recursive=True)]
    seconds = sum(sum(process.cpu_times()[:2]) for process in family)
    return time.monotonic(), seconds, sum(process.memory_info().rss for process in family) / 1e6


def record(source: Source, out: Path, page: Page) -> np.ndarray:
    """Record `source`, and return the usage at each second."""
    rig, readings = live.parse_rig(tomllib.loads(RIG.format(port="emulated"))), []
    with emulate(rig.instrument, rig.specimen, source, Clock()) as emulated:
        out.with_suffix(".toml").write_text(RIG.format(port=emulated.changes[0]["port"]))
        command = [sys.executable, "-m", "srplab", "record", str(out.with_suffix(".toml"))]
        command += ["-o", str(out), "--dashboard", "--port", "0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as recorder:
            try:
                page.goto(next(s for s in recorder.stderr if s.startswith("dashboard")).split()[1])
                while not emulated.finished.wait(1):
                    readings.append(usage(psutil.Process(recorder.pid)))
                print(f"the page shows cycle {page.locator('#figures dd').nth(1).inner_text()}")
            finally:
                recorder.terminate()
                recorder.communicate()
    return np.array(readings)


def compare(source: Source, out: Path) -> tuple[int, int, int]:
    """(samples played, samples stored, stored samples that differ from those played)."""
    played, stored, wrong = Block.join(list(blocks(source))), 0, 0
    for block in blocks(Record(out)):
        times = played.time[0] + (stored + np.arange(len(block))) / RATE_HZ
        error = block.strain - np.interp(times, played.time, played.strain)
        stored, wrong = stored + len(block), wrong + int((~(np.abs(error) <= STRAIN_COUNT)).sum())
    return int((played.time[-1] - played.time[0]) * RATE_HZ) + 1, stored, wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=600)
    source = simulated(parser.parse_args().seconds)
    with tempfile.TemporaryDirectory() as folder, browser_page() as page:
        out = Path(folder, "throughput.h5")
        times, processor, memory = record(source, out, page).T
        played, stored, wrong = compare(source, out)
        events = [item for item in Record(out).items() if isinstance(item, Event) and item.count]
    cores = (processor[-1] - processor[0]) / (times[-1] - times[0])
    # The first half takes in the loading and compiling of the analysis.
    growth = memory[-len(memory) // 10 :].mean() - memory[len(memory) // 2]
    print(f"samples of each channel: {played} played, {stored} stored, {wrong} wrong")
    print(f"events that count a loss: {len(events)}")
    print(f"processor: {cores:.3f} of a core over {times[-1] - times[0]:.0f} s")
    print(f"memory: {memory[-1]:.0f} MB at the end, {growth:+.1f} MB over the second half")
    lossless = stored >= played and not wrong and not events
    return int(not (lossless and cores < ALLOWED_CORES and growth < ALLOWED_GROWTH_MB))


if __name__ == "__main__":
    sys.exit(main())
