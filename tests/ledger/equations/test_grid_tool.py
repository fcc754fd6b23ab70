"""`grid_emission_factor()` brings TOOL07's rules to a methodology file. All data is invented."""

from calculators.derivation import nodes
from ledger.api import import_grid
from tests.calculators import test_grid as grid
from tests.ledger.equations.projects import file_of, total, under

WIND = file_of(total("EG", "MWh"), BE="EG * grid_emission_factor()")
COMBINED = {"grid_factor": "combined", "om_method": "simple", "grid_vintage": "ex-post"}


def wind_farm(**choices):
    readings = {"EG@2020": "100 MWh", "EG@2021": "100 MWh"}
    values = {"w_OM": "0.75 1", "EF_grid": "0.8 tCO2/MWh"}
    plant = under(WIND, readings, values, COMBINED | choices, start="2020-01-01")
    import_grid(plant, grid.file([*grid.MIX, *(r.replace("2020", "2021", 1) for r in grid.MIX)]))
    return plant


def documents_cited(plant):
    figures = nodes(plant.year(2020).result.reduction.ER)
    return {each.label.ref.split()[0] for each in figures if each.label and each.label.ref} - {
        "the"
    }


def test_a_calculated_factor_asks_whose_build_margin_it_takes():
    assert wind_farm().year(2020).asks == {"bm-group"}
    assert wind_farm(bm_group="annex").year(2020).asks == set()
    assert wind_farm(grid_factor="published").year(2020).asks == set()


def test_the_factor_cites_the_document_that_it_follows():
    assert documents_cited(wind_farm(bm_group="tool07")) == {"TOOL07"}
    assert documents_cited(wind_farm(bm_group="annex")) == {"AM0013"}
    assert documents_cited(wind_farm(grid_factor="published")) == set()


def test_the_weights_cannot_change_inside_a_crediting_period():
    plant = wind_farm(bm_group="annex")
    plant.value("w_OM", "1", "1", "Changed", from_year=2021)
    assert "grid-weights" in plant.year(2021).blocking
