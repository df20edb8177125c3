"""Produce the next item in a second thread, while the caller works on this one."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Value = TypeVar("Value")
_END: Any = object()


def ahead(items: Iterator[Value]) -> Iterator[Value]:
    """The same items in the same order, with any error raised in its place."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, _END)
        while (item := coming.result()) is not _END:
            coming = pool.submit(next, items, _END)
            yield item
