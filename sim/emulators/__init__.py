"""Emulated instruments that speak their real bytes, fed by a simulated or recorded test."""

from srplab.sim.emulators.base import Emulator, PolledEmulator, WireEmulator
from srplab.sim.emulators.rig import EmulatedRig, emulate

__all__ = ["EmulatedRig", "Emulator", "PolledEmulator", "WireEmulator", "emulate"]
