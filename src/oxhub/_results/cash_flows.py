"""Cash flows year by year: by account, and as a statement from revenue down to the owner's cash flow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from oxhub._system.ledger import COST, Books
from oxhub._system.payments import BOOKED, BORROWED, DEPRECIATION, INTEREST, REPAID, Payments
from oxhub._system.postings import (
    CAPEX,
    GRANTS,
    INCOME_TAX,
    PRODUCTION_PAYMENTS,
    REPLACEMENT,
    SALVAGE,
    TAX_CREDITS,
    Posting,
)
from oxhub._system.values import Values

SUMS = ("total", "discounted", "cumulative")
"""The columns of the cash-flow table that are not accounts."""
STATEMENT = "cash_flow_statement"
"""The statement's name among a result's tables."""
REVENUE = "revenue"
OPERATING_CASH_FLOW = "operating_cash_flow"
TAXABLE_INCOME = "taxable_income"
CASH_FLOW = "cash_flow"
REFERENCE_CASH_FLOW = "reference_cash_flow"
GAIN = "gain"
_LINE_OF_KIND = {
    DEPRECIATION: "depreciation",
    INTEREST: "interest",
    BORROWED: "loan_received",
    REPAID: "loan_repaid",
    INCOME_TAX: INCOME_TAX,
    TAX_CREDITS: TAX_CREDITS,
}
_BEFORE_TAX = (REPLACEMENT, SALVAGE, "interest", "depreciation")
_AFTER_TAX = (INCOME_TAX, TAX_CREDITS, CAPEX, GRANTS, "loan_received", "loan_repaid")
_DATE_ROUNDING = 1e-9
"""A date that is this much after a year's end is that year's end."""


class _Paid(NamedTuple):
    posting: Posting
    amount: float
    """The posting's, at the prices of year 0."""
    payments: Payments
    in_year: np.ndarray
    """What is paid in each year from 0. A payment within a year is listed at the year's end."""
    discounted: np.ndarray
    """The same, each discounted by its own date."""


def amount(posting: Posting, books: Books, values: Values) -> float:
    """A posting's amount at the prices of year 0: for one year, or for its single payment."""
    booked = posting.rate * values.of(posting.owner, posting.quantity)
    if posting.timing == "flow":
        return books.timeline.total(booked)
    if posting.timing == "event":
        return float(np.sum(booked * books.timeline.weights))
    if posting.timing == "yearly":
        return float(booked) * books.years_of_horizon
    return float(booked)


def _all_paid(books: Books, values: Values) -> Iterator[_Paid]:
    economics = books.economics
    last_year = economics.years if economics else 0
    for posting, all_payments in books.payments.items():
        booked = amount(posting, books, values)
        for payments in all_payments:
            rows = np.clip(np.ceil(payments.dates - _DATE_ROUNDING), 0, last_year).astype(int)
            paid = booked * payments.multiples
            present = paid * economics.discount(payments.dates) if economics else paid
            in_year, discounted = (np.bincount(rows, each, last_year + 1) for each in (paid, present))
            yield _Paid(posting, booked, payments, in_year, discounted)


def cash_flow_table(books: Books, values: Values) -> pd.DataFrame:
    """A row for each year from 0, and a column for each money account. A cost is positive."""
    rows = books.economics.years + 1 if books.economics else 1
    table = {name: np.zeros(rows) for name in (*books.sums[COST], "total", "discounted")}
    for paid in _all_paid(books, values):
        if paid.payments.account is not None:
            table[paid.payments.account] += paid.in_year
            table["total"] += paid.in_year
            table["discounted"] += paid.discounted
    return pd.DataFrame({**table, "cumulative": np.cumsum(table["discounted"])}).rename_axis("year")


def statement(stages: Sequence[tuple[Books, Values]], reference_total: list[float] | None) -> pd.DataFrame:
    """The same payments as an investor lists them. Income is positive, and lines that are always zero are left out.

    `stages` has one item, unless the study has stages. `reference_total` is the `total` of the reference's cash flows.
    """
    books = stages[0][0]
    assert books.economics is not None
    rows = books.economics.years + 1
    lines: dict[str, np.ndarray] = {}
    taxable, cash = np.zeros(rows), np.zeros(rows)
    for paid in (paid for stage in stages for paid in _all_paid(*stage)):
        line = _line_of(paid)
        lines[line] = lines.get(line, np.zeros(rows)) - paid.in_year
        if paid.payments.is_deductible:
            taxable -= paid.in_year
        if paid.payments.account is not None:
            cash -= paid.in_year
    lines = {name: line for name, line in lines.items() if line.any()}
    if not books.economics.tax_rate:
        lines.pop("depreciation", None)

    def those_of(*names: str) -> dict[str, np.ndarray]:
        return {name: lines[name] for name in names if name in lines}

    running = [name for name in lines if name not in (*_BEFORE_TAX, *_AFTER_TAX)]
    table = those_of(REVENUE, PRODUCTION_PAYMENTS, "energy", "opex", *running)
    table[OPERATING_CASH_FLOW] = sum(table.values(), np.zeros(rows))
    table |= those_of(*_BEFORE_TAX)
    if books.economics.tax_rate:
        table[TAXABLE_INCOME] = taxable
    table |= those_of(*_AFTER_TAX)
    table[CASH_FLOW] = cash
    if reference_total is not None and len(reference_total) == rows:
        table[REFERENCE_CASH_FLOW] = 0.0 - np.array(reference_total)
        table[GAIN] = cash - table[REFERENCE_CASH_FLOW]
    return pd.DataFrame(table).rename_axis("year")


def statement_in(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
    """A result's statement. An older result has none, and a plug-in may have a table of its own with that name."""
    table = tables.get(STATEMENT)
    if table is None or table.index.name != "year" or not {OPERATING_CASH_FLOW, CASH_FLOW} <= set(table):
        return None
    return table


def _line_of(paid: _Paid) -> str:
    if paid.payments.kind != BOOKED:
        return _LINE_OF_KIND[paid.payments.kind]
    if paid.posting.account == "energy" and paid.amount < 0:
        return REVENUE
    return paid.posting.account
