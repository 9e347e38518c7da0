"""A sheet of the demo: its look, and formulas and charts that carry their values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from xlpathopt.declaring import WorksheetFunction
from xlpathopt.recalc.addresses import Area, Cell, Position, address_of, column_letters, quoted
from xlpathopt.recalc.workbook import Result, Value

Style: TypeAlias = dict[str, Any]

NAVY, GREY, RULE = "#1F3A5F", "#667085", "#D9DEE5"
SERIES_COLOURS = ("#1F5FA8", "#E07B1A", "#2E9370")
ROW_PIXELS = 20

PLAIN: Style = {"valign": "vcenter"}
NOTE: Style = {"font_color": GREY}
WRAPPED: Style = {"text_wrap": True, "valign": "top"}
RIGHT: Style = {"align": "right"}
INDENTED: Style = {"align": "left", "indent": 1}
RULED: Style = {"bottom": 1, "bottom_color": RULE}
BAND: Style = {"bold": True, "font_color": "white", "bg_color": NAVY}
HEADER: Style = RULED | {"bold": True, "font_color": NAVY, "bg_color": "#E8EDF4"}
INPUT: Style = RULED | RIGHT | {"font_color": "#0B3FBF", "bg_color": "#FFF9E5"}
NUMBER: Style = RULED | RIGHT | {"num_format": "#,##0.0000"}
AMOUNT: Style = NUMBER | {"num_format": "#,##0.00"}
COUNT: Style = NUMBER | {"num_format": "#,##0"}
PERCENT: Style = NUMBER | {"num_format": "0.00%"}
SMALL: Style = NUMBER | {"num_format": "0.0E+00"}
HEADLINE: Style = NUMBER | {"bold": True, "font_color": NAVY, "bg_color": "#DFF1E8"}
GOOD: Style = {"font_color": "#17663F", "bg_color": "#DFF1E8"}
BAD: Style = {"font_color": "#A4161A", "bg_color": "#FBE0E0"}

RATES = ("rate", "vol", "div_yield", "period_rate")

_SCHEDULES = {
    "monitoring": ("continuous", "daily", "weekly", "monthly"),
    "fixings": ("daily", "weekly", "monthly"),
    "exercises": ("daily", "weekly", "monthly"),
}


class Series(NamedTuple):
    name: str
    across: Area
    up: Area


class Chart(NamedTuple):
    """`kind` is line for even steps, scatter, or log for two logarithmic axes."""

    title: str
    across: str
    series: Sequence[Series]
    kind: str = "line"
    across_format: str = "General"


def fixed(position: Position) -> str:
    return f"${column_letters(position[1])}${position[0]}"


def fixed_area(area: Area) -> str:
    return f"{fixed((area.top, area.left))}:{fixed((area.bottom, area.right))}"


class Page:
    """Rows and columns count from 1, and column A is a margin. `results` is empty until they are known."""

    def __init__(self, workbook: Any, name: str, results: Mapping[Cell, Result]) -> None:
        self.workbook, self.name, self.results = workbook, name, results
        self.sheet = workbook.add_worksheet(name)
        self.widths: Sequence[int] = ()
        self._values: dict[Position, Value] = {}
        self._formats: dict[str, Any] = {}
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.set_margins(0.4, 0.4, 0.4, 0.4)
        self.sheet.fit_to_pages(1, 0)

    def begin(self, title: str, subtitle: str, widths: Sequence[int]) -> None:
        """The heading, and the widths in pixels of the columns from B on."""
        self.widths = (0, 16, *widths)
        for column, width in enumerate(self.widths[1:]):
            self.sheet.set_column_pixels(column, column, width)
        self.sheet.set_row_pixels(0, 40)
        self.put((1, 2), title, {"bold": True, "font_size": 18, "font_color": NAVY})
        self.put((2, 2), subtitle, NOTE)

    def _format(self, style: Style) -> Any:
        if (key := repr(style)) not in self._formats:
            self._formats[key] = self.workbook.add_format(PLAIN | style)
        return self._formats[key]

    def put(self, position: Position, value: Any, style: Style = PLAIN) -> None:
        """A constant, or a formula with one result if it is text that starts with "="."""
        row, column = position[0] - 1, position[1] - 1
        if isinstance(value, str) and value.startswith("="):
            result = self.results.get(Cell(self.name, *position))
            formula, value = value, result.values[0] if result else 0
            self.sheet.write_formula(row, column, formula, self._format(style), value)
        else:
            self.sheet.write(row, column, value, self._format(style))
        self._values[position] = value

    def row(self, position: Position, values: Sequence[Any], styles: Sequence[Style]) -> None:
        for offset, (value, style) in enumerate(zip(values, styles, strict=True)):
            self.put((position[0], position[1] + offset), value, style)

    def band(self, position: Position, title: str, width: int) -> None:
        self.row(position, [title, *[None] * (width - 1)], [BAND] * width)

    def paragraph(self, area: Area, text: str, style: Style = NOTE) -> None:
        """Text, never a formula, wrapped in merged cells."""
        corners, cell_format = [edge - 1 for edge in area], self._format(style | WRAPPED)
        self.sheet.merge_range(*corners, "", cell_format)
        self.sheet.write_string(*corners[:2], text, cell_format)

    def wrapped_row(self, position: Position, values: Sequence[str], styles: Sequence[Style]) -> None:
        """A row as tall as its longest text needs. Excel does not fit rows on opening."""
        self.row(position, values, [style | WRAPPED for style in styles])
        widths = self.widths[position[1] :]
        lines = max(math.ceil(len(text) * 6.6 / width) for text, width in zip(values, widths, strict=False))
        self.sheet.set_row_pixels(position[0] - 1, 17 * lines + 4)

    def link(self, position: Position, sheet: str) -> None:
        style = self._format(RULED | {"font_color": SERIES_COLOURS[0], "underline": 1})
        self.sheet.write_url(position[0] - 1, position[1] - 1, f"internal:{quoted(sheet)}!A1", style, sheet)

    def spill(
        self, corner: Position, formula: str, styles: Sequence[Style], header: bool = False, room: int = 0
    ) -> None:
        """A dynamic array with a style for each column, in which `room` rows are ready for it to grow."""
        result = self.results.get(Cell(self.name, *corner)) or Result(Area.at(corner), [0])
        values = dict(zip(result.area.positions(), result.values, strict=True))
        for position in Area.at(corner, max(room, result.area.height), len(styles)).positions():
            style = styles[position[1] - corner[1]]
            if header and position[0] == corner[0]:
                style = style | HEADER
            cell_format = self._format(style if position in values else style | {"bottom": 0})
            row, column, value = position[0] - 1, position[1] - 1, values.get(position)
            if position == corner:
                edges = (edge - 1 for edge in result.area)
                self.sheet.write_dynamic_array_formula(*edges, formula, cell_format, value)
            elif isinstance(value, str):
                self.sheet.write_string(row, column, value, cell_format)
            else:
                self.sheet.write(row, column, value, cell_format)
        self._values |= values

    def offer(self, position: Position, choices: Sequence[str], help: str = "", only: bool = True) -> None:
        """A drop-down, and help that shows when the cell is selected."""
        rule = (
            {"validate": "list", "source": [*choices], "show_error": only} if choices else {"validate": "any"}
        )
        self.sheet.data_validation(address_of(position), rule | {"input_message": help[:255]})

    def trade(
        self, corner: Position, function: WorksheetFunction, terms: Mapping[str, Any]
    ) -> dict[str, str]:
        """A band and a trade block of input cells below it. Gives their addresses, and its own as trade."""
        top, left = corner
        self.band(corner, "Trade", 2)
        self.row((top + 1, left), ["product", function.name], [RULED, RULED | RIGHT])
        addresses = {"trade": fixed_area(Area.at((top + 1, left), len(terms) + 1, 2))}
        for row, (name, value) in enumerate(terms.items(), top + 2):
            self.row((row, left), [name, value], [RULED, PERCENT | INPUT if name in RATES else INPUT])
            argument = function.parameters[name].argument
            choices = argument.choices or _SCHEDULES.get(name, ())
            self.offer((row, left + 1), choices, argument.help, only=bool(argument.choices))
            addresses[name] = fixed((row, left + 1))
        return addresses

    def colour_verdicts(self, area: Area) -> None:
        for word, style in (("pass", GOOD), ("fail", BAD)):
            rule = {"type": "text", "criteria": "begins with", "value": word}
            self.sheet.conditional_format(str(area), rule | {"format": self.workbook.add_format(style)})

    def chart(self, corner: Position, size: tuple[int, int], chart: Chart, shift: int = 0) -> None:
        """Draw a chart of this width and height, `shift` pixels right of the corner."""
        is_line = chart.kind == "line"
        drawing = self.workbook.add_chart(
            {"type": "line"} if is_line else {"type": "scatter", "subtype": "straight"}
        )
        for series, colour in zip(chart.series, SERIES_COLOURS, strict=False):
            dot = {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"color": colour}}
            drawing.add_series(
                {"name": series.name, "line": {"color": colour, "width": 2}}
                | self._source("categories", series.across)
                | self._source("values", series.up)
                | ({"marker": dot} if chart.kind == "log" else {})
            )
        font = {"name": "Arial", "size": 9, "color": GREY, "bold": False}
        axis = {"num_font": font, "name_font": font, "line": {"color": RULE}, "label_position": "low"}
        axis |= {"log_base": 10, "crossing": "min"} if chart.kind == "log" else {}
        across: Style = {"name": chart.across, "num_format": chart.across_format}
        if is_line:
            every = max(1, chart.series[0].across.height // 6)
            across |= {"interval_unit": every, "interval_tick": every, "position_axis": "on_tick"}
        grid = {"visible": True, "line": {"color": "#ECEFF3"}}
        drawing.set_x_axis(axis | across)
        drawing.set_y_axis(
            axis | {"major_gridlines": grid, "num_format": "0E+00" if chart.kind == "log" else "General"}
        )
        drawing.set_title(
            {"name": chart.title, "name_font": font | {"size": 11, "color": NAVY, "bold": True}}
        )
        drawing.set_legend({"position": "bottom", "font": font} if len(chart.series) > 1 else {"none": True})
        drawing.set_chartarea({"border": {"color": RULE}})
        drawing.set_size({"width": size[0], "height": size[1]})
        self.sheet.insert_chart(address_of(corner), drawing, {"x_offset": shift, "description": chart.title})

    def _source(self, role: str, area: Area) -> dict[str, Any]:
        values = map(self._values.get, area.positions())
        numbers = [value if isinstance(value, int | float) else None for value in values]
        return {role: f"={quoted(self.name)}!{fixed_area(area)}", f"{role}_data": numbers}
