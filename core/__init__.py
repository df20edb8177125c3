"""Units, errors and the few value types that every layer shares."""
