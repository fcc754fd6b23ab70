"""Parse a formula into a tree of nodes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from typing import TYPE_CHECKING

from calculators.arithmetic import EXACT
from calculators.errors import InputError

if TYPE_CHECKING:
    import lark

LONGEST = 2_000
"""The most characters in one formula."""
DEEPEST = 100
"""The deepest nesting of operations, where a + b + c counts as two."""
LARGEST = Decimal("1e30")

GRAMMAR = r"""
?start:    either
?either:   both     | either OR both                    -> infix
?both:     negation | both AND negation                 -> infix
?negation: test     | NOT negation                      -> prefix
?test:     sum      | sum (COMPARES sum)+               -> comparisons
?sum:      product  | sum (PLUS | MINUS) product        -> infix
?product:  signed   | product (TIMES | OVER) signed     -> infix
?signed:   power    | (PLUS | MINUS) signed             -> prefix
?power:    atom     | atom RAISED signed                -> infix
?atom:     NUMBER                                       -> number
         | TEXT                                         -> text
         | NAME SUBJECT?                                -> name
         | NAME "(" (either ("," either)*)? ")"         -> call
         | "(" either ")"

OR.2:      /or\b/i
AND.2:     /and\b/i
NOT.2:     /not\b/i
COMPARES:  /<=|>=|==|!=|<>|[<>=≤≥≠]/
PLUS:      "+"
MINUS:     /[-−–]/
TIMES:     /[*×·]/
OVER:      /[\/÷]/
RAISED.2:  /\^|\*\*/
NUMBER:    /([0-9]+(_[0-9]{3})*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?%?/
NAME:      /[^\W\d]\w*/
SUBJECT:   /\[[^\[\]\n]+\]/
TEXT:      /"[^"\n]*"|'[^'\n]*'|“[^”\n]*”/
LEADING.3: /^\s*=/
%ignore    LEADING
%ignore    /\s+/
"""
_SIGNS = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "**": "^"}
_SIGNS |= {"≤": "<=", "≥": ">=", "=": "==", "≠": "!=", "<>": "!="}
_THOUSANDS = re.compile("[0-9]{3}(?![0-9])")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass(frozen=True)
class Node:
    """One part of a parsed formula.

    `op` is an operator, or "number", "percent", "text", "name" or "call". For those five, `text`
    holds the number, the text or the name. `at` is its position in the formula.
    """

    op: str
    at: int
    args: tuple[Node, ...] = ()
    text: str = ""
    of: str = ""
    """The subject in NCV[diesel]."""

    def walk(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.args)

    @cached_property
    def function(self) -> str:
        """The name of the function that the node calls, in lower case, or else an empty text."""
        return self.text.lower() if self.op == "call" else ""

    @property
    def is_test(self) -> bool:
        return self.op in (*COMPARISONS, "and", "or", "not") or self.function == "missing"


_PRECEDENCE = {"or": 1, "and": 2, "not": 3, **dict.fromkeys(COMPARISONS, 4)}
_PRECEDENCE |= {"+": 5, "-": 5, "*": 6, "/": 6, "neg": 7, "^": 8}


def as_text(node: Node) -> str:
    """Write a part of a formula out again."""

    def operand(arg: Node, is_right: bool) -> str:
        needs_brackets = _PRECEDENCE.get(arg.op, 9) < _PRECEDENCE[node.op] + (
            is_right or node.op == "^"
        )
        return f"({as_text(arg)})" if needs_brackets else as_text(arg)

    if node.op == "call":
        return f"{node.text}({', '.join(map(as_text, node.args))})"
    if not node.args:
        return f'"{node.text}"' if node.op == "text" else node.text + (node.of and f"[{node.of}]")
    if len(node.args) == 1:
        return ("-" if node.op == "neg" else "not ") + operand(node.args[0], is_right=False)
    return f"{operand(node.args[0], False)} {node.op} {operand(node.args[1], True)}"


class FormulaError(InputError):
    """A mistake at one position in a formula."""

    def __init__(self, at: int, message: str) -> None:
        super().__init__(message)
        self.at = at

    def shown(self, formula: str) -> str:
        """The message, followed by the formula's line with a mark under the error."""
        at = min(self.at, len(formula))
        start = max(formula.rfind("\n", 0, at) + 1, at - 50)
        line = formula[start : at + 40].partition("\n")[0].replace("\t", " ")
        return f"{self} (at character {at + 1})\n    {line}\n    {' ' * (at - start)}^"


@cache
def _parser() -> lark.Lark:
    import lark

    return lark.Lark(GRAMMAR, parser="lalr", lexer="basic")


def _number(token: lark.Token) -> str:
    value = Decimal(token.removesuffix("%"))
    if value >= LARGEST or (value and value.adjusted() < -30) or len(token) > 40:
        raise FormulaError(
            _at(token), "A number has at most 40 characters, and is 1e-30 to 1e30, or 0."
        )
    return f"{EXACT.scaleb(value, -2) if token.endswith('%') else value:f}"


