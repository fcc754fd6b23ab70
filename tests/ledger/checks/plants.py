"""Invented plants that are read every month."""

from tests.support import power


def months(name, said, first=1, last=12, year=2020):
    """Monthly readings, in place of the year's one."""
    return {f"{name}@{year}": None} | {
        f"{name}@{year}-{m:02}": said for m in range(first, last + 1)
    }


def husk_year(year=2020, first=1, last=12):
    return (
        months("EG", "1000 MWh", first, last, year)
        | months("BF:straw", "1500 t", first, last, year)
        | {f"B_L1:straw@{year}": f"{1500 * (last - first + 1)} t"}
    )


def husk(data=(), fuels=(), where=(), **choices):
    """2 MW under ACM0006. It earns 800 t a month, less 2.6 t for each tonne of coal."""
    usual = {"capacity": "2 MW", "EF_grid": "0.8 tCO2/MWh"} | husk_year()
    return power(usual | dict(data), fuels, where, **choices)
