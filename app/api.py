"""The Python functions for records and loops. docs/python.md shows them in use."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

import pandas as pd

from srplab.acquisition.convert import blocks, read_spans
from srplab.acquisition.opening import open_source
from srplab.acquisition.record import write_record
from srplab.acquisition.source import Event, Source
from srplab.core.errors import SrplabError, SrplabWarning
from srplab.core.options import ReadOptions, check_roles
from srplab.core.specimen import Specimen
from srplab.core.units import Quantity
from srplab.frames import frame_of, source_of
from srplab.opening import open_test
from srplab.partition.settings import Settings, settings_from

PathLike: TypeAlias = str | os.PathLike[str]


class Reading(TypedDict, total=False):
    """What the file does not say itself. Each is the flag of the same name."""

    name: str
    diameter: Quantity
    area: Quantity
    gauge_length: Quantity
    modulus: Quantity
    expansion: Quantity
    map: Mapping[str, str]
    unit: Mapping[str, str]
    scale: Mapping[str, float]
    sheet: str
    profile: PathLike
    peaks: PathLike


class Options(Reading, total=False):
    """Those, and the choices of a study."""

    method: str
    cycle: int
    probes: Sequence[int]
    creep_free_rate: Quantity
    transient_share: Quantity
    criterion: str
    failure_drop: Quantity


class Recording:
    """One test, open for reading. Its samples stay on disk until they are asked for."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def __repr__(self) -> str:
        return f"<srplab.Recording of {self.source.label}>"

    @property
    def specimen(self) -> Specimen:
        return self.source.header.specimen

    @property
    def notes(self) -> tuple[str, ...]:
        """What was inferred or assumed in reading it."""
        return self.source.header.notes

    def samples(self, cycle: int | None = None) -> pd.DataFrame:
        """Time, stress, strain and temperature as measured: all of them, or one cycle's loop."""
        if cycle is None:
            return frame_of(blocks(self.source))
        return frame_of(read_spans(self.source, [self._span_of(cycle)]))

    def _span_of(self, cycle: int) -> tuple[int, int]:
        if span := self.source.span_of(cycle):
            return span
        from srplab.acquisition.cycles.table import scan

        table = scan(self.source).table
        found = (table["cycle"] == cycle) & (table["first_sample"] >= 0)
        if not found.any():
            raise SrplabError(f"{self.source.label}: there are no samples of cycle {cycle}")
        return int(table["first_sample"][found][0]), int(table["last_sample"][found][0]) + 1

    def events(self) -> pd.DataFrame:
        """Gaps, faults, alarms, restarts and skipped rows, in order."""
        found = [vars(item) for item in self.source.items() if isinstance(item, Event)]
        return pd.DataFrame(found, columns=[field.name for field in dataclasses.fields(Event)])

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write it as an HDF5 record, as `srplab import` does."""
        write_record(self.source, Path(path), force=force)


Test: TypeAlias = "PathLike | Recording | Source | pd.DataFrame | Mapping[str, Any]"


def _sorted(given: Mapping[str, Any], known: type) -> tuple[ReadOptions, Settings]:
    """Part the keywords into those for reading and those for the study."""
    for key in given.keys() - known.__annotations__.keys():
        raise TypeError(f"unknown keyword '{key}'; choose from {', '.join(known.__annotations__)}")
    reading = {k: v for k, v in given.items() if k in Reading.__annotations__ and v is not None}
    reading |= {key: Path(reading[key]) for key in ("profile", "peaks") if key in reading}
    for key in ("map", "unit", "scale"):
        check_roles(reading.get(key, {}), key)
    choices = {k: v for k, v in given.items() if k not in Reading.__annotations__}
    return ReadOptions(**reading), settings_from(**choices)


def _source(test: Test, options: ReadOptions) -> Source:
    if isinstance(test, str | os.PathLike):
        return open_test([Path(test)], options)
    if isinstance(test, pd.DataFrame | Mapping):
        return source_of(test, options)
    source = getattr(test, "source", test) if not isinstance(test, Source) else test
    if not isinstance(source, Source):
        raise TypeError(f"expected a path, a Recording or a table of samples, not {test!r}")
    return open_source(source, options)


def _table(columns: Any, notes: Iterable[str]) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    unknown = [key for key in frame if frame[key].isna().all() and frame[key].dtype == object]
    frame = frame.astype(dict.fromkeys(unknown, float))
    frame.attrs["warnings"] = list(notes)
    for note in frame.attrs["warnings"]:
        warnings.warn(note, SrplabWarning, stacklevel=3)
    return frame


def read(test: Test | Sequence[PathLike], **options: Unpack[Reading]) -> Recording:
    """Open a record, a rig export (one file, or one test's several), or a table of samples."""
    reading, _ = _sorted(options, Reading)
    if isinstance(test, list | tuple):
        return Recording(open_test([Path(path) for path in test], reading))
    return Recording(_source(test, reading))


def cycles(test: Test, **options: Unpack[Options]) -> pd.DataFrame:
    """One row a cycle, with the keys of `srplab cycles`."""
    from srplab.partition.study import study

    reading, settings = _sorted(options, Options)
    found = study(_source(test, reading), settings)
    return _table(dict(found.table), found.warnings)


def partition(
    tests: Test | Sequence[Test],
    *,
    executor: Executor | None = None,
    cache: PathLike | bool = True,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """One row a test: the split of its reference loop, and its life. `fit` reads this table.

    Several paths, a folder or a campaign TOML are run on `executor`, or else on this machine's
    cores; a file that fails is then a warning, and is listed in `attrs["failures"]`.
    """
    from srplab.archive import is_archive, partition_archive
    from srplab.partition.study import study

    reading, settings = _sorted(options, Options)
    several = isinstance(tests, list | tuple)
    every: list[Any] = list(tests) if isinstance(tests, list | tuple) else [tests]
    if not every:
        raise SrplabError("no test is given")
    paths = [Path(test) for test in every if isinstance(test, str | os.PathLike)]
    if len(paths) == len(every) and (is_archive(paths) or executor):
        store = cache if isinstance(cache, bool) else Path(cache)
        archive = partition_archive(paths, reading, settings, executor=executor, cache=store)
        frame = _table(archive.rows, archive.warnings)
        frame.attrs["failures"] = dict(archive.failures)
        return frame
    studies = (study(_source(test, reading), settings) for test in every)
    rows = [found.test_row() if several else found.result() for found in studies]
    return _table(rows, [] if several else rows[0]["warnings"])


def plan(test: Test, **options: Unpack[Options]) -> pd.DataFrame:
    """The probe cycles to program on the controller for the test's stable loop."""
    from srplab.partition.plan import plan as plan_probes

    reading, settings = _sorted(options, Options)
    steps, notes = plan_probes(_source(test, reading), settings)
    frame = pd.DataFrame(steps)
    frame.attrs["notes"] = notes
    return frame


def report(
    tests: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    model: PathLike | None = None,
    validation: PathLike | None = None,
    title: str | None = None,
    figures: str | None = None,
    force: bool = False,
    **options: Unpack[Options],
) -> list[Path]:
    """Write the HTML page of a test or a campaign, and return the files written."""
    from srplab.reporting import write_report

    paths = [Path(tests)] if isinstance(tests, str | os.PathLike) else [Path(p) for p in tests]
    files, _ = write_report(
        paths,
        Path(output),
        *_sorted(options, Options),
        model=Path(model) if model else None,
        validation=Path(validation) if validation else None,
        title=title,
        figures=figures,
        force=force,
    )
    return files
