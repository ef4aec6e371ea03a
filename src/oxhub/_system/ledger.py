"""The ledger: every cost and emission is a posting, and every objective, limit and table is read from the postings.

Step lengths, weights, escalation, tax and discounting are applied here and nowhere else. Money accounts hold present
values, and the others the amount of a mean year. `embodied_X` holds what all purchases emit, and `lifetime_X` adds the
project's years of `X`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from oxhub._system import postings as names
from oxhub._system.escalation import Escalation, multiple_in
from oxhub._system.investment import Costs, Economics
from oxhub._system.payments import BOOKED, Payments, payments_of
from oxhub._system.postings import AfterSolving, Posting, Purchase, ZeroIfMissing
from oxhub._system.purchases import (
    CurvePrice,
    Derived,
    grant_postings,
    is_paid_for,
    paid_ports,
    production_posting,
    purchase_postings,
    replacement_years,
)
from oxhub._system.timeline import HOURS_A_YEAR, Timeline

if TYPE_CHECKING:
    from oxhub._system.bus import Port
    from oxhub._system.system import System

MONEY = "money"
COST = "cost"
ANNUALISED_COST = "annualised_cost"
SELF_SUFFICIENCY = "self_sufficiency"
EMBODIED = "embodied_"
LIFETIME = "lifetime_"


@dataclass(frozen=True)
class Account:
    """A total that postings add up to, such as `capex` or `co2`.

    Attributes:
        name: The name by which components book to it, and by which objectives and limits refer to it.
        unit: Such as "kg" or "kWh". An account whose unit is "money" is part of `cost`.
        description: One line for the reference.
        taxed: For money: whether its costs lower the income tax, and its income raises it.
    """

    name: str
    unit: str
    description: str = ""
    taxed: bool = True


CORE_ACCOUNTS = (
    Account("capex", MONEY, "First purchases, with installation"),
    Account("replacement", MONEY, "Replacements"),
    Account("salvage", MONEY, "Residual value of the last replacements"),
    Account("opex", MONEY, "Fixed and variable O&M, and start-up costs"),
    Account("energy", MONEY, "Energy bought minus energy sold, with charges and taxes"),
    Account("imports", "kWh", "Electricity imported"),
    Account("exports", "kWh", "Electricity exported"),
    Account("demand", "kWh", "Electricity demand"),
    Account("generation", "kWh", "Electricity generated on site, not counting stores"),
    Account("curtailed", "kWh", "Renewable electricity left unused"),
    Account("primary_energy", "kWh", "Primary energy"),
)

FINANCE_ACCOUNTS = (
    Account(names.PRODUCTION_PAYMENTS, MONEY, "Payments for each kWh or kg made"),
    Account(names.GRANTS, MONEY, "Grants on first purchases"),
    Account(names.TAX_CREDITS, MONEY, "Investment tax credits"),
    Account(names.INCOME_TAX, MONEY, "Income tax; negative where costs and write-offs save tax"),
    Account(names.LOAN, MONEY, "Instalments minus the amount borrowed"),
)
"""A study has each of these only if something is booked to it."""


class Term(NamedTuple):
    """A coefficient, or one for each step, on one of the owner's quantities."""

    owner: str
    quantity: str | None
    coefficient: Any


