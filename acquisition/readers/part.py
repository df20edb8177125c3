"""One file of a test: its table, with a role and a unit for each column that has one."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from srplab.acquisition.readers import vocabulary
from srplab.acquisition.readers.formats import tables_in
from srplab.acquisition.readers.geometry import find_geometry
from srplab.acquisition.readers.inference import infer_units
from srplab.acquisition.readers.peaks import PeakTable, is_peak_table
from srplab.acquisition.readers.roles import STAND_INS, assign, find_column, quantity_of
from srplab.acquisition.readers.table import Kind, Table, Values
from srplab.acquisition.source import Calibration, Channel
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions
from srplab.core.specimen import Specimen
from srplab.core.units import ROLE_UNITS, conversion, converts

SAMPLE_CELLS = 1 << 21  # the first rows, from which roles and units are judged
MIN_SAMPLES = 10  # fewer rows beside a longer table are results, not measurements
SAME_SIGNAL = 0.999999  # a correlation this close means one column is worked out from the other
_MECHANICAL = ("force", "stress", "extension", "strain")


def _merit(table: Table, options: ReadOptions) -> tuple[int, ...]:
    held = {quantity_of(column, options.unit) for column in table.columns}
    return (
        sum(find_column(table, name) is not None for name in options.map.values()),
        table.size >= MIN_SAMPLES,
        not is_peak_table(table) and bool(held & {"stress", "force"}),
        bool(held & {"stress", "force"}),
        bool(held & {"strain", "extension"}),
    )


def open_parts(path: Path, options: ReadOptions, specimen: Specimen | None = None) -> list[Part]:
    """A file's table of samples, its table of peaks, or both."""
    tables = [t for t in tables_in(path) if t.size and any(c.kind != Kind.TEXT for c in t.columns)]
    if not tables:
        raise SrplabError(
            f"{path}: no table of numbers is found; srplab needs two or more columns of numbers, "
            "one sample a row"
        )
    if options.sheet is not None and any(table.part for table in tables):
        sheets = ", ".join(dict.fromkeys(f"'{table.part}'" for table in tables))
        tables = [t for t in tables if t.part.casefold() == options.sheet.casefold()]
        if not tables:
            raise SrplabError(f"{path}: --sheet {options.sheet}: those with a table are {sheets}")
    best = max(tables, key=lambda table: (_merit(table, options), table.size))
    main = Part(best, options, specimen)
    rivals = {t.part: t for t in tables if _merit(t, options) == _merit(best, options)}
    if len(rivals) > 1:
        names = " and ".join(f"'{name}'" for name in rivals)
        main.ties.append(
            f'sheets {names} each hold a table; choose one, as in --sheet "{best.part}"'
        )
    peaks = [t for t in tables if t is not best and t.size > 1 and is_peak_table(t)]
    if main.peaks is None and len(peaks) == 1:
        beside = Part(peaks[0], replace(options, map={}, unit={}), main.specimen)
        if beside.peaks and not beside.peaks.problem:
            return [main, beside]
    return [main]


def _first_rows(table: Table) -> tuple[Values, bool]:
    """The first rows, and whether they are all that there is."""
    batches, room = [], SAMPLE_CELLS // len(table.columns)
    for item in table.read():
        if isinstance(item, dict):
            batches.append({i: values[:room] for i, values in item.items()})
            room -= len(next(iter(item.values())))
            if room <= 0:
                break
    if not batches:
        raise SrplabError(f"{table.label}: no whole row of numbers is found")
    return {i: np.concatenate([batch[i] for batch in batches]) for i in batches[0]}, room > 0


