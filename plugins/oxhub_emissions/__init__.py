"""Emissions: their accounts, caps and prices, and their reduction against the reference."""

from oxhub import Result
from oxhub.plugin import Account, Extension, Section, hookimpl
from oxhub_emissions._emissions import Emissions, levelised_prices, weighted_objective
from oxhub_emissions._section import sections
from oxhub_emissions._solph import limit_emissions

__all__ = ["Emissions", "levelised_prices", "limit_emissions", "weighted_objective"]


@hookimpl
def oxhub_extensions() -> list[type[Extension]]:
    return [Emissions]


@hookimpl
def oxhub_accounts() -> list[Account]:
    return [
        Account("co2", "kg", "Operating emissions of CO2"),
        Account("nox", "kg", "Operating emissions of nitrogen oxides"),
        Account("emission_charges", "money", "Prices paid on emissions"),
    ]


@hookimpl
def oxhub_report_sections(result: Result) -> list[Section]:
    return sections(result)
