"""`simulate` and `replay`: data without a rig."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from srplab.cli.flags import ForceFlag, Format, FormatFlag
from srplab.core.errors import SrplabError


def simulate(
    config: Annotated[
        str | None,
        Argument(metavar="SIM.toml", help="A test or a campaign: a file, or a shipped name."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The record; a folder for a campaign.")
    ] = None,
    truth: Annotated[
        Path | None, Option(help="Write the truth as CSV: a row a cycle, or a row a test.")
    ] = None,
    seed: Annotated[int | None, Option(help="In place of the config's.")] = None,
    plan: Annotated[Path | None, Option(help="Run the probes of a CSV from `srplab plan`.")] = None,
    plan_after: Annotated[
        int | None, Option(help="The cycle that the plan follows; by default, half-way.")
    ] = None,
    list_shipped: Annotated[bool, Option("--list", help="List the shipped configs.")] = False,
    copy: Annotated[
        Path | None, Option(help="Copy a shipped config to this file, to edit it.")
    ] = None,
    form: FormatFlag = Format.TABLE,
    force: ForceFlag = False,
) -> None:
    """Simulate a test or a campaign whose true split and life are known."""
    from srplab import sim, simulating
    from srplab.output import show_rows
    from srplab.sim import library
    from srplab.sim.campaign import is_campaign

    if list_shipped:
        show_rows(library.catalogue(), form)
    elif config is None:
        raise SrplabError("give SIM.toml or a shipped name; srplab simulate --list shows them")
    elif copy is not None:
        if output or truth or plan or seed is not None:
            raise SrplabError("--copy only copies; run the copy with a second command")
        simulating.copy_config(config, copy, force)
    elif not is_campaign(config):
        simulation = sim.simulate(config, seed, plan=plan, plan_after=plan_after)
        simulating.run_test(simulation, output, truth, form, force)
    elif plan is not None or plan_after is not None:
        raise SrplabError(f"{config}: a plan is for one test, and this is a campaign")
    else:
        simulating.run_campaign(sim.simulate_campaign(config, seed), output, truth, form, force)


COMMANDS = {"simulate": simulate}