def _at(token: lark.Token) -> int:
    return token.start_pos or 0


def _sign(token: lark.Token) -> str:
    return _SIGNS.get(token, token.lower())


def _node(tree: lark.Tree[lark.Token], depth: int) -> Node:
    """Turn Lark's tree into nodes."""
    tokens = [child for child in tree.children if isinstance(child, str)]
    first, at = tokens[0], _at(tokens[0])
    depth += len(tokens) if tree.data == "comparisons" else 1
    if depth > DEEPEST:
        raise FormulaError(at, f"The formula nests over {DEEPEST} operations. Split it.")
    args = tuple(_node(child, depth) for child in tree.children if not isinstance(child, str))
    match tree.data:
        case "number":
            return Node("percent" if first.endswith("%") else "number", at, text=_number(first))
        case "text":
            return Node("text", at, text=first[1:-1])
        case "name":
            of = "".join(tokens[1:])[1:-1].strip().strip("\"'")
            return Node("name", at, text=str(first), of=of)
        case "call":
            return Node("call", at, args, str(first))
        case "prefix":
            sign = _sign(first)
            return args[0] if sign == "+" else Node("neg" if sign == "-" else sign, at, args)
        case "comparisons":  # a < b <= c is a < b and b <= c
            node, *more = (Node(_sign(t), _at(t), args[n : n + 2]) for n, t in enumerate(tokens))
            if len(more) > 1:
                raise FormulaError(more[1].at, "Join more than two comparisons with `and`.")
            if more and any(each.is_test for each in args[1].walk()):  # it is evaluated twice
                raise FormulaError(more[0].at, "Join these comparisons with `and`.")
            return Node("and", more[0].at, (node, more[0])) if more else node
    return Node(_sign(first), at, args)


def _hint(found: str) -> str:
    """A likely remedy for an unexpected character or token."""
    if found == ",":
        return " Write numbers with a decimal point, and with no separator for thousands."
    if found == ";":
        return " Separate a function's arguments with commas."
    return " Is an operator such as * missing before it?" if found[0].isalnum() else ""


def _is_ambiguous(function: str, tokens: Sequence[lark.Token], commas: list[int], n: int) -> bool:
    """Whether the comma that is token `n` could also be read as part of a number.

    A function with a fixed number of arguments leaves little doubt, and so does min or max of two.
    """

    def has_no_space_after(comma: int) -> bool:
        return tokens[comma].end_pos == tokens[comma + 1].start_pos

    left, right = tokens[n - 1], tokens[n + 1]
    if not (left.type == right.type == "NUMBER" and left[-1].isdigit() and right[0].isdigit()):
        return False
    if not (has_no_space_after(n - 1) and has_no_space_after(n)):
        return False
    if re.match("0[0-9]", right) or (function in ("min", "max") and len(commas) > 1):
        return True
    return bool(_THOUSANDS.match(right)) and not all(map(has_no_space_after, commas))


def _check_commas(formula: str) -> None:
    """Refuse a comma that could be part of a number, in a formula that has been parsed.

    Otherwise max(1,500, x) would be read as three arguments.
    """
    if not re.search("[0-9],[0-9]", formula):
        return
    tokens = list(_parser().lex(formula))
    calls: list[tuple[str, list[int]]] = []
    for n, token in enumerate(tokens):
        if token == "(":
            calls.append((tokens[n - 1].lower(), []))
        elif token == ",":
            calls[-1][1].append(n)
        elif token == ")":
            function, commas = calls.pop()
            for comma in (c for c in commas if _is_ambiguous(function, tokens, commas, c)):
                left, right = tokens[comma - 1], tokens[comma + 1]
                thousands = f"{left}{right} or " * (left != "0" and bool(_THOUSANDS.match(right)))
                raise FormulaError(
                    _at(tokens[comma]),
                    f"{left},{right} could be one number or two. For one, write {thousands}"
                    f"{left}.{right}. For two, put a space after the comma.",
                )


def parse(formula: str) -> Node:
    """Parse a formula, or raise `FormulaError` with the place of its mistake."""
    import lark

    if len(formula) > LONGEST:
        raise FormulaError(LONGEST, f"A formula has at most {LONGEST:,} characters. Split it.")
    try:
        tree = _parser().parse(formula)
    except lark.UnexpectedCharacters as error:
        raise FormulaError(
            error.pos_in_stream or 0, f"{error.char!r} has no meaning here.{_hint(error.char)}"
        ) from None
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            lacking = "A bracket is not closed." if formula.count("(") > formula.count(")") else ""
            raise FormulaError(
                len(formula.rstrip()), lacking or "The formula ends too soon."
            ) from None
        found = str(error.token)[:40]
        raise FormulaError(
            _at(error.token), f"'{found}' is not expected here.{_hint(found)}"
        ) from None
    node = _node(tree, 0)
    _check_commas(formula)
    return node
