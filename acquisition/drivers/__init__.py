"""Instrument drivers. They only read."""

from srplab.acquisition.drivers.base import (
    Clock,
    Driver,
    Fault,
    InstrumentConfig,
    InstrumentError,
    Reading,
)
from srplab.acquisition.drivers.registry import create_driver, parse_instrument

__all__ = [
    "Clock",
    "Driver",
    "Fault",
    "InstrumentConfig",
    "InstrumentError",
    "Reading",
    "create_driver",
    "parse_instrument",
]
