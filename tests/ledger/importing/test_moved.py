from importlib import import_module

import pytest

from ledger import api
from ledger.importing.moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_name_gives_the_module_itself(old):
    assert import_module(old) is import_module(MOVED[old])


def test_the_functions_are_where_release_1_0_0_had_them():
    from ledger.importing.table import Options

    from ledger.importing.readings import import_readings

    assert (import_readings, Options) == (api.import_readings, api.Options)
