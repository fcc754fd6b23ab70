"""For each built-in methodology and shipped file: an invented plant, and its equations by day.

The equations follow docs/methodologies and the shipped files. Each class names its terms that
cannot be negative, and the levels with which every day's ER moves the same way.
"""

from fractions import Fraction
from pathlib import Path

from tests.ledger.laws.reference import Daily, add, mean, ratio

SHIPPED = Path(__file__).parents[3] / "calculators" / "formulas" / "shipped"

# Every factor that needs an uncertainty is recorded with 20 %.
LOWERED, RAISED = Fraction("0.94"), Fraction("1.06")


def fossil_fuel(g, name):
    g.timeline.fuels[name] = {"kind": "fossil"}
    g.value(f"NCV:{name}", "GJ/t", 25, 30, 0.2)
    g.value(f"EF_CO2:{name}", "tCO2/GJ", 0.08, 0.1)


def biomass_fuel(g, name, baseline, low, high):
    g.timeline.fuels[name] = {"kind": "biomass", "baseline": baseline, "moisture": "deduct"}
    g.monthly(f"BF:{name}", "t", low, high)
    g.level(f"moisture:{name}", "1", 0.1, 0.3, f"BF:{name}")
    g.second_level(f"NCV:{name}", "GJ/t", 14, 18, f"BF:{name}")


def grid(g):
    g.option("grid_factor", "published", chance=0)
    g.value("EF_grid", "tCO2/MWh", 0.5, 1, 0.8)


def fossil_CO2(y, total, fuel):
    return y.total(f"{total}:{fuel}") * y.level(f"NCV:{fuel}") * y.level(f"EF_CO2:{fuel}")


def energy(y, fuel):
    return y.total(f"BF:{fuel}") * (1 - y.level(f"moisture:{fuel}")) * y.level(f"NCV:{fuel}")


class BuiltIn:
    def file(self, cap):
        return None


class ACM0006(BuiltIn):
    code = "ACM0006"
    never_negative = ("BE_biomass", "PE_transport", "PE_fossil", "PE_methane", "LE_biomass")
    one_way = ("EF_grid", "EF_leakage", "EF_CO2:coal", "EF_km", "EF_burning:husk")

    def generate(self, g):
        grid(g)
        fossil_fuel(g, "coal")
        biomass_fuel(g, "husk", "B1", 40, 60)
        g.option("scenario", 2, chance=0)
        g.option("heat", "none", chance=0)
        g.option("methane", "included", "excluded")
        g.option("transport", "none", "trips")
        g.monthly("EG", "MWh", 30, 40)
        g.monthly("FC:coal", "t", 0, 2)
        g.monthly("N", "1", 3, 6)
        g.once_a_year("B_L1:husk", "t", 0, 22_000, zeros=False)
        g.once_a_year("B_L2:husk", "t", 0, 9_000, zeros=False)
        g.survey("B_surplus:husk", "t", 20_000, 70_000)
        g.survey("B_grid_plants:husk", "t", 5_000, 25_000)
        g.level("AVD", "km", 40, 120, "N")
        g.value("capacity", "MW", 5, 5, 0)
        g.value("EF_km", "tCO2/km", 0.0008, 0.0012)
        g.value("EF_leakage", "tCO2/GJ", 0.08, 0.11)
        g.value("EF_CH4", "tCH4/GJ", 0.000015, 0.00003)
        g.value("EF_burning:husk", "tCH4/GJ", 0.0002, 0.0003)
        g.value("GWP_CH4", "tCO2e/tCH4", 25, 28)

    def ER(self, y):
        fired, methane = y.total("BF:husk"), y.chosen("methane", "included") * y.level("GWP_CH4")
        BE = y.total("EG") * y.level("EF_grid")
        BE += energy(y, "husk") * y.level("EF_burning:husk") * LOWERED * methane
        PE = y.chosen("transport", "trips") * y.total("N") * y.level("AVD") * y.level("EF_km")
        PE += fossil_CO2(y, "FC", "coal") + energy(y, "husk") * y.level("EF_CH4") * RAISED * methane
        used = max(y.survey("B_grid_plants:husk"), add(y.whole().total("BF:husk")))
        has_surplus = y.survey("B_surplus:husk") >= 2 * used
        cleared = add(y.total("B_L1:husk")) + has_surplus * add(y.total("B_L2:husk"))
        LE = max(0, add(fired) - cleared) * (1 - mean(y.level("moisture:husk"), fired))
        LE *= mean(y.level("NCV:husk"), fired) * mean(y.level("EF_leakage"), fired)
        return add(BE) - add(PE) - LE


