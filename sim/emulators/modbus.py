"""Modbus RTU units that hold the configured registers, as a Eurotherm controller does."""

from __future__ import annotations

import math
import struct

import numpy as np

from srplab.acquisition.drivers.modbus import FORMATS, Register, RtuConfig, with_crc
from srplab.sim.emulators.base import PolledEmulator

REQUEST_BYTES = 8
NO_FUNCTION, NO_REGISTER, DEVICE_FAILURE = 1, 2, 4


def _encoded(register: Register, value: float) -> bytes | None:
    """None if the register cannot hold the value."""
    form = FORMATS[register.type]
    if register.type != "float32":
        limits = np.iinfo(register.type)
        if not limits.min <= value <= limits.max:
            return None
        value = round(value)
    data = struct.pack(form, value)
    return data[2:] + data[:2] if register.low_word_first else data


class ModbusEmulator(PolledEmulator):
    config: RtuConfig

    def request_length(self, data: bytes) -> int:
        return REQUEST_BYTES if len(data) >= REQUEST_BYTES else 0

    def answer(self, request: bytes) -> bytes:
        address, function, first, count = struct.unpack(">BBHH", request[:-2])
        if request != with_crc(request[:-2]) or address not in self.config.addresses():
            return b""
        words = self._words(address, function)
        found = [words.get(number, NO_REGISTER) for number in range(first, first + count)]
        errors = [word for word in found if isinstance(word, int)] if words else [NO_FUNCTION]
        if errors:
            return with_crc(bytes([address, function | 0x80, errors[0]]))
        data = b"".join(word for word in found if isinstance(word, bytes))
        return with_crc(bytes([address, function, len(data)]) + data)

    def _words(self, address: int, function: int) -> dict[int, bytes | int]:
        """One unit's registers: two bytes each, or the exception that reading it gives."""
        words: dict[int, bytes | int] = {}
        statuses: dict[int, int] = {}
        wired = zip(self.config.addresses(), self.config.registers(), strict=True)
        for index, (unit, register) in enumerate(wired):
            if (unit, register.function) != (address, function):
                continue
            value = self.present(index)
            broken = math.isnan(value) or _encoded(register, value) is None
            if register.status is not None:
                before = statuses.get(register.status, 0)
                statuses[register.status] = before | register.status_mask * broken
            if broken:
                stand_in = math.nan if register.status is None else 0.0
                value = next(iter(register.fault_values), stand_in)
            data = _encoded(register, value)
            for word in range(struct.calcsize(FORMATS[register.type]) // 2):
                words[register.number + word] = data[2 * word :][:2] if data else DEVICE_FAILURE
        return words | {number: status.to_bytes(2) for number, status in statuses.items()}

    def corrupted(self, data: bytes) -> bytes:
        return data[:3] + bytes([data[3] ^ 0x04]) + data[4:]
