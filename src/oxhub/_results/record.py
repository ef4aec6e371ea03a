"""A result as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import pandas as pd

from oxhub._system.series_sources import SeriesSources
from oxhub._system.settings import FORMAT

HOURS = "hours"
WEIGHT = "weight"
PERIOD = "period"


class Failure(NamedTuple):
    """A check of the audit that failed."""

    owner: str
    """The name of the component, extension or bus, or "ledger"."""
    check: str
    """The statement that should be true."""
    detail: str
    """The values that were found, and the time of the worst step."""

    def __str__(self) -> str:
        return f"{self.owner}: it is not true that {self.check}: {self.detail}"


@dataclass(frozen=True)
class Verdict:
    """What the audit found."""

    checks: int
    """The number of checks that were made."""
    failures: tuple[Failure, ...] = ()
    """The checks that failed."""

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return not self.failures


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Everything about one run. It holds no Pyomo object, and needs no plug-in to be read."""

    name: str
    """The study's name."""
    currency: str
    """The unit of all money."""
    status: str
    """optimal, within_gap, time_limit, unproven, interrupted or simulated."""
    objective: float
    """The value that was minimised. For the default objective it is the cost, in `currency`."""
    bound: float | None
    """A proven lower bound on the objective, if there is one."""
    gap: float | None
    """The proven optimality gap, (objective - bound) / |objective|, as a fraction. None if none is proven."""
    sizes: dict[str, float]
    """The size of each component that has one, fixed or optimised. Its unit is `units["NAME.size"]`."""
    metrics: dict[str, float | None]
    """Key figures such as `npc`, `co2_kg` and `self_sufficiency`. None marks one that is not defined."""
    accounts: dict[str, float]
    """Every account's total: money as present value, the others for a year."""
    audit: Verdict
    """The audit's verdict. Do not rely on a result unless `audit.passed` is true."""
    dispatch: pd.DataFrame
    """A row for each step and a column `owner.quantity` for each series, after `hours` and `weight`."""
    breakdown: pd.DataFrame
    """The accounts (columns) by owner (rows)."""
    cash_flows: pd.DataFrame
    """What is paid in each year, by account, with `total`, `discounted` and `cumulative`."""
    tables: dict[str, pd.DataFrame]
    """Tables that plug-ins add."""
    units: dict[str, str]
    """The unit of each dispatch column, of each `owner.size`, and of each metric and account."""
    warnings: tuple[str, ...]
    """Likely mistakes in the study, and reasons to doubt the result."""
    notes: tuple[str, ...]
    """The assumptions that were made."""
    seconds: dict[str, float]
    """The run time of each stage, such as `build`, `solve` and `total`."""
    versions: dict[str, str]
    """The versions of oxhub, its plug-ins, the main libraries and Python."""
    reference: dict[str, Any] | None = None
    """The reference system's `sizes`, `metrics`, `accounts`, and its cash flows: `total` and `cumulative`. `lacks`
    lists the study's goals, rules and prices that it does not have, as dotted paths."""
    contingencies: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The operation in cases beside the normal schedule, such as outages, by the study key that asks for them."""
    stages: Mapping[str, Self] = field(default_factory=dict)
    """If the study has several `stages`: the result of each, by its name, with its own dispatch, sizes and metrics."""
    _scalars: dict[str, float] = field(default_factory=dict)
    _layout: dict[str, Any] = field(default_factory=dict)
    _document: dict[str, Any] = field(default_factory=dict)
    """The resolved study, whose series name columns of `_inputs`."""
    _inputs: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The study's input tables, by file name."""
    _classes: dict[Any, Any] = field(default_factory=dict)
    """Classes that Python gave the study and no plug-in offers. They are not saved."""
    _sources: SeriesSources = field(default_factory=dict)
    """Where each series that was read from a file came from."""
    _reference_grids: dict[str, Any] = field(default_factory=dict)
    """What `meters.grids_as_data` keeps of the reference. A result of an earlier release has none."""

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        summary = {
            "format": FORMAT,
            "name": self.name,
            "currency": self.currency,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "sizes": self.sizes,
            "metrics": self.metrics,
            "accounts": self.accounts,
            "reference": self.reference,
            "audit": {
                "passed": self.audit.passed,
                "checks": self.audit.checks,
                "failures": [failure._asdict() for failure in self.audit.failures],
            },
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "seconds": self.seconds,
            "versions": self.versions,
        }
        if self.stages:
            shown = ("sizes", "metrics", "accounts")
            summary["stages"] = {name: {key: getattr(own, key) for key in shown} for name, own in self.stages.items()}
        if self._sources:
            summary["sources"] = {path: source.as_data() for path, source in self._sources.items()}
        return summary

    def total(self, column: str) -> float:
        """The sum of a flow over time, with step lengths and weights.

        Args:
            column: A column of `dispatch`, such as "grid.import".

        Returns:
            kWh (kg for hydrogen): for a year, or for the horizon if the study has no economics.

        Raises:
            KeyError: The dispatch has no such column.
        """
        return float((self.dispatch[column] * self.dispatch[HOURS] * self.dispatch[WEIGHT]).sum())

    def __repr__(self) -> str:
        verdict = "passed" if self.audit.passed else "FAILED"
        return f"<Result {self.name!r}: {self.status}, objective {self.objective:,.6g}, audit {verdict}>"
