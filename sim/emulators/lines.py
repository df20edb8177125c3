"""A controller that prints a line for each sample."""

from __future__ import annotations

from srplab.acquisition.drivers.lines import LinesConfig
from srplab.sim.emulators import text
from srplab.sim.emulators.base import Sampler, WireEmulator
from srplab.sim.emulators.feed import Feed
from srplab.sim.emulators.playback import Playback

UNTIMED_RATE_HZ = 50.0  # lines that carry no time must come evenly


class LinesEmulator(WireEmulator):
    config: LinesConfig

    def __init__(self, config: LinesConfig, feed: Feed, playback: Playback) -> None:
        super().__init__(config, feed, playback)
        layout = config.layout()
        self.channels = layout.all
        self._sampler = Sampler(self) if layout.time is None or config.rate else None
        self._delimiter = config.delimiter or ("," if config.decimal == "." else ";")
        self._begun = False
        self._banner = b""

    def connect(self) -> None:
        if self._sampler and not self._begun:
            self._sampler.start(self.config.rate or UNTIMED_RATE_HZ)
        self.playback.ready(self)
        self._begun, self._banner = True, b"# srplab: simulated data\r\n"

    def request_length(self, data: bytes) -> int:
        return len(data)

    def stream(self, until: float) -> bytes:
        if not self._begun:
            return b""
        rows = self._sampler.take(until) if self._sampler else text.next_rows(self, until)
        banner, self._banner = self._banner, b""
        return banner + text.as_lines(
            rows, self._delimiter, self.config.decimal, self.config.ignored()
        )

    def corrupted(self, data: bytes) -> bytes:
        return text.with_noise(data)
