"""The audit's own book-keeping: each year's cash flow, payment by payment, from the dispatch and the study's keys.

It calls nothing that the ledger uses to escalate, write off, tax or discount. From the ledger it takes only the prices
and factors as the parts booked them. It works out replacements, residual values and incentives again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from oxhub._system.finance import MACRS_PER_CENT
from oxhub._system.investment import Costs, Economics
from oxhub._system.ledger import MONEY
from oxhub._system.parts import Asset
from oxhub._system.postings import Posting, Purchase
from oxhub._system.purchases import CurvePrice
from oxhub._system.stage_keys import StageEconomics
from oxhub._system.system import Degrading, System
from oxhub._system.values import Values

_DATE_ROUNDING = 1e-9
_NO_PROJECT = Economics(years=1)
"""Stands in for a study without economics, in which everything is paid at once."""


class Replay:
    """All payments of a solved system.

    Attributes:
        totals: For each account, the present value of its money, or its physical amount in a mean year.
        in_year: For each money account, what is paid in each year from 0.
        discounted: The present value of all that is paid in each year.
        gross: For each account, the sum of its payments without their signs. Rounding errors grow with it.
    """

    def __init__(self, system: System, values: Values) -> None:
        self._system, self._values, self._books = system, values, system._books
        self._has_project = system.economics is not None
        self._economics = system.economics or _NO_PROJECT
        self._end = self._economics.years if self._has_project else 0
        self._from, self._until = 0, self._end
        if isinstance(self._economics, StageEconomics):
            self._from, self._until = self._economics.start, self._economics.end
        self.totals: dict[str, float] = defaultdict(float)
        self.gross: dict[str, float] = defaultdict(float)
        self.in_year: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(self._end + 1))
        self.discounted = np.zeros(self._end + 1)

        for posting in self._books.postings:
            if not posting.from_costs:
                self._book(posting)
        bought = self._purchases()
        for purchase, price in bought:
            self._keep_up(purchase, price)
            if self._is_new(purchase):
                paid = price * (1 + purchase.costs.installation) * self._price(purchase.owner, "capex", purchase.year)
                self._invest("capex", purchase.year, paid, purchase.costs)
        self._grants(bought)
        for name, component in system.components.items():
            if isinstance(component, Asset):
                self._production_payments(name, component)

    def _book(self, posting: Posting) -> None:
        """An amount that a part booked itself."""
        timeline, owner, account = self._system.timeline, posting.owner, posting.account
        booked = posting.rate * self._values.of(owner, posting.quantity)
        if posting.timing == "flow":
            amount = float(np.sum(booked * timeline.hours * timeline.weights))
        elif posting.timing == "event":
            amount = float(np.sum(booked * timeline.weights))
        elif posting.timing == "yearly":
            amount = float(booked) * self._books.years_of_horizon
        else:
            amount = float(booked)

        years = [(posting.year, posting.year)] if posting.timing == "once" else self._years()
        for number, (year, date) in enumerate(years):
            this_year = amount if posting.by_year is None else amount * posting.by_year[number]
            if not self._is_money(account):
                self.totals[account] += this_year * self._factor(owner, account, year) / len(years)
                continue
            if posting.charged and self._is_money(posting.charged):
                this_year *= self._price(owner, posting.charged, date)
            elif posting.charged:
                this_year *= self._factor(owner, posting.charged, year)
            this_year *= self._price(owner, account, date, posting.escalation)
            if account == "capex" and posting.timing == "once":
                self._invest(account, date, this_year, None)
            else:
                self._pay(account, date, this_year, taxed=account != "capex" and self._books.accounts[account].taxed)

    def _purchases(self) -> list[tuple[Purchase, float]]:
        """Each purchase, with the price of all that is bought."""
        bought = []
        for purchase in self._books.purchases:
            if not isinstance(purchase.quantity, CurvePrice):
                count = float(self._values.of(purchase.owner, purchase.quantity)) if purchase.price else 0.0
                bought.append((purchase, purchase.price * count))
        for name, component in self._system.components.items():
            if isinstance(component, Asset) and (costs := component.costs._standard()).capex_curve:
                price = _price_on_curve(costs.capex_curve, self._values.scalars[name, "size"])
                bought.append((Purchase(name, price, "curve", costs, component._year_bought), price))
        return bought

    def _keep_up(self, purchase: Purchase, price: float) -> None:
        """Fixed O&M, replacements and the residual value."""
        owner, costs, economics = purchase.owner, purchase.costs, self._economics
        if not price:
            return
        for year, date in self._years():
            in_service = min(max(year - purchase.year, 0), 1) * self._books.years_of_horizon
            self._pay("opex", date, price * costs.opex * in_service * self._price(owner, "opex", date), taxed=True)
        if not self._has_project:
            return

        life = costs.lifetime or economics.years
        installed, worth = purchase.year - costs.age, 0.0
        if economics.salvage == "all" and not costs.existing:
            worth = price * self._price(owner, "capex", installed)
        count = 1
        while (date := purchase.year - costs.age + count * life) < self._end - _DATE_ROUNDING * life:
            installed, worth = date, price * costs.replacement * self._price(owner, "replacement", date)
            if self._from <= date + _DATE_ROUNDING < self._until:
                self._pay("replacement", date, worth, taxed=True)
            count += 1
        if economics.salvage and worth and self._until == self._end:
            used_for = self._end - installed
            worth *= (1 - used_for / life) * self._price(owner, "salvage", used_for)
            self.gross["salvage"] += price  # Where no life is left, the rounding error of `worth` is all there is.
            self._pay("salvage", self._end, -worth, taxed=True)

    def _grants(self, bought: list[tuple[Purchase, float]]) -> None:
        projects = defaultdict(list)
        for purchase, price in bought:
            if purchase.costs.grants and self._is_new(purchase):
                projects[purchase.owner, purchase.year, id(purchase.costs.grants)].append((purchase, price))
        for (owner, year, _), parts in projects.items():
            paid = sum(price * (1 + purchase.costs.installation) for purchase, price in parts)
            sizes = {purchase.quantity for purchase, _ in parts if purchase.is_by_size}
            for grant in parts[0][0].costs.grants:
                amount = grant.share * paid + grant.per_size * sum(self._values.scalars[owner, size] for size in sizes)
                if grant.max is not None:
                    amount = min(amount, grant.max)
                amount *= self._price(owner, "grants", year)
                self._invest("grants", year, -amount, parts[0][0].costs if grant.lowers_basis else None)

    def _production_payments(self, name: str, asset: Asset) -> None:
        for payment in asset.costs._standard().production_payments:
            made = 0.0
            for key, port in asset.ports().items():
                if port.feeds and (payment.bus is None or port.bus == payment.bus):
                    made += self._system.timeline.total(self._values.series[name, key])
            output = asset._output_by_year(self._system) if isinstance(asset, Degrading) else None
            for number, (year, date) in enumerate(self._years()):
                if payment.years and year - asset._year_bought > payment.years:
                    break
                amount = made * payment.price * self._price(name, "production_payments", date, payment.escalation)
                if output is not None:
                    amount *= output[number]
                self._pay("production_payments", date, -amount, taxed=payment.taxed)

    def _invest(self, account: str, date: float, amount: float, costs: Costs | None) -> None:
        """A first purchase, or a grant as a negative one, with its tax credit, its write-offs and its loan."""
        self._pay(account, date, amount, taxed=False)
        if costs is not None:
            basis = amount
            if costs.tax_credit and costs.tax_credit.share:
                credit = costs.tax_credit.share * amount
                self._pay("tax_credits", *self._fixed_in_money(date, 1, -credit), taxed=False)
                basis -= credit * costs.tax_credit.basis_reduction
            if costs.depreciation is not None:
                self._deduct(*self._fixed_in_money(date, 1, costs.bonus_depreciation * basis))
                for later, share in enumerate(_schedule(costs.depreciation), 1):
                    self._deduct(*self._fixed_in_money(date, later, (1 - costs.bonus_depreciation) * basis * share))

        loan = self._economics.loan
        if loan is None or not loan.share:
            return
        owed, term = loan.share * amount, loan.years or self._economics.years
        self._pay("loan", date, -owed, taxed=False)
        instalment = owed / sum((1 + loan.rate) ** -later for later in range(1, term + 1))
        for later in range(1, term + 1):
            interest = loan.rate * owed
            owed += interest - instalment
            if date + later <= self._end:
                self._pay("loan", *self._fixed_in_money(date, later, interest), taxed=True)
            self._pay("loan", *self._fixed_in_money(date, later, instalment - interest), taxed=False)

    def _fixed_in_money(self, date: float, later: float, amount: float) -> tuple[float, float]:
        """When an amount is paid that is due so many years after `date`, and what inflation leaves of it."""
        later = max(min(later, self._end - date), 0)
        return date + later, amount * (1 + self._economics.inflation) ** -later

    def _pay(self, account: str, date: float, amount: float, *, taxed: bool) -> None:
        if not amount:  # The study may have no such account.
            return
        row = min(max(math.ceil(date - _DATE_ROUNDING), 0), self._end)
        present = amount * (1 + self._economics.discount_rate) ** -date
        self.in_year[account][row] += amount
        self.discounted[row] += present
        self.totals[account] += present
        self.gross[account] += max(abs(amount), abs(present))
        if taxed:
            self._deduct(date, amount)

    def _deduct(self, date: float, amount: float) -> None:
        if self._economics.tax_rate:
            self._pay("income_tax", date, -self._economics.tax_rate * amount, taxed=False)

    def _years(self) -> list[tuple[Any, float]]:
        """Each year of operation, with the date at which its running costs are paid."""
        if not self._has_project:
            return [(1, 0)]
        early = 1 if self._economics.cash_flows == "start_of_year" else 0
        return [(year, year - early) for year in range(self._from + 1, self._until + 1)]

    def _is_new(self, purchase: Purchase) -> bool:
        """Whether it is neither existing plant, nor bought in an earlier stage."""
        return not purchase.costs.existing and purchase.year >= self._from

    def _is_money(self, account: str) -> bool:
        return self._books.accounts[account].unit == MONEY

    def _price(self, owner: str, account: str, date: float, own: Any = None) -> float:
        """The multiple of a stated price: by its own escalation, or else its owner's, or else its account's."""
        for escalation in (own, self._books.escalations.get((owner, account)), self._economics.escalation.get(account)):
            if escalation is not None and self._has_project:
                return expected_multiple(escalation, date)
        return 1.0

    def _factor(self, owner: str, account: str, year: float) -> float:
        """The multiple of a stated physical factor, such as a grid's CO2."""
        if not self._has_project:
            return 1.0
        return expected_multiple(self._books.escalations.get((owner, account), 0.0), year)


def expected_multiple(escalation: float | Mapping[int, float], date: float) -> float:
    """The multiple of a stated price at a date, in years from the project's start."""
    if not isinstance(escalation, Mapping):
        return (1 + escalation) ** date
    before, value_before = 0, 1.0
    for year, value in sorted(escalation.items()):
        if before <= date < year:
            return value_before + (value - value_before) * (date - before) / (year - before)
        before, value_before = year, value
    return value_before


def _price_on_curve(curve: Mapping[float, float], size: float) -> float:
    smaller, its_total = 0.0, 0.0
    for larger, unit_price in sorted(curve.items()):
        if size <= larger:
            return its_total + (larger * unit_price - its_total) * (size - smaller) / (larger - smaller)
        smaller, its_total = larger, larger * unit_price
    return size * its_total / smaller


def _schedule(depreciation: str | int | list[float]) -> list[float]:
    if isinstance(depreciation, list):
        return depreciation
    if isinstance(depreciation, int):
        return [1 / depreciation for _ in range(depreciation)]
    return [0.01 * per_cent for per_cent in MACRS_PER_CENT[depreciation]]
