"""Which loop stands for a test."""

from __future__ import annotations

from typing import Any

import numpy as np

from srplab.acquisition.cycles import layout
from srplab.acquisition.cycles.failure import Life
from srplab.acquisition.cycles.kinds import Kinds, Mask
from srplab.core.errors import SrplabError


def measured(table: Any) -> Mask:
    """The cycles that have a loop to show: its width and its samples."""
    return np.isfinite(table["inelastic_strain_range"] + table["first_sample"])


def usable(table: Any, kinds: Kinds) -> Mask:
    """The ordinary measured loops; failing any, the least disturbed that there are."""
    loops, whole = measured(table), kinds.marks & layout.INCOMPLETE == 0
    calm = whole & ~kinds.probe & ~kinds.disturbed
    for allowed in (
        kinds.ordinary,
        calm & ~kinds.settling,
        calm,
        whole & ~kinds.probe,
        ~kinds.probe,
    ):
        if (loops & allowed).any():
            return loops & allowed
    return loops


def reference_place(table: Any, kinds: Kinds, life: Life, cycle: int | None) -> int | None:
    """The place in the table of the cycle asked for, or of the ordinary loop nearest half life."""
    cycles = table["cycle"]
    if cycle is not None:
        if not len(found := np.flatnonzero(cycles == cycle)):
            nearest = cycles[np.argmin(np.abs(cycles - cycle))]
            raise SrplabError(
                f"there is no cycle {cycle}; the record holds {len(cycles)} of the cycles "
                f"{cycles[0]:.0f} to {cycles[-1]:.0f}, and the nearest is {nearest:.0f}"
            )
        return int(found[0])
    distance = np.abs(cycles - life.half)
    # A short record's first loop has yet to settle, so it is the last choice.
    distance[(cycles <= 1) & (len(cycles) > 1)] += len(cycles)
    chosen = usable(table, kinds)
    # A mended spike or a missing sample matters less than being from another part of life.
    light = measured(table) & ~(kinds.probe | kinds.settling | kinds.disturbed)
    light &= kinds.marks & (layout.INCOMPLETE | layout.SLIP) == 0
    distance = np.where(chosen, distance, np.where(light, distance + max(life.half / 2, 3), np.inf))
    return int(np.argmin(distance)) if np.isfinite(distance).any() else None
