"""Run one call a file, in parallel, so that one that fails leaves the others alone."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
)
from pathlib import Path
from typing import Any, TypeVar

from srplab.core.errors import SrplabError

Key = TypeVar("Key")
MAX_WORKERS = 16  # each needs a few hundred MB, and they share one disk


def _is_own_command() -> bool:
    """A new process runs the main script again, which a user's own script may not survive."""
    script = Path(getattr(sys.modules["__main__"], "__file__", None) or "")
    package = getattr(sys.modules["__main__"], "__package__", None)
    return package == "srplab" or script.name == "srplab" or script.parent.name == "srplab.exe"


def _attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    """The result, or an error as a value, which every executor can send back."""
    try:
        return function(*arguments)
    except SrplabError as error:
        return SrplabError(str(error))
    except OSError as error:
        return SrplabError(f"{error.filename or 'a file'}: {error.strerror or error}")
    except Exception as error:  # a fault of ours must not cost the other files their results
        return SrplabError(f"srplab failed on it ({type(error).__name__}: {error})")


def _submit(
    executor: Executor, function: Callable[..., Any], arguments: tuple[Any, ...]
) -> Future[Any]:
    """A pool may break before it has taken every call; those then fail as the others do."""
    try:
        return executor.submit(_attempt, function, *arguments)
    except BrokenExecutor as error:
        refused: Future[Any] = Future()
        refused.set_exception(error)
        return refused


@contextlib.contextmanager
def _deaf() -> Iterator[None]:
    """Workers that are started meanwhile ignore Ctrl-C until they have loaded."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


class Runner(contextlib.ExitStack):
    """Uses the caller's executor, or else workers of its own, which end with it."""

    def __init__(self, executor: Executor | None, jobs: int | None, progress: bool) -> None:
        super().__init__()
        if jobs is not None and jobs < 1:
            raise SrplabError(f"--jobs {jobs}: give 1 or more")
        self._given, self._progress = executor, progress
        self._workers = jobs or min(os.cpu_count() or 1, MAX_WORKERS)
        self._pools: dict[bool, Executor] = {}

    def _pool(self, processes: bool, workers: int) -> Executor:
        context = multiprocessing.get_context("spawn")
        quiet = (signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
        pool: Executor = (
            ProcessPoolExecutor(workers, context, signal.signal, quiet)
            if processes
            else ThreadPoolExecutor(workers)
        )
        self.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _executor(self, heavy: bool) -> Executor:
        processes = heavy and self._workers > 1 and _is_own_command()
        if self._given is None and processes not in self._pools:
            self._pools[processes] = self._pool(processes, self._workers)
        return self._given or self._pools[processes]

    def each(
        self,
        title: str,
        function: Callable[..., Any],
        calls: Mapping[Key, tuple[Any, ...]],
        *,
        heavy: bool = False,
        shown: bool = True,
    ) -> Iterator[tuple[Key, Any]]:
        """Each call's key with its result or its SrplabError, as they finish.

        `heavy` says that the work is worth the second that a new process takes to start.
        """
        if not calls:
            return
        executor = self._executor(heavy and len(calls) > 1)
        with _deaf() if executor is self._pools.get(True) else contextlib.nullcontext():
            futures = {_submit(executor, function, args): key for key, args in calls.items()}
        try:
            done = as_completed(futures)
            for future in _bar(done, title, len(futures)) if shown and self._progress else done:
                key = futures[future]
                try:
                    yield key, future.result()
                except BrokenExecutor:
                    yield key, self._alone(function, calls[key])
                except Exception as error:  # the caller's executor lost the call
                    yield key, SrplabError(f"its worker failed ({type(error).__name__}: {error})")
        finally:
            for future in futures:
                future.cancel()

    def _alone(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """A dead worker takes its whole pool along, so each call left gets a process to itself."""
        if self._given is not None:
            raise SrplabError(
                "the executor is broken, since one of its workers died. Processes must be started "
                'under if __name__ == "__main__": in a script; or else a worker lacked memory'
            ) from None
        self._pools.pop(True, None)
        with contextlib.suppress(BrokenExecutor), self._pool(True, 1) as pool:
            return pool.submit(_attempt, function, *arguments).result()
        return SrplabError("its worker died, perhaps for lack of memory")


def _bar(futures: Iterator[Any], title: str, total: int) -> Iterator[Any]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (title, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        yield from bar.track(futures, total)
