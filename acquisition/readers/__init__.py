"""Rig exports and test tables, read as their programs saved them."""
