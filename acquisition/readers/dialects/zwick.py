"""Zwick testXpert, in which "nominal" strain is the one worked out from the crosshead."""

from dataclasses import replace

from srplab.acquisition.readers.table import Table
from srplab.acquisition.readers.vocabulary import words

SIGNATURE = r"\.tra(\.gz)?$|Standard (force|travel)|Standard(kraft|weg)|Force standard"
_CROSSHEAD = ("nominal strain", "nominelle dehnung", "deformation nominale", "deformacion nominal")


def adapt(table: Table) -> Table:
    columns = (replace(c, crosshead=words(c.name) in _CROSSHEAD) for c in table.columns)
    return replace(table, columns=tuple(columns))
