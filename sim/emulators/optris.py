"""Optris CT pyrometers, one at each configured address."""

from __future__ import annotations

import math

from srplab.acquisition.drivers.optris import OptrisConfig
from srplab.sim.emulators.base import PolledEmulator


class OptrisEmulator(PolledEmulator):
    config: OptrisConfig

    def request_length(self, data: bytes) -> int:
        length = 2 if data[:1] >= b"\xb0" else 1
        return length if len(data) >= length else 0

    def answer(self, request: bytes) -> bytes:
        address, addresses = request[0] - 0xB0 if request[1:] else None, self.config.addresses()
        if request[-1] != 0x01 or address not in addresses:
            return b""
        lowest, highest = self.config.range
        celsius = self.present(addresses.index(address))
        if not celsius < highest:
            return min(math.ceil(highest * 10) + 1000, 0xFFFF).to_bytes(2)
        tenths = round(celsius * 10) if celsius > lowest else math.floor(lowest * 10)
        return max(tenths + 1000, 0).to_bytes(2)

    def corrupted(self, data: bytes) -> bytes:
        return b"\xff" + data
