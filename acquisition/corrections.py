"""Apply what the user says about a source, such as the true diameter, without changing it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from srplab.acquisition.convert import tap
from srplab.acquisition.source import Calibration, Channel, Header, Item, Source, Summary
from srplab.core.errors import SrplabError
from srplab.core.names import split_key
from srplab.core.options import ReadOptions
from srplab.core.specimen import GEOMETRY
from srplab.core.units import ROLE_UNITS, STRAIN, conversion


def _change(header: Header, change: Callable[[Channel], Channel]) -> Header:
    streams = (replace(s, channels=tuple(map(change, s.channels))) for s in header.streams)
    return replace(header, streams=tuple(streams))


def _without(header: Header, role: str) -> Header:
    return _change(header, lambda c: replace(c, role=None) if c.role == role else c)


def _scaled(header: Header, role: str, factor: float) -> Header:
    def scale(channel: Channel) -> Channel:
        if channel.role != role:
            return channel
        old = channel.calibration or Calibration(channel.unit or "")
        polynomial = tuple(factor * c for c in old.polynomial)
        table = tuple((reading, factor * value) for reading, value in old.table)
        new = Calibration(old.raw_unit, polynomial, table, factor * old.tare)
        return replace(channel, calibration=new)

    return _change(header, scale)


def _with_role(header: Header, role: str, column: str, label: str) -> Header:
    names = [channel.name for stream in header.streams for channel in stream.channels]
    if column not in names:
        raise SrplabError(f"{label}: --map {role}={column}: the channels are {', '.join(names)}")
    for direct, stand_in, *_ in GEOMETRY:
        header = _without(header, direct) if role == stand_in else header
    return _change(
        _without(header, role), lambda c: replace(c, role=role) if c.name == column else c
    )


def _with_unit(header: Header, role: str, unit: str) -> Header:
    conversion(unit, ROLE_UNITS[role])
    return _change(header, lambda c: replace(c, unit=unit) if c.role == role else c)


def _gain(header: Header, role: str) -> float | None:
    try:
        found = tap(header, role)
    except SrplabError:
        return None
    return found.scale if found else None


class Corrected(Source):
    """A source seen with the user's geometry, units and gains.

    `remap` applies the column map and units too; an export's reader has done that already.
    """

    def __init__(self, source: Source, options: ReadOptions, *, remap: bool) -> None:
        self.source, self.label, self.paths = source, source.label, source.paths
        self._options, self._remap = options, remap
        self._factors = {"stress": 1.0, "strain": 1.0}
        self.header = self._correct(source.header)

    def _correct(self, original: Header) -> Header:
        options, given = self._options, self._options.specimen()
        header = replace(original, specimen=original.specimen.updated(given))
        notes = []
        for role, column in options.map.items() if self._remap else ():
            header = _with_role(header, role, column, self.label)
        for role, unit in options.unit.items() if self._remap else ():
            header = _with_unit(header, role, unit)
        for role, stand_in, geometry, words in GEOMETRY:
            old, new = getattr(original.specimen, geometry), getattr(given, geometry)
            has_role, has_stand_in = header.stream_with(role), header.stream_with(stand_in)
            # A strain column is the extensometer's own word; a stress column is only force / area.
            if new and has_role and has_stand_in and role == "stress" and role not in options.map:
                if _gain(_without(header, role), role):
                    header = _without(header, role)
            elif new and has_role and old and old != new:
                header = _scaled(header, role, old / new)
                notes.append(f"the {role} is rescaled from the recorded {words} to the given one")
            elif new and has_role and not old:
                notes.append(
                    f"the {words} is not used, since the file gives the {role} itself; "
                    f"--scale {role}=FACTOR corrects that"
                )
            if self._remap and new and old:
                self._factors[role] = old / new
            self._factors[role] *= options.scale.get(role, 1) * options.scale.get(stand_in, 1)
        for role, factor in options.scale.items():
            if not factor or not header.stream_with(role):
                raise SrplabError(
                    f"{self.label}: --scale {role}={factor:g} needs a factor other than zero, "
                    f"and a {role} column that is in use"
                )
            header = _scaled(header, role, factor)
            notes.append(f"the {role} is multiplied by {factor:g}")
        return replace(header, notes=(*header.notes, *notes))

    def items(self) -> Iterator[Item]:
        for item in self.source.items():
            yield self._rescale(item) if isinstance(item, Summary) else item
        # A reader learns some things, such as the file's hash, only by reading to the end.
        self.header = self._correct(self.source.header)

    def window(self, start: int, stop: int) -> Iterator[Item] | None:
        return self.source.window(start, stop)

    def span_of(self, cycle: int) -> tuple[int, int] | None:
        # The index was made with the recorded columns, signs and thermal strain.
        options = self._options
        changed = options.map or options.unit or options.scale or options.expansion is not None
        return None if changed else self.source.span_of(cycle)

    def _rescale(self, summary: Summary) -> Summary:
        stress, strain = self._factors["stress"], self._factors["strain"]
        if min(stress, strain) < 0:
            raise SrplabError(f"{self.label}: per-cycle summaries cannot be mirrored by --scale")
        by_unit = {"MPa": stress, STRAIN: strain, "1/s": strain, "MJ/m^3": stress * strain}
        return Summary(
            {
                key: values
                * (stress / strain if "modulus" in key else by_unit.get(split_key(key)[1] or "", 1))
                for key, values in summary.columns.items()
            }
        )
