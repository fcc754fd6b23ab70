"""Gas volumes at normal conditions: 0 °C and one atmosphere."""

from calculators.annual import Annual, equation
from calculators.figure import Figure, lift, total
from calculators.time_model.classify_expressions import AMOUNT


def _normalising(p: Figure, T: Figure) -> Figure:
    return p / "0.101325" * "273.15" / (T + "273.15")


def normal_in(y: Annual, name: str, of: str, unit: str) -> Figure:
    """Nm3 in one `unit` of a gas flow, on the year's average."""
    if unit == "Nm3":
        return lift(1)
    return _normalising(y.level("p_gas", name), y.level("T_gas", name))


@equation("ideal gas law", "Nm3")
def normalised(y: Annual, name: str) -> Figure:
    """Volume metered in m3, each reading corrected by its own pressure and temperature."""

    def corrected(x: Annual) -> Figure:
        levels = ("p_gas", name), ("T_gas", name)
        batches = x.batches(name, "m3", *levels) if "m3" in x.amounts(name) else []
        return total(volume * _normalising(p, T) for volume, p, T in batches)

    return y.input(("normalised", name), AMOUNT, corrected)


def normal_volume(y: Annual, name: str) -> Figure:
    amounts = y.amounts(name)
    if "m3" not in amounts:
        return y.total(name)
    return total(normalised(y, name) if unit == "m3" else part for unit, part in amounts.items())