class Part:
    """A table as the user's options, its own words and physics explain it."""

    def __init__(self, table: Table, options: ReadOptions, specimen: Specimen | None) -> None:
        self.table = table
        self.geometry = find_geometry(table.preamble)
        known = self.geometry.specimen.updated(specimen or Specimen())
        self.specimen = known.updated(options.specimen())
        self.sample, self.is_whole = _first_rows(table)
        found = assign(table, self.sample, options)
        self.roles = found.columns
        self.notes = [*table.notes, *self.geometry.notes]
        self.peaks: PeakTable | None = None
        if is_peak_table(table) and not options.map.keys() & {"stress", "force"}:
            self.roles = {role: i for role, i in self.roles.items() if role == "cycle"}
            self.peaks = PeakTable(table, self.roles.get("cycle"), self.specimen, options)
            self.notes += self.peaks.notes
            found.ties = {role: tie for role, tie in found.ties.items() if role == "cycle"}
        else:
            self.notes += found.notes
        self.units = {role: self._unit(role, options) for role in self.roles}
        self.ties = [tie for role, tie in found.ties.items() if self._needs(role)]
        if table.doubt and not options.map:
            self.ties.append(table.doubt)
        self._drop_idle_counter(options)
        self._infer_units()
        self._check_strain()

    def _needs(self, role: str) -> bool:
        """A tie between two forces does not matter where there is a stress."""
        return all(role != stand_in or own not in self.roles for own, stand_in in STAND_INS.items())

    def _unit(self, role: str, options: ReadOptions) -> str | None:
        column = self.table.columns[self.roles[role]]
        if role in options.unit and column.kind is not Kind.STAMP:
            try:
                conversion(options.unit[role], ROLE_UNITS[role])
            except SrplabError as error:
                raise SrplabError(f"--unit {role}={options.unit[role]}: {error}") from None
            return vocabulary.tidy_unit(options.unit[role]) or ROLE_UNITS[role]
        if role == "cycle":
            counts_segments = "segment" in vocabulary.words(f"{column.name} {column.unit}")
            return "segment" if counts_segments else "cycle"
        if self.table.doubt or column.unit is None:
            return None
        if column.unit in ("-", "1"):
            return ROLE_UNITS[role] if role == "strain" else None
        if not converts(column.unit, ROLE_UNITS[role]):
            raise SrplabError(
                f"{self.table.label}: column '{column.heading}' is in {column.unit}, which is no "
                f"unit of {role}; map another column, or pass --unit {role}=UNIT"
            )
        return column.unit

    def _drop_idle_counter(self, options: ReadOptions) -> None:
        """A controller that runs a profile point by point leaves its counter at zero."""
        idle = "cycle" in self.roles and not np.nan_to_num(self.sample[self.roles["cycle"]]).any()
        if idle and self.is_whole and "cycle" not in options.map:
            del self.roles["cycle"], self.units["cycle"]

    def _infer_units(self) -> None:
        values = {role: self.sample[i] for role, i in self.roles.items() if role in _MECHANICAL}
        units = {role: self.units[role] for role in values}
        for role, (unit, reason) in infer_units(values, units, self.specimen).items():
            self.units[role] = unit
            self.notes.append(
                f"column '{self.heading(role)}' has no unit and is read as {reason}; "
                f"--unit {role}=UNIT overrides this"
            )

    def _check_strain(self) -> None:
        """Warn of a column called strain that is only the crosshead's travel over a length."""
        for i, column in enumerate(self.table.columns) if "strain" in self.roles else ():
            is_travel = column.crosshead or vocabulary.CROSSHEAD.search(
                vocabulary.words(column.name)
            )
            if not is_travel or i not in self.sample or i == self.roles["strain"]:
                continue
            pair = np.array([self.sample[i], self.sample[self.roles["strain"]]])
            pair = pair[:, np.isfinite(pair).all(axis=0)]
            if pair.size and pair.std(axis=1).all() and abs(np.corrcoef(pair)[0, 1]) > SAME_SIGNAL:
                self.notes.append(
                    f"column '{self.heading('strain')}' follows the crosshead travel "
                    f"'{column.heading}' exactly: it is no extensometer's strain, and includes "
                    "the stretch of the load train"
                )
                return

    def heading(self, role: str) -> str:
        return self.table.columns[self.roles[role]].heading

    def is_mirrored(self, role: str | None) -> bool:
        """Whether the role's column counts compression as positive."""
        name = vocabulary.words(self.heading(role)) if role in _MECHANICAL and role else ""
        return bool(vocabulary.COMPRESSIVE.search(name)) and "tens" not in name

    def channels(self) -> dict[int, Channel]:
        """The channel of each column that holds numbers, by position."""
        role_at = {position: role for role, position in self.roles.items()}
        channels = {}
        for position in sorted(self.sample):
            column, role = self.table.columns[position], role_at.get(position)
            unit = self.units[role] if role else column.unit
            mirror = Calibration(unit or "", (0.0, -1.0)) if self.is_mirrored(role) else None
            channels[position] = Channel(
                column.name, "cycle" if role == "cycle" else unit, role, mirror
            )
        return channels
