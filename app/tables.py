"""Test tables: one row a test, from table files, records, folders or campaigns."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from srplab.acquisition.readers.cells import Row
from srplab.acquisition.readers.grids import Grid, cell_of, grids
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions
from srplab.table_grid import TITLE_ROWS, TestTable, find_names
from srplab.table_keys import TEXT_KEYS

if TYPE_CHECKING:
    from srplab.partition.settings import Settings

PathLike: TypeAlias = str | os.PathLike[str]


def is_test_table(path: Path) -> bool:
    """Whether a file has one row a test, as opposed to one row a sample or a cycle."""
    if not path.is_file() or path.suffix.lower() == ".toml":
        return False
    try:
        return any(find_names(grid) for grid in grids(path, 2 * TITLE_ROWS))
    except SrplabError:
        return False


def load_table(
    tests: PathLike | Sequence[PathLike] | pd.DataFrame,
    options: ReadOptions | None = None,
    settings: Settings | None = None,
) -> pd.DataFrame:
    """One row a test, under the keys of a test table and in their units.

    `test`, `runout` and `origin` (the file and line) are always there. A column that srplab does
    not know is kept, under its name and the suffix of its unit. `attrs["warnings"]` lists what was
    skipped or inferred.
    """
    options = options or ReadOptions()
    if isinstance(tests, pd.DataFrame):
        return _from_frame(tests, options)
    paths = [Path(tests)] if isinstance(tests, str | os.PathLike) else [Path(p) for p in tests]
    if not paths:
        raise SrplabError("no test is given; name a table, records, a folder or a campaign")
    tables = [path for path in paths if is_test_table(path)]
    frames = [_from_file(path, options) for path in tables]
    if records := [path for path in paths if path not in tables]:
        frames.append(_from_records(records, options, settings))
    joined = pd.concat(frames, ignore_index=True)
    joined.attrs["warnings"] = [line for frame in frames for line in frame.attrs["warnings"]]
    return joined


def _frame(columns: Mapping[str, Any], warnings: Sequence[str]) -> pd.DataFrame:
    frame = pd.DataFrame(dict(columns))
    frame.attrs["warnings"] = list(warnings)
    return frame


def _from_file(path: Path, options: ReadOptions) -> pd.DataFrame:
    found = [(names, grid) for grid in grids(path) if (names := find_names(grid))]
    sheets = [f"'{grid.sheet}'" for _, grid in found if grid.sheet]
    if sheets and options.sheet is not None:
        found = [pair for pair in found if pair[1].sheet.casefold() == options.sheet.casefold()]
    if sheets and len(found) != 1:
        raise SrplabError(
            f"{path}: the sheets with a test table are {', '.join(sheets)}; "
            f"choose one, as in --sheet {sheets[0]}"
        )
    (_, at), grid = max(found, key=lambda pair: pair[0][0])
    table = TestTable(grid, at, options.unit)
    return _frame(table.columns(), table.warnings)


def _from_frame(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    named = frame.reset_index() if frame.index.name else frame
    values = named.astype(object).itertuples(index=False)
    rows = [Row(line, [cell_of(value) for value in row]) for line, row in enumerate(values, 1)]
    grid = Grid("the table, row", [Row(0, [str(name) for name in named.columns]), *rows])
    table = TestTable(grid, 0, options.unit)
    columns = table.columns(strict_strain=False)
    return _frame(columns, [*frame.attrs.get("warnings", ()), *table.warnings])


def _from_records(
    paths: list[Path], options: ReadOptions, settings: Settings | None
) -> pd.DataFrame:
    from srplab.archive import partition_archive

    archive = partition_archive(paths, options, settings)
    columns = {
        key: [cell_of(value) or None for value in values]
        if key in TEXT_KEYS
        else pd.Series(values, dtype=bool if key == "runout" else float)
        for key, values in archive.table().items()
    }
    return _frame({**columns, "origin": archive.origins}, archive.warnings)
