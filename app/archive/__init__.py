"""Many tests at once: several records, a folder or a campaign. See docs/archives.md."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from srplab.archive.cache import Cache, packed, unpacked
from srplab.archive.planning import Plan, is_heavy
from srplab.archive.running import Runner
from srplab.archive.work import Job, Result, partition_one
from srplab.core.errors import SrplabError
from srplab.core.options import ReadOptions
from srplab.partition.settings import Settings

__all__ = ["Archive", "is_archive", "partition_archive"]

MAX_LISTED_FAILURES = 10  # in one message


@dataclass(frozen=True)
class Archive:
    """The tests that could be read, in the order given, and what became of the other files."""

    results: list[Result]
    failures: list[tuple[str, str]]
    """The files of each test that failed, and the message."""
    notes: list[str]
    reused: int
    """How many results were kept from an earlier run."""

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [result.row for result in self.results]

    def table(self) -> dict[str, list[Any]]:
        """The test table, by columns."""
        rows = self.rows
        keys = dict.fromkeys(key for row in rows for key in row)
        return {key: [row.get(key) for row in rows] for key in keys}

    @property
    def warnings(self) -> list[str]:
        total = len(self.results) + len(self.failures)
        failed = [f"LEFT OUT {message}" for _, message in self.failures]
        names = [label for label, _ in self.failures[:MAX_LISTED_FAILURES]]
        names += ["..."] * (len(failed) > len(names))
        summary = f"{len(failed)} of {total} tests are left out: {', '.join(names)}"
        return [*self.notes, *failed, summary] if failed else self.notes


def is_archive(paths: Sequence[Path]) -> bool:
    """Whether `paths` stand for a table of tests, and not for one test."""
    return len(paths) > 1 or any(p.is_dir() or p.suffix.lower() == ".toml" for p in paths)


def partition_archive(
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    settings: Settings | None = None,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    cache: Path | bool = True,
    progress: bool = False,
    loops: bool = False,
) -> Archive:
    """Partition every test in some records, folders and campaign TOMLs.

    A test that fails is listed in the result; it is an error only if all do. `executor` runs the
    work, or else `jobs` workers do. `cache` is a folder for results, or True for the user's own.
    """
    settings, store = settings or Settings(), Cache(cache)
    with Runner(executor, jobs, progress) as runner:
        plan = Plan(paths, options or ReadOptions(), runner, store)
        keys = {i: _key(job, plan, settings, loops) for i, job in enumerate(plan.jobs)}
        kept = {i: store.get(key) for i, key in keys.items() if key}
        found: dict[int, Any] = {i: unpacked(value) for i, value in kept.items() if value}
        calls = {i: (job, settings, loops) for i, job in enumerate(plan.jobs) if i not in found}
        heavy = is_heavy(path for i in calls for path in plan.jobs[i].inputs)
        for i, result in runner.each("partitioning", partition_one, calls, heavy=heavy):
            found[i] = result
            if (key := keys[i]) and isinstance(result, Result):
                store.put(key, packed(result))
    outcomes = [(job, found[i]) for i, job in enumerate(plan.jobs)]
    failures = [(job.label, _message(job, e)) for job, e in outcomes if isinstance(e, SrplabError)]
    results = _named_apart([pair for pair in outcomes if isinstance(pair[1], Result)])
    if not results:
        reasons = [message for _, message in failures[:MAX_LISTED_FAILURES]] or plan.notes
        lead = [] if len(reasons) == 1 else ["no test could be read:"]
        raise SrplabError("\n  ".join([*lead, *reasons]))
    return Archive(results, failures, plan.notes, len(plan.jobs) - len(calls))


def _key(job: Job, plan: Plan, settings: Settings, loops: bool) -> str | None:
    """What the result depends on. None for a test that is still being recorded."""
    if job.is_live or not all(path in plan.hashes for path in job.inputs):
        return None
    return Cache.key("result", job, [plan.hashes[path] for path in job.inputs], settings, loops)


def _message(job: Job, error: SrplabError) -> str:
    names_file = any(str(path) in str(error) for path in job.inputs)
    return str(error) if names_file else f"{job.label}: {error}"


def _named_apart(outcomes: list[tuple[Job, Result]]) -> list[Result]:
    """Tests that would share a name, as when every folder has a specimen.dat, take their paths."""
    counts = Counter(result.row["test"] for _, result in outcomes)
    alike = [job.files[0].absolute() for job, r in outcomes if counts[r.row["test"]] > 1]
    shared = (
        Path(os.path.commonpath([p.parent for p in alike]))
        if len({p.anchor for p in alike}) == 1
        else None
    )

    def renamed(job: Job, result: Result) -> Result:
        path = job.files[0].absolute().relative_to(shared) if shared else job.files[0]
        return replace(result, row=result.row | {"test": path.as_posix()})

    return [renamed(job, r) if counts[r.row["test"]] > 1 else r for job, r in outcomes]
