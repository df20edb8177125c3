"""From samples to one row a cycle."""
