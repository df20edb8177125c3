"""The state of a running test, as the page and the status line show it."""

from __future__ import annotations

import dataclasses
import time
from typing import Any

from srplab.acquisition.recorder.recorder import Recorder
from srplab.live.analyst import Analyst
from srplab.output import plain

STALLED_S = 5.0  # ten writes that should have happened


class View:
    """Only reads what the recorder and the analyst last published, so any thread may use it."""

    def __init__(self, recorder: Recorder, analyst: Analyst) -> None:
        self.recorder, self.analyst = recorder, analyst

    def activity(self) -> str:
        if not self.recorder.is_alive():
            return "Stopped"
        stalled = time.monotonic() - self.recorder.status.made_at > STALLED_S
        return "Waiting for the disk" if stalled else "Recording"

    def page(self) -> dict[str, Any]:
        """Everything, in JSON's types."""
        header = self.recorder.header
        return {
            "title": header.specimen.name or self.recorder.record.name,
            "record": self.recorder.record.name,
            "source": header.provenance.get("source"),
            "activity": self.activity(),
            "notes": header.notes,
            "status": plain(dataclasses.asdict(self.recorder.status)),
            "analysis": self.analyst.findings,
            "analysis_trouble": self.analyst.trouble,
        }
