import pint
import pytest

from srplab.core import units
from srplab.core.errors import SrplabError

AS_PINT_SPELLS_IT = {"tf": "force_metric_ton", "mil": "thou", "Msi": "Mpsi", "cpm": "1/min"}


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize("target", [target for target in units._UNITS if target != "cycle"])
def test_every_listed_unit_agrees_with_pint(registry, target):
    for unit in units._UNITS[target]:
        expected = registry.Quantity(7.0, AS_PINT_SPELLS_IT.get(unit, unit)).to(target).magnitude
        assert units.magnitude(f"7 {unit}", target) == pytest.approx(expected, rel=1e-12), unit


def test_no_spelling_stands_for_two_units():
    spellings = [
        spelling
        for listed in units._UNITS.values()
        for unit, (_, others) in listed.items()
        for spelling in (unit.lower(), *others.split())
    ]
    assert len(spellings) == len(set(spellings))


def test_a_unit_that_is_not_listed_goes_to_pint():
    assert units.magnitude("2 MN", "N") == 2e6
    assert units.magnitude("3 N/cm^2", "MPa") == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("unit", "target"), [("V", "N"), ("deg", units.STRAIN), ("mm", "s"), ("9**9**9", "N")]
)
def test_a_unit_of_another_kind_is_refused(unit, target):
    with pytest.raises(SrplabError, match="not a unit that converts"):
        units.conversion(unit, target)


def test_a_length_needs_its_unit():
    with pytest.raises(SrplabError, match="--diameter: 6 has no unit"):
        units.positive("6", "mm", "--diameter")
