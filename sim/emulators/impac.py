"""IMPAC pyrometers that measure from 0 to 3000 °C, one at each configured address."""

from __future__ import annotations

import re

from srplab.acquisition.drivers.impac import ImpacConfig
from srplab.sim.emulators.base import PolledEmulator

LOWEST_DEGC, HIGHEST_DEGC = 0, 3000


class ImpacEmulator(PolledEmulator):
    config: ImpacConfig

    def answer(self, request: bytes) -> bytes:
        addresses = self.config.addresses()
        match = re.fullmatch(rb"(\d\d)([a-z]{2}.*)\r", request)
        if match is None or int(match[1]) not in addresses:
            return b""
        fahrenheit = self.config.display_unit == "degF"
        if match[2] == b"ms":
            celsius = self.present(addresses.index(int(match[1])))
            if not celsius <= HIGHEST_DEGC:
                return b"88880\r"
            celsius = max(celsius, LOWEST_DEGC)
            return b"%05d\r" % round(10 * (celsius * 1.8 + 32 if fahrenheit else celsius))
        span = (round(t * 1.8 + 32) if fahrenheit else t for t in (LOWEST_DEGC, HIGHEST_DEGC))
        settings = {b"fh": b"%d" % fahrenheit, b"mb": b"%04X%04X" % tuple(span), b"em": b"0970"}
        return settings.get(match[2], b"no") + b"\r"
