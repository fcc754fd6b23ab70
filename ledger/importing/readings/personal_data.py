"""Keep personal data out of a ledger, which can never forget.

An import keeps its file as evidence, unless it is asked to keep only the file's hash. This module
detects columns that look personal, and says when that choice must be made.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from ledger.errors import InputError
from ledger.events.facts import Evidence
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.words.vocabulary import word_set, words_in
from ledger.projections.state import State

_ROWS_SAMPLED, _ROWS_A_DRAFT_MAY_QUOTE = 100, 2_000
_SHORTEST_QUOTED = 4
_TELEPHONE = re.compile(r"(?:\+ ?[1-9]|\(?0[1-9]|00[1-9])(?:[ ()-]{0,2}[0-9]){7,13}")
_DATE_FIRST = re.compile(r"[0-9]{2}-[0-9]{2}-[0-9]{2}(?:[0-9]{2})?(?: [0-9]+)?")
_EMAIL = re.compile(r"[^@\s]{1,64}@[^@\s.]{1,63}\.[^@\s]{2,190}")
_CONTACT = word_set("""phone telephone cellphone mobilephone phoneno phonenumber msisdn whatsapp
    email surname firstname lastname fullname passport aadhaar aadhar téléphone teléfono telefone
    telefon telepon telefoon simu prénom apellido apellidos sobrenome nachname vorname телефон фио
    фамилия 电话 手机 手机号 联系电话 姓名 身份证 फोन मोबाइल""")
_PERSONAL = word_set("""name names nom nombre nome nama naam jina tên имя नाम নাম mobile mob cell
    tel contact mail address adresse dirección endereço alamat anwani адрес 地址 पता gps latitude
    longitude lat lon lng national birth dob celular móvil portable handy""")
_PERSONS = word_set("""customer client cliente buyer purchaser beneficiary bénéficiaire beneficiario
    owner householder respondent recipient resident interviewee enumerator surveyor driver farmer
    spouse person kunde acheteur comprador mteja pelanggan""")
_IDENTIFIERS = word_set("id no nr num number numéro número nomor namba code ref serial")
_BESIDE_A_PERSON = word_set("""first last full given family middle household hh head end user home
    postal street physical primary alternative main date coordinates e s 1 2 of the de du del do la
    ya complet completo lengkap agent seller""")


def heads_personal_data(heading: str) -> bool:
    """Whether a heading names a person's details. "Plant name" and "Customer ID" do not."""
    words = set(words_in(heading))
    if not words <= _PERSONAL | _PERSONS | _IDENTIFIERS | _BESIDE_A_PERSON:
        return not words.isdisjoint(_CONTACT)
    is_person = words & _PERSONS or {"household", "head"} <= words or {"end", "user"} <= words
    return bool(words & _PERSONAL or (is_person and words.isdisjoint(_IDENTIFIERS)))


def _is_contact(cell: str) -> bool:
    is_telephone = _TELEPHONE.fullmatch(cell) and not _DATE_FIRST.fullmatch(cell)
    return bool(is_telephone or _EMAIL.fullmatch(cell))


def looks_personal(heading: str, cells: Sequence[str]) -> bool:
    """Judge a column by its heading, or by whether it holds telephone numbers or addresses."""
    filled = [text for cell in cells[:_ROWS_SAMPLED] if (text := cell.strip()) and text != heading]
    return bool(filled) and (
        heads_personal_data(heading) or 2 * sum(map(_is_contact, filled)) > len(filled)
    )


class PersonalColumns:
    """The columns of an import's tables that no reading comes from, and that look personal."""

    def __init__(self, pending: PendingReadings) -> None:
        self._pending = pending
        self.names: dict[int, list[str]] = {}
        """For each table that has any, their headings."""
        self._cells: set[str] = set()
        for table, blocks in pending.unused.items():
            for block in (each for each in blocks if each.titles):
                body = (row for line, row in block.table.rows() if line >= block.first_line)
                rows = list(islice(body, _ROWS_A_DRAFT_MAY_QUOTE))
                for at, title in block.titles.items():
                    cells = [row[at].strip() for row in rows if at < len(row)]
                    if looks_personal(title, cells):
                        self.names.setdefault(table, []).append(
                            f"'{title}'" if title else f"column {at + 1}"
                        )
                        self._cells.update(cell for cell in cells if cell != title)

    def _described(self, table: int) -> str:
        names = list(dict.fromkeys(self.names[table]))
        verb = "looks" if len(names) == 1 else "look"
        return f"{self._pending.files[table]}: {', '.join(names)} {verb} like personal data"

    def before_keeping(self, tables: Sequence[int], *, dry_run: bool) -> Iterator[str]:
        """Give a notice for each file that will be kept whole although nobody chose that.

        An import of a stock or a survey is stopped instead, since those come from households.
        """
        known = self._pending.state.methodology.by_name
        read = (known[key[0]] for key, series in self._pending.series.items() if series)
        stops = any(each.kind == "stock" or each.survey for each in read)
        for table in (each for each in tables if each in self.names):
            said = f"{self._described(table)}, and a ledger can never forget a file that it keeps."
            choice = (
                "Give --hash-only (in a map: hash_only = true) to keep the readings and the file's "
                "SHA-256 alone, or --keep-file to keep the file too."
            )
            if stops and not dry_run:
                raise InputError(f"{said} Nothing was recorded. {choice}")
            yield f"{said} {choice}" if dry_run else f"{said} It was kept. Next time: {choice}"

    def check_not_recorded(self, map_: Map | None) -> None:
        """With --hash-only, refuse to record personal data as a ref, a subject or a meter."""
        pending = self._pending
        headings = (
            str(at) for each in (map_.entries if map_ else ()) for at in each.varying.values()
        )
        named = [f"The map records '{each}'" for each in headings if heads_personal_data(each)]
        for series in (each for each in pending.series.values() if each):
            rows = range(min(len(series), _ROWS_SAMPLED))
            refs = [ref for row in rows if (ref := series.tag(row).ref_as_given)]
            is_copied = pending.inferred_refs and not self._cells.isdisjoint(refs)
            if is_copied or (2 * sum(map(_is_contact, refs)) > len(refs) and _has_prefix(refs)):
                named.append(f"The refs of {series.key[0]} would be recorded")
        if named:
            raise InputError(
                f"{named[0]}, which looks like personal data, and the ledger would hold it even "
                "with --hash-only. Take the ref from a column of serial or household numbers."
            )

    def are_quoted_in(self, map_: Map, path: Path) -> bool:
        """Whether a map holds personal data itself, as in a comment or under `where`."""
        tests = (*map_.where, *(test for each in map_.entries for test in each.where))
        chosen_by = (name for name, _ in tests)
        text = path.read_text(encoding="utf-8", errors="replace")
        quoted = (cell in text for cell in self._cells if len(cell) >= _SHORTEST_QUOTED)
        return any(map(heads_personal_data, chosen_by)) or any(quoted)


def _has_prefix(refs: Sequence[str]) -> bool:
    """Whether refs are surely contacts. Plain digits with a leading zero may be serial numbers."""
    return any(ref.startswith("+") or "@" in ref for ref in refs)


def kept_otherwise(state: State, file: Evidence, hash_only: bool) -> Iterator[str]:
    """Say so if the ledger already names a file, and not in the way that is now asked for."""
    earlier = state.at(Evidence, "evidence", file.sha256)
    if earlier and earlier.hash_only != hash_only:
        how = "names by its hash alone" if earlier.hash_only else "keeps whole"
        yield f"{file.name} is a file that event {state.holding(file.slot)} {how}, and that stands."
