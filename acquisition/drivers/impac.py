"""IMPAC pyrometers (Advanced Energy, LumaSense) in the Universal Pyrometer Protocol."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

from srplab.acquisition.drivers.instrument import Baud, Parity
from srplab.acquisition.drivers.polled import (
    BadReply,
    NoValue,
    OutOfRange,
    PolledDriver,
    PyrometerConfig,
)
from srplab.core.units import conversion

# From the manuals of the IGA 320, IN 5 plus, IGAR 12-LO and Series 600.
OVER_RANGE = b"88880"
FAULT_CODES = {
    b"77770": "the pyrometer is too hot or not ready",
    b"75550": "the head is too hot",
    b"74440": "the head is too cold",
}
REFUSED = b"no"
# Switching between degC and degF changes any reading above freezing by more than this.
UNIT_LEAP = 30.0


class ImpacConfig(PyrometerConfig):
    ADDRESSES = range(98)

    baud: Baud = 19200
    parity: Parity = "even"
    address: int = 0
    display_unit: Literal["degC", "degF"] | None = None
    """Only for a model that cannot be asked for it."""


@dataclass
class _Settings:
    unit: str
    lowest: float
    """The start of the measuring range, in that unit."""
    last: float


class Impac(PolledDriver):
    config_model = ImpacConfig
    config: ImpacConfig

    def _forget(self) -> None:
        self._settings: dict[int, _Settings] = {}

    def _query(self, index: int, command: str, form: bytes) -> bytes:
        request = f"{self._addresses[index]:02d}{command}\r".encode()
        reply = self._ask(request, lambda data: data.endswith(b"\r"))
        if not re.fullmatch(form, reply[:-1]):
            raise BadReply(reply)
        return reply[:-1]

    def _measure(self, index: int) -> float:
        reply = self._query(index, "ms", rb"[-\d]\d{4}")
        if reply == OVER_RANGE:
            raise OutOfRange("above the measuring range (88880)")
        if reply in FAULT_CODES:
            raise NoValue(f"{FAULT_CODES[reply]} ({reply.decode()})")
        value, settings = int(reply) / 10, self._settings.get(index)
        if settings is None or abs(value - settings.last) > UNIT_LEAP:
            settings = _Settings(self._unit(index), self._lowest(index), value)
        self._settings[index], settings.last = settings, value
        if value <= settings.lowest:
            raise OutOfRange("at or below the start of the measuring range")
        scale, offset = conversion(settings.unit, "degC")
        return value * scale + offset

    def _unit(self, index: int) -> str:
        if self.config.display_unit:
            return self.config.display_unit
        reply = self._query(index, "fh", rb"[01]|no")
        if reply == REFUSED:
            raise self._error('it does not tell its unit; give display_unit = "degC" or "degF"')
        return "degF" if reply == b"1" else "degC"

    def _lowest(self, index: int) -> float:
        try:
            reply = self._query(index, "mb", rb"[0-9A-Fa-f]{8}|no")
        except BadReply as problem:
            if problem.kind != "silence" or not self.config.display_unit:
                raise
            reply = REFUSED  # some models keep silent where others refuse
        if reply == REFUSED:
            return -math.inf
        return int.from_bytes(bytes.fromhex(reply[:4].decode()), signed=True)
