"""A statement in a registry's form, and what such forms ask a report to say."""

import math
import re
from collections import Counter
from pathlib import Path

import docx
import pytest
from pypdf import PdfReader

from ledger.errors import InputError
from ledger.statements.blocks import Table
from ledger.statements.rendering import form_fields, render, write_example_form
from ledger.statements.report.assembly import report
from ledger.statements.source import source_of
from ledger.statements.typesetting import as_png
from tests.calculators.test_am0036 import METHANE, SITE, boiler
from tests.ledger.equations.projects import equation, file_of, level, total, under
from tests.ledger.statements.reports import blocks_of, renewed, rows_of, said, section
from tests.libreoffice import converted
from tests.support import ALL_CASES, MemoryStore, open_case, power, run, run_json, yielding


def form_with(*names):
    document = docx.Document()
    for name in names:
        document.add_paragraph(f"{{{{ {name} }}}}")
    document.save("form.docx")
    return "form.docx"


def text_of(path):
    return [p.text for p in docx.Document(path).paragraphs]


def test_the_fields_are_the_periods_own_figures():
    plant = renewed()
    plant.issue(2021)  # 9 × 800 t in 2020, less a deficit of 120.5; then 6 × 800 + 6 × 600
    names = ("credits", "ER", "ER_2020", "credits_2020", "ER_2013_to_2020", "ER_from_2021")
    filled = render(plant, 1, "out.docx", template=form_with(*names, "first_day"))
    assert text_of(filled) == [
        *("15,479", "15,600.000", "7,200.000", "7,079", "7,200.000", "8,400.000"),
        "2020-04-01",
    ]


def test_every_listed_field_can_be_filled_even_for_a_statement_that_only_restates():
    plant = yielding(100)
    plant.issue(2020)
    plant.revise(plant.number("EG", "2020"), "160", reason="Misread")
    plant.issue(restate=True)
    for number in (1, 2):
        names = [field["name"] for field in form_fields(plant, number)]
        filled = render(plant, number, "out.docx", template=form_with(*names))
        assert "{{" not in "".join(text_of(filled))


def test_a_form_is_told_only_what_its_own_fields_lack():
    plant, lacking = yielding(100), []
    plant.issue(2020)
    form = form_with("location", "technology")
    render(plant, 1, "out.docx", template=form, on_lacking=lacking.append)
    assert text_of("out.docx") == ["Not recorded", "No technical description is recorded."]
    assert sorted(re.findall("--[a-z]+", " ".join(lacking))) == ["--location", "--technology"]


@pytest.mark.parametrize(("out", "message"), [("form.docx", "form itself"), ("r.pdf", ".docx")])
def test_a_filled_form_is_a_new_word_document(out, message):
    plant = yielding(100)
    plant.issue(2020)
    before = Path(form_with("credits")).read_bytes()
    with pytest.raises(InputError, match=message):
        render(plant, 1, out, template="form.docx")
    assert Path("form.docx").read_bytes() == before


def test_the_commands_list_the_fields_and_fill_the_example_form():
    run("demo .")
    assert run_json("form form.docx") == {"out": "form.docx"}
    assert "not overwritten" in run("form form.docx", status=2).stderr
    fields = {each["name"]: each for each in run_json("statement 2 --fields")["fields"]}
    assert (fields["period_number"]["value"], fields["section_E"]["kind"]) == ("2", "block")
    done = run("statement 2 --template form.docx --out report.docx")
    assert "Lacking: No line diagram is recorded." in done.stderr and not done.stdout
    header = docx.Document("report.docx").sections[0].header.paragraphs[0].text
    assert header.endswith("Monitoring period 2, version 1")
    form_with("credts")
    refused = run("statement 2 --template form.docx --out new.docx", status=2)
    assert "Did you mean 'credits'" in refused.stderr and not Path("new.docx").exists()


def with_a_diagram():
    plant = renewed()
    box = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><path d="M0 0h9v9z"/></svg>'
    )
    Path("line.png").write_bytes(as_png(box))
    plant.issue(2020)
    plant.particulars(diagram="line.png")
    return plant


def test_the_line_diagram_is_in_every_format():
    plant = with_a_diagram()
    assert "data:image/png;base64," in render(plant, 1, "s.html").read_text()
    assert "[Picture: Line diagram" in render(plant, 1, "s.txt").read_text()
    images = docx.Document(render(plant, 1, "s.docx")).part.package.image_parts
    assert [each.blob for each in images] == [Path("line.png").read_bytes()]


@pytest.mark.libreoffice
def test_the_filled_example_form_opens_and_holds_the_figures_of_the_pdf():
    plant = with_a_diagram()
    filled = render(plant, 1, "filled.docx", template=write_example_form("form.docx"))
    figures = []
    for pdf in map(PdfReader, (render(plant, 1, "ours.pdf"), converted(filled, "pdf"))):
        text = " ".join(page.extract_text() for page in pdf.pages)
        figures.append(set(re.findall(r"[0-9][0-9,]*\.[0-9]{3}\b", text)))
        assert any(page.images for page in pdf.pages)
    assert figures[0] == figures[1] and "7,200.000" in figures[0]


@pytest.mark.parametrize("case", ALL_CASES)
def test_a_report_has_no_command_but_verify_and_no_empty_brackets(case):
    ledger, lacking = open_case(case, MemoryStore()), []
    ledger.issue(ledger.calculate()[-1].year)
    text = said(report(source_of(ledger, 1), lacking.append))
    assert set(re.findall(r"tonnebook [a-z]+", text)) == {"tonnebook verify"}
    assert " ()" not in text and all("`tonnebook " in message for message in lacking) and lacking


