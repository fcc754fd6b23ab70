"""Known readings in many layouts: an import gives them, or a refusal whose remedy works."""

import os
import random
import re
import tomllib
from datetime import UTC, datetime

import pytest

from ledger.api import InputError, Options
from ledger.importing.readings.maps import map_of
from ledger.importing.readings.pending.comparison import drop_repeats
from ledger.importing.readings.read_files import read_files
from tests.ledger.importing.logs import STRAW, Log, chosen, drafted
from tests.ledger.importing.readings.layouts import Layout

SEEDS = range(60 if os.environ.get("HYPOTHESIS_PROFILE") == "fuzz" else 3)
FILES_A_SEED = 30


def readings(state, file, text, **options):
    found = read_files(state, [file], map_of(tomllib.loads(text), "map"), Options(**options))
    drop_repeats(found)
    found.problems.refuse()

    def time(instant):
        return datetime.fromtimestamp(instant, UTC).replace(tzinfo=None)

    return [
        (time(each.starts[row]), time(each.ends[row]), each.value(row), each.tag(row).unit)
        for each in found.series.values()
        for row in range(len(each))
    ]


def with_remedies(state, layout, file, text):
    """Do as each refusal says, as a user who knows the file would."""
    skip, keep = set(), set()
    for _ in range(4):
        try:
            return readings(state, file, text, skip=skip, keep=keep)
        except InputError as error:
            message = str(error)
        if 'left "?"' in message:
            text = chosen(text, **layout.answers)
        elif lines := set(map(int, re.findall(r"give --skip ([0-9]+)", message))):
            skip, keep = skip | (lines & layout.totals), keep | (lines - layout.totals)
        else:
            break
    raise AssertionError(f"The refusal has no remedy that works: {message}\n{text}\n{layout.rows}")


@pytest.mark.parametrize("by", ["hand", "draft"])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_import_gives_the_known_readings(seed, by):
    chance, state = random.Random(f"{seed} {by}"), Log().plant.state()
    for _ in range(FILES_A_SEED):
        layout = Layout(chance)
        file = layout.save("log")
        text = layout.map() if by == "hand" else drafted(file, **STRAW)
        assert layout.is_right(with_remedies(state, layout, file, text)), (text, layout.rows)
