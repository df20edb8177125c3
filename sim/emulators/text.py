"""Samples as lines of text, for a controller that prints them and for software that saves them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from srplab.core.samples import Floats
from srplab.sim.emulators.base import MOST_ROWS, Emulator

NOISE = b"\xff\xfe"


def next_rows(emulator: Emulator, until: float) -> Floats:
    """Play the source's own samples up to `until`."""
    feed = emulator.feed
    _, rows = feed.rows(until, MOST_ROWS, emulator.channels)
    disturbed = emulator.disturbed(rows)
    emulator.position = max(min(until, feed.next_row()), emulator.position)
    return disturbed


def as_lines(rows: Floats, delimiter: str, decimal: str = ".", words: Sequence[int] = ()) -> bytes:
    """Rows as text, with a word at each of the places `words`."""
    # Twelve digits tell 50 µs apart after a year.
    fields = ["RUN" if i in words else "%.12g" for i in range(rows.shape[1] + len(words))]
    line = delimiter.join(fields) + "\r\n"
    return (line * len(rows) % tuple(np.ravel(rows).tolist())).replace(".", decimal).encode()


def with_noise(text: bytes) -> bytes:
    """`text` with a burst of noise in the middle of each line."""
    lines = text.splitlines(keepends=True)
    return b"".join(line[: len(line) // 3] + NOISE + line[len(line) // 3 :] for line in lines)


def cut_short(text: bytes) -> bytes:
    """`text` with only the first value of each line."""
    return b"".join(line.partition(b",")[0] + b"\r\n" for line in text.splitlines())