def test_the_monitoring_periods_number_skips_restatements_and_counts_earlier_periods():
    def number(statement):
        cover = section(report(source_of(plant, statement)))[-1:]
        return dict(rows_of(cover))["Monitoring period number"]

    plant = renewed()
    plant.issue(2020)
    plant.revise(plant.number("EG", "2020-05"), "900", reason="Misread")
    plant.issue(restate=True)
    plant.issue(2021)
    assert number(3) == "2 in this ledger"
    plant.particulars(earlier_periods=5)
    assert (number(1), number(3)) == ("6", "7")


def test_a_parameters_table_has_its_procedures_and_its_meters_number():
    plant = power({"EG@2020": "200 MWh on export"})
    plant.meter("export", "EG", serial="A-1", type="Static, class 0.2S")
    plant.particulars(parameter="BF", qa_qc="Against stocks", comment="For every fuel")
    plant.particulars(parameter="BF", of="straw", comment="Baled")
    blocks = section(blocks_of(plant, 2020), "Monitored parameters")
    fuel, energy = (dict(rows_of(section(blocks, name))) for name in ("BF[straw]", "EG"))
    assert (fuel["QA/QC procedures"], fuel["Comment"]) == ("Against stocks", "Baled")
    assert energy["Equipment"].startswith("export: Static, class 0.2S, serial number A-1")


def deviations(plant, through):
    return [row[:2] for row in rows_of(section(blocks_of(plant, through), "monitoring plan"))]


def test_an_earlier_forfeit_is_named_until_its_credits_are_taken_back():
    plant = yielding(100, 30, 200, 50)
    plant.issue(2020)
    event = plant.forfeit(2020, reason="Seal broken")[0]
    named = [[f"Forfeited: Seal broken (event {event})", "2020"]]
    # 2021 makes good 30 of the 100, and 2022 the other 70.
    assert [deviations(plant, year) for year in (2021, 2022, 2023)] == [named, named, []]
    assert [plant.statement(n).credits for n in (2, 3, 4)] == [0, 130, 50]


def test_a_restating_statement_names_its_forfeit():
    plant = yielding(100)
    plant.issue(2020)
    plant.forfeit(2020, reason="Seal broken")
    assert "Seal broken" in said(section(blocks_of(plant, restate=True), "earlier days"))


def test_many_subjects_are_rows_of_one_table():
    devices = [f"d{n}" for n in range(1, 31)]
    tables = total("EG", "MWh", of="device") + level("EF", "tCO2/MWh", of="device")
    readings = {
        f"EG:{d}@2021-{m:02}": f"{n} MWh" for n, d in enumerate(devices, 1) for m in range(1, 13)
    }
    fixed = {f"EF:{d}": f"0.{5 + n % 2} tCO2/MWh" for n, d in enumerate(devices)}
    plant = under(file_of(tables, BE="sum(device, EG * EF)"), readings, fixed)
    blocks = section(blocks_of(plant, 2021), "Data and parameters")
    assert Counter(block.kind for block in blocks)["facts"] == 2
    factors, amounts, months = (block.rows for block in blocks if isinstance(block, Table))
    assert [row[:2] for row in factors[:2]] == [["d1", "0.5 tCO2/MWh"], ["d2", "0.6 tCO2/MWh"]]
    assert amounts == [*([d, str(12 * n)] for n, d in enumerate(devices, 1)), ["Total", "5,580"]]
    assert list(months[0]) == ["Jan", "465.000"]  # 30 × 31 ÷ 2


def test_a_built_in_methodologys_decay_is_a_table():
    later = {"HG@2021": "0 GJ", "BF:wood@2021": "0 t", "EC@2021": "0 MWh"}
    plant = boiler(METHANE | SITE | later, {"wood": "biomass B2 none"}, methane="included")
    plant.issue(2020)
    blocks = section(blocks_of(plant, 2021), "Baseline emissions")
    carbon = f"{100 * 0.4 * (1 - math.exp(-0.1)) * math.exp(-0.1):.3f}"
    assert rows_of(blocks)[-3:] == [["2020", carbon], ["2021", "0.000"], ["Total", carbon]]
    assert "× Σdecay[wood]" in said(blocks)


def test_decay_is_a_table_by_year_and_waste():
    tables = total("W", "t", of="waste") + level("k", "1/yr", of="waste")
    amounts = {"food": (100, 10), "wood": (50, 70)}
    readings = {f"W:{w}@{2021 + n}": f"{t} t" for w in amounts for n, t in enumerate(amounts[w])}
    rates = {"k:food": "0.4 1/yr", "k:wood": "0.1 1/yr"}
    plant = under(file_of(tables, BE="2 * sum(waste, years(W * exp(-k * age)))"), readings, rates)
    plant.issue(2021)
    workings, *rows = rows_of(section(blocks_of(plant, 2022), "Baseline emissions"))
    food, wood = 100 * math.exp(-0.4), 50 * math.exp(-0.1)
    assert "2 × Σdecay" in workings[1] and "exp" not in workings[1]
    assert rows == [
        [year, *(f"{each:.3f}" for each in (a, b, a + b))]
        for year, a, b in [("2021", food, wood), ("2022", 10, 70), ("Total", food + 10, wood + 70)]
    ]


def test_the_decay_table_adds_up_subjects_whose_equations_are_not_all_set_out():
    tables = total("W", "t", of="site") + equation("left", "years(W * exp(-age))", "t")
    readings = {f"W:s{n}@{year}": "10 t" for n in range(30) for year in (2021, 2022)}
    plant = under(file_of(tables, BE="sum(site, left)"), readings)
    plant.issue(2021)
    rows = rows_of(section(blocks_of(plant, 2022), "Baseline emissions"))
    assert rows[-3:-1] == [["2021", f"{300 / math.e:.3f}"], ["2022", "300.000"]]
