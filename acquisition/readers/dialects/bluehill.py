"""Instron Bluehill, in which "Extension" is the travel of the crosshead."""

from dataclasses import replace

from srplab.acquisition.readers.table import Table
from srplab.acquisition.readers.vocabulary import any_of, words

SIGNATURE = (
    r"\.is_\w+_(RawData|Exports)|^Specimen_RawData|^\W?Results Table \d"
    r"|^\W?(Dimension|Specimen properties|Specimen label|General) : "
    r"|^\W*Time sec\W+Extension (mm|in)\W+Load"  # Merlin, which came before it
    # Its default names, in its default order, above its units in brackets.
    r"|^\W*Time\W+Extension\W+Load\b.*\n\W*\(s(ec)?\)"
)
_CROSSHEAD = any_of("extension allongement alargamiento", "verlangerung")


def adapt(table: Table) -> Table:
    columns = (replace(c, crosshead=bool(_CROSSHEAD.search(words(c.name)))) for c in table.columns)
    return replace(table, columns=tuple(columns))
