"""Samples in the units of the mechanics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Block:
    """Consecutive samples on one time base. NaN is a missing value, None a missing channel."""

    stress: Floats
    """MPa, tension positive."""
    strain: Floats
    """A fraction."""
    time: Floats | None = None
    """Seconds."""
    temperature: Floats | None = None
    """degC."""
    cycle: Floats | None = None
    """The machine's own counter."""
    after_gap: bool = False
    """Samples were lost just before the first one."""

    def __len__(self) -> int:
        return len(self.stress)

    def _arrays(self) -> dict[str, Floats]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def __getitem__(self, span: slice | NDArray[np.bool_]) -> Block:
        parts = {name: values[span] for name, values in self._arrays().items()}
        from_start = isinstance(span, slice) and not span.start
        return Block(**parts, after_gap=self.after_gap and from_start)

    @staticmethod
    def join(blocks: Sequence[Block]) -> Block:
        """Copy consecutive blocks into one."""
        if not blocks:
            return Block(np.empty(0), np.empty(0))
        names = blocks[0]._arrays()
        parts = {name: np.concatenate([getattr(b, name) for b in blocks]) for name in names}
        return Block(**parts, after_gap=blocks[0].after_gap)
