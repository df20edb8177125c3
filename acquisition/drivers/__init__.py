"""Instrument drivers. They only read."""
