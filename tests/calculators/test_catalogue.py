from decimal import Decimal

from calculators import catalogue, registry, units


def test_every_default_has_a_unit_that_its_parameter_takes():
    declared = {p.name: p for m in registry.methodologies() for p in m.parameters}
    for entry in catalogue.entries():
        units.parse(entry.unit)
        if entry.parameter in declared:
            declared[entry.parameter].check_value(Decimal(entry.value), entry.unit)
