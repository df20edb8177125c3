"""`srplab import` of a four-column CSV against `pandas.read_csv`, and its memory at two lengths.

    python benchmarks/importing.py [--rows 10000000] [--long-rows 100000000] [--folder DIR]

Both are timed as whole processes, in turn, and the best of several runs counts. The import also
hashes the file, finds the loops for the record's index, and writes and syncs the record. The data
is a simulated tensile-hold loop, repeated with fresh noise. 100 million rows need 7 GB of disk.
"""

import argparse
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pyarrow
import pyarrow.csv
from common import Cost, Repeated, process, side_by_side, srplab

DECIMALS = (4, 2, 5, 1)  # of time, stress, strain and temperature, as a rig writes them
READ = "import pandas, sys; pandas.read_csv(sys.argv[1])"


def write_csv(path: Path, samples: int) -> int:
    """Return the number of rows."""
    source = Repeated(samples)
    with path.open("wb") as file:
        file.write(b"time [s],stress [MPa],strain [%],temperature [degC]\n")
        for chunk in source.items():
            table = pyarrow.table(list(map(np.round, chunk.columns, DECIMALS)), list("abcd"))
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
    return source.total


def import_csv(path: Path, rows: int) -> Cost:
    record = path.with_suffix(".h5")
    record.unlink(missing_ok=True)
    cost = srplab("import", path, "-o", record)
    with h5py.File(record) as file:
        assert len(file["streams/export/stress"]) == rows
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--long-rows", type=int, default=100_000_000, help="0 leaves this out")
    parser.add_argument("--folder", type=Path, help="where the temporary files go")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        path = Path(folder) / "test.csv"
        rows = write_csv(path, arguments.rows)
        (seconds, memory), (baseline, _) = side_by_side(
            lambda: import_csv(path, rows), lambda: process("-c", READ, path)
        )
        print(f"{rows} rows, {path.stat().st_size / 1e6:.0f} MB")
        print(f"pandas.read_csv  {baseline:.2f} s")
        print(f"srplab import    {seconds:.2f} s, {seconds / baseline:.2f} times; {memory:.0f} MB")
        if arguments.long_rows:
            long_rows = write_csv(path, arguments.long_rows)
            long_seconds, long_memory = import_csv(path, long_rows)
            linear = seconds * long_rows / rows
            print(
                f"{long_rows} rows: {long_seconds:.1f} s, {long_seconds / linear:.2f} times linear"
            )
            print(f"memory {long_memory:.0f} MB, {long_memory / memory:.2f} times")


if __name__ == "__main__":
    main()
