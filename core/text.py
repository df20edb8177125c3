"""Keep users' text as text in a CSV that a spreadsheet will open."""

import re

# A leading apostrophe stops a spreadsheet from running the cell. Text that already looks
# protected gets one more, so that reading back is exact.
_RISKY = re.compile(r"'*\s*[=+\-@\t\r]")


def protect(text: str) -> str:
    """Return `text` as a CSV cell that no spreadsheet takes for a formula."""
    return "'" + text if _RISKY.match(text) else text


def unprotect(cell: str) -> str:
    """Undo `protect`."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell
