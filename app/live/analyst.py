"""Run the live analysis in a process of its own, which only reads the journal.

Compiling, a slow study or a crash there takes nothing from the recorder, not even the GIL.
"""

from __future__ import annotations

import contextlib
import json
import pickle
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from srplab.acquisition.recorder.recorder import Recorder
from srplab.partition.settings import Settings

WORKER = (sys.executable, "-P", "-m", "srplab.live.worker")
FIRST_RESTART_S, LONGEST_RESTART_S = 5.0, 3600.0  # each restart reads the whole journal again


@dataclass(frozen=True)
class Job:
    record: Path
    settings: Settings | None = None
    model: Path | None = None
    load_drop: float | None = None


class Analyst(threading.Thread):
    """Keeps the worker running, and holds what it last found."""

    def __init__(self, job: Job, recorder: Recorder) -> None:
        super().__init__(daemon=True)
        self._job, self._recorder = job, recorder
        self.findings: dict[str, Any] = {}
        self.trouble: str | None = None
        self._closing, self._starting = threading.Event(), threading.Lock()
        self._worker: subprocess.Popen[bytes] | None = None

    def run(self) -> None:
        wait_s = FIRST_RESTART_S
        while True:
            try:
                cause = self._work()
            except (OSError, ValueError) as error:
                cause = str(error)
            if self._closing.is_set():
                return
            self.trouble = f"the live analysis stopped ({cause}); recording goes on"
            if self._job.load_drop:  # its user counts on an alarm that now cannot come
                self._recorder.condition("analysis", f"{self.trouble}, with no load-drop alarm")
            if self._closing.wait(wait_s):
                return
            wait_s = min(2 * wait_s, LONGEST_RESTART_S)

    def _work(self) -> str:
        with self._starting:
            if self._closing.is_set():
                return ""
            pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
            # Its own session keeps Ctrl-C, which is meant for the recorder, away from it.
            worker = self._worker = subprocess.Popen(
                WORKER, stdin=pipe, stdout=pipe, stderr=nowhere, start_new_session=True
            )
        assert worker.stdin and worker.stdout
        cause = None
        with worker:
            worker.stdin.write(pickle.dumps(self._job))
            worker.stdin.flush()
            for line in worker.stdout:
                news = json.loads(line)
                if not (cause := news.get("error")):
                    self._take(news)
        return cause or f"exit status {worker.returncode}"

    def _take(self, news: dict[str, Any]) -> None:
        self.findings, self.trouble = {**self.findings, **news}, None
        self._recorder.condition("analysis", None)
        self._recorder.condition("load-drop", self.findings.get("load_drop"))

    def close(self) -> None:
        with self._starting, contextlib.suppress(OSError):
            self._closing.set()
            if self._worker:
                self._worker.kill()
        if self.is_alive():
            self.join()
