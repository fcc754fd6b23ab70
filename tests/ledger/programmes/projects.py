"""Small invented projects with stocks and components."""

from tests.ledger.equations.projects import entry, equation, file_of, level, total, under

BY_AGE = "sum(age_group, stoves * usage) * saving * year_share"


def stock(name="stoves", unit="1", **more):
    return entry("parameters", name=name, kind="stock", unit=unit, **more)


def stoves(readings, BE="stoves * saving * year_share", *tables, values=(), **keys):
    """Crediting starts in 2021. A stove saves 2 t a year."""
    file = file_of(stock(**keys), level("saving", "tCO2e"), *tables, BE=BE)
    return under(file, readings, {"saving": "2 tCO2e"} | dict(values))


def sites(readings, *tables, BE="sum(component, EG)", PE="sum(component, diesel)", **components):
    """Each component is given by its first day, or by the arguments of `component`."""
    own = (total(name, "tCO2e", of="component") for name in ("EG", "diesel"))
    plant = under(file_of(*own, *tables, BE=BE, PE=PE))
    for name, dates in components.items():
        plant.component(name, *([dates] if isinstance(dates, str) else dates))
    plant.add(readings)
    return plant


def with_an_undeclared_component():
    plant = sites({f"{name}:{of}@2021": "1 tCO2e" for name in ("EG", "diesel") for of in "ab"})
    plant.component("a", "2021-01-01")
    return plant


def decaying(BE, **more):
    """One site that ends in June."""
    readings = {f"{name}:a@2021-01/2021-06": "100 tCO2e" for name in ("EG", "diesel")}
    return sites(readings, BE=BE, a=("2021-01-01", "2021-06-30"), **more)


def running_count(readings, BE="years(installed) * saving * year_share", *tables):
    """Stoves counted without a stock. Each saves 2 t a year."""
    installed = total("installed", "1", frequency="each sale")
    file = file_of(installed, level("saving", "tCO2e"), *tables, BE=BE)
    return under(file, readings, {"saving": "2 tCO2e"})


def programme_file(BE, *tables):
    return file_of(
        stock(of="component", lifetime=3),
        level("usage", "1", of="age_group"),
        level("saving", "tCO2e"),
        total("diesel", "tCO2e", of="component"),
        total("office", "tCO2e"),
        *tables,
        BE=BE,
        PE="sum(component, diesel) + office",
    )


SPELLINGS = {
    "by component": (f"sum(component, {BY_AGE})",),
    "a sum of levels": ("sum(age_group, sum(component, stoves) * usage) * saving * year_share",),
    "named equations": (
        "sum(component, sum(age_group, counted * usage) * yearly)",
        equation("counted", "stoves", "1"),
        equation("yearly", "saving * year_share"),
    ),
    "each component by month": ("sum(component, own)", equation("own", BY_AGE, by="month")),
    "all by month": ("every", equation("every", f"sum(component, {BY_AGE})", by="month")),
    "each component by day": ("sum(component, own)", equation("own", BY_AGE, by="day")),
    "all by day": ("every", equation("every", f"sum(component, {BY_AGE})", by="day")),
}
"""Ways to write one baseline."""
