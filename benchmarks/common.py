"""The data and the stopwatch that the speed benchmarks share."""

import contextlib
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import psutil

from srplab.acquisition.convert import blocks
from srplab.acquisition.source import Channel, Chunk, Header, Source, Stream
from srplab.core.samples import Block
from srplab.sim import simulate

AT_ONCE = 1 << 20
POLL_S = 0.005
CHANNELS = (
    Channel("time", "s", "time"),
    Channel("stress", "MPa", "stress"),
    Channel("strain", "%", "strain"),
    Channel("temperature", "degC", "temperature"),
)


class Repeated(Source):
    """A simulated stable loop, repeated with fresh noise. It starts at zero stress."""

    def __init__(self, samples: int, per_loop: int = 400, base: str = "tension-hold") -> None:
        config = {"sampling": {"samples_per_cycle": per_loop}, "sensors": {"noise_scale": 0}}
        simulation = simulate({"base": base, **config})
        every = Block.join(list(blocks(simulation.source)))
        start, stop = simulation.truth["start_time_s"][-3:-1]
        self.loop = every[slice(*np.searchsorted(every.time, [start, stop]))]
        self.period, self.cycles = stop - start, round(samples / len(self.loop))
        self.total = self.cycles * len(self.loop) + 1
        self.header, self.label = Header((Stream("rig", CHANNELS),)), "the benchmark"

    def clean(self, index: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Time, stress and strain at these sample numbers."""
        loop, (cycle, at) = self.loop, np.divmod(index, len(self.loop))
        return loop.time[at] - loop.time[0] + cycle * self.period, loop.stress[at], loop.strain[at]

    def items(self) -> Iterator[Chunk]:
        noise, samples = np.random.default_rng(1).normal, self.total
        for first in range(0, samples, AT_ONCE):
            seconds, stress, strain = self.clean(np.arange(first, min(first + AT_ONCE, samples)))
            noisy = [noise(stress, 0.5), noise(100 * strain, 5e-4), noise(650, 0.3, len(stress))]
            yield Chunk("rig", [seconds, *noisy])


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def process(*arguments: object) -> Cost:
    """What a Python process takes from start to end, and its peak memory."""
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    running = psutil.Popen([sys.executable, *map(str, arguments)], **quiet)
    while running.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, running.memory_info().rss)
        time.sleep(POLL_S)
    if running.returncode:
        sys.exit(f"failed: {arguments}")
    return Cost(time.perf_counter() - start, peak / 1e6)


def srplab(*arguments: object) -> Cost:
    return process("-m", "srplab", *arguments)


def call(work: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    work()
    return Cost(time.perf_counter() - start, np.nan)


def side_by_side(*contestants: Callable[[], Cost], repeats: int = 5) -> list[Cost]:
    """Run each in turn, again and again, and keep the best of each."""
    rounds = [[contestant() for contestant in contestants] for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]
