"""The `demo` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

from srplab.cli.flags import ForceFlag


def demo(
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder to write.")
    ] = Path("srplab-demo"),
    force: ForceFlag = False,
) -> None:
    """Simulate a campaign, record it, partition it, fit, validate and report."""
    from srplab.demo import run_demo

    print("\n".join(run_demo(output, force=force)))


COMMANDS = {"demo": demo}
