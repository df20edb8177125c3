"""Compile, with numba, the few loops that must visit every sample in turn.

Starting numba takes longer than analysing ten million samples, so it is imported only to compile.
The machine code is kept on disk, and later runs load it directly (see `machine_code`).
"""

from __future__ import annotations

import functools
import threading
import zlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from srplab.core import machine_code

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it can do without numba's runtime and its reference counts,
# which cost more than the arithmetic. Division by zero gives infinity or NaN, as in numpy.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_UNWRAPPED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_unregistered: list[Callable[..., Any]] = []
_preparing = threading.Lock()


def inner(function: Function) -> Function:
    """Mark a function that compiled functions call."""
    _unregistered.append(function)
    return function


def entry(function: Function) -> Function:
    """Compile a function that Python calls, on first use.

    It takes arrays, numbers and tuples of those, and returns an int or nothing. What it calls must
    be in its own folder, whose files decide when it is compiled anew.
    """
    ready: dict[Hashable, Callable[..., Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        kinds = _kinds(arguments)
        if kinds not in ready:
            with _preparing:
                ready[kinds] = ready.get(kinds) or _prepare(function, arguments)
        return ready[kinds](*arguments)

    return cast(Function, call)


def _kinds(value: Any) -> Hashable:
    """All about an argument that compiled code depends on."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "any"
        return value.dtype, value.ndim, order, flags.aligned, flags.writeable
    if isinstance(value, tuple):
        return tuple(map(_kinds, value))
    return "float" if isinstance(value, float) else "int"


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    from numba import njit
    from numba.extending import register_jitable

    while _unregistered:
        register_jitable(**_OPTIONS, **_UNWRAPPED)(_unregistered.pop())
    return njit(**_OPTIONS, **options)(function)


def _prepare(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    folder = Path(function.__code__.co_filename).parent
    sources = (*sorted(folder.glob("*.py")), Path(__file__), Path(machine_code.__file__))
    stamp = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    loaded = machine_code.load(
        folder,
        function.__name__,
        f"{stamp} {_kinds(arguments)}",
        arguments,
        lambda: _dispatcher(function, **_UNWRAPPED),
    )
    if loaded:
        return loaded
    # numba's own cache notices a change to the function's own file only.
    function.__qualname__ = f"{function.__name__}_{stamp:08x}"
    try:
        return cast(Callable[..., Any], _dispatcher(function, cache=True, nogil=True))
    except RuntimeError:  # no folder can be written to, so compile in every process
        return cast(Callable[..., Any], _dispatcher(function, nogil=True))
