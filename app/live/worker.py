"""The live analysis's process: a job comes on standard input, findings go out as JSON lines."""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import signal
import sys
import threading
import time
from typing import Any

from srplab.output import plain

LOOK_EVERY_S = 0.5
NICENESS = 5  # on a busy computer the recorder comes first


def _send(news: dict[str, Any]) -> None:
    print(json.dumps(plain(news)), flush=True)


def _end_with_recorder() -> None:
    """Standard input closes when the recorder ends, however it does."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(AttributeError, OSError):  # Windows has no nice
        os.nice(NICENESS)
    try:
        job = pickle.load(sys.stdin.buffer)
        from srplab.live.analysis import LiveAnalysis

        analysis = LiveAnalysis(job)
        threading.Thread(target=_end_with_recorder, daemon=True).start()
        while True:
            for news in analysis.update():
                _send(news)
            time.sleep(LOOK_EVERY_S)
    except Exception as error:  # the recorder shows it, and starts another worker
        _send({"error": f"{type(error).__name__}: {error}"})


if __name__ == "__main__":
    main()
