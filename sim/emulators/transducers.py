"""From a true value back to the reading that a channel's calibration would turn into it."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial

from srplab.acquisition.source import Calibration, Channel
from srplab.core.errors import SrplabError
from srplab.core.samples import Floats
from srplab.core.units import ROLE_UNITS, conversion

WIDEST_READING = 2.0**32  # no converter has more counts
HALVINGS = 80  # bring that span below the last digit of a millivolt


def sensed_role(channel: Channel) -> str | None:
    """What a channel is wired to. A spare thermometer sees the specimen too."""
    if channel.role is None and channel.unit:
        try:
            conversion(channel.unit, "degC")
        except SrplabError:
            return None
        return "temperature"
    return channel.role


def reading(channel: Channel, true: Floats) -> Floats:
    """The readings for `true`, which is in the unit of the mechanics. NaN if there is none."""
    if (role := sensed_role(channel)) is None:
        table = channel.calibration.table if channel.calibration else ()
        return np.full(len(true), (table[0][0] + table[-1][0]) / 2 if table else 0.0)
    scale, offset = conversion(channel.unit or "", ROLE_UNITS[role])
    value = (true - offset) / scale
    return _inverse(channel.calibration, value) if channel.calibration else value


def _inverse(calibration: Calibration, value: Floats) -> Floats:
    value = value + calibration.tare
    if calibration.table:
        readings, values = zip(*sorted(calibration.table, key=lambda p: p[1]), strict=True)
        return np.interp(value, values, readings, left=np.nan, right=np.nan)
    terms = polynomial.polytrim(calibration.polynomial)
    if len(terms) == 2:
        return (value - terms[0]) / terms[1]
    # Halve the branch of the curve that runs through a reading of zero.
    turns = [root.real for root in polynomial.polyroots(polynomial.polyder(terms)) if not root.imag]
    start = max((turn for turn in turns if turn <= 0), default=-WIDEST_READING)
    stop = min((turn for turn in turns if turn > 0), default=WIDEST_READING)
    (least, below), (most, above) = sorted((polynomial.polyval(x, terms), x) for x in (start, stop))
    low, high = np.full(len(value), below), np.full(len(value), above)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        under = polynomial.polyval(middle, terms) < value
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return np.where((value >= least) & (value <= most), low, np.nan)
