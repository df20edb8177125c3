import numpy as np
import pytest

from srplab.acquisition.convert import blocks
from srplab.core.samples import Block
from srplab.sim import simulate


@pytest.fixture(scope="session")
def measured():
    """All of a source's samples, in the units of the mechanics."""
    return lambda source: Block.join(list(blocks(source)))


@pytest.fixture(scope="session")
def run(measured):
    """Simulate a shipped config with changes and no noise. Gives the samples and the truth."""

    def noiseless(base=None, **changes):
        sensors = {"noise_scale": 0, **changes.pop("sensors", {})}
        simulation = simulate({**({"base": base} if base else {}), "sensors": sensors, **changes})
        return measured(simulation.source), simulation.truth

    return noiseless


@pytest.fixture(scope="session")
def loop():
    """The samples of one true cycle."""

    def of_cycle(samples, truth, cycle):
        row = truth.row(cycle)
        span = [row["start_time_s"], row["start_time_s"] + row["duration_s"]]
        return samples[slice(*np.searchsorted(samples.time, span))]

    return of_cycle
