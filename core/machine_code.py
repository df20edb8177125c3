"""Keep a numba function's machine code on disk, and call it without numba.

The call follows numba's own convention: a status comes back, the result and the exception go
through two pointers, and an array is passed as its fields. Wherever that is not confirmed, `load`
declines, and numba makes the call.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from srplab.core.files import atomic_output

SUPPORTED = sys.platform == "linux" and sys.maxsize > 2**32  # where this is tested
_SYMBOL = "srplab_entry"
_RETURNED, _RETURNED_NONE = 0, -2
_DIGEST = hashlib.sha256().digest_size


def load(
    folder: Path, name: str, version: str, arguments: tuple[Any, ...], dispatcher: Callable[[], Any]
) -> Callable[..., Any] | None:
    """A function for arguments like these. It is compiled if `version` is new on this processor."""
    if not SUPPORTED:
        return None
    key = hashlib.sha256(f"{version} {_processor()}".encode()).hexdigest()[:16]
    paths = (cache / f"{name}-{key}.o" for cache in _caches(folder))
    if (code := next(filter(None, map(_read, paths)), None)) is None:
        with _claimed(folder, f"{name}-{key}.o") as path:
            if (code := _read(path) if path else None) is None:
                _announce()
                code = _compile(dispatcher(), arguments)
                _write(path, code)
    return _linked(code, name, arguments) if code else None


@functools.cache
def _announce() -> None:
    if sys.stderr and sys.stderr.isatty():
        print("srplab is compiling, which a first run does for some seconds", file=sys.stderr)


def _words(value: Any) -> list[int | float]:
    if isinstance(value, np.ndarray):  # no owner or parent; size, item size, data, shape, strides
        return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
    if isinstance(value, tuple):
        return [word for item in value for word in _words(item)]
    return [value if isinstance(value, float) else int(value)]


@functools.cache
def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _machine() -> Any:
    import llvmlite.binding as llvm

    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, codemodel="jitdefault", jit=True)


def _compile(dispatcher: Any, arguments: tuple[Any, ...]) -> bytes:
    """The object code; empty if it needs more than the C library, or takes other parameters."""
    import llvmlite.binding as llvm
    import numba

    def type_of(value: Any) -> Any:
        if isinstance(value, tuple):
            return numba.types.Tuple([type_of(item) for item in value])
        return numba.typeof(value if isinstance(value, np.ndarray) else _words(value)[0])

    types = tuple(map(type_of, arguments))
    dispatcher.compile(types)
    module, library = llvm.parse_assembly(dispatcher.inspect_llvm(types)), ctypes.CDLL(None)
    function = module.get_function(dispatcher.overloads[types].fndesc.mangled_name)
    needed = [f.name for f in module.functions if f.is_declaration and "llvm." not in f.name]
    if not all(hasattr(library, symbol) for symbol in needed):
        return b""
    if len(list(function.arguments)) != 2 + len(_words(arguments)):
        return b""
    function.name = _SYMBOL
    return bytes(_machine().emit_object(module))


def _linked(code: bytes, name: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    types = [ctypes.c_double if isinstance(w, float) else ctypes.c_int64 for w in _words(arguments)]
    prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *types)
    function = prototype(engine.get_function_address(_SYMBOL))
    engine.detach()  # the code must outlive any thread that is still in it at exit

    def call(*values: Any) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        status = function(ctypes.byref(result), ctypes.byref(exception), *_words(values))
        if status not in (_RETURNED, _RETURNED_NONE):
            raise RuntimeError(f"the compiled function {name} raised an exception")
        return result.value

    return call


def _caches(folder: Path) -> Iterator[Path]:
    if sys.prefix != sys.base_prefix:
        yield Path(sys.prefix) / ".cache" / "srplab"
    import platformdirs

    yield Path(platformdirs.user_cache_dir("srplab", False)) / "compiled"
    # Last, since pip leaves a folder with such files behind, and it then passes for the package.
    yield folder / "__pycache__"


@contextlib.contextmanager
def _claimed(folder: Path, name: str) -> Iterator[Path | None]:
    """Where new code can be kept, if anywhere. Other processes wait for it, and do not compile."""
    import filelock

    for cache in _caches(folder):
        lock = filelock.FileLock(cache / f"{name}.lock")
        try:
            cache.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except (OSError, NotImplementedError):
            continue
        try:
            yield cache / name
        finally:
            lock.release()
        return
    yield None


def _read(path: Path) -> bytes | None:
    """The code in a file; None if that is absent or damaged."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    return data[_DIGEST:] if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST] else None


def _write(path: Path | None, code: bytes) -> None:
    if path:
        with contextlib.suppress(OSError), atomic_output(path, force=True) as partial:
            partial.write_bytes(hashlib.sha256(code).digest() + code)
