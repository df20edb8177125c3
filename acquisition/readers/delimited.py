"""Tables in text files. Clean blocks go through pyarrow, and all others row by row."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from srplab.acquisition.readers import cells, decoding, limits
from srplab.acquisition.readers.cells import Row
from srplab.acquisition.readers.clean import CleanReader
from srplab.acquisition.readers.dialects import dialect_of
from srplab.acquisition.readers.finder import Layout, find_layouts
from srplab.acquisition.readers.rows import RowReader
from srplab.acquisition.readers.splitting import SPACES, find_separator, split, split_rows
from srplab.acquisition.readers.table import Kind, Table, Values, check_width
from srplab.acquisition.source import Event
from srplab.core.errors import SrplabError

HEAD_LINES = 1000  # enough to see the layout, unless the preamble is very long
HEAD_CHARACTERS = 1 << 22
ENOUGH_ROWS = 100  # a shorter table in a longer file may be part of its preamble
CAREFUL_BYTES = 1 << 14  # a block that is not clean is halved until it is this small
_RECENT_BYTES = 1 << 14  # the lines that show how long a whole last cell is


def text_tables(path: Path) -> list[Table]:
    """The tables of a text file."""
    head = _head(path, 1, HEAD_LINES)
    if not any(line.strip() for line in head) and len(head) < HEAD_LINES:
        raise SrplabError(f"{path}: the file is empty")
    dialect = dialect_of("\n".join([path.name, *head]), "delimited text")
    tables = _tables_from(path, 1)
    if dialect.section is not None:
        marks = (n for n, line in enumerate(decoding.lines(path), 1) if dialect.section.match(line))
        if (start := next(marks, 0)) > 1:
            above = _tables_from(path, 1, start)
            preamble = [(f"line {r.line}", r) for r in split_rows(head[:start], "\t")]
            preamble = list(above[-1].preamble) if above else preamble
            tables = above + [replace(t, preamble=preamble) for t in _tables_from(path, start)]
    return [dialect.apply(table) for table in tables]


def _head(path: Path, first_line: int, count: int) -> list[str]:
    head, characters = [], 0
    for line in itertools.islice(decoding.lines(path), first_line - 1, first_line - 1 + count):
        head.append(line)
        characters += len(line)
        if characters > HEAD_CHARACTERS:
            break
    return head


def _tables_from(path: Path, first_line: int, stop_line: int | None = None) -> list[Table]:
    for count in (HEAD_LINES, limits.MAX_PREAMBLE_LINES):
        head = _head(path, first_line, min(count, (stop_line or first_line + count) - first_line))
        separator = find_separator(head)
        rows = list(split_rows(head, separator, first_line))
        for row in rows:
            check_width(len(cells.filled(row.cells)), f"{path}, line {row.line}")
        layouts = find_layouts(rows)
        if len(head) < count or any(layout.size >= ENOUGH_ROWS for layout in layouts):
            break
    return [_table(path, separator, rows, layout, stop_line) for layout in layouts]


def _table(
    path: Path, separator: str, rows: Sequence[Row], layout: Layout, stop_line: int | None
) -> Table:
    top = layout.header[0].line if layout.header else layout.first_line
    return Table(
        path,
        layout.columns,
        functools.partial(_read, path, separator, layout, stop_line),
        layout.size,
        dialect="",
        preamble=[(f"line {row.line}", row) for row in rows if row.line < top],
        doubt=_misaligned(path, separator, layout),
    )


def _misaligned(path: Path, separator: str, layout: Layout) -> str | None:
    """Why the names cannot be trusted to stand above their own numbers."""
    if not layout.header:
        return None
    names, numbers = len(layout.header[0].cells), len(layout.columns)
    numbers = layout.width if separator == SPACES else numbers
    if names == numbers or (names > numbers and separator != SPACES):
        return None
    cause = {
        SPACES: "names with spaces in them need quotes, or tabs between them",
        ",": "if commas are both separator and decimal mark, save it with semicolons",
    }.get(separator, "give every column a name")
    return (
        f"{path}, line {layout.header[0].line}: {names} names stand above {numbers} columns; "
        f"{cause}; or pick the columns by number, as in --map stress=2 --unit stress=MPa"
    )


def _between(path: Path, first_line: int, stop_line: int | None) -> Iterator[bytes]:
    """The blocks from one line to just before another."""
    line = 1
    for block in decoding.line_blocks(path):
        if line < first_line or stop_line is not None:
            start, line = line, line + block.count(b"\n")
            skip = max(first_line - start, 0)
            if stop_line is not None and line >= stop_line:
                yield b"".join(block.splitlines(keepends=True)[skip : stop_line - start])
                return
            parts = block.split(b"\n", skip)
            block = parts[-1] if len(parts) > skip else b""
        if block:
            yield block


def _read(
    path: Path, separator: str, layout: Layout, stop_line: int | None
) -> Iterator[Values | Event]:
    careful = RowReader(layout, f"{path}, line")
    clean = CleanReader(layout, separator, careful.readers)
    line, recent, cut_off = layout.first_line, b"", None

    def rows_of(block: bytes) -> list[Row]:
        texts = block.splitlines()
        if max(map(len, texts), default=0) > limits.MAX_LINE_BYTES:
            raise decoding.line_too_long(f"{path}, after line {line}")
        return [Row(line + i, split(decoding.decode(t), separator)) for i, t in enumerate(texts)]

    for whole in _between(path, layout.first_line, stop_line):
        if not whole.endswith(b"\n") and whole:
            last = rows_of(whole)[0]
            if _is_cut_off(last, rows_of(recent)[1:], layout) or whole.count(b'"') % 2:
                cut_off = last
                break
        recent, waiting = (recent + whole[-_RECENT_BYTES:])[-_RECENT_BYTES:], [whole]
        while waiting:
            block = waiting.pop()
            values = clean.read(block) if careful.between_samples else None
            middle = block.find(b"\n", len(block) // 2) + 1
            if values is not None:
                line += len(next(iter(values.values())))
                yield values
            elif len(block) > CAREFUL_BYTES and 0 < middle < len(block):
                waiting += [block[middle:], block[:middle]]
            else:
                rows = rows_of(block)
                yield from careful.feed(rows)
                line += len(rows)
    yield from careful.finish(cut_off)


def _is_cut_off(last: Row, before: Sequence[Row], layout: Layout) -> bool:
    """Whether a last line that has no line end stops short, as "12.3" does among "12.345"."""
    whole = [row.cells for row in before if len(row.cells) == layout.width]
    at = len(last.cells) - 1
    if not whole or not cells.filled(last.cells) or not re.search(r"\d", str(last.cells[0])):
        return False
    if at >= min(layout.width, len(layout.columns)) or layout.columns[at].kind is Kind.TEXT:
        return False
    if any(str(cell) for row in whole for cell in row[at + 1 :]):
        return True

    def lengths(cell: str) -> tuple[int, int]:
        """The characters of the number, and of its part from the decimal mark on."""
        digits = cell.lstrip("+-")
        return len(digits), len(digits.lstrip("0123456789"))

    usual = [lengths(str(row[at])) for row in whole if not cells.is_missing(row[at])]
    if not usual or (last.cells[at] == "" and len(usual) < len(whole)):
        return False
    own = lengths(str(last.cells[at]))
    return any(own[i] < min(length[i] for length in usual) for i in (0, 1))
