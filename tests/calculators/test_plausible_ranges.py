from decimal import Decimal

import pytest

from calculators import catalogue, registry, units

PARAMETERS = [p for m in registry.methodologies() for p in m.parameters]
LEVELS = {p.name: p for p in PARAMETERS if p.kind == "level"}


def test_every_level_has_a_range_with_a_source_on_each_basis_and_for_each_kind_of_fuel():
    for level in (p for p in PARAMETERS if p.kind == "level"):
        for unit in level.units:
            for kind in ("fossil", "rdf", "biomass", "plantation", "charcoal", "biogas"):
                usual = level.plausible_range(unit, kind)
                assert usual and usual.source, (level.name, unit, kind)


def test_a_catalogue_value_is_plausible_and_a_thousand_times_more_or_less_is_not():
    for entry in catalogue.entries():
        if (level := LEVELS.get(entry.parameter)) and (value := Decimal(entry.value)):
            found = units.conversion(entry.unit, level.units)
            value = value * found.factor.numerator / found.factor.denominator
            usual = level.plausible_range(found.unit, "fossil", "coal")
            assert usual.holds(value), entry
            assert not usual.holds(value * 1000) and not usual.holds(value / 1000), entry


@pytest.mark.parametrize(
    ("name", "kind", "NCV", "density"),
    [
        ("diesel", "fossil", "36", "0.84"),
        ("gas-oil", "fossil", "36", "0.84"),
        ("gasoline", "fossil", "32", "0.74"),
        ("natural-gas", "fossil", "0.036", "0.00075"),
        ("Erdgas", "fossil", "0.036", "0.00075"),
        ("LPG", "fossil", "25", "0.54"),
        ("digester", "biogas", "0.021", "0.0012"),
        ("bagasse", "biomass", "1.1", "0.15"),
    ],
)
def test_a_cubic_metre_of_gas_is_told_from_one_of_oil(name, kind, NCV, density):
    for level, unit, value in (("NCV", "GJ/m3", NCV), ("density", "t/m3", density)):
        usual, value = LEVELS[level].plausible_range(unit, kind, name), Decimal(value)
        assert usual.holds(value)
        assert not usual.holds(value * 1000) and not usual.holds(value / 1000)


def test_what_a_total_names_is_a_parameter_of_its_own_methodology():
    for m in registry.methodologies():
        assert any(p.output for p in m.parameters)
        named = {name for p in m.parameters for name in (p.capacity, p.part_of, p.clears)}
        assert named - {""} <= set(m.by_name)
