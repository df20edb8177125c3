"""Faults that an emulator can be told to suffer, by the time into the test."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

KINDS = ("split", "join", "corrupt", "silence", "disconnect", "overflow", "over-range")


@dataclass(frozen=True)
class Mishap:
    kind: str
    start: float
    stop: float


@dataclass
class Mishaps:
    planned: list[Mishap] = field(default_factory=list)

    def during(self, time: float) -> set[str]:
        return {mishap.kind for mishap in self.planned if mishap.start <= time < mishap.stop}

    def next_change(self, time: float) -> float:
        edges = (edge for mishap in self.planned for edge in (mishap.start, mishap.stop))
        return min((edge for edge in edges if edge > time), default=math.inf)
