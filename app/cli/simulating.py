"""`simulate` and `replay`: data without a rig."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from srplab.cli.flags import ForceFlag


def simulate(
    config: Annotated[str, Argument(metavar="SIM.toml")],
    output: Annotated[Path, Option("--output", "-o")],
    seed: int | None = None,
    plan: Path | None = None,
    force: ForceFlag = False,
) -> None:
    """Simulate a test whose true split is known."""
    from srplab import sim
    from srplab.acquisition.record import write_record

    write_record(sim.simulate(config, seed, plan=plan).source, output, force=force)


COMMANDS = {"simulate": simulate}
