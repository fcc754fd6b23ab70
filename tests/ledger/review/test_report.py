"""The verification report. The plant is invented."""

from pathlib import Path

import docx
import pytest

from ledger.api import InputError, Refused, render_verification, verification_of
from tests.verification_round import monthly_plant, person


@pytest.fixture
def verification():
    """A CAR that took 10 t off. Its closing and the opinion are only in the verifier's files."""
    plant = monthly_plant()
    auditor = person(plant, "auditor")
    auditor.raise_request(1, "CAR", "March is <b>too</b> high")
    revision = plant.revise(plant.number("EG", "2020-03"), 180, reason="Misread")
    plant.answer_request("CAR-1", "Corrected", events=revision)
    plant.replace_statement(1, reason="After the site visit")
    auditor.close_request("CAR-1", "Agreed", file="review.txt")
    signed = auditor.opinion(1, "positive", "Seen on site", materiality=5, review="review.txt")
    Path("opinion.txt").write_bytes(signed.encode())
    Path("own.csv").write_text("parameter,period,value,unit\nEG,2020-04,196,MWh\n")
    given = {"sample": "own.csv", "review": "review.txt", "opinion": "opinion.txt"}
    return auditor, verification_of(auditor, 1, **given)


def words(path):
    return " ".join(" ".join(docx.Document(path).element.xpath("//w:t/text()")).split())


def test_a_request_that_the_review_file_closes_is_nowhere_listed_as_not_closed(verification):
    auditor, with_file = verification
    assert "not closed" not in render_verification(with_file, "report.txt").read_text()
    assert "not closed: CAR-1 (answered)." in verification_of(auditor, 1).replay.remarks[-1]


def test_the_report_has_each_section_filled_from_the_ledger_and_marks_the_rest(verification):
    render_verification(verification[1], "report.docx")
    headings = [
        p.text for p in docx.Document("report.docx").paragraphs if p.style.name == "Heading 1"
    ]
    assert headings == [
        "1. Scope",
        "2. The statement and its versions",
        "3. The sample and its results",
        "4. Materiality",
        "5. Register of requests",
        "6. Opinion",
    ]
    text = words("report.docx")
    for said in (
        "1,190 credits claimed",
        "After the site visit",
        "196 MWh",
        "Overstated 2.000 tCO2e",
        "59.500 tCO2e: 5 %",
        "CAR-1, closed",
        "March is <b>too</b> high",
        "moved ER by -10 t in 2020",
        "auditor signed a positive opinion",
        "[For the verifier: documents reviewed",
    ):
        assert said in text
    assert render_verification(verification[1], "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_verifiers_own_word_form_takes_figures_and_sections(verification):
    form = docx.Document()
    form.add_paragraph("{{ credits }} at {{ materiality }} %, material: {{ material }}")
    form.add_paragraph("{{ requests }}")
    form.save("form.docx")
    text = words(render_verification(verification[1], "filled.docx", template="form.docx"))
    assert "1,190 at 5 %, material: no" in text and "CAR-1, closed" in text


def test_a_report_on_a_replaced_version_says_so_and_takes_no_other_versions_opinion(verification):
    auditor, lacking = verification[0], []
    made = verification_of(auditor, 1, version=1)
    text = render_verification(made, "old.txt", on_lacking=lacking.append).read_text()
    assert "Replaced by version 2" in text and "no longer supports 10" in text
    assert len(lacking) == 2 and "--sample" not in text
    with pytest.raises(Refused, match="not an opinion of version 1"):
        verification_of(auditor, 1, version=1, opinion="opinion.txt")
    Path("opinion.txt").write_text(Path("opinion.txt").read_text().replace("Seen", "Unseen"))
    with pytest.raises(Refused, match="not as the key 'auditor' signed it"):
        verification_of(auditor, 1, opinion="opinion.txt")
    with pytest.raises(InputError, match=r"ends in \.docx"):
        render_verification(made, "report.xlsx")
