"""The names in a record, and its header as HDF5 groups and attributes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import h5py
import numpy as np

from srplab.acquisition.source import Calibration, Channel, Header, Stream
from srplab.core.specimen import Specimen
from srplab.core.version import VERSION

FORMAT = "srplab-record"
FORMAT_VERSION = 1
TEXT = h5py.string_dtype()
EVENT = np.dtype(
    [
        ("kind", TEXT),
        ("message", TEXT),
        ("time_s", "f8"),
        ("stream", TEXT),
        ("count", "i8"),
        ("breaks", "u1"),
        ("sample", "i8"),
    ]
)
LOOP = np.dtype([("cycle", "i8"), ("first_sample", "i8"), ("last_sample", "i8")])


def storable(text: str) -> str:
    """HDF5 text is UTF-8 without NUL."""
    return text.encode(errors="replace").decode().replace("\0", "\ufffd")


def object_names(wishes: Iterable[str]) -> list[str]:
    """Distinct names that HDF5 and MATLAB accept. The user's own spelling is an attribute."""
    names: list[str] = []
    for wish in wishes:
        name = re.sub(r"[^A-Za-z0-9]+", "_", wish).strip("_")[:60] or "unnamed"
        while name in names:
            name += f"_{len(names) + 1}"
        names.append(name)
    return names


def _set(node: Any, **attributes: Any) -> None:
    for key, value in attributes.items():
        if isinstance(value, str):
            node.attrs[key] = storable(value)
        elif value is not None and value != ():
            node.attrs[key] = value


def _texts(group: Any, name: str, texts: Iterable[str]) -> None:
    group.create_dataset(name, data=np.array([storable(text) for text in texts], dtype=TEXT))


def write_header(file: h5py.File, header: Header, groups: list[Any]) -> None:
    """Describe the file. `groups` holds each stream's datasets, already written."""
    _set(file, format=FORMAT, format_version=FORMAT_VERSION, program_version=VERSION)
    _set(file.create_group("specimen"), **vars(header.specimen))
    provenance = file.create_group("provenance")
    for name, (key, text) in zip(
        object_names(header.provenance), header.provenance.items(), strict=True
    ):
        _set(provenance.create_dataset(name, data=storable(text), dtype=TEXT), name=key)
    _texts(file, "notes", header.notes)
    for order, (stream, group) in enumerate(zip(header.streams, groups, strict=True)):
        _set(group, name=stream.name, order=order, max_gap_s=stream.max_gap_s)
        for column, name in enumerate(channel_names(stream)):
            channel = stream.channels[column]
            _set(group[name], name=channel.name, order=column, unit=channel.unit, role=channel.role)
            if channel.calibration:
                _set(group[name], **vars(channel.calibration))


def channel_names(stream: Stream) -> list[str]:
    """A channel with a role is stored under it; the others keep their own names."""
    roles = [channel.role for channel in stream.channels if channel.role]
    others = object_names([*roles, *(c.name for c in stream.channels if not c.role)])[len(roles) :]
    return [channel.role or others.pop(0) for channel in stream.channels]


def in_order(group: Any) -> list[Any]:
    return sorted(group.values(), key=lambda node: node.attrs["order"])


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return tuple(_plain(item) for item in value)
    return value.item() if isinstance(value, np.generic) else value


def _channel(dataset: Any) -> Channel:
    found = {key: _plain(value) for key, value in dataset.attrs.items()}
    parts = {key: found[key] for key in vars(Calibration()) if key in found}
    calibration = Calibration(**parts) if parts else None
    return Channel(found["name"], found.get("unit"), found.get("role"), calibration)


def read_header(file: h5py.File) -> Header:
    streams = tuple(
        Stream(g.attrs["name"], tuple(map(_channel, in_order(g))), float(g.attrs["max_gap_s"]))
        for g in in_order(file["streams"])
    )
    specimen = Specimen(**{key: _plain(value) for key, value in file["specimen"].attrs.items()})
    provenance = {item.attrs["name"]: item.asstr()[()] for item in file["provenance"].values()}
    return Header(streams, specimen, provenance, tuple(file["notes"].asstr()[:]))
