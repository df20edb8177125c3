"""`srplab import` of a four-column CSV against `pandas.read_csv`, and its memory at two lengths.

    python benchmarks/importing.py [--rows 10000000] [--long-rows 100000000] [--folder DIR]

Both are timed as whole processes, in turn, and the best of several runs counts. The import also
hashes the file, finds the loops for the record's index, and writes and syncs the record. The data
is a simulated tensile-hold loop, repeated with fresh noise. 100 million rows need 7 GB of disk.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import psutil
import pyarrow
import pyarrow.csv

from srplab.acquisition.convert import blocks
from srplab.core.samples import Block
from srplab.sim import simulate

LOOP_ROWS = 400
LOOPS_AT_ONCE = 2500
REPEATS = 3
POLL_S = 0.02


def write_csv(path: Path, rows: int) -> None:
    sampling = {"samples_per_cycle": LOOP_ROWS}
    config = {"base": "tension-hold", "sampling": sampling, "sensors": {"noise_scale": 0}}
    simulation = simulate(config, seed=1)
    samples = Block.join(list(blocks(simulation.source)))
    assert samples.time is not None
    start, stop = simulation.truth["start_time_s"][-3:-1]
    loop = samples[slice(*np.searchsorted(samples.time, [start, stop]))]
    noise = np.random.default_rng(1).normal
    with path.open("wb") as file:
        file.write(b"time [s],stress [MPa],strain [%],temperature [degC]\n")
        for first in range(0, rows, LOOPS_AT_ONCE * len(loop)):
            index = np.arange(first, min(first + LOOPS_AT_ONCE * len(loop), rows))
            cycle, at = np.divmod(index, len(loop))
            columns = [
                np.round(loop.time[at] - start + cycle * (stop - start), 4),
                np.round(noise(loop.stress[at], 0.5), 2),
                np.round(noise(100 * loop.strain[at], 5e-4), 5),
                np.round(noise(650, 0.3, len(at)), 1),
            ]
            table = pyarrow.table(columns, names=list("abcd"))
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def measure(*arguments: object) -> tuple[float, float]:
    """The seconds that a Python process takes, and its peak memory in MB."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, arguments)], stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(POLL_S)
    if process.returncode:
        sys.exit(f"failed: {arguments}")
    return time.perf_counter() - start, peak / 1e6


def import_csv(path: Path, rows: int) -> tuple[float, float]:
    record = path.with_suffix(".h5")
    record.unlink(missing_ok=True)
    measured = measure("-m", "srplab", "import", path, "-o", record)
    with h5py.File(record) as file:
        assert len(file["streams/export/stress"]) == rows
    return measured


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--long-rows", type=int, default=100_000_000, help="0 leaves this out")
    parser.add_argument("--folder", type=Path, help="where the temporary files go")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        path, rows = Path(folder) / "test.csv", arguments.rows
        write_csv(path, rows)
        read_csv = ("-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", path)
        runs = [(import_csv(path, rows), measure(*read_csv)) for _ in range(REPEATS)]
        (seconds, memory), (baseline, _) = (min(side) for side in zip(*runs, strict=True))
        print(f"{rows} rows, {path.stat().st_size / 1e6:.0f} MB")
        print(f"pandas.read_csv  {baseline:.2f} s")
        print(f"srplab import    {seconds:.2f} s, {seconds / baseline:.2f} times; {memory:.0f} MB")
        if long_rows := arguments.long_rows:
            write_csv(path, long_rows)
            long_seconds, long_memory = import_csv(path, long_rows)
            linear = seconds * long_rows / rows
            print(
                f"{long_rows} rows: {long_seconds:.1f} s, {long_seconds / linear:.2f} times linear"
            )
            print(f"memory {long_memory:.0f} MB, {long_memory / memory:.2f} times")


if __name__ == "__main__":
    main()
