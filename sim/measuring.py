"""From the true course of a test to the chunks that its rig would deliver."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from srplab.acquisition.source import Channel, Chunk, Event, Item, Stream
from srplab.core.samples import Floats
from srplab.sim import layout
from srplab.sim.config import SimConfig
from srplab.sim.faults import Injector, Strike
from srplab.sim.machine import Batch
from srplab.sim.sensors import CHANNELS, Transducer

STREAM = "rig"
# After separation the force falls to nothing and the extensometer springs open, and the rig logs
# a moment more before it trips. Each is a share of the last ramp's time or strain.
FALL_TIME, TRIP_TIME, OPENING = 0.01, 0.25, 0.25


def stream(config: SimConfig) -> Stream:
    units = {"time": "s", "force": "N", "extension": "mm", "temperature": "degC"}
    units |= {"cycle": "cycle"} if config.sampling.cycle_counter else {}
    return Stream(STREAM, tuple(Channel(role, unit, role) for role, unit in units.items()))


class Acquisition:
    """One pass of the sensors and the logger over a test."""

    def __init__(self, config: SimConfig, randoms: Sequence[np.random.Generator]) -> None:
        self._counter, self._sampler = config.sampling.cycle_counter, config.sampling.sampler()
        self._transducers = {
            name: Transducer(config.sensors, name, random)
            for name, random in zip(CHANNELS, randoms, strict=True)
        }
        self._injector = Injector()
        specimen, start = config.specimen.specimen(), config.start_temperature()
        assert specimen.area_mm2 and specimen.gauge_length_mm  # SimConfig fills them in
        self._scales = (specimen.area_mm2, specimen.gauge_length_mm, 1.0)
        self._grid = config.temperature_grid()
        self._expansion = config.material.thermal_strain(self._grid)
        self._expansion -= np.interp(start, self._grid, self._expansion)
        self._true = {name: np.zeros(1) for name in ("time", "stress", "strain")}
        self._true["temperature"] = np.array([start])
        self._cycle_starts, self._cycles_before = np.empty(0), 0

    def feed(self, batch: Batch, strikes: Sequence[Strike]) -> Iterator[Item]:
        if batch.separated:
            batch = _with_separation(batch, {name: v[-1] for name, v in self._true.items()})
        self._injector.expect(strikes)
        new = {name: batch.knots[name] for name in self._true}
        new["strain"] = new["strain"] + np.interp(new["temperature"], self._grid, self._expansion)
        self._true = {name: np.concatenate([self._true[name], new[name]]) for name in new}
        begun = batch.rows["start_time_s"][: batch.whole + batch.separated]
        self._cycle_starts = np.concatenate([self._cycle_starts, begun])
        yield from self._measure(self._sampler.times(batch))

    def finish(self) -> Iterator[Item]:
        return self._measure(self._sampler.times(None))

    def _measure(self, blocks: Iterator[Floats]) -> Iterator[Item]:
        for times in blocks:
            channels = {}
            for name, transducer in self._transducers.items():
                true = np.interp(
                    times - transducer.sensor.delay, self._true["time"], self._true[name]
                )
                channels[name] = transducer.analogue(times, true)
            kept, reports = self._injector.apply(times, channels)
            columns = [times]
            for name, scale in zip(CHANNELS, self._scales, strict=True):
                columns.append(self._transducers[name].digitised(channels[name]) * scale)
            if self._counter:
                begun = np.searchsorted(self._cycle_starts, times, side="right")
                columns.append((begun + self._cycles_before).astype(np.float64))
            start = 0
            for stop, strike, lost in reports:
                yield from _chunk(columns, kept, start, stop)
                breaks, start = strike.fault.missing == "rows", stop
                kind = "gap" if breaks else "fault"
                yield Event(kind, "simulated dropout", strike.start, STREAM, lost, breaks)
            yield from _chunk(columns, kept, start, len(times))
            self._forget(times[-1])

    def _forget(self, now: float) -> None:
        """Drop what no later sample needs."""
        oldest = now - max(transducer.sensor.delay for transducer in self._transducers.values())
        first = max(int(np.searchsorted(self._true["time"], oldest)) - 1, 0)
        self._true = {name: values[first:] for name, values in self._true.items()}
        begun = int(np.searchsorted(self._cycle_starts, now, side="right"))
        self._cycle_starts = self._cycle_starts[begun:]
        self._cycles_before += begun


def _chunk(columns: Sequence[Floats], kept: np.ndarray, start: int, stop: int) -> Iterator[Chunk]:
    wanted = kept[start:stop]
    if wanted.all() and len(wanted):
        yield Chunk(STREAM, [column[start:stop] for column in columns])
    elif wanted.any():
        yield Chunk(STREAM, [column[start:stop][wanted] for column in columns])


def _with_separation(batch: Batch, before: dict[str, float]) -> Batch:
    """`batch`, with the moment after the specimen has parted added as two more moves."""
    last = batch.knots[-1] if len(batch.knots) else before
    ramps = batch.legs["kind"][batch.moves["leg"].astype(int)] == layout.RAMP
    lengths = np.diff(batch.moves["end_time"], prepend=batch.rows["start_time_s"][0])[ramps]
    ramp_time, ramp_strain = 1.0, 0.0
    if len(lengths):
        ramp_time, ramp_strain = lengths[-1], batch.moves["strain_change"][ramps][-1]
    ends = last["time"] + ramp_time * np.array([FALL_TIME, TRIP_TIME])
    strain = last["strain"] + OPENING * ramp_strain
    knots = np.array([(end, 0.0, strain, last["temperature"]) for end in ends], layout.KNOT)
    legs = np.zeros(2, layout.LEG)
    legs["kind"] = layout.RAMP, layout.STRESS_DWELL
    moves = np.zeros(2, layout.MOVE)
    moves["leg"], moves["row"], moves["end_time"] = (
        len(batch.legs) + np.arange(2),
        batch.whole,
        ends,
    )
    return dataclasses.replace(
        batch,
        knots=np.concatenate([batch.knots, knots]),
        legs=np.concatenate([batch.legs, legs]),
        moves=np.concatenate([batch.moves, moves]),
    )
