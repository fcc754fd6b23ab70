"""An invented plant with one statement, and the people who take it through verification."""

from ledger.api import Ledger
from ledger.log.keyring import new_signer
from tests.support import power

MONTHS = [f"2020-{month:02}" for month in range(1, 13)]


def monthly_plant(data=(), through=2020, **how):
    """200 MWh a month at 0.5 t each: ER is 100 t a month, and statement 1 claims 1,200 for 2020."""
    readings = {"EG@2020": None, "BF:straw@2020": "3000 t", "B_L1:straw@2020": "3000 t"}
    readings |= {f"EG@{month}": "200 MWh" for month in MONTHS}
    plant = power(readings | dict(data), **how)
    plant.identity.name = plant.identity.own_name()
    if through:
        plant.answer().issue(through)
    return plant


def person(plant, name, role="verifier"):
    """The same ledger under a new key. With no role, the key is not granted."""
    other = Ledger(plant.store._unchecked, key=name)
    other.identity.keyring.save(key := new_signer(name))
    if role:
        plant.grant_key(str(key.public), role)
    return other


def with_bundle(plant, name, path="bundle.zip"):
    """A verifier who has only a bundle, exported now."""
    plant.export(path)
    return Ledger(path, key=name)


def statuses(ledger, **how):
    return {each.id: each.status for each in ledger.requests(**how)}
