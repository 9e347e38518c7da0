"""Formulas as a file holds them, parsed only as far as calls, names and references.

formualizer's parser is not used: it rejects the names under which Excel saves add-in calls, and does not
keep a skipped argument apart from 0.
"""

import re
from typing import NamedTuple, TypeAlias

from xlpathopt.recalc.addresses import LAST_COLUMN, LAST_ROW, Area, column_letters, column_number


class UnsupportedError(Exception):
    """Why a formula cannot be evaluated, and the error value that its cell is given."""

    def __init__(self, reason: str, code: str = "#N/A") -> None:
        super().__init__(reason)
        self.code = code


class Reference(NamedTuple):
    """`owner` is what stands before the "!", unquoted: a sheet, a run of sheets or another file."""

    owner: str
    text: str
    is_spill: bool


class Name(NamedTuple):
    """A defined name, a variable or a table, with what follows in square brackets."""

    owner: str
    text: str
    selector: str


class Call(NamedTuple):
    """A function call, or with no name a pair of parentheses."""

    owner: str
    name: str
    arguments: list["Expression"]


# Text stands for an operator or a constant.
Node: TypeAlias = str | Reference | Name | Call
Expression: TypeAlias = list[Node]

_STRING = r'"(?:[^"]|"")*"'
_WORD = r"(?:[^\W\d]|\\)[\w.\\?]*"
_SELECTOR = r"\[(?:'.|[^][']|\[(?:'.|[^]['])*\])*\]"
_TOKEN = re.compile(
    rf"""
      (?P<space>\s+)
    | (?P<mark>[,)])
    | (?P<constant>{_STRING} | \{{(?:{_STRING}|[^"}}])*\}} | (?:TRUE|FALSE)(?![\w.(!\[]))
    | (?P<error>\#REF!(?:\$?[A-Z]{{1,3}}\$?\d+(?::\$?[A-Z]{{1,3}}\$?\d+)?)?)
    | (?P<other_error>\#(?:N/A|[A-Z/0]+[!?]))
    | (?:(?P<owner>(?:\[\d+\])?'(?:[^']|'')+' | (?:\[[^\]]+\])?[\w.]*(?::[\w.]+)?)!)?
      (?: (?P<area>\$?[A-Z]{{1,3}}\$?\d+(?::\$?[A-Z]{{1,3}}\$?\d+)?
                 | \$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}} | \$?\d+:\$?\d+)(?![\w.(\[!])(?P<spill>\#)?
        | (?P<call>{_WORD}|'{_WORD}'|)\(
        | (?P<lost>\#REF!)
        | (?=[^\W\d]|[\\\[])(?P<name>{_WORD})?(?P<selector>{_SELECTOR})?(?<=[\w.?\]])
      )
    | (?P<operator>(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)? | <[=>] | >= | .)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_COORDINATE = re.compile(r"(\$?)([A-Za-z]+|\d+)")


def parse(formula: str) -> Expression:
    calls = [Call("", "", [[]])]
    for token in _TOKEN.finditer(formula):
        kind, expression = token.lastgroup, calls[-1].arguments[-1]
        if kind == "call":
            calls.append(Call(_owner(token), token["call"].strip("'"), [[]]))
            _append_operand(expression, calls[-1])
        elif token[0] == ",":
            calls[-1].arguments.append([])
        elif token[0] == ")":
            if (closed := calls.pop()).arguments == [[]]:
                closed.arguments.clear()
            if not calls:
                break
        elif kind in ("area", "spill") and _is_area(token):
            _append_operand(expression, Reference(_owner(token), token["area"], kind == "spill"))
        elif kind in ("area", "name", "selector"):
            name = token["area"] or token["name"] or ""
            _append_operand(expression, Name(_owner(token), name, token["selector"] or ""))
        elif kind != "space":
            expression.append("#REF!" if kind in ("error", "lost") else token[0])
    if len(calls) != 1:
        raise UnsupportedError("its parentheses do not match")
    if len(calls[0].arguments) > 1:
        raise UnsupportedError("it uses a union of ranges")
    return calls[0].arguments[0]


def shifted(formula: str, rows: int, columns: int) -> str:
    """The formula as it reads when copied so far down and across. References wrap round the sheet."""

    def move_coordinate(coordinate: re.Match[str]) -> str:
        fixed, text = coordinate.groups()
        if fixed:
            return coordinate[0]
        if text.isdigit():
            return str((int(text) + rows - 1) % LAST_ROW + 1)
        return column_letters((column_number(text) + columns - 1) % LAST_COLUMN + 1)

    def move(token: re.Match[str]) -> str:
        if not token["area"] or not _is_area(token):
            return token[0]
        owner = formula[token.start() : token.start("area")]
        return owner + _COORDINATE.sub(move_coordinate, token["area"]) + (token["spill"] or "")

    return _TOKEN.sub(move, formula)


def _is_area(token: re.Match[str]) -> bool:
    """Whether it is on the sheet. YTD1 is spelled like a cell, and is a name."""
    return Area.parse(token["area"]).is_on_sheet


def _owner(token: re.Match[str]) -> str:
    owner = token["owner"] or ""
    return owner[1:-1].replace("''", "'") if owner.startswith("'") else owner


def _append_operand(expression: Expression, operand: Node) -> None:
    if expression and not isinstance(expression[-1], str):
        raise UnsupportedError("it intersects ranges, calls a LAMBDA in place, or lacks an operator")
    expression.append(operand)
