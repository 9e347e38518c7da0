"""The layout of a pricer sheet: inputs, price and Greeks, charts, and below them the charts' formulas."""

import xlpathopt as xp
from xlpathopt.demo.families import Boundary, Family, Sweep, Variant
from xlpathopt.demo.page import (
    AMOUNT,
    HEADER,
    HEADLINE,
    NUMBER,
    RIGHT,
    ROW_PIXELS,
    RULED,
    SMALL,
    Chart,
    Page,
    Series,
    fixed_area,
)
from xlpathopt.recalc.addresses import Area, address_of
from xlpathopt.spelling import call_text, signature

PRICE = (5, 6)

_CHART_ROWS = 14
_CHART_WIDTH = 420
_FIRST_TABLE_COLUMN = 8
_TABLES_ROW = 4 + 2 * _CHART_ROWS + 1
_MOST_BOUNDARY_ROWS = 260  # A year of daily dates.
_AMERICAN_POINTS = 50


class PricerSheet:
    def __init__(self, page: Page, family: Family) -> None:
        self.page, self.family = page, family
        self.inputs: dict[str, str] = {}
        self.column = _FIRST_TABLE_COLUMN

    def write(self) -> None:
        page, family = self.page, self.family
        page.begin(family.sheet, family.summary, [100, 110, 16, 190, 100, 16, *[84] * 20])
        self.inputs = page.trade((4, 2), family.function, family.terms)
        last_row = max(self._results(), 5 + len(family.terms))
        page.band((last_row + 2, 2), "In your own sheet", 5)
        page.paragraph(Area(last_row + 3, 2, last_row + 5, 6), "=" + signature(family.function), {})
        text = f"{family.function.summary} {family.function.details}".replace("\n", " ")
        page.paragraph(Area(last_row + 6, 2, last_row + 9, 6), text)
        for index, each in enumerate(family.charts):
            chart = self._sweep(each) if isinstance(each, Sweep) else self._boundary(each)
            row, column = divmod(index, 2)
            corner = (4 + row * _CHART_ROWS, _FIRST_TABLE_COLUMN)
            page.chart(corner, (_CHART_WIDTH - 8, _CHART_ROWS * ROW_PIXELS - 8), chart, column * _CHART_WIDTH)
        page.sheet.print_area(0, 0, _TABLES_ROW - 3, _FIRST_TABLE_COLUMN + 8)

    def _formula(self, variant: Variant, **others: str) -> str:
        changes = {name: text.format_map(self.inputs) for name, text in variant.changes.items()}
        return "=" + call_text(variant.function or self.family.function, self.inputs | others | changes)

    def _results(self) -> int:
        """The price, the Greeks and the comparisons. Gives the last row used."""
        page, family = self.page, self.family
        row, left = PRICE[0], PRICE[1] - 1
        page.band((row - 1, left), "Value", 2)
        page.row((row, left), ["price", self._formula(Variant(""))], [HEADLINE | {"align": "left"}, HEADLINE])
        for measure in family.measures:
            row += 1
            formula = self._formula(Variant(""), measure=address_of((row, left)))
            page.row((row, left), [measure, formula], [RULED, SMALL if measure == "error" else NUMBER])
        row += 2
        page.band((row, left), "Compare", 2)
        for variant in family.comparisons:
            row += 1
            style = SMALL if variant.changes.get("measure") == '"error"' else NUMBER
            page.row((row, left), [variant.label, self._formula(variant)], [RULED, style])
        return row

    def _table(self, title: str, width: int) -> int:
        """Start the next table under the charts, and give its first column."""
        left, self.column = self.column, self.column + max(width, 3) + 1
        self.page.band((_TABLES_ROW, left), title, max(width, 3))
        return left

    def _sweep(self, sweep: Sweep) -> Chart:
        page, top = self.page, _TABLES_ROW + 2
        labels = ["ex-date", "amount"] if sweep.term == "dividends" else [sweep.term]
        left = self._table(sweep.title, len(labels) + len(sweep.variants))
        headers = [*labels, *(variant.label for variant in sweep.variants)]
        page.row((top - 1, left), headers, [HEADER | RIGHT | {"shrink": True}] * len(headers))
        across = Area.at((top, left), len(sweep.values))
        for position, value in zip(across.positions(), sweep.values, strict=True):
            stated = value.format_map(self.inputs) if isinstance(value, str) else value
            page.put(position, stated, NUMBER | {"num_format": sweep.number_format})
            if sweep.term == "dividends":
                page.put((position[0], left + 1), f"={self.inputs['spot']}*0.03", AMOUNT)
        series = []
        for column, variant in enumerate(sweep.variants, left + len(labels)):
            # A range of numbers broadcasts, while a range of dates would be read as one schedule.
            if self.family.function.parameters[sweep.term].argument.takes_range:
                for row in range(top, across.bottom + 1):
                    term = str(Area.at((row, left), 1, len(labels)))
                    page.put((row, column), self._formula(variant, **{sweep.term: term}), NUMBER)
            else:
                page.spill(
                    (top, column), self._formula(variant, **{sweep.term: fixed_area(across)}), [NUMBER]
                )
            series.append(Series(variant.label, across, Area.at((top, column), across.height)))
        return Chart(sweep.title, sweep.axis or sweep.term, series, "line", sweep.number_format)

    def _boundary(self, boundary: Boundary) -> Chart:
        series, changes = [], {"call_put": '"put"', "points": str(_AMERICAN_POINTS)}
        for label, function, rows in (("Bermudan", xp.bermuda_boundary, _MOST_BOUNDARY_ROWS),):
            top, left = _TABLES_ROW + 1, self._table(f"{label} boundary", 3)
            formula = self._formula(Variant(label, changes, function))
            self.page.spill(
                (top, left), formula, [NUMBER, NUMBER | {"shrink": True}], header=True, room=rows + 1
            )
            series.append(Series(label, Area.at((top + 1, left), rows), Area.at((top + 1, left + 1), rows)))
        return Chart(boundary.title, "years from now", series, "scatter")
