from datetime import UTC, datetime
from io import BytesIO

import pytest
from pypdf import PdfReader

from ledger.statements import typesetting
from ledger.statements.blocks import MissingGlyphs, Text
from tests.support import run

NAMES = (
    "Nhà máy điện; Электро; Ηλεκτρική; Էներգիա; ენერგია; 稻壳发电厂; 發電廠; でんりょく; 발전소; "
    "محطة; חשמל; शक्ति; শক্তি; ਸ਼ਕਤੀ; શક્તિ; ଶକ୍ତି; மின்சாரம்; విద్యుత్; ವಿದ್ಯುತ್; വൈദ്യുതി; "
    "විදුලිය; โรงไฟฟ้า; ໄຟຟ້າ; អគ្គិសនី; လျှပ်စစ်; ኃይል; ކަރަންޓް; tCO₂e ₹ € ≤ → ✓"
)
TIBETAN, UNASSIGNED = "\u0f40", "\u0378"


def pdf_of(text):
    made = typesetting.as_pdf([Text("paragraph", text)], "A", datetime(2024, 1, 1, tzinfo=UTC))
    return PdfReader(BytesIO(made)).pages[0].extract_text()


@pytest.mark.filterwarnings("error")
def test_the_packaged_fonts_print_these_scripts_on_a_machine_with_no_fonts(monkeypatch):
    monkeypatch.setattr(typesetting, "_all_fonts", typesetting._packaged_fonts)
    printed = pdf_of(NAMES)
    assert "U+" not in printed and all(
        name in printed for name in ("稻壳发电厂", "Электро", "발전소")
    )


def test_a_letter_that_no_font_has_is_spelled_out_and_warned_of(monkeypatch):
    monkeypatch.setattr(typesetting, "_all_fonts", typesetting._packaged_fonts)
    with pytest.warns(MissingGlyphs, match="tibetan letter ka"):
        printed = pdf_of(f"Plant {TIBETAN}")
    assert "Plant [U+0F40]" in printed and "No font on this machine" in printed


def test_the_command_passes_the_warning_on(opened):
    run("note", f"Sign {UNASSIGNED}")
    run("issue --through 2019")
    assert "Warning: No font on this machine has [U+0378]" in run("statement 1 --out s.pdf").stderr
