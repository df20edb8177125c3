"""Which files of a folder are tests, and which peak table belongs to which loops."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from srplab.acquisition.readers.vocabulary import words
from srplab.core.files import JOURNAL_SUFFIX

_NOT_DATA = (
    ".toml .json .md .rst .html .htm .pdf .doc .docx .ppt .pptx .png .jpg .jpeg .gif .bmp .tif "
    ".tiff .svg .mp4 .avi .py .m .ipynb .ini .db .lnk .exe .dll .lock .bak .tmp .tdms_index"
)
# Words in a file's name that say what it holds, and not which test.
_KIND_WORDS = (
    "peak peaks valley valleys pv max min maxmin minmax stress trend trends summary cycle cycles "
    "loop loops hysteresis tracking samples data raw timed spitzenwerte hysterese pics picos"
)


def files_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files below a folder that may hold data, and those whose names say that they do not."""
    data: dict[Path, None] = {}
    others = []
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        is_hidden = any(part.startswith((".", "~$", "__")) for part in parts)
        if is_hidden or any(part.endswith(JOURNAL_SUFFIX) for part in parts[:-1]):
            continue
        if path.suffix == JOURNAL_SUFFIX:
            data[path.with_suffix("")] = None
        elif path.exists() and not path.is_file():
            continue  # a link that leads nowhere stays, so that its failure is told
        elif path.suffix.lower() in _NOT_DATA.split() or path.stem.lower() == "readme":
            others.append(path)
        else:
            data[path] = None
    return list(data), others


def _test_of(path: Path) -> tuple[Path, tuple[str, ...]]:
    name = words(Path(path.name.removesuffix(".gz")).stem).split()
    return path.parent, tuple(word for word in name if word not in _KIND_WORDS.split())


def pair_peaks(loops: Sequence[Path], peaks: Sequence[Path]) -> dict[Path, Path]:
    """Each file of loops with its peak table, where just these two share a folder and a name.

    Words such as "cycles" and "peak" do not count: A_Cycles_7.csv goes with A_PeakStress_7.csv.
    """
    groups: dict[object, tuple[list[Path], list[Path]]] = defaultdict(lambda: ([], []))
    for side, paths in enumerate((loops, peaks)):
        for path in paths:
            groups[_test_of(path)][side].append(path)
    return {one[0]: other[0] for one, other in groups.values() if len(one) == len(other) == 1}
