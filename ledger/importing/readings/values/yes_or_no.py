"""Read a survey's answers of yes and no as 1 and 0."""

from ledger.importing.readings.vocabulary import plain

_YES = "yes y true oui sí sim ja ya ndiyo ndio да 是 हाँ हां"
_NO = "no n false non não nein nee tidak hapana нет 否 नहीं"
_NUMBERS = dict.fromkeys(plain(_YES).split(), "1") | dict.fromkeys(plain(_NO).split(), "0")


def is_answer(cell: str) -> bool:
    return plain(cell).strip() in _NUMBERS


def as_number(cell: str) -> str:
    """Any other cell comes back as it is."""
    return _NUMBERS.get(plain(cell).strip(), cell)
