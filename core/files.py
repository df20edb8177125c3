"""Output files appear whole or not at all, and never replace anything unasked."""

import contextlib
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from srplab.core.errors import SrplabError

JOURNAL_SUFFIX = ".journal"


def journal_path(record: Path) -> Path:
    """Where the journal of the record at `record` is, while it is being made."""
    return record.with_name(record.name + JOURNAL_SUFFIX)


def check_output(path: Path, *, force: bool = False, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output path that exists without `force`, or that is one of the inputs."""
    if not path.exists():
        return
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise SrplabError(f"{path}: this is an input, which is never changed; choose another name")
    if path.is_dir():
        raise SrplabError(f"{path}: this is a folder; give a file name")
    if not force:
        raise SrplabError(f"{path} exists; choose another name, or pass --force to replace it")


def sync_folder(folder: Path) -> None:
    """Make a new name in `folder` survive a power cut. Windows cannot open a folder to do so."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def atomic_output(
    path: Path, *, force: bool = False, inputs: Iterable[Path] = ()
) -> Iterator[Path]:
    """Yield a temporary path; on success sync it and rename it to `path`."""
    check_output(path, force=force, inputs=inputs)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        partial.unlink()
    except OSError as error:  # name the output, not the file that the user never sees
        cause = "its folder is a file" if isinstance(error, FileExistsError) else error.strerror
        raise OSError(error.errno, f"cannot be written ({cause})", str(path)) from None
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        check_output(path, force=force)
        partial.replace(path)
        sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str, *, force: bool = False, inputs: Iterable[Path] = ()) -> None:
    """Write UTF-8 text through `atomic_output`."""
    with atomic_output(path, force=force, inputs=inputs) as partial:
        partial.write_text(text, encoding="utf-8", newline="")