class Ledger:
    """Books one component's or extension's costs and emissions. It is the argument of `post`.

    A quantity is the name of a port, of something that the part's block records, or "size" or "built". Give rates
    at the prices of year 0: the ledger applies step lengths, weights, escalation, tax and discounting. A negative
    cost is an income.

    Attributes:
        system: The whole study.
    """

    def __init__(self, system: System, owner: str, postings: list[Posting], accounts: dict[str, Account]) -> None:
        self.system = system
        self._accounts = accounts
        self._owner = owner
        self._postings = postings
        self._purchases: list[Purchase] = []
        self._escalations: dict[str, Escalation] = {}
        self._bought_in = 0

    def flow(self, account: str, quantity: str, rate: Any = 1.0) -> None:
        """Book an amount that grows with time: rate x quantity x step length, summed over the steps.

        Args:
            account: The account's name, such as "energy" or "co2".
            quantity: A quantity with a value in each step, usually a port.
            rate: The amount per kWh of a flow (per kg for hydrogen), or per hour of any other quantity. A number, or an
                array with a value for each step.
        """
        self._post(account, quantity, rate, "flow")

    def event(self, account: str, quantity: str, rate: Any = 1.0) -> None:
        """Book an amount for each event, such as a start: rate x quantity, summed over the steps.

        Args:
            account: The account's name.
            quantity: A quantity that counts the events in each step.
            rate: The amount per event. A number, or an array with a value for each step.
        """
        self._post(account, quantity, rate, "event")

    def yearly(self, account: str, rate: float, quantity: str | None = None, *, period: int | None = None) -> None:
        """Book an amount in every year of the project. Without economics, it counts for the horizon's length.

        Args:
            account: The account's name.
            rate: The amount per year, and per unit of `quantity` if one is given.
            quantity: A quantity with a single value, such as "size".
            period: The index of the scenario that it belongs to. `rate` must then include that scenario's probability.
        """
        self._post(account, quantity, rate, "yearly", period=period)

    def once(
        self, account: str, rate: float, quantity: str | None = None, *, year: float = 0, period: int | None = None
    ) -> None:
        """Book a single amount.

        Args:
            account: The account's name.
            rate: The amount, per unit of `quantity` if one is given.
            quantity: A quantity with a single value, such as "size".
            year: When it is paid, in years from the project's start.
            period: The index of the scenario that it belongs to. `rate` must then include that scenario's probability.
        """
        self._post(account, quantity, rate, "once", year=year, period=period)

    def escalate(self, account: str, escalation: Escalation | None) -> None:
        """Let all that this part books to an account change over the years, whether it is booked before or after.

        Args:
            account: The account's name. For money, this takes the place of the study's `economics.escalation`.
            escalation: The value of a key of type `Escalation`: a yearly rate, or a path. None changes nothing.
        """
        if escalation is not None:
            self._escalations[account] = escalation

    def open(self, account: Account) -> None:
        """Open an account for this study only. An account that is booked to without being opened is in kg.

        Args:
            account: The account, with its name and unit.
        """
        self._accounts[account.name] = account

    def purchase(
        self, price: float, quantity: str, costs: Costs, *, embodied: Mapping[str, float] | None = None
    ) -> None:
        """Book an investment, with its installation, fixed O&M, replacements, salvage value, grants and tax terms.

        Args:
            price: The purchase price per unit of `quantity`, in the study's currency.
            quantity: A quantity with a single value, such as "size" or "built".
            costs: Gives the lifetime, `existing`, and the fractions of the price. Its `capex` is not used here.
            embodied: Emissions by account, in kg per unit of `quantity`, for the first purchase and each replacement.
        """
        self._buy(Purchase(self._owner, price, quantity, costs._standard()), embodied or {})

    def charge(self, account: str, price: Any, to: str, *, escalation: Escalation | None = None) -> None:
        """Put a price, such as a carbon tax, on everything that any part has booked to an account so far.

        Args:
            account: The account to price, such as "co2".
            price: Money per unit of that account. A number, or an array with a value for each step. Amounts that
                belong to no step are charged at the mean price.
            to: The money account to which the charge is booked.
            escalation: The yearly rate or the path of the price. By default, that of the account `to`.
        """
        charged = [posting for posting in self._postings if posting.account == account]
        for posting in charged:
            if isinstance(posting.quantity, AfterSolving):
                continue
            applied_price = price if posting.timing in ("flow", "event") else np.mean(price)
            when = posting.timing, posting.year, posting.period, posting.by_year
            rate = posting.rate * applied_price
            self._postings.append(
                Posting(posting.owner, to, posting.quantity, rate, *when, escalation=escalation, charged=account)
            )

    @property
    def _years(self) -> float:
        return _years_of_horizon(self.system.timeline, self.system.economics)

    def _zero_if_missing(self, quantity: str) -> None:
        """Count a booked quantity as zero when `reaudit` checks a result that was saved before it was recorded."""
        for place, posting in enumerate(self._postings):
            if (posting.owner, posting.quantity) == (self._owner, quantity):
                self._postings[place] = replace(posting, quantity=ZeroIfMissing(quantity))

    def _buy(self, purchase: Purchase, embodied: Mapping[str, float]) -> None:
        economics = self.system.economics
        self._purchases.append(purchase)
        for posting in purchase_postings(purchase, economics):
            self._add(posting)
        count = len(replacement_years(purchase, economics))
        if is_paid_for(purchase, economics):
            count += 1
        start = economics._span[0] if economics else 0
        for pollutant, amount in embodied.items():
            self._post(EMBODIED + pollutant, purchase.quantity, amount * count, "once", year=start)

    def _post_price_curve(self, costs: Costs) -> None:
        if costs.capex_curve:
            self._buy(Purchase(self._owner, 1.0, CurvePrice.of(costs.capex_curve), costs), {})

    def _post_production_payments(self, costs: Costs, ports: Mapping[str, Port], by_year: np.ndarray | None) -> None:
        for payment in costs.production_payments:
            paid = paid_ports(payment, ports)
            if len(paid) == 1:  # The study's checks refuse anything else.
                self._add(
                    production_posting(self._owner, payment, paid[0], self.system.economics, by_year, self._bought_in)
                )

    def _post_grants(self) -> None:
        """This comes last, since a cap holds for all the part's purchases together."""
        for posting in grant_postings(self._purchases, self.system.economics):
            self._add(posting)

    def _post(self, account: str, quantity: str | None, rate: Any, timing: Any, **when: Any) -> None:
        self._add(Posting(self._owner, account, quantity, rate, timing, **when))

    def _add(self, posting: Posting) -> None:
        if np.any(posting.rate) or posting.account not in self._accounts:  # a factor of zero still opens its account
            self._postings.append(posting)


