"""The fast way through a table: blocks in which every line is a whole sample."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow
import pyarrow.csv

from srplab.acquisition.readers import cells, decoding
from srplab.acquisition.readers.cells import Cell
from srplab.acquisition.readers.finder import Layout
from srplab.acquisition.readers.rows import finite
from srplab.acquisition.readers.splitting import SPACES
from srplab.acquisition.readers.table import Kind, Values
from srplab.core.samples import Floats

_MISSING = sorted({spelt for m in cells.MISSING_MARKS for spelt in (m, m.upper())} | {"NaN"})
_SPACE_RUNS = re.compile(rb"[ \t]+")


class CleanReader:
    """Gives what the row reader would give for a block, or None if it is in any doubt."""

    def __init__(
        self, layout: Layout, separator: str, readers: Mapping[int, Callable[[Cell], float | None]]
    ) -> None:
        self._separator, self._width = separator, layout.width
        columns = layout.columns
        numbers = [i for i in readers if columns[i].kind is Kind.NUMBER]
        marks = {columns[i].decimal_mark or "." for i in numbers if columns[i].share_filled}
        self._usable = len(marks) == 1
        self._readers = readers
        # Cells beyond the named columns must be empty, so they are looked at too.
        self._spare = range(len(columns), layout.width)
        types = {str(i): pyarrow.null() for i in self._spare} | {
            str(i): pyarrow.float64() if i in numbers else pyarrow.binary()
            for i in readers
            if i < layout.width
        }
        self._parsing = pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False)
        self._converting = pyarrow.csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            null_values=_MISSING,
            decimal_point=min(marks, default="."),
        )

    def values(self, table: Any) -> Values | None:
        """The values of a block that `parse` gave. Blocks come in order, as stamps count on."""
        if table is None:
            return None
        values: Values = {}
        texts = {}
        for i in self._readers:
            if i >= self._width:
                values[i] = np.full(table.num_rows, np.nan)
            elif (column := table.column(str(i)).chunk(0)).type == pyarrow.float64():
                values[i] = floats(column)
            else:
                texts[i] = column
        # A blank line is no sample, and only the row reader can tell it from missing values.
        if np.isnan(values[min(values)]).any() and np.isnan(list(values.values())).all(0).any():
            return None
        for i, column in texts.items():
            read = [self._readers[i](decoding.decode(cell).strip()) for cell in column.to_pylist()]
            if None in read:
                return None
            values[i] = np.array(read, dtype=np.float64)
        return values

    def parse(self, block: bytes) -> Any:
        """The block as an Arrow table, or None. Any thread may call this."""
        if not self._usable:
            return None
        if self._separator == SPACES:
            block = _SPACE_RUNS.sub(b" ", block.replace(b"\r", b""))
            block = block.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")
        reading = pyarrow.csv.ReadOptions(
            column_names=[str(i) for i in range(self._width)],
            block_size=len(block) + 1,
            use_threads=False,
        )
        try:
            source = pyarrow.BufferReader(block)
            table = pyarrow.csv.read_csv(source, reading, self._parsing, self._converting)
        except pyarrow.ArrowInvalid:
            return None
        # A stray quote swallows the lines up to the next one.
        return None if b'"' in block and table.num_rows != block.count(b"\n") else table


def floats(array: Any) -> Floats:
    """An Arrow array of doubles for numpy. Arrow's own conversion would load all of pandas."""
    validity, data = array.buffers()
    span = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, np.float64, span.stop)[span]
    if array.null_count:
        valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[span]
        values = np.where(valid, values, np.nan)
    return finite(values) if np.isinf(values).any() else values
