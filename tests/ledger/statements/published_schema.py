"""Check a statement's JSON against the schema that the docs publish."""

import json
from functools import cache

from jsonschema.validators import validator_for

from tests.support import ROOT


@cache
def _validator():
    schema = json.loads((ROOT / "docs" / "statement.schema.json").read_text())
    kind = validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


def assert_fits_schema(document):
    _validator().validate(document)
