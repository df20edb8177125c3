"""Thermal strain, from the coefficient of expansion or from a thermal cycle at zero force."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.polynomial import Polynomial

from srplab.core.samples import Block, Floats
from srplab.core.specimen import Curve, Specimen

ZERO_FORCE_MPA = 10.0  # what a controller holding zero force may let through
LEAST_SWING_K = 30.0  # up and down again: less is only a furnace settling
GRID_DEGC = np.arange(-273.0, 2001.0)


def along(curve: Curve, temperature: Floats) -> Floats:
    """A property at these temperatures; beyond the ends of its curve, the value there."""
    temperatures, values = zip(*curve, strict=True)
    if len(values) == 1:
        return np.full(len(temperature), values[0])
    return np.interp(temperature, temperatures, values)


class Thermal:
    """Takes the thermal strain out of consecutive blocks, once it knows that strain."""

    def __init__(self, specimen: Specimen) -> None:
        self.origin: str | None = None
        """Where the thermal strain comes from; None while it is unknown."""
        self._strain: Floats | None = None
        self._zeroed = self._loaded = False
        self._sums = np.zeros((3, len(GRID_DEGC)))
        self._coldest, self._hottest, self._rise, self._fall = np.inf, -np.inf, 0.0, 0.0
        if specimen.expansion_per_k:
            self.origin, self._loaded = "the coefficient of expansion", True
            expansion = along(specimen.expansion_per_k, GRID_DEGC)
            if expansion.any():
                self._strain = np.cumsum(expansion) - expansion / 2

    def follow(self, block: Block) -> Block:
        """The next block, with mechanical strain in place of the total."""
        if block.temperature is None:
            return block
        if self._loaded:
            return self.mechanical(block)
        loaded = np.flatnonzero(np.abs(block.stress) > ZERO_FORCE_MPA)
        start = int(loaded[0]) if len(loaded) else len(block)
        self._learn(block.temperature[:start], block.strain[:start])
        if len(loaded):
            self._loaded = True
            self._fit()
        if self._strain is None:
            return block
        # The run itself stays as measured, just as it would in a block of its own.
        strain = self.mechanical(block).strain
        strain[:start] = block.strain[:start]
        return dataclasses.replace(block, strain=strain)

    def mechanical(self, block: Block) -> Block:
        if self._strain is None or block.temperature is None:
            return block
        if not self._zeroed and len(known := block.temperature[np.isfinite(block.temperature)]):
            self._strain -= np.interp(known[0], GRID_DEGC, self._strain)
            self._zeroed = True
        thermal = np.interp(block.temperature, GRID_DEGC, self._strain)
        return dataclasses.replace(block, strain=block.strain - thermal)

    def _learn(self, temperature: Floats, strain: Floats) -> None:
        usable = np.isfinite(strain) & (temperature > GRID_DEGC[0]) & (temperature < GRID_DEGC[-1])
        temperature, strain = temperature[usable], strain[usable]
        if not len(strain):
            return
        bins = (temperature - GRID_DEGC[0]).astype(int)
        for sums, values in zip(self._sums, (1.0, temperature, strain), strict=True):
            np.add.at(sums, bins, values)
        coldest = np.minimum(np.minimum.accumulate(temperature), self._coldest)
        hottest = np.maximum(np.maximum.accumulate(temperature), self._hottest)
        self._coldest, self._hottest = coldest[-1], hottest[-1]
        self._rise = max(self._rise, (temperature - coldest).max())
        self._fall = max(self._fall, (hottest - temperature).max())

    def _fit(self) -> None:
        seen = self._sums[0] > 0
        if min(self._rise, self._fall) < LEAST_SWING_K or seen.sum() < 8:
            return
        temperature, strain = self._sums[1:, seen] / self._sums[0, seen]
        fitted = Polynomial.fit(temperature, strain, 2)
        misfit = np.abs(fitted(temperature) - strain)
        sound = misfit <= 5 * np.median(misfit)  # a pyrometer's spike lands in a bin of its own
        fitted = Polynomial.fit(temperature[sound], strain[sound], 2)
        swing = np.ptp(fitted(temperature[sound]))
        if swing > 10 * np.median(misfit):  # else the strain channel is mechanical strain already
            self._strain, self._zeroed = fitted(GRID_DEGC), True
        self.origin = "the thermal cycle at zero force"
