"""The choices that a user may make in a study, each with its default."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from srplab.core.errors import SrplabError
from srplab.core.units import STRAIN, Quantity, magnitude

HOLD_TIME, HALF_CYCLE, STEP_STRESS, RAPID_CYCLING = METHODS = (
    "hold-time",
    "half-cycle",
    "step-stress",
    "rapid-cycling",
)
UNDETERMINED = "undetermined"
CRITERIA = ("stress", "ratio")


@dataclass(frozen=True)
class Settings:
    method: str | None = None
    """None lets the record choose."""
    cycle: int | None = None
    """The loop to split, in place of the ordinary one nearest half life."""
    probes: tuple[int, ...] = ()
    """Cycles to take as probes, beside those found from the signal."""
    creep_free_rate: float = 5e-4
    """1/s: a ramp at least this fast is taken to cause no creep."""
    transient_share: float = 0.0
    """Of the transient creep in a step-stress pause: how much counts as creep."""
    criterion: str = "stress"
    failure_drop: float | None = None
    """A share. None is 0.5 of the peak stress, or 0.2 of the ratio of the peaks."""

    def __post_init__(self) -> None:
        if self.method is not None and self.method not in METHODS:
            raise SrplabError(f"--method: '{self.method}' is not one of {', '.join(METHODS)}")
        if self.criterion not in CRITERIA:
            raise SrplabError(f"--criterion: '{self.criterion}' is not {' or '.join(CRITERIA)}")
        if not self.creep_free_rate > 0:
            raise SrplabError("--creep-free-rate must be above zero")
        if not 0 <= self.transient_share <= 1:
            raise SrplabError("--transient-share must be from 0 to 1, as in 0.1")
        if self.failure_drop is not None and not 0 < self.failure_drop < 1:
            raise SrplabError('--failure-drop must be between 0 and 100 %, as in "25 %"')

    def is_slow(self, rate: float) -> bool:
        # A ramp programmed at just the creep-free rate is measured a little to either side.
        return rate < 0.97 * self.creep_free_rate


def settings_from(
    *,
    method: str | None = None,
    cycle: int | None = None,
    probes: Iterable[int] = (),
    creep_free_rate: Quantity | None = None,
    transient_share: Quantity | None = None,
    criterion: str = "stress",
    failure_drop: Quantity | None = None,
) -> Settings:
    """Settings as users write them. A bare drop above 1 can only be a percentage."""
    given = {}
    if creep_free_rate is not None:
        # Strain has no unit, so a bare rate can only be meant as per second.
        bare = re.fullmatch(r"[\d.eE+\- ]+", str(creep_free_rate))
        rate = f"{creep_free_rate} /s" if bare else creep_free_rate
        given["creep_free_rate"] = magnitude(rate, "1/s", "--creep-free-rate")
    if transient_share is not None:
        given["transient_share"] = magnitude(transient_share, STRAIN, "--transient-share")
    if failure_drop is not None:
        drop = magnitude(failure_drop, STRAIN, "--failure-drop")
        given["failure_drop"] = drop / 100 if drop > 1 and "%" not in str(failure_drop) else drop
    return Settings(method, cycle, tuple(probes), criterion=criterion, **given)
