"""Example rigs, materials, campaigns and published tables."""
