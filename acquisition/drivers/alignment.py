"""Notice lost bytes in a stream of 16-bit rows that has no header, counter or checksum.

After such a loss the rows leap, while the same bytes read from another offset carry on smoothly
from where the signal was. A true leap, such as a specimen breaking, has no such twin.
"""

from __future__ import annotations

import numpy as np

LEAP_COUNTS = 256  # a low byte taken for a high one is wrong by a multiple of this
PROOF_ROWS = 4  # rows after a leap that must agree, so that chance plays no part
CLOSER = 8  # how many times nearer the signal the other offset must be


def _rows(data: bytes, offset: int, width: int) -> np.ndarray:
    rows = (len(data) - offset) // (2 * width)
    return np.frombuffer(data, "<i2", rows * width, offset).reshape(rows, width).astype(np.int32)


def sound_rows(data: bytes, width: int) -> tuple[int, bool]:
    """How many rows of `data` can be trusted yet, and whether bytes were lost after them."""
    rows = _rows(data, 0, width)
    before = np.flatnonzero(np.abs(np.diff(rows, axis=0)).max(axis=1, initial=0) >= LEAP_COUNTS)
    # The row of the leap may be part right and part wrong, and another offset needs one row more.
    ripe = before + PROOF_ROWS + 3 <= len(rows)
    trusted = len(rows) if ripe.all() else int(before[~ripe][0]) + 1
    before = before[ripe]
    if not len(before):
        return trusted, False
    proof, last_good = before[:, None] + 2 + np.arange(PROOF_ROWS), rows[before][:, None]
    here, *elsewhere = (
        np.abs(_rows(data, offset, width)[proof] - last_good).sum(axis=(1, 2))
        for offset in range(2 * width)
    )
    leapt = here >= PROOF_ROWS * LEAP_COUNTS // 2
    slipped = before[leapt & (np.min(elsewhere, axis=0) * CLOSER < here)]
    return (int(slipped[0]) + 1, True) if len(slipped) else (trusted, False)
