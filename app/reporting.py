"""Write the report of a test or a campaign."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from srplab.acquisition.opening import open_source
from srplab.configs import or_published
from srplab.core.errors import SrplabError
from srplab.core.files import check_output, write_text
from srplab.core.options import ReadOptions
from srplab.partition.settings import Settings
from srplab.reports.figure import FORMS, save_pictures
from srplab.tables import doubts_about, is_test_table, load_table


def write_report(
    paths: Sequence[Path],
    output: Path,
    options: ReadOptions,
    settings: Settings,
    *,
    model: Path | None = None,
    validation: Path | None = None,
    title: str | None = None,
    figures: str | None = None,
    force: bool = False,
) -> tuple[list[Path], list[str]]:
    """Write the page, and its figures if a format is given. Return the files and the warnings."""
    paths = or_published(paths)
    if figures not in (None, *FORMS):
        raise SrplabError(f"--figures: '{figures}' is not {' or '.join(FORMS)}")
    inputs = [*paths, *filter(None, (model, validation, options.peaks, options.profile))]
    check_output(output, force=force, inputs=inputs)
    first = paths[0]
    if len(paths) > 1 or first.is_dir() or first.suffix.lower() == ".toml" or is_test_table(first):
        from srplab.reports.campaign import campaign_report

        tests = load_table(paths, options, settings, loops=True)
        unseen = validation and load_table(
            or_published([validation]), options, settings, loops=True
        )
        name = first.resolve().stem if len(paths) == 1 else "Campaign"
        page, pictures = campaign_report(tests, model, unseen, title or name)
        warnings = [*tests.attrs["warnings"], *doubts_about(tests)]
    else:
        from srplab.partition.study import study
        from srplab.reports.one_test import test_report

        if model or validation:
            raise SrplabError(f"{first}: --model and --validation go with a table of tests")
        found = study(open_source(first, options), settings)
        (page, pictures), warnings = test_report(found, title), found.warnings
    folder = output.with_name(f"{output.stem}-figures")
    saved = save_pictures(pictures, folder, figures, force) if figures else []
    write_text(output, page, force=force, inputs=inputs)
    return [output, *saved], warnings
