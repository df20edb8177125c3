"""Self-contained HTML pages, in which users' text stays text."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import jinja2

from srplab.core.names import header_of
from srplab.core.version import VERSION
from srplab.output import Columns, cell_text, plain, rows_of


def _numeric(columns: Columns) -> list[bool]:
    """For each column: whether it holds numbers, which are set to the right."""
    cells = zip(*rows_of(columns), strict=True)
    return [any(type(value) in (int, float) for value in column) for column in cells]


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell"] = lambda value: cell_text(plain(value))
    environment.filters["heading"] = lambda key: header_of(key).replace("_", " ")
    environment.filters["rows"] = rows_of
    environment.filters["numeric"] = _numeric
    environment.globals["version"] = VERSION
    return environment


def render(template: str, **context: Any) -> str:
    """Fill a template that extends base.html; `context` must hold `title`."""
    return _environment().get_template(template).render(**context)
