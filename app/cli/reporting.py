"""The `report` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from srplab.cli.flags import ForceFlag, reading_flags
from srplab.cli.loops import study_flags
from srplab.core.options import ReadOptions
from srplab.output import say, warn
from srplab.partition.settings import Settings


@study_flags
@reading_flags
def report(
    inputs: Annotated[
        list[Path],
        Argument(metavar="RECORD|TABLE", help="One test; or a table, records, folder or campaign."),
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.html", help="The page.")],
    options: ReadOptions,
    settings: Settings,
    model: Annotated[
        Path | None, Option(metavar="MODEL.toml", help="Campaign: show this model, not a new fit.")
    ] = None,
    validation: Annotated[
        Path | None, Option(metavar="TABLE", help="Campaign: tests to predict, but not to fit.")
    ] = None,
    title: Annotated[str | None, Option(help="The page's heading.")] = None,
    figures: Annotated[
        str | None, Option(metavar="svg|png", help="Also save each figure, in OUT-figures/.")
    ] = None,
    force: ForceFlag = False,
) -> None:
    """Write one self-contained HTML page on a test or a campaign."""
    from srplab.reporting import write_report

    files, warnings = write_report(
        inputs,
        output,
        options,
        settings,
        model=model,
        validation=validation,
        title=title,
        figures=figures,
        force=force,
    )
    warn(warnings)
    more = f" and {len(files) - 1} figures in {files[-1].parent}" if len(files) > 1 else ""
    say(f"wrote {output}{more}")


COMMANDS = {"report": report}
