"""Heat from steam and water flows, with enthalpies from IAPWS-IF97."""

from decimal import Decimal

from calculators.annual import Annual
from calculators.arithmetic import UNKNOWN, pretty, rounded
from calculators.derivation import cited
from calculators.figure import OPERATIONS, Figure, Label, apply, total, unknown
from calculators.finding import REVISE_ANY, Rule
from calculators.time_model.classify_expressions import AMOUNT

STEAM_STATE = Rule(
    "steam-state",
    "blocks",
    "At the recorded pressure and temperature, the steam would be water, or the water steam.",
    "IAPWS-IF97",
    "Revise the one that is wrong. Pressure is absolute unless it is in barg.",
    REVISE_ANY,
)

_SATURATION_TOLERANCE = 2.0
"""Steam this many degrees under its boiling point is read as saturated, within instrument error."""
_CRITICAL_MPA = 22.064
_CRITICAL_CELSIUS = "373.946"


def _enthalpy(p: Decimal, T: Decimal, *, steam: bool) -> Decimal:
    """Look up an enthalpy in kJ/kg. The steam tables work in binary floats, so their answer is
    rounded to 3 places."""
    import seuif97

    pressure, temperature = float(p), float(T)
    h = seuif97.pt2h(pressure, temperature)
    if h > 0 and pressure < _CRITICAL_MPA:
        above_boiling = temperature - seuif97.px2t(pressure, 1)
        if steam and above_boiling <= 0:
            if above_boiling < -_SATURATION_TOLERANCE:
                return UNKNOWN
            h = seuif97.px2h(pressure, 1)
        elif not steam and above_boiling >= 0:
            h = seuif97.tx2h(temperature, 0)
    return rounded(Decimal(repr(h)), 3) if h > 0 else UNKNOWN


def _of_either_phase(p: Decimal, T: Decimal) -> Decimal:
    """Look up the enthalpy of steam or water. It is unknown just under the boiling point, where
    a reading could be of either."""
    import seuif97

    steam = _enthalpy(p, T, steam=True)
    if steam.is_nan():
        return _enthalpy(p, T, steam=False)
    is_doubtful = float(p) < _CRITICAL_MPA and float(T) <= seuif97.px2t(float(p), 1)
    return UNKNOWN if is_doubtful else steam


OPERATIONS["h"] = _of_either_phase
OPERATIONS["h_steam"] = lambda p, T: _enthalpy(p, T, steam=True)
OPERATIONS["h_water"] = lambda p, T: _enthalpy(p, T, steam=False)


def _no_such_state(op: str, p: Figure, T: Figure) -> Figure:
    phase = {"h_steam": "steam", "h_water": "water"}.get(op, "steam or water")
    message = f"There is no {phase} at {pretty(p.value)} MPa and {pretty(T.value)} °C."
    return unknown(STEAM_STATE.found(message, cited(p, T)))


def looked_up(op: str, T: Figure, p: Figure) -> Figure:
    """Enthalpy for a formula, in kJ/kg. `op` is "h_steam", "h_water", or "h" for either phase."""
    h = apply(op, p, T)
    if h.known or not (p.known and T.known):
        return h
    if op == "h" and apply("h_steam", p, T).known:
        message = (
            f"{pretty(T.value)} °C is just under the boiling point at {pretty(p.value)} MPa, so it "
            "could be steam or water. Say which, with steam_enthalpy or water_enthalpy."
        )
        return unknown(STEAM_STATE.found(message, cited(p, T)))
    return _no_such_state(op, p, T)


def tabulated(op: str, p: Figure, T: Figure, year: int) -> Figure:
    h = apply(op, p, T)
    if p.known and T.known and not h.known:
        return _no_such_state(op, p, T)
    return h.named(Label(op, "kJ/kg", "", year, ref="IAPWS-IF97", meaning="Specific enthalpy"))


def enthalpy(op: str, p: Figure, T: Figure, year: int) -> Figure:
    """Look up the enthalpy of steam or of water. It is unknown for the wrong phase.

    Above the critical pressure nothing boils, so the critical temperature separates the phases.
    """
    other_phase = T < _CRITICAL_CELSIUS if op == "h_steam" else T > _CRITICAL_CELSIUS
    if p >= str(_CRITICAL_MPA) and other_phase:
        return _no_such_state(op, p, T)
    return tabulated(op, p, T, year)


def heat_in(y: Annual, flow: str, op: str) -> Figure:
    """GJ carried by one flow, each reading at its own pressure and temperature."""
    if not y.has(flow):
        return y.total(flow)

    def carried(x: Annual) -> Figure:
        batches = x.batches(flow, "t", (f"p_{flow}", ""), (f"T_{flow}", ""))
        return total(mass * enthalpy(op, p, T, x.year) for mass, p, T in batches) / 1000

    return y.input(("heat", flow, op), AMOUNT, carried)
