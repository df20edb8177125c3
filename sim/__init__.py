"""A simulated rig with known truth. It never uses the partition or life code that it checks."""

from srplab.sim.config import SimConfig, load_config
from srplab.sim.library import shipped
from srplab.sim.simulation import Simulation, simulate
from srplab.sim.truth import Outcome, Truth

__all__ = ["Outcome", "SimConfig", "Simulation", "Truth", "load_config", "shipped", "simulate"]
