"""The `emissions` key of a study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from oxhub import Grid
from oxhub.plugin import Audit, Block, Check, Escalation, Extension, Ledger, Outcome, Series, System, key_value, param

_CHARGES = "emission_charges"
_MAX_PLAUSIBLE_CO2_PRICE = 5
"""For each kg, in the currencies below. A higher price is probably for a tonne."""
_SIMILAR_CURRENCIES = ("EUR", "GBP", "USD", "CHF")


def weighted_objective(
    cost_weight: float, *, cost_scale: float = 100_000, co2_scale: float = 10_000
) -> dict[str, dict[str, float]]:
    """An objective that weights cost against CO2, with the scales of Di Norscia (2025) by default.

    Args:
        cost_weight: The weight w of the cost, from 0 to 1.
        cost_scale: The cost that counts as 1, in the study's currency.
        co2_scale: The CO2 that counts as 1, in kg.

    Returns:
        The study's `objective` for w cost / cost_scale + (1 - w) co2 / co2_scale.
    """
    return {
        "cost": {"weight": cost_weight, "scale": cost_scale},
        "co2": {"weight": 1 - cost_weight, "scale": co2_scale},
    }


class Emissions(Extension):
    """Prices and caps on pollutants. Any name under a component's `factors` is a pollutant, counted in kg."""

    key = "emissions"
    always = True
    in_reference = ("prices", "escalation")
    _later_keys = ("escalation",)

    prices: dict[str, Series] = param(
        {}, "Price of each kg, by pollutant. It applies to the reference too.", unit="money/kg"
    )
    escalation: dict[str, Escalation] = param({}, "Yearly rate, or path, of each price, by pollutant.")
    caps: dict[str, float] = param({}, "Maximum kg in a year, by pollutant. With scenarios, it holds in each of them.")

    @property
    def _escalation(self) -> dict[str, Escalation]:
        return key_value(self, Emissions, "escalation")

    def check(self, check: Check) -> None:
        known = _pollutants(check.system)
        for key, names in (("prices", self.prices), ("caps", self.caps)):
            for name in names:
                if name not in known:
                    check.error(f"nothing emits {name!r}; choose from {', '.join(known)}", key, name)
        for name in self._escalation:
            if name not in self.prices:
                check.error(f"{name!r} has no price that could change; add it to `prices`", "escalation", name)
            elif check.system.economics is None:
                check.warn("has no effect, as a study without `economics` has no years", "escalation", name)
        for name, grid in check.system.components.items():
            if isinstance(grid, Grid):
                for pollutant in self.caps.keys() & key_value(grid, Grid, "factor_escalation").keys():
                    text = (
                        f"holds for the mean year, and a single year may exceed it, as the factor of {name!r} changes"
                    )
                    check.warn(text, "caps", pollutant)
        if "co2" in self.prices and check.system.currency in _SIMILAR_CURRENCIES:
            price = self.prices["co2"].mean()
            if price > _MAX_PLAUSIBLE_CO2_PRICE:
                check.warn(f"is for each kg; for a price for each tonne, write {price / 1000:g}", "prices", "co2")

    def post(self, ledger: Ledger) -> None:
        for pollutant, price in self.prices.items():
            ledger.charge(pollutant, price, to=_CHARGES, escalation=self._escalation.get(pollutant))

    def constrain(self, block: Block) -> None:
        """The sum of factor x flow x hours x weight <= cap."""
        for pollutant, cap in self.caps.items():
            for scenario in _scenarios(block.system):
                block.limit(f"the cap of {cap:,.6g} kg on {pollutant}", (None, block.account(pollutant, scenario), cap))

    def summarise(self, outcome: Outcome) -> None:
        for pollutant in _pollutants(outcome.system):
            if before := (outcome.reference or {}).get(pollutant):
                saved = before - outcome.account(pollutant)
                outcome.metric(f"{pollutant}_saved_kg", saved, "kg")
                outcome.metric(f"{pollutant}_reduction", saved / before, "fraction")

    def audit(self, audit: Audit) -> None:
        for pollutant, cap in self.caps.items():
            for scenario in _scenarios(audit.system):
                emitted = audit.account(pollutant, scenario=scenario)
                audit.for_account(pollutant).at_most(f"the cap on {pollutant} is kept", emitted, cap)


def levelised_prices(grid: Grid, system: System) -> tuple[np.ndarray, np.ndarray | None]:
    """The constant prices that have the same present value as a grid's, with emission prices, escalation and tax.

    Args:
        grid: One of the system's grids.
        system: The study's components and extensions.

    Returns:
        The price of imports and the price of exports in each step, after tax. The second is None for a grid that does
        not export.
    """
    energy = system.levelised("energy", key_value(grid, Grid, "escalation"))
    bought = energy * grid.import_price + _levelised_charges(grid, grid.factors, system)
    if grid.export_price is None:
        return bought, None
    credits = _levelised_charges(grid, key_value(grid, Grid, "export_factors"), system)
    return bought, energy * grid.export_price + credits


def _levelised_charges(grid: Grid, factors: Mapping[str, np.ndarray], system: System) -> Any:
    emissions, charges = system.extensions.get(Emissions.key), 0.0
    if not isinstance(emissions, Emissions):
        return charges
    paths = key_value(grid, Grid, "factor_escalation")
    for name, factor in factors.items():
        if name in emissions.prices:
            levelised = system.levelised(_CHARGES, emissions._escalation.get(name), paths.get(name))
            charges = charges + levelised * factor * emissions.prices[name]
    return charges


def _pollutants(system: System) -> list[str]:
    # Any component may declare `factors`, without a common base class.
    named = [name for component in system.declared.values() for name in getattr(component, "factors", ())]
    for component in system.declared.values():
        if isinstance(component, Grid):
            named += key_value(component, Grid, "export_factors")
    units = dict.fromkeys(named, "kg") | {name: account.unit for name, account in system.accounts.items()}
    return [name for name, unit in units.items() if unit == "kg"]


def _scenarios(system: System) -> list[int | None]:
    """The number of each scenario, or one None for a study without any."""
    if not system.timeline.scenarios:
        return [None]
    return list(range(len(system.timeline.scenarios)))
