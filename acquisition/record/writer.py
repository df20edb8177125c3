"""Write any source as a record, in flat memory."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from srplab.acquisition.convert import missing
from srplab.acquisition.cycles import CycleStream
from srplab.acquisition.record import layout
from srplab.acquisition.source import Chunk, Event, Header, Item, Source, Summary
from srplab.core.errors import SrplabError
from srplab.core.files import atomic_output, journal_path

CHUNK_BYTES = 1 << 19  # large enough for fast reading, and one loop touches few chunks
FILE_FORMATS = ("earliest", "v110")  # what HDFView 1.10 and MATLAB read


class _Growing:
    """A dataset that is appended to. A short one is stored at its exact size."""

    def __init__(self, group: Any, name: str, dtype: Any = "f8") -> None:
        self._group, self._name, self._dtype = group, name, np.dtype(dtype)
        self._chunk = CHUNK_BYTES // self._dtype.itemsize
        self._dataset: Any = None
        self._waiting: list[NDArray[Any]] = [np.empty(0, self._dtype)]
        self._written = self.length = 0

    def append(self, values: NDArray[Any]) -> None:
        self._waiting.append(np.array(values, dtype=self._dtype))
        self.length += len(values)
        if self.length - self._written >= self._chunk:
            if self._dataset is None:
                self._dataset = self._group.create_dataset(
                    self._name, (0,), self._dtype, maxshape=(None,), chunks=(self._chunk,)
                )
            self._write(self.length - self.length % self._chunk)

    def _write(self, until: int) -> None:
        values = np.concatenate(self._waiting)
        self._dataset.resize((until,))
        self._dataset[self._written :] = values[: until - self._written]
        self._waiting, self._written = [values[until - self._written :]], until

    def close(self) -> None:
        if self._dataset is None:
            values = np.concatenate(self._waiting)
            self._group.create_dataset(self._name, data=values, dtype=self._dtype)
        else:
            self._write(self.length)


def _cycle_stream(header: Header) -> CycleStream | None:
    """What finds the loops for the index. Data that cannot be analysed yet is stored without."""
    if not header.streams or missing(header):
        return None
    return CycleStream(header)


class _Writer:
    def __init__(self, file: h5py.File, header: Header) -> None:
        self._file, self._main = file, header.main.name if header.main else ""
        streams = file.create_group("streams")
        names = layout.object_names(stream.name for stream in header.streams)
        self._groups = [streams.create_group(name) for name in names]
        self._channels = {
            stream.name: [_Growing(group, name) for name in layout.channel_names(stream)]
            for stream, group in zip(header.streams, self._groups, strict=True)
        }
        self._events = _Growing(file, "events", layout.EVENT)
        self._loops = _Growing(file, "loops", layout.LOOP)
        self._cycles = _cycle_stream(header)
        self._summary_group = file.create_group("summaries")
        self._summaries: dict[str, _Growing] = {}

    def _index(self, item: Item | None) -> None:
        """Note the loops that this item completes; None is the end of the data."""
        if not self._cycles:
            return
        try:
            rows = self._cycles.finish() if item is None else self._cycles.feed(item)
        except Exception:  # the samples matter more: a loop that is not listed is searched for
            self._cycles = None
            return
        found = rows[np.isfinite(rows["first_sample"])]
        if len(found):
            self._loops.append(found[list(layout.LOOP.names or ())])

    def add(self, item: Item) -> None:
        self._index(item)
        if isinstance(item, Chunk):
            for dataset, values in zip(self._channels[item.stream], item.columns, strict=True):
                dataset.append(values)
        elif isinstance(item, Event):
            channels = self._channels.get(item.stream) or self._channels.get(self._main)
            fields = [layout.storable(v) if isinstance(v, str) else v for v in vars(item).values()]
            row = (*fields, channels[0].length if channels else 0)
            self._events.append(np.array([row], dtype=layout.EVENT))
        else:
            self._add_summary(item)

    def _add_summary(self, summary: Summary) -> None:
        before = self._summaries["cycle"].length if self._summaries else 0
        for key in summary.columns.keys() - self._summaries.keys():
            self._summaries[key] = _Growing(self._summary_group, key)
            self._summaries[key].append(np.full(before, np.nan))
        unknown = np.full(len(summary.columns["cycle"]), np.nan)
        for key, dataset in self._summaries.items():
            dataset.append(summary.columns.get(key, unknown))

    def close(self, header: Header) -> None:
        self._index(None)
        channels = [dataset for stream in self._channels.values() for dataset in stream]
        for dataset in (*channels, self._events, self._loops, *self._summaries.values()):
            dataset.close()
        layout.write_header(self._file, header, self._groups)


def write_record(source: Source, path: Path, *, force: bool = False) -> None:
    """Write `source` to `path`, which appears whole or not at all."""
    if journal_path(path).exists():
        raise SrplabError(
            f"{path}: a recording of this name is running or unfinished; choose another name"
        )
    with (
        atomic_output(path, force=force, inputs=source.paths) as partial,
        h5py.File(partial, "x", libver=FILE_FORMATS, rdcc_nbytes=0) as file,
    ):
        writer = _Writer(file, source.header)
        for item in source.items():
            writer.add(item)
        writer.close(source.header)
