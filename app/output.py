"""Results as a table, CSV or JSON on standard output; warnings on standard error."""

from __future__ import annotations

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from srplab.core.names import header_of
from srplab.core.text import protect

Columns = Mapping[str, Any]
"""Equal-length sequences by key. A DataFrame is one."""

_ROWS_AT_ONCE = 4096
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"warning: {_printable(message)}", file=sys.stderr)


def say(message: str) -> None:
    """Tell of progress, or of a file written."""
    print(_printable(message), file=sys.stderr)


def plain(value: Any) -> Any:
    """Return `value` in JSON's types. Unknown is None, never NaN."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if type(value).__name__ == "NAType" else value


def cell_text(value: Any) -> str:
    """A value as a person reads it."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    if isinstance(value, list):
        return "; ".join(map(cell_text, value)) or "-"
    return _printable(str(value))


def show_rows(columns: Columns, form: str, brief: Sequence[str] | None = None) -> None:
    """Print one row an item. `brief` picks the columns that fit a terminal."""
    if form == "csv":
        write_csv(columns, sys.stdout)
    elif form == "json":
        keys, lead = list(columns), "[\n"
        for row in rows_of(columns):
            sys.stdout.write(lead + json.dumps(dict(zip(keys, row, strict=True))))
            lead = ",\n"
        print("[]" if lead == "[\n" else "\n]")
    else:
        _print_table({key: columns[key] for key in brief or columns if key in columns})


def show_result(result: Mapping[str, Any], form: str) -> None:
    """Print one result. As a table or CSV, nested keys are joined with a dot."""
    result = plain(result)
    if form == "json":
        print(json.dumps(result, indent=2))
    elif form == "csv":
        write_csv({key: [value] for key, value in _flatten(result)}, sys.stdout)
    else:
        lines = [(header_of(k), cell_text(v)) for k, v in _flatten(result) if k != "warnings"]
        width = max(len(label) for label, _ in lines)
        print("\n".join(f"{label:{width}}  {text}" for label, text in lines))


def write_csv(columns: Columns, file: TextIO) -> None:
    """Write a CSV with units in its header, in which text stays text."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(protect(header_of(key)) for key in columns)
    writer.writerows(map(_csv_cell, row) for row in rows_of(columns))


def rows_of(columns: Columns) -> Iterator[tuple[Any, ...]]:
    series: list[Any] = [getattr(columns[key], "iloc", columns[key]) for key in columns]
    length = next((len(columns[key]) for key in columns), 0)
    for start in range(0, length, _ROWS_AT_ONCE):
        yield from zip(*(plain(s[start : start + _ROWS_AT_ONCE]) for s in series), strict=True)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    return protect(value) if isinstance(value, str) else value


def _print_table(columns: Columns) -> None:
    rows = [[header_of(key) for key in columns]]
    rows += [[cell_text(value) for value in row] for row in rows_of(columns)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(text.ljust(w) for text, w in zip(row, widths, strict=True)).rstrip())


def _flatten(result: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in result.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _printable(text: str) -> str:
    """Keep a file's control characters from acting on the terminal."""
    return _CONTROL.sub(" ", text)
