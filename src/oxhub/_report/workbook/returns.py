"""The sheet of the yearly cash flows, whose sums, net present value and rate of return are formulas.

    NPV = sum over the years y of (gain[y] + early[y]) / (1 + r)^y            IRR: sum of gain[y] / (1 + IRR)^y = 0

| symbol | meaning |
|---|---|
| gain | the owner's cash flow less the reference's; without a reference, the owner's cash flow |
| early | the interest up to the year's end on payments within the year, which oxhub discounts by their dates |
| r | `economics.discount_rate` |
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from oxhub._report.pages.money import line_name
from oxhub._report.style import ACCENT, LIGHT_ACCENT, MUTED
from oxhub._report.words import with_unit
from oxhub._report.workbook.book import (
    NOTE,
    RIGHT,
    TITLE,
    TOTAL,
    Book,
    Formula,
    Sheet,
    Style,
    money_axis,
    money_for,
)
from oxhub._results.cash_flows import (
    CASH_FLOW,
    GAIN,
    OPERATING_CASH_FLOW,
    REFERENCE_CASH_FLOW,
    SUMS,
    TAXABLE_INCOME,
    statement_in,
)
from oxhub._results.record import Record
from oxhub._results.returns import internal_rate_of_return, rates_of_return

_NOT_CASH = ("depreciation", TAXABLE_INCOME)
_SUMS_OF_THE_STATEMENT = (CASH_FLOW, REFERENCE_CASH_FLOW, GAIN)
"""The last lines of the statement, which this sheet works out itself."""
_ROUNDING = 1e-8
"""An amount below this share of the largest cash flow is the rounding of a saved result."""
_NAME_WIDTH, _MIN_YEAR_WIDTH = 50, 12
_TEXT_COLUMNS = 7
"""A note is this many columns wide, so that it fits on a screen."""
_YEARS_ON_A_PAGE = 11
_RATE: Style = {"num_format": "0.00%"} | RIGHT
_INPUT: Style = _RATE | {"font_color": "#0000ff", "bg_color": "#fdf8e7"}
"""Blue is the usual colour of an input in a financial model."""
_RATE_CELL = "$B$3"
_YEAR_ROW = 7
"""Above it are the title, the rate and the results, which stay in view."""


class _Row(NamedTuple):
    """A row of the sheet with a value for each year."""

    place: int
    values: np.ndarray

    def cell(self, year: int) -> str:
        return xl_rowcol_to_cell(self.place, year + 1)

    def from_year(self, first: int) -> str:
        return f"{self.cell(first)}:{self.cell(len(self.values) - 1)}"


class ReturnsSheet:
    """It is for a study with economics. Income is positive."""

    def __init__(self, book: Book, name: str, record: Record) -> None:
        self.record = record
        self.rate = record._document["economics"].get("discount_rate", 0)
        self.years = _Row(_YEAR_ROW, np.arange(len(record.cash_flows)))
        self.growth = (1.0 + self.rate) ** self.years.values
        self.largest = record.cash_flows["total"].abs().max()
        self.money = money_for(self.largest)
        width = max(_MIN_YEAR_WIDTH, len(f"{-self.largest * len(self.growth):,.0f}") + 2)
        self.sheet = Sheet(book, name, [_NAME_WIDTH, *[width] * max(len(self.growth), _TEXT_COLUMNS)])
        self.notes = ["Another rate discounts the same amounts anew. It does not change the sizes."]

        self.sheet.row = _YEAR_ROW
        self.sheet.add_head(f"Year; amounts in {record.currency}, income positive", *self.years.values.tolist())
        self.own = self._add_statement()
        self.gain = self._add_gain()
        self.yearly = self.gain or self.own
        self.sheet.row += 1
        self.early = self._add_early_payments()
        self.sum_so_far, self.discounted_sum = self._add_sums_so_far()
        self._add_results_and_notes()
        self.add_chart(self.sheet, self.sheet.row + 1, 1)

        self.sheet.make_prominent()
        cells = self.sheet.cells
        cells.freeze_panes(_YEAR_ROW + 1, 1)
        cells.repeat_columns(0)
        cells.fit_to_pages(math.ceil(len(self.growth) / _YEARS_ON_A_PAGE), 1)

    def add_chart(self, target: Sheet, row: int, column: int, *, down: int = 0) -> None:
        """Add the chart of the yearly amounts and their sums to a sheet."""

        def cells_of(line: _Row) -> dict[str, Any]:
            return self.sheet.row_series(_YEAR_ROW, line.place, 1, len(self.growth))

        chart, lines = (target.book.file.add_chart({"type": kind}) for kind in ("column", "line"))
        chart.add_series(cells_of(self.yearly) | {"fill": {"color": LIGHT_ACCENT}, "gap": 50})
        lines.add_series(cells_of(self.sum_so_far) | {"line": {"color": MUTED, "width": 1.5, "dash_type": "dash"}})
        lines.add_series(cells_of(self.discounted_sum) | {"line": {"color": ACCENT, "width": 2.25}})
        chart.combine(lines)
        chart.set_x_axis({"name": "Year", "name_font": {"bold": False, "color": MUTED}, "label_position": "low"})
        chart.set_y_axis(money_axis(self.record.currency, self.money))
        target.add_chart(chart, "Cash flow, year by year", row, column, down=down)

    def _add_values(self, name: str, values: np.ndarray, style: Style | None = None) -> _Row:
        return _Row(self.sheet.add_row(name, values.tolist(), self.money, style), values)

    def _add_formulas(
        self, name: str, formula: Callable[[int], str], values: np.ndarray, style: Style | None = None
    ) -> _Row:
        """Add a row that has `formula(year)` in each year."""
        cells = [Formula(f"={formula(year)}", value) for year, value in enumerate(values.tolist())]
        return _Row(self.sheet.add_row(name, cells, self.money, style), values)

    def _add_sum(self, key: str, rows: list[_Row]) -> _Row:
        """Add the sum of the rows just above."""
        values = np.sum([row.values for row in rows], axis=0)
        return self._add_formulas(
            line_name(key), lambda year: f"SUM({rows[0].cell(year)}:{rows[-1].cell(year)})", values, TOTAL
        )

    def _add_statement(self) -> _Row:
        """Add each line that is cash, and return their sum. An older result has only its accounts."""
        statement = statement_in(self.record.tables)
        if statement is None:
            statement = 0.0 - self.record.cash_flows.drop(columns=list(SUMS))
            statement = statement.loc[:, statement.any()]
        rows: list[_Row] = []
        for key, line in statement.drop(columns=[*_NOT_CASH, *_SUMS_OF_THE_STATEMENT], errors="ignore").items():
            if key == OPERATING_CASH_FLOW and rows:
                rows = [self._add_sum(OPERATING_CASH_FLOW, rows)]
            else:
                rows.append(self._add_values(line_name(str(key)), line.to_numpy(float)))
        if not rows:
            return self._add_values(line_name(CASH_FLOW), np.zeros(len(self.growth)), TOTAL)
        return self._add_sum(CASH_FLOW, rows)

    def _add_gain(self) -> _Row | None:
        reference = self.record.reference
        if not reference:
            self.notes.append("There is no IRR, as the study has no reference to measure gains against.")
            return None
        if len(reference["cumulative"]) != len(self.growth):
            self.notes.append("There is no IRR, as the reference runs for another number of years.")
            return None
        paid = np.array(reference.get("total", self._reference_at_year_ends()))  # An older result has no `total`.
        theirs = self._add_values(line_name(REFERENCE_CASH_FLOW), 0.0 - paid)
        return self._add_formulas(
            line_name(GAIN),
            lambda year: f"{self.own.cell(year)}-{theirs.cell(year)}",
            self.own.values - theirs.values,
            TOTAL,
        )

    def _reference_at_year_ends(self) -> np.ndarray:
        """The payments at each year's end that have the present values of the reference's own."""
        assert self.record.reference is not None
        return np.diff(self.record.reference["cumulative"], prepend=0) * self.growth

    def _add_early_payments(self) -> dict[str, _Row]:
        """Add the interest on payments within a year, if there are any: in the owner's cash flow, and in the gain."""
        flows = self.record.cash_flows
        interest = {CASH_FLOW: (flows["total"] - flows["discounted"] * self.growth).to_numpy()}
        if self.gain and self.record.reference and "total" in self.record.reference:
            interest[REFERENCE_CASH_FLOW] = self.record.reference["total"] - self._reference_at_year_ends()
        rows = {}
        for key, values in interest.items():
            if np.abs(values).max() > _ROUNDING * self.largest:
                rows[key] = self._add_values(f"{line_name(key)}: correction for dates", values)
        if rows:
            self.notes.append(
                "A payment within a year, such as a replacement after 7.5 years, is listed at the year's end. The"
                " correction for dates is its interest until then, at the study's rate. The IRR does not count it."
            )
        return rows

    def _terms(self, of_gain: bool) -> list[tuple[str, _Row]]:
        """The rows that are discounted, each with its sign."""
        terms = [("+", self.yearly if of_gain else self.own)]
        if CASH_FLOW in self.early:
            terms.append(("+", self.early[CASH_FLOW]))
        if of_gain and REFERENCE_CASH_FLOW in self.early:
            terms.append(("-", self.early[REFERENCE_CASH_FLOW]))
        return terms

    def _discounted(self, terms: list[tuple[str, _Row]]) -> np.ndarray:
        return np.sum([row.values if sign == "+" else -row.values for sign, row in terms], axis=0) / self.growth

    def _add_sums_so_far(self) -> tuple[_Row, _Row]:
        terms = self._terms(of_gain=True)

        def discounting(year: int) -> str:
            amount = "".join(sign + row.cell(year) for sign, row in terms).removeprefix("+")
            return f"({amount})/(1+{_RATE_CELL})^{self.years.cell(year)}"

        def add_sum_so_far(name: str, row: _Row) -> _Row:
            return self._add_formulas(name, lambda year: f"SUM({row.cell(0)}:{row.cell(year)})", row.values.cumsum())

        name = "Discounted gain" if self.gain else "Discounted cash flow"
        discounted = self._add_formulas(name, discounting, self._discounted(terms))
        return add_sum_so_far("Sum so far", self.yearly), add_sum_so_far("Sum so far, discounted", discounted)

    def _present_value(self, of_gain: bool) -> Formula:
        """A spreadsheet's NPV discounts its first value by a year, so year 0 is added apart."""
        terms = self._terms(of_gain)
        text = "".join(f"{sign}{row.cell(0)}{sign}NPV({_RATE_CELL},{row.from_year(1)})" for sign, row in terms)
        return Formula(f"={text.removeprefix('+')}", float(self._discounted(terms).sum()))

    def _rate_of_return(self, rate: float) -> Formula:
        """The spreadsheet's search starts at the rate that oxhub found, since from 10 % it may fail or find another."""
        return Formula(f'=IFERROR(IRR({self.yearly.from_year(0)},{rate:.6f}),"none")', rate)

    def _add_results_and_notes(self) -> None:
        sheet, metrics, currency = self.sheet, self.record.metrics, self.record.currency
        below = sheet.row + 1
        sheet.row = 0
        sheet.add_text("Net present value and internal rate of return", TITLE, columns=3)
        sheet.add_head("", "This sheet", "oxhub")
        rate_row = sheet.add_row("Discount rate (you can change it)", [self.rate, self.rate], _RATE)
        sheet.write(rate_row, 1, self.rate, _INPUT)
        own = [self._present_value(of_gain=False), -self.record.accounts["cost"]]
        sheet.add_row(with_unit("Present value of the owner's cash flow", currency), own, self.money)
        rates: list[float] = []
        if self.gain:
            npv = [self._present_value(of_gain=True), metrics["savings"]]
            sheet.add_row(with_unit("NPV against the reference", currency), npv, self.money, TOTAL)
            irr, note = internal_rate_of_return(self.gain.values)
            rates = rates_of_return(self.gain.values)
            if "stage" in self.record._layout:
                irr, rates, note = None, [], "These are the amounts of one stage. Only the whole project has an IRR."
            elif irr is not None and metrics.get("irr", irr) is None:
                irr, note = None, "There is no IRR, as nothing is built beyond what the reference builds."
            found = "none" if irr is None else self._rate_of_return(irr)
            sheet.add_row("IRR against the reference", [found, metrics.get("irr")], _RATE, {"bold": True})
            self.notes.append(note)

        sheet.row = below
        if len(rates) > 1:
            sheet.add_row("Rates at which the gains are worth zero", list(map(self._rate_of_return, rates)), _RATE)
        if self.record._document["economics"].get("cash_flows") == "start_of_year":
            self.notes.append("Running costs are paid at the start of each year, so the first year's are in year 0.")
        if self.record._document.get("scenarios"):
            self.notes.append("The amounts are expected values over the scenarios.")
        for note in filter(None, self.notes):
            sheet.add_text(note, NOTE, columns=_TEXT_COLUMNS)
