"""Gleeble QuikSim, which leaves the unit of strain blank and always means a fraction."""

from dataclasses import replace

from srplab.acquisition.readers.table import Table
from srplab.core.units import STRAIN

SIGNATURE = r"\b(PowAngle|PTemp)\b"


def adapt(table: Table) -> Table:
    columns = (
        replace(column, unit=column.unit or STRAIN) if column.name.lower() == "strain" else column
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))
