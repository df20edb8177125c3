"""The speed and memory of finding, measuring and splitting cycles, each beside its baseline.

    python benchmarks/cycles.py [--samples 10000000] [--long-samples 100000000] [--folder DIR]

The contestants run in turn, and the best of several runs counts. The data is a simulated loop of
400 samples with a tensile hold, repeated with fresh noise. 100 million samples need 4 GB of disk.
"""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import h5py
import hysteresis
import numpy as np
from common import Cost, Repeated, call, process, side_by_side, srplab

import srplab as api
from srplab.acquisition.record import write_record

READ = "import h5py, sys; f = h5py.File(sys.argv[1]); columns = [f[name][:] for name in f]"
HOLD_S, HOLD_RATE = 100 * 3600, 100  # one hold of 36 million samples
SHORT_LOOP, SHORT_CYCLES = 40, 1_000_000


class LongHold(Repeated):
    """Three loops, of which the second has its hold drawn out and logged at a fixed rate."""

    def __init__(self, held: int) -> None:
        super().__init__(3 * 400)
        loop = self.loop
        inside = np.flatnonzero(loop.strain > 0.9999 * loop.strain.max())
        self._first, self._held = len(loop) + inside[0], held
        self._hold = loop[inside[0] : inside[-1] + 1]
        self.total += held - len(self._hold)

    def clean(self, index: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        hold, into = self._hold, np.clip(index - self._first, 0, self._held - 1)
        share, length = into / (self._held - 1), np.ptp(hold.time)
        during = (index >= self._first) & (index < self._first + self._held)
        after = index - (self._held - len(hold)) * (index >= self._first + self._held)
        time, stress, strain = super().clean(np.where(during, self._first, after))
        stress[during] = np.interp(share[during] * length, hold.time - hold.time[0], hold.stress)
        return time + into / HOLD_RATE - length * (after != index), stress, strain


def written(source: Repeated, path: Path) -> Path:
    write_record(source, path, force=True)
    found = api.partition(path).iloc[0]
    assert found["cycles"] == source.cycles, "the count of cycles must be exact"
    return path


def row(work: str, baseline: str, ours: Cost, theirs: Cost, scale: float = 1.0) -> str:
    ratio = ours.seconds / (scale * theirs.seconds)
    return f"| {work} | {baseline} | {ratio:.2f} | {ours.seconds:.3g} s, {theirs.seconds:.3g} s |"


def against_others(record: Path) -> Iterator[str]:
    plain = record.with_name("plain.h5")
    with h5py.File(record) as source, h5py.File(plain, "w") as copy:
        for name, dataset in source["streams/rig"].items():
            copy[name] = dataset[:]
        pairs = np.column_stack([copy["strain"][:], copy["stress"][:]])
    forms = ("table", "csv", "json")
    commands = [partial(srplab, "cycles", record, "--format", form) for form in forms]
    *ours, read = side_by_side(*commands, lambda: process("-c", READ, plain))
    for form, cost in zip(forms, ours, strict=True):
        yield row(f"`cycles --format {form}`", "a process that reads plain HDF5", cost, read)
    ours, peer = side_by_side(
        lambda: call(lambda: api.cycles(record)),
        lambda: call(lambda: hysteresis.Hysteresis(pairs, revProminence=0.2)),
    )
    yield row("`srplab.cycles`", "`hysteresis` on arrays in memory", ours, peer)
    ours, imports = side_by_side(
        lambda: srplab("--help"), lambda: process("-c", "import numpy, pandas, h5py")
    )
    yield row("`--help`", "importing numpy, pandas and h5py", ours, imports)


def growth(name: str, small: Path, large: Path, scale: float) -> Iterator[str]:
    few, many = side_by_side(*(partial(srplab, "partition", p) for p in (small, large)), repeats=3)
    yield row(f"`partition`, {name}", f"{scale:g} times a smaller one", many, few, scale)
    memory = (
        f"{many.megabytes / few.megabytes:.2f} | {many.megabytes:.0f} MB, {few.megabytes:.0f} MB"
    )
    yield f"| its peak memory | that of the smaller one | {memory} |"


def one_loop(large: Path, cycle: int) -> Iterator[str]:
    small = written(Repeated(20 * 400), large.with_name("tiny.h5"))
    costs = side_by_side(
        lambda: call(lambda: api.read(large).samples(cycle)),
        lambda: call(lambda: api.read(small).samples(10)),
        repeats=30,
    )
    yield row("one loop of the longest record", "one of 20 cycles", *costs)


def measure(folder: Path, samples: int, long_samples: int) -> Iterator[str]:
    small, large = folder / "small.h5", folder / "large.h5"
    yield from against_others(written(Repeated(samples), small))
    if not long_samples:
        return
    written(source := Repeated(long_samples), large)
    yield from growth(f"{long_samples:,} samples", small, large, long_samples / samples)
    yield from one_loop(large, source.cycles // 2)
    for share, path in ((10, small), (1, large)):
        written(Repeated(SHORT_LOOP * SHORT_CYCLES // share, SHORT_LOOP, "fast-triangle"), path)
    yield from growth("a million short cycles", small, large, 10)
    cost, page = srplab("report", large, "-o", folder / "report.html"), folder / "report.html"
    yield f"| their report | | | {page.stat().st_size / 1e6:.2f} MB in {cost.seconds:.0f} s |"
    for share, path in ((10, small), (1, large)):
        written(LongHold(HOLD_S * HOLD_RATE // share), path)
    yield from growth("one 100-hour hold", small, large, 10)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10_000_000)
    parser.add_argument("--long-samples", type=int, default=100_000_000, help="0 leaves them out")
    parser.add_argument("--folder", type=Path, help="where the temporary files go")
    arguments = parser.parse_args()
    print("| Work | Baseline | Ratio | Ours, baseline |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch:
        for line in measure(Path(scratch), arguments.samples, arguments.long_samples):
            print(line, flush=True)
