"""From a loop to its PP, PC, CP and CC strain ranges."""