class AM0036(BuiltIn):
    code = "AM0036"
    never_negative = ("BE_biomass", "PE_fossil", "PE_electricity", "PE_methane", "LE_biomass")
    one_way = ("EF_grid", "EF_leakage", "EF_CH4", "EF_burning:husk", "EF_CO2:diesel")

    def generate(self, g):
        grid(g)
        fossil_fuel(g, "coal")
        fossil_fuel(g, "diesel")
        biomass_fuel(g, "husk", "B1", 20, 40)
        biomass_fuel(g, "wood", "B4", 2, 10)
        g.option("case", "A", "B", chance=0)
        g.option("methane", "included", "excluded")
        for name in ("transport", "power", "wastewater"):
            g.option(name, "none", chance=0)
        g.history("HG", "GJ", 300, 380)
        g.history("FC:coal", "t", 16, 20)
        if g.timeline.choices["case"][None] == "B":
            for fuel, most in (("husk", 14), ("wood", 4)):
                g.history(f"BF:{fuel}", "t", 1, most)
                for key in {f"moisture:{fuel}", f"NCV:{fuel}"} & set(g.timeline.weights):
                    g.value(
                        key, g.timeline.units[key], *(14, 18) if "NCV" in key else (0.1, 0.3), 0
                    )
        g.monthly("HG", "GJ", 280, 340)
        g.monthly("FC:coal", "t", 2, 6)
        g.monthly("FC_site:diesel", "t", 0, 0.2)
        g.monthly("EC", "MWh", 1, 2, steady=True)
        g.value("eta_FF", "1", 0.8, 0.9)
        g.value("EF_leakage", "tCO2/GJ", 0.08, 0.11)
        g.value("EF_CH4", "tCH4/GJ", 0.000015, 0.00003)
        g.value("EF_burning:husk", "tCH4/GJ", 0.0002, 0.0003)
        g.value("GWP_CH4", "tCO2e/tCH4", 25, 28)

    @staticmethod
    def _biomass_share(y):
        biomass = add(energy(y, "husk") + energy(y, "wood"))
        return ratio(biomass, biomass + add(y.total("FC:coal") * y.level("NCV:coal")))

    def ER(self, y):
        HG, husk, wood = y.total("HG"), energy(y, "husk"), energy(y, "wood")
        heat = increase = add(HG) * self._biomass_share(y)
        share, husk_share, diverted, source = 1, 1, add(wood), wood
        per_GJ = mean(y.level("EF_CO2:coal") / y.level("eta_FF"), HG)
        if y.timeline.choices["case"][None] == "B":
            history = y.history()
            most = max(add(h.total("HG")) * self._biomass_share(h) for h in history) * y.due_share
            increase = heat - max(most, max(map(self._biomass_share, history)) * add(HG))
            share = ratio(max(0, increase), heat)

            def rise(y, fuel):
                highest = max(add(energy(h, fuel)) for h in history) * y.due_share
                return max(0, add(energy(y, fuel)) - highest)

            if (part := y.only(y.chosen("methane", "included"))).days:
                husk_share = min(share, ratio(rise(part, "husk"), add(energy(part, "husk"))))
            diverted = min(max(share * add(wood), rise(y, "wood")), share * add(husk + wood))
            source = husk + wood if diverted == share * add(husk + wood) else y.total("BF:wood")
            per_GJ = mean(y.level("EF_CO2:coal"), HG) / mean(y.level("eta_FF"), HG)
        methane = y.chosen("methane", "included") * y.level("GWP_CH4")
        BE = increase * per_GJ
        BE += husk_share * add(husk * y.level("EF_burning:husk") * methane) * LOWERED
        PE = add(fossil_CO2(y, "FC_site", "diesel") + y.total("EC") * y.level("EF_grid"))
        PE += share * add((husk + wood) * y.level("EF_CH4") * methane) * RAISED
        return BE - PE - diverted * mean(y.level("EF_leakage"), source)


