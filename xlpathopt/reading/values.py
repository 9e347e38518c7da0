"""Single cells: blanks, errors, numbers and words."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Generic, TypeVar

from pricing import InputError

Meaning = TypeVar("Meaning")


@dataclass(frozen=True)
class CellError:
    """An Excel error value such as #N/A, and the reason for it where that is known."""

    code: str
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.code} {self.reason}".rstrip()


class UnreadableError(InputError):
    """A value of the wrong kind. A cell shows it as `code`, and any other refusal as #NUM!."""

    def __init__(self, message: str, code: str = "#VALUE!") -> None:
        super().__init__(message)
        self.code = code


_ERROR_TEXT = re.compile(r"#(N/A|VALUE!|NUM!|REF!|DIV/0!|NAME\?|NULL!|SPILL!|CALC!)")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?", re.IGNORECASE | re.ASCII)
_SPACE_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d*)?")
_COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TYPOGRAPHY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def unreadable(name: str, cell: object, expected: str) -> UnreadableError:
    """The refusal of a cell that is not what `name` expects. An error in the cell passes through."""
    if isinstance(cell, CellError | str) and (error := _ERROR_TEXT.match(str(cell))):
        return UnreadableError(f"{name} holds the error {error[0]}", error[0])
    if isinstance(cell, CellError):
        return UnreadableError(f"{name} holds the error {cell.code}", cell.code)
    if is_blank(cell):
        return UnreadableError(f"{name} is blank, and must be {expected}")
    shown = repr(cell) if isinstance(cell, str) else str(cell)
    return UnreadableError(f"{name} must be {expected}, not {shown if len(shown) < 60 else shown[:57] + '…'}")


def read_number(name: str, cell: object) -> float:
    """A finite number, or text that spells one, such as "5%" or "1,250.5"."""
    if type(cell) is float:
        number = cell
    elif isinstance(cell, str):
        number = spelled_number(name, cell)
    elif type(cell) is int or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool)):
        try:
            number = float(cell)
        except (OverflowError, ValueError):
            raise UnreadableError(f"{name} is not a number of ordinary size") from None
    else:
        number = math.nan
    if math.isfinite(number):
        return number
    raise unreadable(name, cell, "a number")


def spelled_number(name: str, text: str) -> float:
    """The number that the text spells, or NaN if it spells none."""
    digits = text.translate(_TYPOGRAPHY).strip()
    percent = digits.endswith("%")
    digits = digits.removesuffix("%").rstrip()
    if _EITHER_WAY.fullmatch(digits):
        raise UnreadableError(
            f"{name} is {text!r}, which could be {digits.replace(',', '')} or {digits.replace(',', '.')}: "
            "write it as one of those"
        )
    if _SPACE_GROUPS.fullmatch(digits):
        digits = digits.replace(" ", "").replace("'", "")
    elif _COMMA_GROUPS.fullmatch(digits):
        digits = digits.replace(",", "")
    elif _POINT_GROUPS.fullmatch(digits):
        digits = digits.replace(".", "")
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits):
        return math.nan
    # Decimal makes "20.1%" the very float that 0.201 is.
    return float(Decimal(digits).scaleb(-2)) if percent else float(digits)


def read_whole_number(name: str, cell: object) -> int:
    number = read_number(name, cell)
    if not number.is_integer():
        raise unreadable(name, cell, "a whole number")
    return int(number)


def fold(text: str) -> str:
    """The text without case, spaces, hyphens or underscores: the form in which words are compared."""
    return re.sub(r"[\s\-_‐‑–]", "", text).casefold()


class Words(Generic[Meaning]):
    """Reads one of a few words. Each key lists a word and then its short forms, as in "call|c"."""

    def __init__(self, meanings: Mapping[str, Meaning]) -> None:
        self.choices = tuple(spellings.split("|")[0] for spellings in meanings)
        self._meanings = {
            form: meaning
            for spellings, meaning in meanings.items()
            for spelling in spellings.split("|")
            for form in (spelling, fold(spelling))
        }

    def __call__(self, name: str, cell: object) -> Meaning:
        if isinstance(cell, str):
            meanings = self._meanings
            if cell in meanings:
                return meanings[cell]
            if (folded := fold(cell)) in meanings:
                return meanings[folded]
        raise unreadable(name, cell, f"one of {', '.join(self.choices)}")
