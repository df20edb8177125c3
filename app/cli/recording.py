"""`record`: run beside the rig."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from srplab.cli.flags import Command, flag_group
from srplab.cli.loops import study_flags
from srplab.core.errors import SrplabError
from srplab.partition.settings import Settings

if TYPE_CHECKING:
    from srplab.acquisition.source import Source
    from srplab.live import Monitor, Outcome

HOST, PORT = "127.0.0.1", 8765
USUAL_SIMULATION = "to-failure"

RigArgument = Annotated[Path, Argument(metavar="RIG.toml", help="The specimen and instruments.")]
SimulateFlag = Annotated[
    bool, Option("--simulate", help="Emulate the instruments; no real port is opened.")
]
SimulationFlag = Annotated[
    str | None,
    Option(metavar="SIM.toml", help=f"The test to simulate, if not '{USUAL_SIMULATION}'."),
]


def simulated_source(simulate: bool, simulation: str | None) -> "Source | None":
    if not simulate and simulation is None:
        return None
    from srplab import sim

    return sim.simulate(simulation or USUAL_SIMULATION).source


def seconds_or_quantity(duration: str) -> str:
    """A bare number is plain enough for a duration, on which nothing measured depends."""
    return f"{duration} s" if duration.replace(".", "", 1).isdigit() else duration


def _monitor(
    settings: Settings,
    dashboard: Annotated[bool, Option("--dashboard", help="Serve the live page.")] = False,
    host: Annotated[str | None, Option(help=f"The page's address, if not {HOST}.")] = None,
    port: Annotated[
        int | None, Option(help=f"The page's port, if not {PORT}; 0 takes any free one.")
    ] = None,
    model: Annotated[
        Path | None, Option(metavar="MODEL.toml", help="Show the life that this model expects.")
    ] = None,
) -> "Monitor":
    from srplab.live import Monitor

    if not dashboard and (host is not None or port is not None):
        raise SrplabError("--host and --port are for the live page; add --dashboard")
    address = (host or HOST, PORT if port is None else port) if dashboard else None
    return Monitor(address, model, settings)


def monitor_flags(command: Command) -> Command:
    """Decorates a command that takes `monitor: Monitor`."""
    return study_flags(flag_group("monitor", _monitor)(command))


def tell(outcome: "Outcome") -> None:
    """Say what a finished record holds, and what it lacks."""
    from srplab.output import say, warn

    samples = ", ".join(f"{count} samples of {name}" for name, count in outcome.samples.items())
    events = ", ".join(f"{count} {kind}" for kind, count in outcome.events.items())
    say(f"wrote {outcome.path}: {samples or 'no samples'}; events: {events or 'none'}")
    lost = ", ".join(f"{count} ({kind})" for kind, count in outcome.lost.items())
    warn([f"samples lost or touched: {lost}; the record's events say where"] if lost else [])
    warn(outcome.warnings)


@monitor_flags
def record(
    rig: RigArgument,
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.h5", help="The record.")],
    monitor: Any,
    resume: Annotated[
        bool, Option("--resume", help="Carry on a recording that was stopped or cut off.")
    ] = False,
    finish: Annotated[
        bool, Option("--finish", help="Only turn a cut-off recording's journal into the record.")
    ] = False,
    duration: Annotated[str | None, Option(help='Stop after this long, as in "8 h".')] = None,
    simulate: SimulateFlag = False,
    simulation: SimulationFlag = None,
    speed: Annotated[float, Option(help="Simulate this many times faster than real time.")] = 1.0,
    force: Annotated[
        bool, Option("--force", help="Replace a recording of this name, finished or not.")
    ] = False,
) -> None:
    """Record a running test until Ctrl-C. Every command can read OUT.h5 meanwhile."""
    from srplab import live

    if finish and (resume or force):
        raise SrplabError("--finish records nothing, so it goes with neither --resume nor --force")
    if finish:
        tell(live.finish(rig, output))
        return
    outcome = live.record(
        live.load_rig(rig),
        output,
        source=simulated_source(simulate, simulation),
        speed=speed,
        duration=None if duration is None else seconds_or_quantity(duration),
        resume=resume,
        force=force,
        monitor=monitor,
    )
    tell(outcome)


COMMANDS = {"record": record}
