"""One test's export files as a source."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from srplab.acquisition.readers.part import open_parts
from srplab.acquisition.source import Chunk, Event, Header, Item, Source, Stream
from srplab.core.options import ReadOptions


class Export(Source):
    def __init__(self, files: Sequence[Path], options: ReadOptions) -> None:
        self.paths, self.label = tuple(files), str(files[0])
        self.parts = [part for path in files for part in open_parts(path, options)]
        first = self.parts[0]
        self.ties = first.ties
        streams = () if first.peaks else (Stream("export", tuple(first.channels().values())),)
        self.header = Header(streams, first.geometry.specimen, {}, tuple(first.notes))

    def items(self) -> Iterator[Item]:
        for part in self.parts:
            for item in part.table.read():
                if isinstance(item, Event):
                    yield item
                elif part.peaks:
                    yield from part.peaks.summaries(item)
                else:
                    yield Chunk("export", [item[i] for i in sorted(item)])
