"""Kill the recorder at random moments, and check what is left each time.

    python benchmarks/kills.py [--kills 200] [--seed 0]

A controller on a loopback socket prints rows in real time, each a known function of its time.
Every recording is killed and resumed several times. One kill in five follows a request to stop,
so that it falls around the writing of the record. This kills a process; it does not cut the power.
"""

import argparse
import contextlib
import random
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from importlib.resources import files
from pathlib import Path

import numpy as np

from srplab.acquisition.opening import open_source
from srplab.acquisition.source import Chunk, Event
from srplab.core.files import journal_path
from srplab.core.samples import Floats

RATE_HZ = 1000
ALLOWED_LOSS_S = 1.5
KILLS_A_RECORDING = 10
RIG = (files("srplab.configs") / "rigs" / "lines.toml").read_text()


def rows(numbers: Floats) -> Floats:
    phase = 2 * np.pi * numbers / RATE_HZ
    columns = [numbers / RATE_HZ, 8 * np.sin(phase + 0.3), np.sin(phase) / 2, 650 + numbers % 7]
    return np.round(columns, 6)


class Controller(threading.Thread):
    """Its clock runs on whether or not anyone listens."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.server, self.began = socket.create_server(("127.0.0.1", 0)), time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self.began

    def run(self) -> None:
        while True:
            with contextlib.suppress(OSError), self.server.accept()[0] as line:
                sent = int(self.now() * RATE_HZ)
                while True:
                    time.sleep(0.005)
                    due = int(self.now() * RATE_HZ)
                    table = rows(np.arange(sent, due, dtype=float)).T
                    text = (f"{t:.3f},{f:.6f},{e:.6f},{heat:.0f}\n" for t, f, e, heat in table)
                    line.sendall("".join(text).encode())
                    sent = due


def run_and_kill(rig: Path, out: Path, controller: Controller, dice: random.Random) -> float:
    """Return the controller's time when the recorder was killed, or asked to stop."""
    resume = ["--resume"] if out.exists() or journal_path(out).exists() else []
    command = [sys.executable, "-m", "srplab", "record", str(rig), "-o", str(out), *resume]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as recorder:
        assert recorder.stderr
        if "recording to" not in (said := recorder.stderr.readline()):
            sys.exit(f"the recorder did not start: {said}")
        time.sleep(dice.uniform(ALLOWED_LOSS_S, ALLOWED_LOSS_S + 1))  # so that a longer loss shows
        ended = controller.now()
        if dice.random() < 0.2:
            recorder.terminate()
            next((line for line in recorder.stderr if line.startswith("writing")), None)
            time.sleep(10 ** dice.uniform(-3, 0))
        recorder.kill()
    return ended


def inspect(out: Path) -> tuple[Floats, int]:
    """The samples at `out`, and how many its events say are missing between them."""
    items = list(open_source(out).items())
    samples = np.hstack([np.empty((4, 0)), *(i.columns for i in items if isinstance(i, Chunk))])
    return samples, sum(i.count for i in items if isinstance(i, Event) and i.kind == "gap")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    dice, controller = random.Random(given.seed), Controller()
    controller.start()
    losses, tally, before = [], Counter[str](), np.empty((4, 0))
    with tempfile.TemporaryDirectory() as folder:
        rig = Path(folder, "rig.toml")
        port = f"socket://127.0.0.1:{controller.server.getsockname()[1]}"
        rig.write_text(re.sub("port = .*", f'port = "{port}"', RIG))
        for kill in range(given.kills):
            out = Path(folder, f"{kill // KILLS_A_RECORDING}.h5")
            before = before if kill % KILLS_A_RECORDING else np.empty((4, 0))
            ended = run_and_kill(rig, out, controller, dice)
            samples, counted = inspect(out)  # raises if the record does not open
            numbers = np.round(samples[0] * RATE_HZ)
            tally["false values"] += int((np.abs(samples - rows(numbers)) > 1e-9).sum())
            tally["earlier samples changed"] += not np.array_equal(
                samples[:, : before.shape[1]], before
            )
            tally["samples missing uncounted"] += abs(int((np.diff(numbers) - 1).sum()) - counted)
            losses.append(max(ended - samples[0].max(initial=0.0), 0.0))
            before = samples
    print(f"kills, each followed by a record that opened: {len(losses)}")
    print("\n".join(f"{name}: {count}" for name, count in tally.items()))
    print(f"data lost at the end: median {np.median(losses):.2f} s, most {max(losses):.2f} s")
    return int(tally.total() > 0 or max(losses) > ALLOWED_LOSS_S)


if __name__ == "__main__":
    sys.exit(main())
