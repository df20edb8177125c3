"""Find the table of tests in a file, by the names of its columns."""

from __future__ import annotations

import re
from pathlib import Path

from srplab.acquisition.readers import cells
from srplab.acquisition.readers.grids import Grid, grids
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions
from srplab.tables.grid import TestTable
from srplab.tables.keys import FRACTION_KEYS, field_of

TITLE_ROWS = 100  # how far down the names are looked for
# Columns that a table of tests has, and a rig's export or a table of cycles has not.
_OF_A_TEST = {"cycles_to_failure", "cycles_to_initiation", "runout", *FRACTION_KEYS}
_OF_A_LOOP = {"total_strain_range", "inelastic_strain_range", "stress_range_mpa"}


def find_names(grid: Grid) -> tuple[int, int] | None:
    """The number of keys in the row that names a test table's columns, and that row's index."""
    found = []
    for at, row in enumerate(grid.rows[:TITLE_ROWS]):
        if any(map(cells.is_number, row.cells)):
            continue
        fields = [field_of(str(cell)) for cell in row.cells if cell]
        keys = {field.key for field in fields if field.known}
        per_cycle = any(field.key == "cycle" for field in fields) and not keys & _OF_A_TEST
        below = (cell for later in grid.rows[at + 1 : at + TITLE_ROWS] for cell in later.cells)
        if len(fields) > 1 and keys & (_OF_A_TEST | _OF_A_LOOP) and not per_cycle:
            has_numbers = any(re.match(r"\W*\d", str(cell)) for cell in below)
            found.append((len(keys) + has_numbers, -at))
    return (max(found)[0], -max(found)[1]) if found else None


def is_test_table(path: Path) -> bool:
    """Whether a file has one row a test, as opposed to one row a sample or a cycle."""
    if not path.is_file() or path.suffix.lower() == ".toml":
        return False
    try:
        return any(find_names(grid) for grid in grids(path, 2 * TITLE_ROWS))
    except SrplabError:
        return False


def open_table(path: Path, options: ReadOptions) -> TestTable:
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
    return TestTable(grid, at, options.unit)