class AMS_III_AS(BuiltIn):
    code = "AMS-III.AS"
    never_negative = ("PE_electricity", "PE_fossil", "LE_upstream")
    one_way = ("EF_grid", "TDL")

    def generate(self, g):
        grid(g)
        fossil_fuel(g, "coal")
        size = g.choice((0.2, 1, 1))
        biomass_fuel(g, "husk", "", 120 * size, 160 * size)
        g.timeline.caps = {None: 60_000}
        g.option("switch", "complete", "partial", chance=0)
        is_partial = g.timeline.choices["switch"][None] == "partial"
        g.option("option", *((1, 2) if size < 1 and not is_partial else (2,)))
        g.option("output", "product", chance=0)
        g.option("transport", "none", chance=0)
        g.option("programme", "yes", "no")
        g.history("P", "t", 380 * size, 420 * size)
        g.history("FC:coal", "t", 75 * size, 85 * size)
        g.monthly("P", "t", 380 * size, 480 * size)
        if is_partial:
            g.option("cofired_fuel", "deducted", "netted")
            g.monthly("FC:coal", "t", size, 5 * size)
        g.monthly("EC", "MWh", 2, 5, steady=True)
        g.monthly("LE_upstream_project", "tCO2e", 0, 4)
        g.once_a_year("LE_upstream_baseline", "tCO2e", 300, 900)
        g.value("TDL", "1", 0.05, 0.2)
        g.value("distance", "km", 50, 50, 0)

    def ER(self, y):
        def coal_energy(y):
            return y.total("FC:coal") * y.level("NCV:coal")

        history, P, coal = y.history(), y.total("P"), fossil_CO2(y, "FC", "coal")
        CO2 = sum(add(fossil_CO2(h, "FC", "coal")) for h in history)
        factor = CO2 / sum(add(coal_energy(h)) for h in history)
        if any(coal):
            factor = min(factor, add(coal) / add(coal_energy(y)))
        least = min(add(coal_energy(h)) / add(h.total("P")) for h in history)
        penalty = energy(y, "husk") + coal_energy(y) - P * least
        BE = y.chosen("option", 2) * (energy(y, "husk") - penalty) * factor
        BE += y.chosen("option", 1) * P * (CO2 / sum(add(h.total("P")) for h in history))
        PE = y.total("EC") * y.level("EF_grid") * (1 + y.level("TDL"))
        if any(coal):
            PE += coal * y.chosen("cofired_fuel", "deducted")
        upstream = y.total("LE_upstream_project") - y.total("LE_upstream_baseline")
        LE = max(0, add(upstream * y.chosen("programme", "yes")))
        return min(add(BE) - add(PE) - LE, y.cap())


