"""LabVIEW .lvm, which keeps the units, and often the clock, in rows above the names."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from srplab.acquisition.readers import cells
from srplab.acquisition.readers.table import Table, Values
from srplab.acquisition.readers.vocabulary import tidy_unit
from srplab.acquisition.source import Event


def adapt(table: Table) -> Table:
    if table.columns[0].name != "X_Value":
        return table
    rows = {str(row.cells[0]): row.cells for _, row in table.preamble if row.cells}

    def entry(key: str, position: int) -> str:
        row = rows.get(key, [])
        return cells.text_of(row[position]) if position < len(row) else ""

    columns = [
        replace(column, unit="s")
        if column.name == "X_Value"
        else replace(column, unit=tidy_unit(entry("Y_Unit_Label", i)) or column.unit)
        for i, column in enumerate(table.columns)
    ]
    start, step = (cells.number(entry(key, 1).replace(",", ".")) for key in ("X0", "Delta_X"))
    if columns[0].share_filled or not step or not step > 0:
        return replace(table, columns=tuple(columns))

    def read() -> Iterator[Values | Event]:
        done = 0
        for item in table.read():
            if isinstance(item, Event):
                done += item.count if item.kind == "skipped" else 0
            else:
                count = len(item[0])
                item[0] = np.nan_to_num(start or 0.0) + step * np.arange(done, done + count)
                done += count
            yield item

    columns[0] = replace(columns[0], share_filled=1.0)
    note = f"the time is counted from the header's Delta_X of {step:g} s"
    return replace(table, columns=tuple(columns), read=read, notes=(*table.notes, note))
