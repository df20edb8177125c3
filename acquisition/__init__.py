"""From instruments and exports to records and cycles."""
