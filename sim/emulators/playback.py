"""The time into the test that all of a rig's emulators share."""

from __future__ import annotations

import threading
import time

from srplab.acquisition.drivers.base import Clock

GRACE_S = 1.0  # of real time that the first instrument to be opened waits for the rest


class Playback:
    """Stands at zero until drivers have connected, so that the start of the test is not missed."""

    def __init__(self, clock: Clock, instruments: int) -> None:
        self.clock, self._instruments = clock, instruments
        self._ready: set[object] = set()
        self._deadline: float | None = None
        self._origin: float | None = None
        self._lock = threading.Lock()

    def ready(self, emulator: object) -> None:
        """A driver has started `emulator`."""
        with self._lock:
            self._ready.add(emulator)
            self._deadline = self._deadline or time.monotonic() + GRACE_S

    def now(self) -> float | None:
        """Seconds into the test, or None before it has begun."""
        with self._lock:
            if self._origin is None:
                waiting = len(self._ready) < self._instruments
                if self._deadline is None or (waiting and time.monotonic() < self._deadline):
                    return None
                self._origin = self.clock.now()
            return self.clock.now() - self._origin