class AM0013(BuiltIn):
    code = "AM0013"
    never_negative = (
        "BE_lagoon",
        "PE_lagoon",
        "PE_digester",
        "PE_fossil",
        "PE_fugitive",
        "PE_stack",
    )
    one_way = ("Bo", "leakage_rate", "EF_CO2:diesel")

    def generate(self, g):
        grid(g)
        fossil_fuel(g, "diesel")
        g.option("electricity", "exported", "none")
        g.option("heat_fuel", "none", chance=0)
        g.monthly("V_in", "m3", 450, 550)
        g.monthly("V_out", "m3", 430, 450)
        g.monthly("BG_outlet", "Nm3", 5400, 6200)
        g.monthly("BG_engine", "Nm3", 4000, 5000)
        g.monthly("BG_heater", "Nm3", 0, 0)
        g.monthly("BG_flare", "Nm3", 900, 1500)
        g.monthly("SG_engine", "Nm3", 30_000, 40_000)
        g.monthly("SG_heater", "Nm3", 0, 0)
        g.monthly("EG", "MWh", 7, 9)
        g.monthly("EC", "MWh", 0.3, 0.6, steady=True)
        g.monthly("FC_site:diesel", "t", 0.1, 0.35)
        g.level("COD_in", "mg/L", 25_000, 50_000, "V_in")
        g.level("COD_out", "mg/L", 3_000, 6_000, "V_out")
        g.level("w_CH4_engine", "1", 0.0003, 0.0012, "SG_engine")
        g.second_level("w_CH4", "1", 0.55, 0.65, "BG_outlet")
        g.value("Bo", "tCH4/tCOD", 0.18, 0.21)
        g.value("MCF", "1", 0.7, 0.9)
        g.value("leakage_rate", "1", 0.15, 0.2)
        g.value("rho_CH4", "tCH4/Nm3", 0.000716, 0.000716, 0)
        g.value("capacity", "MW", 2, 2, 0)
        g.value("GWP_CH4", "tCO2e/tCH4", 25, 28)

    def ER(self, y):
        GWP, rho, w = y.level("GWP_CH4"), y.level("rho_CH4"), y.level("w_CH4")
        lagoon = y.level("Bo") * y.level("MCF") * GWP * (LOWERED / 10**6)
        outlet, engine = y.total("BG_outlet"), y.total("BG_engine")
        ex_ante = add(
            (y.total("V_in") * y.level("COD_in") - y.total("V_out") * y.level("COD_out")) * lagoon
            - outlet * w * rho * GWP * y.level("leakage_rate")
            - y.total("EC") * y.level("EF_grid")
        )
        lost = max(0, add(outlet - engine - y.total("BG_flare")))
        stack = add(y.total("SG_engine") * y.level("w_CH4_engine") * rho * GWP)
        fugitive = lost * mean(w, outlet) * mean(rho, outlet) * mean(GWP, outlet)
        minor = add(fossil_CO2(y, "FC_site", "diesel")), fugitive, stack
        ex_post = add(engine * w * rho * GWP) - stack
        power = add(y.chosen("electricity", "exported") * y.total("EG") * y.level("EF_grid"))
        threshold = (min(ex_ante - sum(minor), ex_post) + power) / 100
        return min(ex_ante - sum(each for each in minor if each > threshold), ex_post) + power


class GridRenewable:
    code = "GRID-RENEWABLE"
    never_negative = ("PE_fossil", "PE_reservoir", "PE_steam")
    one_way = ("EF_reservoir", "flooded_area", "w_CO2_steam", "EF_CO2:diesel")

    def file(self, cap):
        return (SHIPPED / "grid-renewable.toml").read_text()

    def generate(self, g):
        grid(g)
        fossil_fuel(g, "diesel")
        g.option("plant", "reservoir", "reservoir", "geothermal", "hydro")
        g.option("scale", "large", chance=0)
        g.rename("EG_import", "EG_bought")
        g.monthly("EG_export", "MWh", 80, 100)
        g.monthly("EG_gross", "MWh", 100, 110)
        g.monthly("EG_import", "MWh", 1, 12, steady=True)
        g.monthly("steam", "t", 500, 700)
        g.monthly("FC:diesel", "t", 0, 0.2, steady=True)
        g.level("w_CO2_steam", "1", 0.005, 0.03, "steam")
        g.level("w_CH4_steam", "1", 0.0001, 0.0005, "steam")
        g.value("capacity", "MW", 16, 24)
        g.value("flooded_area", "km2", 1.5, 3)
        g.value("EF_reservoir", "tCO2e/MWh", 0.08, 0.1)
        g.value("GWP_CH4", "tCO2e/tCH4", 25, 28)

    def ER(self, y):
        is_wide = Daily(each <= 10 for each in y.level("capacity") / y.level("flooded_area"))
        reservoir = y.total("EG_gross") * y.level("EF_reservoir") * is_wide
        gases = y.level("w_CO2_steam") + y.level("w_CH4_steam") * y.level("GWP_CH4")
        return add(
            (y.total("EG_export") - y.total("EG_import")) * y.level("EF_grid")
            - fossil_CO2(y, "FC", "diesel")
            - y.chosen("plant", "reservoir") * reservoir
            - y.chosen("plant", "geothermal") * y.total("steam") * gases
        )


