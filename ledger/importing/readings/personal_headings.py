"""The words by which files in many languages head a column of personal data."""

import re

from ledger.importing.readings.vocabulary import plain

_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_WORD = re.compile(r"[0-9]+|[^\s0-9!-/:-@\[-`{-~’]+")


def _set(words: str) -> frozenset[str]:
    return frozenset(plain(words).split())


_CONTACT = _set(
    "phone telephone cellphone mobilephone phoneno phonenumber msisdn whatsapp email surname "
    "firstname lastname fullname passport aadhaar aadhar téléphone teléfono telefone telefon "
    "telepon telefoon simu prénom apellido apellidos sobrenome nachname vorname телефон фио "
    "фамилия 电话 手机 手机号 联系电话 姓名 身份证 फोन मोबाइल"
)
_PERSONAL = _set(
    "name names nom nombre nome nama naam jina tên имя नाम নাম mobile mob cell tel contact mail "
    "address adresse dirección endereço alamat anwani адрес 地址 पता gps latitude longitude lat "
    "lon lng national birth dob celular móvil portable handy"
)
_PERSONS = _set(
    "customer client cliente buyer purchaser beneficiary bénéficiaire beneficiario owner "
    "householder respondent recipient resident interviewee enumerator surveyor driver farmer "
    "spouse person kunde acheteur comprador mteja pelanggan"
)
_IDENTIFIERS = _set("id no nr num number numéro número nomor namba code ref serial")
_BESIDE_A_PERSON = _set(
    "first last full given family middle household hh head end user home postal street physical "
    "primary alternative main date coordinates e s 1 2 of the de du del do la ya complet completo "
    "lengkap agent seller"
)


def heads_personal_data(heading: str) -> bool:
    """Whether a heading names a person's details. "Plant name" and "Customer ID" do not."""
    words = set(_WORD.findall(plain(_CAPITAL.sub(" ", heading))))
    if not words <= _PERSONAL | _PERSONS | _IDENTIFIERS | _BESIDE_A_PERSON:
        return not words.isdisjoint(_CONTACT)
    is_person = words & _PERSONS or {"household", "head"} <= words or {"end", "user"} <= words
    return bool(words & _PERSONAL or (is_person and words.isdisjoint(_IDENTIFIERS)))
