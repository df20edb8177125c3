"""Instrument emulators that speak the real bytes."""