class AMS_III_D:
    code = "AMS-III.D"
    never_negative = ("MD", "PE_PL", "PE_flare", "PE_power", "LE_storage")
    one_way = ("MCF_Bl:lagoon", "B0:pigs", "eta_flare", "EF_grid", "F_digestate", "leakage_rate")

    def file(self, cap):
        return (SHIPPED / "ams-iii-d.toml").read_text().replace("60_000", str(cap))

    def generate(self, g):
        grid(g)
        g.cap(35_000, 60_000)
        g.rename("BG_energy", "BG_engine")
        fixed = {"baseline": "animals", "population": "counted", "volatile_solids": "published"}
        fixed |= {"stages": "single", "gas_volume": "reference", "gas_use": "metered"}
        for name, option in (
            fixed | dict.fromkeys(("storage", "transport", "composting"), "none")
        ).items():
            g.option(name, option, chance=0)
        g.option("leaks", "potential", "digester")
        g.option("electricity", "metered", "rated", "default")
        g.option("digestate", "aerobic", "default")
        g.monthly("nd", "day", 0.9, 1, steady=True)
        g.monthly("BG_energy", "m3", 9_000, 14_000)
        g.monthly("BG_flare", "m3", 2_000, 4_000)
        g.monthly("BG_unlit", "m3", 0, 300)
        g.monthly("EC", "MWh", 1, 3, steady=True)
        g.level("N:pigs", "head", 60_000, 110_000, "nd")
        g.second_level("f_CH4", "1", 0.55, 0.65, "BG_energy")
        g.value("B0:pigs", "m3/kg", 0.35, 0.48)
        g.value("VS_default:pigs", "kg/head/day", 0.27, 0.33)
        g.value("MCF_Bl:lagoon", "1", 0.7, 0.8)
        g.value("MS_Bl:lagoon", "1", 1, 1, 0)
        g.value("MS:tank", "1", 1, 1, 0)
        g.value("eta_flare", "1", 0.5, 0.9)
        g.value("leakage_rate", "1", 0.03, 0.1)
        g.value("TDL", "1", 0.05, 0.2)
        g.value("F_EC", "MWh/tCH4", 0.5, 1.5)
        g.value("rated_load", "MW", 0.1, 0.2)
        g.value("F_digestate", "1", 0.05, 0.2)
        g.value("GWP_CH4", "tCO2e/tCH4", 25, 28)

    def ER(self, y):
        GWP, density = y.level("GWP_CH4"), Fraction("0.00067")
        solids = y.level("N:pigs") * y.level("VS_default:pigs") * y.total("nd")
        potential = solids * y.level("B0:pigs") * GWP * density
        BE = potential * y.level("MCF_Bl:lagoon") * Fraction("0.94")
        per_m3 = y.level("f_CH4") * density
        flared, used = y.total("BG_flare") * per_m3, y.total("BG_energy") * per_m3
        # TOOL06 takes no more than the gas flared as unlit, which is a yearly rule.
        unlit = y.total("BG_unlit")
        unlit *= ratio(min(add(flared), add(unlit * per_m3)), add(unlit))
        burned = (flared - unlit) * y.level("eta_flare")
        made = flared + used
        leaks = y.chosen("leaks", "potential") * potential / 10
        leaks += y.chosen("leaks", "digester") * made * y.level("leakage_rate") * GWP
        drawn = y.chosen("electricity", "metered") * y.total("EC") * (1 + y.level("TDL"))
        drawn += y.chosen("electricity", "rated") * y.level("rated_load") * Fraction("26.4")
        power = drawn * y.level("EF_grid")
        power += y.chosen("electricity", "default") * made * y.level("F_EC") * Fraction("1.3")
        LE = y.chosen("digestate", "default") * made * y.level("F_digestate") * GWP
        modelled = add(BE - leaks - (flared - burned) * GWP - power - LE)
        return min(modelled, add((burned + used) * GWP - power - LE), y.cap())


METHODOLOGIES = (ACM0006(), AM0036(), AMS_III_AS(), AM0013(), GridRenewable(), AMS_III_D())
