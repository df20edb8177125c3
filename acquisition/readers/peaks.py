"""Tables with one row a cycle, which give the failure criteria every cycle of a test."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from srplab.acquisition.readers import vocabulary
from srplab.acquisition.readers.roles import STAND_INS, is_measured, quantity_of
from srplab.acquisition.readers.table import Kind, Table, Values
from srplab.acquisition.source import Event, Summary
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions
from srplab.core.samples import Floats
from srplab.core.specimen import Specimen
from srplab.core.units import ROLE_UNITS, conversion

_KEYS = {"stress": "{}_stress_mpa", "strain": "{}_strain"}
_GEOMETRY_FLAGS = {
    "force": '--diameter or --area, as in --diameter "6 mm"',
    "extension": "--gauge-length",
}


def statistic_columns(table: Table) -> dict[str, dict[str, list[int]]]:
    """The positions of the columns that hold a maximum, minimum and so on, by role."""
    found: dict[str, dict[str, list[int]]] = {}
    for i, column in enumerate(table.columns):
        role, kind = quantity_of(column, {}), vocabulary.statistic(column.name)
        if role and kind and column.kind is Kind.NUMBER and is_measured(column, role):
            found.setdefault(role, {}).setdefault(kind, []).append(i)
    return found


def _gives_peaks(kinds: dict[str, list[int]]) -> bool:
    return "max" in kinds or ("mean" in kinds and bool({"amplitude", "range"} & set(kinds)))


def is_peak_table(table: Table) -> bool:
    """Whether the load comes as each cycle's extremes, and not as samples."""
    statistics = statistic_columns(table)
    sampled = any(
        (role := quantity_of(column, {})) in ("stress", "force")
        and is_measured(column, role)
        and not vocabulary.statistic(column.name)
        for column in table.columns
    )
    return not sampled and any(_gives_peaks(statistics.get(r, {})) for r in ("stress", "force"))


@dataclass(frozen=True)
class _Extremes:
    """Where the extremes of stress or of strain are: a position and a factor for each statistic."""

    role: str
    parts: dict[str, tuple[int, float]]

    def read(self, values: Values) -> dict[str, Floats]:
        found = {kind: values[i] * factor for kind, (i, factor) in self.parts.items()}
        if "range" in found:
            found.setdefault("amplitude", found["range"] / 2)
        if "max" not in found:
            found["max"] = found["mean"] + found["amplitude"]
        if "min" not in found and "amplitude" in found:
            found["min"] = found["max"] - 2 * found["amplitude"]
        return {_KEYS[self.role].format(k): found[k] for k in ("max", "min") if k in found}


class PeakTable:
    """Reads a table of peaks as summaries. `problem` says why it cannot, if so."""

    def __init__(
        self, table: Table, cycle: int | None, specimen: Specimen, options: ReadOptions
    ) -> None:
        self.table, self._cycle = table, cycle
        self.notes: list[str] = []
        self.problem: str | None = None
        self.roles: dict[int, str] = {}
        self._extremes: list[_Extremes] = []
        for role, divisor in (("stress", specimen.area_mm2), ("strain", specimen.gauge_length_mm)):
            try:
                self._find(role, divisor, options)
            except SrplabError as error:
                if role == "stress":
                    self.problem = str(error)
                else:
                    self.notes.append(f"the peak strains are left out: {error}")
        if cycle is None:
            self.problem = (
                "no column of the peak table is the cycle; name it with --map cycle=COLUMN"
            )

    def _find(self, role: str, divisor: float | None, options: ReadOptions) -> None:
        statistics, columns = statistic_columns(self.table), self.table.columns
        sources = [r for r in (role, STAND_INS[role]) if _gives_peaks(statistics.get(r, {}))]
        if not sources:
            return
        # A stress column is only force over the area that the operator typed in.
        area_given = role == "stress" and options.specimen().area_mm2
        source, parts = sources[-1 if area_given else 0], {}
        self.roles |= {found[0]: f"{kind} {source}" for kind, found in statistics[source].items()}
        for kind, (position, *others) in statistics[source].items():
            heading = columns[position].heading
            if others:
                raise SrplabError(
                    f"columns '{heading}' and '{columns[others[0]].heading}' each fit the "
                    f"{kind} {source}; rename or remove one"
                )
            unit = options.unit.get(source) or columns[position].unit
            if unit is None:
                raise SrplabError(f"column '{heading}' has no unit; pass --unit {source}=UNIT")
            if source != role and not divisor:
                raise SrplabError(
                    f"{role} must come from '{heading}'; pass {_GEOMETRY_FLAGS[source]}"
                )
            scale = conversion(unit, ROLE_UNITS[source])[0]
            parts[kind] = (position, scale if source == role else scale / (divisor or 1.0))
        self._extremes.append(_Extremes(role, parts))

    def summaries(self, values: Values) -> Iterator[Summary | Event]:
        if self.problem or self._cycle is None:
            raise SrplabError(f"{self.table.label}: {self.problem}")
        columns = {"cycle": values[self._cycle]}
        for extremes in self._extremes:
            columns |= extremes.read(values)
        numbered = np.isfinite(columns["cycle"])
        if count := int((~numbered).sum()):
            message = f"{self.table.label}: {count} rows have no cycle number, and are skipped"
            yield Event("skipped", message, count=count)
        if numbered.any():
            yield Summary({key: column[numbered] for key, column in columns.items()})
