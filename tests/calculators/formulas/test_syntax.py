"""The parser of formulas, against Python's own arithmetic and against arbitrary text."""

import ast
import os
import re
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculators.errors import InputError
from calculators.formulas import building, syntax
from calculators.formulas.file_tables import tables_from
from calculators.formulas.syntax import FormulaError, parse

FUZZED = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "150")))
OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
ARITHMETIC = st.recursive(
    st.sampled_from(["a", "b", "order", "notes", "2", "0.5", "1e3"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from([*OPERATORS.values()]), inner),
        st.builds("({})".format, inner),
        st.builds("-{}".format, inner),
        st.builds("max({}, {})".format, inner, inner),
    ),
    max_leaves=12,
)
ATOMS = [
    *("EG", "W", "W[food]", "k", "flare", "age", "hours", "year_share", "ER", "BE", "waste"),
    *("0", "1", "0.5", "10%", "1e29", "1e-30", "9^9^9", '"open"', "fossil_fuels()"),
]
SIGNS = [*"+-*/^<=", "!=", "and", "or"]
FUNCTIONS = ["if", "sum", "years", "min", "exp", "sqrt", "not ", "-", "", "decayed", "fuel_CO2"]
WELL_FORMED = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(SIGNS), inner),
        st.builds(
            "{}({})".format, st.sampled_from(FUNCTIONS), st.lists(inner, max_size=4).map(",".join)
        ),
    ),
    max_leaves=10,
)
SOUP = st.lists(st.sampled_from([*ATOMS, *SIGNS, *FUNCTIONS, *"()[],;.%'\n"])).map(" ".join)


def shape(node):
    if node.op == "number":
        return Decimal(node.text)
    return node.text if node.op == "name" else (node.function or node.op, *map(shape, node.args))


def pythons_shape(node):
    match node:
        case ast.Constant():
            return Decimal(str(node.value))
        case ast.Name():
            return node.id
        case ast.UnaryOp():
            return "neg", pythons_shape(node.operand)
        case ast.Call():
            return node.func.id, *map(pythons_shape, node.args)
    return OPERATORS[type(node.op)], pythons_shape(node.left), pythons_shape(node.right)


@given(ARITHMETIC)
def test_operators_bind_as_in_mathematics(formula):
    expected = pythons_shape(ast.parse(formula.replace("^", "**"), mode="eval").body)
    assert shape(parse(formula)) == expected


@given(ARITHMETIC)
def test_spaces_and_the_signs_of_a_word_processor_change_nothing(formula):
    typeset = formula.translate(str.maketrans({"*": "×", "/": "÷", "-": "−", " ": "\n\xa0"}))
    same = (f"={typeset}", re.sub("(?<!,) ", "", formula), formula.replace("max", "MAX"))
    assert {shape(parse(each)) for each in same} == {shape(parse(formula))}


@FUZZED
@given(st.text() | SOUP)
def test_any_text_parses_or_is_refused_at_a_place_in_it(text):
    try:
        places = [node.at for node in parse(text).walk()]
    except FormulaError as fault:
        places = [fault.at]
        assert fault.shown(text).endswith("^")
    assert all(0 <= at <= len(text) for at in places)


@FUZZED
@given(WELL_FORMED)
def test_any_formula_gives_a_methodology_or_is_refused_as_bad_input(formula):
    document = {
        "methodology": {"code": "OURS"},
        "parameters": [
            {"name": "EG", "kind": "total", "unit": "MWh"},
            {"name": "W", "kind": "total", "unit": "t", "of": "waste"},
            {"name": "k", "kind": "level", "unit": "1"},
        ],
        "choices": [{"name": "flare", "options": ["open", "enclosed"]}],
        "equations": [
            {"name": "BE", "formula": formula},
            *({"name": name, "formula": "0"} for name in ("PE", "LE")),
        ],
    }
    with suppress(InputError):
        assert building.methodology_from(tables_from(document)).BE.formula.text == formula.strip()


@pytest.mark.parametrize(
    ("formula", "at", "cause"),
    [
        ("2 EG", 2, "operator"),
        ("1,000 * a", 1, "thousands"),
        ("max(a; b)", 5, "commas"),
        ("(a + b", 6, "not closed"),
        ("a +", 3, "too soon"),
        ("__import__('os').system('x')", 16, "no meaning"),
        ("1e30", 0, "1e-30 to 1e30"),
        ("a < b < c < d", 10, "`and`"),
        ("-" * 1500 + "a", syntax.DEEPEST, "nests over 100 operations"),
        ("a+" * 1000 + "a", syntax.LONGEST, "characters"),
    ],
    ids=range(10),
)
def test_an_error_points_at_its_place(formula, at, cause):
    with pytest.raises(FormulaError, match=cause) as raised:
        parse(formula)
    assert raised.value.at == at


def test_brackets_alone_add_no_depth():
    assert shape(parse("(" * 999 + "a" + ")" * 999)) == "a"


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("max(1,500, 5% * BE)", "write 1500 or 1.500."),
        ("MAX(x,2*1,500)", "write 1500 or 1.500."),
        ("a * min(fNRB, 0,3)", "write 0.3."),
        ("max(0,10 * BE, 5% * BE)", "write 0.10."),
        ("max(x * 0,05)", "write 0.05."),
        ("if(a > 1,000, 5)", "write 1000 or 1.000."),
        ("if(a > 1,500, 5)", "write 1500 or 1.500."),
    ],
)
def test_a_comma_that_could_lie_inside_a_number_is_refused(formula, cure):
    with pytest.raises(FormulaError, match="put a space after the comma") as caught:
        parse(formula)
    assert cure in str(caught.value) and formula[caught.value.at] == ","


@pytest.mark.parametrize(
    "formula",
    [
        *("if(a>0,1,0)", "if(a>0,500,0)", "max(0,x)", "min(x,1)", "max(0,5*x)", "max(1, 500, x)"),
        *("min(CO2,1,x)", "min(a,b,if(a>0,1,0))", "max(5%,1,x)", 'if(a=="1,000",1,0)'),
    ],
)
def test_commas_as_in_a_spreadsheet_part_arguments(formula):
    assert shape(parse(formula)) == shape(parse(formula.replace(",", ", ")))


def test_an_equals_sign_compares_and_may_lead_as_in_a_spreadsheet():
    assert shape(parse(" =if(a=1, 2, 3)")) == shape(parse("if(a == 1, 2, 3)"))
