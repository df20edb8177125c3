"""`check`: see that a rig is wired and set up before a specimen is spent on it."""

import contextlib
from typing import Annotated

from typer import Option

from srplab.cli.flags import Format, FormatFlag
from srplab.cli.recording import (
    RigArgument,
    SimulateFlag,
    SimulationFlag,
    seconds_or_quantity,
    simulated_source,
)
from srplab.core.errors import SrplabError
from srplab.core.units import positive


def check(
    rig: RigArgument,
    duration: Annotated[str, Option(help="How long to listen.")] = "2 s",
    watch: Annotated[bool, Option("--watch", help="Repeat until Ctrl-C.")] = False,
    simulate: SimulateFlag = False,
    simulation: SimulationFlag = None,
    form: FormatFlag = Format.TABLE,
) -> None:
    """Connect to each instrument and show its channels in real units. Nothing is recorded."""
    from srplab.live import load_rig
    from srplab.live.check import checkups
    from srplab.output import show_rows, warn

    seconds = positive(seconds_or_quantity(duration), "s", "--duration")
    found = checkups(load_rig(rig), seconds, simulated_source(simulate, simulation))
    with contextlib.closing(found):
        for checkup in found:
            if checkup.rows:
                show_rows(checkup.columns(), form)
            warn(checkup.warnings)
            if watch:
                warn(checkup.problems)
                print(flush=True)
            elif checkup.problems:
                raise SrplabError("\n".join(f"{rig}: {problem}" for problem in checkup.problems))
            else:
                return


COMMANDS = {"check": check}
