"""Record high-temperature fatigue tests, partition their loops and fit creep-fatigue life models.

The names in `__all__` are the public API. They load on first use, so that the command starts fast.
"""

import importlib
import sys
import types
from typing import TYPE_CHECKING, Any

from srplab.core.errors import SrplabError, SrplabWarning
from srplab.core.version import VERSION as __version__

if TYPE_CHECKING:
    from srplab.api import Recording, cycles, partition, plan, read, report
    from srplab.life import (
        compare,
        estimate,
        fit,
        load_model,
        mission,
        predict,
        published_table,
        two_stage,
    )

__all__ = [
    "Recording",
    "SrplabError",
    "SrplabWarning",
    "__version__",
    "compare",
    "cycles",
    "estimate",
    "fit",
    "load_model",
    "mission",
    "partition",
    "plan",
    "predict",
    "published_table",
    "read",
    "report",
    "two_stage",
]
_IN_API = ("Recording", "cycles", "plan", "read", "report")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'srplab' has no attribute '{name}'")
    return getattr(
        importlib.import_module("srplab.api" if name in _IN_API else "srplab.life"), name
    )


def __dir__() -> list[str]:
    return __all__


class _PackageAndFunction(types.ModuleType):
    """`srplab.partition` names both the subpackage and the function, so the package is callable."""

    @property
    def __wrapped__(self) -> Any:  # gives `inspect.signature` the function's own
        return importlib.import_module("srplab.api").partition

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*arguments, **keywords)


importlib.import_module("srplab.partition")
sys.modules["srplab.partition"].__class__ = _PackageAndFunction