class Entry(NamedTuple):
    """What a posting adds to one account: `factor` times its amount, as a present value or for a mean year."""

    posting: Posting
    account: str
    factor: float


class Books:
    """All postings of a system, the payments that follow from them, and the accounts that these add up to."""

    def __init__(
        self,
        postings: Iterable[Posting],
        declared: Mapping[str, Account],
        timeline: Timeline,
        economics: Economics | None,
        ledgers: Iterable[Ledger] = (),
    ) -> None:
        self.postings = tuple(postings)
        self.timeline = timeline
        self.economics = economics
        self.years_of_horizon = _years_of_horizon(timeline, economics)
        self.purchases: list[Purchase] = []
        self.escalations: dict[tuple[str, str], Escalation] = {}
        """By owner and account, where an owner has its own."""
        for ledger in ledgers:
            self.purchases += ledger._purchases
            self.escalations |= {(ledger._owner, account): each for account, each in ledger._escalations.items()}

        self.accounts = dict(declared)
        self._open_finance_accounts({posting.account for posting in self.postings if posting.from_costs})
        for name in dict.fromkeys(posting.account for posting in self.postings):
            pollutant = name.removeprefix(EMBODIED)
            unit = self.accounts.setdefault(pollutant, Account(pollutant, "kg")).unit
            self.accounts.setdefault(name, Account(name, unit))

        self.payments = {
            posting: self._payments(posting) for posting in self.postings if self._is_money(posting.account)
        }
        """For each posting of money, what one unit of it makes the owner pay, and when."""
        self._entries = [entry for posting in self.postings for entry in self._entries_of(posting)]
        self._open_finance_accounts({each.account for paid in self.payments.values() for each in paid[1:]})
        self.sums = self._sums()
        for name, parts in self.sums.items():
            self.accounts[name] = Account(name, self.accounts[next(iter(parts))].unit)

    @property
    def running_accounts(self) -> list[str]:
        """The money accounts of operation: all but those of purchases, their financing, and income tax."""
        others = {names.CAPEX, names.REPLACEMENT, names.SALVAGE}
        for posting, payments in self.payments.items():
            others |= {each.account for each in payments if each.account and (posting.is_grant or each.kind != BOOKED)}
        return [name for name in self.sums[COST] if name not in others]

    @property
    def has_grants(self) -> bool:
        return any(posting.is_grant for posting in self.postings)

    def derived(self, owner: str) -> list[Derived]:
        """An owner's quantities that are not linear in its size. A price on a curve comes before a grant on it."""
        quantities = [posting.quantity for posting in self.postings if posting.owner == owner]
        return list(dict.fromkeys(quantity for quantity in quantities if isinstance(quantity, Derived)))

    def _open_finance_accounts(self, used: set[Any]) -> None:
        for account in FINANCE_ACCOUNTS:
            if account.name in used:
                self.accounts[account.name] = account

    def _is_money(self, account: str) -> bool:
        return self.accounts[account].unit == MONEY

    def _sums(self) -> dict[str, dict[str, float]]:
        """The accounts that are weighted sums of others, each with the weight of its parts."""
        money = [name for name, account in self.accounts.items() if account.unit == MONEY]
        sums = {COST: dict.fromkeys(money, 1.0)}
        if self.economics:
            sums[ANNUALISED_COST] = dict.fromkeys(money, 1 / self.economics.annuity_factor)
        years = len(self.economics._operating_years) if self.economics else 1.0
        for name, account in self.accounts.items():
            if not name.startswith(EMBODIED) and (account.unit == "kg" or EMBODIED + name in self.accounts):
                sums[LIFETIME + name] = {name: years, EMBODIED + name: 1.0}
        return sums

    def terms(self, account: str, scenario: int | None = None) -> Iterator[Term]:
        """The linear terms whose sum is the account: expected over all scenarios, or as it is in one of them."""
        weights, probability = self.timeline.weights, 1.0
        if scenario is not None:
            probability = self.timeline.scenarios[scenario][1]
            weights = np.where(self.timeline._period_of == scenario, weights / probability, 0.0)
        parts = self.sums.get(account, {account: 1.0})
        for posting, booked_to, factor in self._entries:
            if booked_to not in parts:
                continue
            coefficient = posting.rate * parts[booked_to] * factor
            if posting.timing == "flow":
                coefficient = coefficient * weights * self.timeline.hours
            elif posting.timing == "event":
                coefficient = coefficient * weights
            elif posting.timing == "yearly":
                coefficient *= self.years_of_horizon
            if scenario is not None and posting.period is not None:
                coefficient *= 1 / probability if posting.period == scenario else 0.0
            yield Term(posting.owner, posting.quantity, coefficient)

    def _entries_of(self, posting: Posting) -> Iterator[Entry]:
        if posting not in self.payments:
            yield Entry(posting, posting.account, float(np.mean(self._amount_by_year(posting, posting.account))))
            return
        factors: dict[str, float] = {}
        for payments in self.payments[posting]:
            if payments.account is not None:
                factors[payments.account] = factors.get(payments.account, 0.0) + self._present_value(payments)
        for account, factor in factors.items():
            yield Entry(posting, account, factor)

    def _present_value(self, payments: Payments) -> float:
        economics, dates, multiples = self.economics, payments.dates, payments.multiples
        if economics is None:
            return float(multiples.sum())
        if len(dates) == 1:
            return float(multiples[0]) * economics.discount(float(dates[0]))
        if not np.ptp(multiples) and np.array_equal(dates, economics._due_dates):
            return float(multiples[0]) * economics.annuity_factor
        return float(multiples @ economics.discount(dates))

    def _payments(self, posting: Posting) -> list[Payments]:
        economics = self.economics
        if economics is None:
            return payments_of(posting, np.array([float(posting.year)]), np.ones(1), None, taxed=False)
        dates = np.array([float(posting.year)]) if posting.timing == "once" else economics._due_dates
        escalation = posting.escalation
        if escalation is None:
            escalation = self._escalation(posting.owner, posting.account)
        multiples = multiple_in(escalation, dates)
        if posting.bought is not None:  # A residual value is a share of the price that was paid.
            paid_as, year = posting.bought
            price_paid = multiple_in(self._escalation(posting.owner, paid_as), year)
            multiples = price_paid * multiple_in(escalation, dates - year)
        if posting.charged and self._is_money(posting.charged):
            multiples = multiples * multiple_in(self._escalation(posting.owner, posting.charged), dates)
        multiples = multiples * self._amount_by_year(posting, posting.charged)
        taxed = posting.taxed and self.accounts[posting.account].taxed
        return payments_of(posting, dates, multiples, economics, taxed=taxed)

    def _escalation(self, owner: str, account: str) -> Escalation | None:
        assert self.economics is not None
        return self.escalations.get((owner, account), self.economics.escalation.get(account))

    def _amount_by_year(self, posting: Posting, account: str | None) -> np.ndarray:
        """The multiple of a posting's amount in each year of operation, with the path of a physical account."""
        if self.economics is None:
            return np.ones(1)
        years = np.array([float(posting.year)]) if posting.timing == "once" else self.economics._operating_years
        multiples = np.ones(len(years)) if posting.by_year is None else np.array(posting.by_year)
        if account is not None and not self._is_money(account):
            multiples = multiples * multiple_in(self.escalations.get((posting.owner, account)), years)
        return multiples


def _years_of_horizon(timeline: Timeline, economics: Economics | None) -> float:
    """How many years of yearly postings the accounts hold, before discounting."""
    return 1.0 if economics or timeline._is_a_year else timeline.total_hours / HOURS_A_YEAR
