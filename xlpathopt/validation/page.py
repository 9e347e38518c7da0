"""A worksheet of the validation pack, filled from the top down and laid out to print one page wide."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

_INK = "#1F3864"
_LINE_HEIGHT = 15
_GOOD, _EXPLAINED, _BAD = "#E2EFDA", "#FFF2CC", "#F8CBAD"
# A verdict is coloured by its first word.
_COLOURS = {"match": _GOOD, "pass": _GOOD, "miss": _BAD, "FAIL": _BAD} | dict.fromkeys(
    ("misprint", "left", "approximation", "skipped"), _EXPLAINED
)


class Cell(NamedTuple):
    """A value with a number format of its own, a verdict's colour, or a link to the sheet that it names."""

    value: Any
    number_format: str = "General"
    is_verdict: bool = False
    is_link: bool = False


def _lines(text: str, width: float) -> int:
    return max(1, math.ceil(len(text) / width))


class Page:
    def __init__(self, workbook: Any, name: str, title: str, widths: Sequence[float]) -> None:
        self.workbook, self.sheet, self.widths, self.row = workbook, workbook.add_worksheet(name), widths, 1
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_footer("&Lxlpathopt validation&C&A&RPage &P of &N")
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.write_string(0, 0, title, self._format(bold=True, font_size=15, font_color=_INK))
        self.sheet.set_row(0, 24)

    def _format(self, **properties: Any) -> Any:
        return self.workbook.add_format({"valign": "top", "align": "left", **properties})

    def paragraph(self, text: str, **properties: Any) -> None:
        wrapped = self._format(text_wrap=True, **properties)
        self.sheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", wrapped)
        self.sheet.write_string(self.row, 0, text, wrapped)
        self.sheet.set_row(self.row, _LINE_HEIGHT * _lines(text, sum(self.widths)) + 3)
        self.row += 1

    def heading(self, text: str) -> None:
        self.row += 1
        self.paragraph(text, bold=True, font_size=12, font_color=_INK)

    def header(self, labels: Sequence[str], numeric: Sequence[int] = ()) -> None:
        for column, label in enumerate(labels):
            align = "right" if column in numeric else "left"
            style = self._format(bold=True, font_color="white", bg_color=_INK, align=align, indent=1)
            self.sheet.write_string(self.row, column, label, style)
        self.row += 1

    def add(self, *values: Any) -> None:
        """A row of a table. None, and a number that could not be computed, leave a cell empty."""
        cells = [value if isinstance(value, Cell) else Cell(value) for value in values]
        for column, cell in enumerate(cells):
            self._write(column, cell)
        texts = [each for each in zip(cells, self.widths, strict=False) if isinstance(each[0].value, str)]
        lines = max((_lines(cell.value, width - 2) for cell, width in texts), default=1)
        self.sheet.set_row(self.row, _LINE_HEIGHT * lines)
        self.row += 1

    def _write(self, column: int, cell: Cell) -> None:
        at, style = (self.row, column), {"bottom": 1, "bottom_color": "#D9D9D9", "indent": 1}
        if cell.is_link:
            link = self._format(**style, font_color="#0563C1", underline=1)
            self.sheet.write_url(*at, f"internal:'{cell.value}'!A1", link, cell.value)
        elif isinstance(cell.value, str):
            colour = _COLOURS.get(cell.value.split()[0].rstrip(",:")) if cell.is_verdict else None
            shaded = {"bg_color": colour} if colour else {}
            self.sheet.write_string(*at, cell.value, self._format(**style, **shaded, text_wrap=True))
        elif cell.value is None or not math.isfinite(cell.value):
            self.sheet.write_blank(*at, None, self._format(**style))
        else:
            number = self._format(**style, num_format=cell.number_format, align="right")
            self.sheet.write_number(*at, cell.value, number)
