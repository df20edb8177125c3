"""Results as a table, CSV or JSON on standard output; warnings on standard error."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from srplab.core.names import header_of
from srplab.core.text import protect

Columns = Mapping[str, Any]
"""Equal-length sequences by key. A DataFrame is one."""

_ROWS_AT_ONCE = 4096
_LARGE = (1e4, 1e12)  # numbers of this size are written out in full
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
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
        return f"{value:.0f}" if _LARGE[0] <= abs(value) < _LARGE[1] else f"{value:.4g}"
    if isinstance(value, list):
        return "; ".join(map(cell_text, value)) or "-"
    return _printable(str(value))


def show_rows(columns: Columns, form: str, brief: Sequence[str] | None = None) -> None:
    """Print one row an item. `brief` picks the columns that fit a terminal."""
    show_pieces(_pieces(columns), form, brief)


def show_pieces(pieces: Iterable[Columns], form: str, brief: Sequence[str] | None = None) -> None:
    """Print a table that comes a few rows at a time, and in at least one piece."""
    if form == "csv":
        sys.stdout.writelines(_csv(pieces))
    elif form == "json":
        sys.stdout.writelines(_json(pieces))
    else:
        chosen = ({key: p[key] for key in brief or p if key in p} for p in pieces)
        sys.stdout.writelines(_table(chosen))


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
    file.writelines(_csv(_pieces(columns)))


def rows_of(columns: Columns) -> Iterator[tuple[Any, ...]]:
    for piece in _pieces(columns):
        yield from zip(*map(plain, piece.values()), strict=True)


def _pieces(columns: Columns) -> Iterator[Columns]:
    series: Columns = {key: getattr(columns[key], "iloc", columns[key]) for key in columns}
    length = next((len(columns[key]) for key in columns), 0)
    for start in range(0, max(length, 1), _ROWS_AT_ONCE):
        yield {key: values[start : start + _ROWS_AT_ONCE] for key, values in series.items()}


def _is_numeric(values: Any) -> bool:
    return type(values).__name__ == "ndarray" and values.dtype.kind in "fi" and len(values) > 0


def _texts(values: Any, text_of: Callable[[Any], str]) -> list[str]:
    """The text of each value. Those of a long column are mostly the same few words."""
    values = values.tolist() if hasattr(values, "tolist") else values
    known = {value: text_of(value) for value in {v for v in values if v is None or type(v) is str}}
    return [known[v] if v is None or type(v) is str else text_of(plain(v)) for v in values]


def _exact(values: Any, unknown: str, text_of: Callable[[Any], str]) -> list[str]:
    """Cells that read back as the same values."""
    if not _is_numeric(values):
        return _texts(values, text_of)
    from pydantic_core import to_json  # ten times as fast as repr

    text = to_json(values.tolist(), inf_nan_mode="null").decode()
    return text[1:-1].replace("null", unknown).split(",")


def _csv_cell(value: Any) -> str:
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    text = protect(value) if isinstance(value, str) else "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _csv(pieces: Iterable[Columns]) -> Iterator[str]:
    for number, piece in enumerate(pieces):
        if not number:
            yield ",".join(_csv_cell(header_of(key)) for key in piece) + "\n"
        cells = [_exact(values, "", _csv_cell) for values in piece.values()]
        yield "".join([",".join(row) + "\n" for row in zip(*cells, strict=True)])


def _json(pieces: Iterable[Columns]) -> Iterator[str]:
    lead = "[\n"
    for piece in pieces:
        line = "{" + ", ".join(json.dumps(key).replace("%", "%%") + ": %s" for key in piece) + "}"
        cells = [_exact(values, "null", json.dumps) for values in piece.values()]
        if rows := [line % row for row in zip(*cells, strict=True)]:
            yield lead + ",\n".join(rows)
            lead = ",\n"
    yield "[]\n" if lead == "[\n" else "\n]\n"


def _rounded(values: Any) -> list[str]:
    """Cells as `cell_text` gives them."""
    if not _is_numeric(values):
        return _texts(values, cell_text)
    if values.dtype.kind == "i":
        return list(map(str, values.tolist()))
    large = (abs(values) >= _LARGE[0]) & (abs(values) < _LARGE[1])
    form = " ".join(map(("%.4g", "%.0f").__getitem__, large.tolist()))
    text = form % tuple(values.tolist())
    return text.replace("-inf", "-").replace("inf", "-").replace("nan", "-").split(" ")


def _table(pieces: Iterable[Columns]) -> Iterator[str]:
    widths: dict[str, int] = {}
    for number, piece in enumerate(pieces):
        cells = [[header_of(key)] * (not number) + _rounded(piece[key]) for key in piece]
        for key, column in zip(piece, cells, strict=True):
            widths[key] = max(widths.get(key, 0), *map(len, column))
        line = "  ".join(f"%-{width}s" for width in widths.values())
        yield "".join([(line % row).rstrip() + "\n" for row in zip(*cells, strict=True)])


def _flatten(result: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in result.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _printable(text: str) -> str:
    """Keep a file's control characters from acting on the terminal."""
    return _CONTROL.sub(" ", text)
