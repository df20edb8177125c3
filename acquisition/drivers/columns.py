"""The channels of an instrument that sends named columns of text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srplab.acquisition.drivers.calibration import NO_ROLE, ChannelConfig
from srplab.acquisition.drivers.instrument import check_channels, refuse_repeats
from srplab.acquisition.source import Channel
from srplab.core.config import suggest
from srplab.core.errors import SrplabError
from srplab.core.samples import Floats
from srplab.core.units import conversion


@dataclass(frozen=True)
class Columns:
    """Every column in its place, the time among them if there is one."""

    all: tuple[Channel, ...]

    @classmethod
    def of(cls, found: Sequence[Channel], tables: Sequence[ChannelConfig]) -> Columns:
        """The columns as `found`, changed by the channel tables that name them."""
        names, given = [column.name for column in found], {t.label: t for t in tables}
        refuse_repeats([table.label for table in tables], "name")
        for name in given:
            if name not in names:
                raise SrplabError(f"channel '{name}' is not a column; {suggest(name, names)}")
        taken = {table.role for table in tables}
        columns = cls(
            tuple(
                given.get(c.name, ChannelConfig(name=c.name)).channel(
                    c.unit, role=NO_ROLE if c.role in taken else c.role
                )
                for c in found
            )
        )
        refuse_repeats([c.role for c in columns.all if c.role == "time"], "role")
        check_channels(columns.measured)
        if not columns.measured:
            raise SrplabError("there is no column but the time")
        return columns

    @property
    def time(self) -> int | None:
        return next((i for i, column in enumerate(self.all) if column.role == "time"), None)

    @property
    def measured(self) -> tuple[Channel, ...]:
        return tuple(column for column in self.all if column.role != "time")

    def split(self, rows: Floats) -> tuple[Floats, Floats | None]:
        """The measured values, and the times in seconds."""
        if self.time is None:
            return rows, None
        column, times = self.all[self.time], rows[:, self.time]
        times = column.calibration.apply(times) if column.calibration else times
        return np.delete(rows, self.time, axis=1), times * conversion(column.unit or "", "s")[0]
