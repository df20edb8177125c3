"""Compile the few loops that must visit every sample in turn."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it can do without reference counts, which cost more than
# the arithmetic. Division by zero gives infinity or NaN, as in numpy.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    compiler = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
    return cast(Function, compiler(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk for the next run."""
    # numba notices a change to the function's own file only; its name must cover the others.
    folder = Path(function.__code__.co_filename).parent
    stamp = zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
    function.__qualname__ += f"_{stamp:08x}"
    try:
        return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written to, so compile in every process
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))
