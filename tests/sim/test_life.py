import numpy as np
import pytest

from srplab.sim import simulate, simulate_campaign

NO_SCATTER = {"life": {"scatter": 0}}


def interaction_life(simulation):
    loop, lines = simulation.truth.reference, simulation.config.material.life.lines()
    width = loop["inelastic_strain_range"]
    return 1 / sum(
        loop[part] / width / (width / line["coefficient"]) ** (1 / line["exponent"])
        for part, line in lines.items()
    )


@pytest.mark.parametrize(
    "base", ["fast-triangle", "tension-hold", "compression-dwell", "cyclic-creep", "slow-fast"]
)
def test_life_is_the_interaction_rule_on_the_true_split(base):
    simulation = simulate({"base": base, "cycles": None, "material": NO_SCATTER})
    truth = simulation.truth
    assert truth.cycles_to_failure == pytest.approx(interaction_life(simulation), rel=0.01)
    assert truth.cycles_to_initiation / truth.cycles_to_failure == pytest.approx(0.85, abs=0.01)


def test_the_measured_peak_drops_5_percent_at_initiation_and_half_at_failure(run, loop):
    samples, truth = run("to-failure")
    peaks = np.array([loop(samples, truth, n).stress.max() for n in truth["cycle"]])
    stable = peaks[truth.reference["cycle"]]
    later = truth["cycle"] > 20
    for drop, cycle in ((0.05, truth.cycles_to_initiation), (0.5, truth.cycles_to_failure)):
        assert truth["cycle"][later & (peaks < (1 - drop) * stable)][0] == pytest.approx(
            cycle, abs=1
        )


def test_the_crack_closes_in_compression_and_the_force_ends_at_zero(run):
    samples, truth = run("to-failure")
    assert truth["min_stress_mpa"][-1] == pytest.approx(truth.reference["min_stress_mpa"], rel=0.02)
    assert not samples.stress[-10:].any()


def test_under_a_tensile_dwell_the_peak_stays_and_the_dwell_collapses():
    truth = simulate({"base": "tension-dwell", "cycles": None}).truth
    assert truth["max_stress_mpa"][truth.cycles_to_initiation] == pytest.approx(170)
    assert truth["duration_s"][-1] < 0.02 * truth.reference["duration_s"]


def test_two_stages_sum_their_damage():
    both = simulate({"base": "two-stage", "material": NO_SCATTER})
    second = {"strain_range": "2.4 %"}
    lives = [
        simulate({"base": "two-stage", "material": NO_SCATTER, "stage": None}),
        simulate(
            {"base": "fast-triangle", "material": NO_SCATTER, "cycles": None, "waveform": second}
        ),
    ]
    first_life, second_life = (alone.truth.cycles_to_failure for alone in lives)
    used = 30 / first_life + (both.truth.cycles_to_failure - 30) / second_life
    assert used == pytest.approx(1, abs=0.02)


def test_scatter_is_log_normal_by_seed():
    logs = np.log10([simulate("to-failure", seed).truth.cycles_to_failure for seed in range(60)])
    exact = simulate({"base": "to-failure", "material": NO_SCATTER}).truth.cycles_to_failure
    assert logs.std() == pytest.approx(0.05, rel=0.3)
    assert logs.mean() == pytest.approx(np.log10(exact), abs=0.02)


def test_a_stopped_test_and_one_without_cracking_have_no_life():
    assert simulate("fast-triangle").truth.cycles_to_failure is None
    truth = simulate({"base": "to-failure", "cracking": False, "cycles": 300}).truth
    assert (len(truth), truth.cycles_to_failure, truth.life_factor) == (300, None, None)


def test_the_shipped_campaign_fails_every_specimen_by_its_own_type():
    campaign = simulate_campaign("steel-campaign")
    assert (len(campaign.fit), len(campaign.validation)) == (16, 4)
    for name, simulation in campaign.fit.items():
        loop = simulation.truth.reference
        assert loop[name[:2]] > 0.5 * loop["inelastic_strain_range"]
        assert simulation.source.header.specimen.name == name
    for simulation in (campaign.fit | campaign.validation).values():
        life = interaction_life(simulation) * simulation.truth.life_factor
        # Life is rounded up, and the first loop, which starts at zero strain, is half as wide.
        assert simulation.truth.cycles_to_failure == pytest.approx(life + 1, abs=1 + 0.01 * life)


def test_adding_a_test_to_a_campaign_leaves_the_others_alone():
    def factors(names, seed=None):
        campaign = {"common": {"base": "to-failure"}, "fit": {name: {} for name in names}}
        return [s.truth.life_factor for s in simulate_campaign(campaign, seed).fit.values()]

    first, second = factors("ab")
    assert factors("b") == [second] != [first]
    assert factors("b", seed=1) != [second]
