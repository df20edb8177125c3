"""The simulator against NEML's uniaxial driver, on one material and one tensile-hold waveform.

    python benchmarks/simulator.py [--cycles 20000] [--neml-cycles 10]

Both integrate two Armstrong-Frederick back stresses, Voce hardening and Norton creep. NEML solves
the three-dimensional model under a uniaxial constraint, and the simulator is one-dimensional, so
this compares tools for one job, not like solvers. The simulator's time includes its sensors.
"""

import argparse
import math
import time
from typing import Any

import numpy as np
from neml import creep, drivers, elasticity, hardening, models, ri_flow, surfaces

from srplab.sim import simulate
from srplab.sim.machine import Machine

MODULUS, YIELD_STRESS = 150_000.0, 100.0  # MPa
KINEMATIC, ISOTROPIC = [(50.0, 1000.0), (110.0, 200.0)], (25.0, 40.0)  # saturation in MPa, rate
CREEP_RATE, CREEP_STRESS, CREEP_EXPONENT = 1e-5, 200.0, 7.0
STRAIN_RANGE, STRAIN_RATE, HOLD_S = 0.01, 1e-3, 60.0
NEML_RAMP_STEPS, NEML_HOLD_STEPS = 100, 100  # about as many as the simulator chooses
REPEATS = 3


def config(cycles: int) -> dict[str, Any]:
    def term(saturation: float, rate: float) -> dict[str, Any]:
        return {"saturation": f"{saturation} MPa", "rate": rate}

    return {
        "cycles": cycles,
        "material": {
            "reference_temperature": "650 degC",
            "modulus": f"{MODULUS} MPa",
            "yield_stress": f"{YIELD_STRESS} MPa",
            "kinematic": [term(*pair) for pair in KINEMATIC],
            "isotropic": term(*ISOTROPIC),
            "creep": {
                "rate": f"{CREEP_RATE} 1/s",
                "stress": f"{CREEP_STRESS} MPa",
                "exponent": CREEP_EXPONENT,
            },
        },
        "waveform": {
            "strain_range": STRAIN_RANGE,
            "strain_rate": f"{STRAIN_RATE} 1/s",
            "tension": {"hold": f"{HOLD_S} s"},
        },
    }


def neml_model() -> Any:
    elastic = elasticity.IsotropicLinearElasticModel(MODULUS, "youngs", 0.3, "poissons")
    chaboche = hardening.Chaboche(
        hardening.VoceIsotropicHardeningRule(YIELD_STRESS, *ISOTROPIC),
        [saturation * rate for saturation, rate in KINEMATIC],
        [hardening.ConstantGamma(rate) for _, rate in KINEMATIC],
        [0.0] * len(KINEMATIC),  # no static recovery...
        [1.0] * len(KINEMATIC),  # ...so its exponent is idle
    )
    flow = ri_flow.RateIndependentNonAssociativeHardening(surfaces.IsoKinJ2(), chaboche)
    plastic = models.SmallStrainRateIndependentPlasticity(elastic, flow)
    norton = creep.PowerLawCreep(CREEP_RATE / CREEP_STRESS**CREEP_EXPONENT, CREEP_EXPONENT)
    return models.SmallStrainCreepPlasticity(elastic, plastic, creep.J2CreepModel(norton))


def time_neml(cycles: int) -> tuple[float, int, float]:
    """Seconds, steps, and the last cycle's stress range."""
    model, start = neml_model(), time.process_time()
    result = drivers.strain_cyclic(
        model,
        STRAIN_RANGE / 2,
        -1.0,
        STRAIN_RATE,
        cycles,
        nsteps=NEML_RAMP_STEPS,
        hold_time=[HOLD_S, 0.0],
        n_hold=NEML_HOLD_STEPS,
    )
    seconds = time.process_time() - start
    if len(result["cycles"]) != cycles:
        raise SystemExit("NEML stopped before its last cycle")
    last = result["stress"][-(2 * NEML_RAMP_STEPS + NEML_HOLD_STEPS) :]
    return seconds, len(result["stress"]) - 1, float(np.ptp(last))


def time_simulator(cycles: int) -> tuple[float, int]:
    """Seconds to deliver every measured sample, and the integration steps behind them."""
    simulation, start = simulate(config(cycles)), time.process_time()
    for _ in simulation.source.items():
        pass
    seconds = time.process_time() - start
    batches = Machine(simulation.config, math.inf, "the benchmark").run()
    return seconds, sum(len(batch.knots) for batch in batches)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cycles", type=int, default=20_000)
    parser.add_argument("--neml-cycles", type=int, default=10)
    size = parser.parse_args()
    truth = simulate(config(size.neml_cycles + 1)).truth  # compiles, too
    own_range = truth["max_stress_mpa"][-1] - truth["min_stress_mpa"][-2]
    runs = [(time_neml(size.neml_cycles), time_simulator(size.cycles)) for _ in range(REPEATS)]
    (neml_s, neml_steps, neml_range), (own_s, own_steps) = map(min, zip(*runs, strict=True))
    for name, seconds, steps, cycles, stress_range in (
        ("NEML", neml_s, neml_steps, size.neml_cycles, neml_range),
        ("srplab", own_s, own_steps, size.cycles, own_range),
    ):
        print(
            f"{name:7}{steps / seconds:11,.0f} steps/s{cycles / seconds:10,.1f} cycles/s"
            f"   stress range after {size.neml_cycles} cycles {stress_range:.1f} MPa"
        )
    by_steps = (own_steps / own_s) / (neml_steps / neml_s)
    by_cycles = (size.cycles / own_s) / (size.neml_cycles / neml_s)
    print(f"ratio  {by_steps:11,.0f} by steps{by_cycles:9,.0f} by cycles (best of {REPEATS})")


if __name__ == "__main__":
    main()
