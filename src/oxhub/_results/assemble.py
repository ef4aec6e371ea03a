"""From the values that a solver or a controller decided to an audited record."""

from __future__ import annotations

import platform
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from oxhub._gap import missed_gap
from oxhub._phrases import AT_ITS_MAX
from oxhub._plugins import load_plugins
from oxhub._results.audit import OF_A_PLUG_IN, RETURNS, Claims, audit_values, audit_warnings
from oxhub._results.cash_flows import STATEMENT, cash_flow_table, statement
from oxhub._results.metrics import add_comparison, add_metrics
from oxhub._results.record import HOURS, PERIOD, WEIGHT, Failure, Record, Verdict
from oxhub._results.summaries import summarise_parts
from oxhub._results.views import Additions
from oxhub._system.author_lines import booked_by_owner
from oxhub._system.ledger import COST, MONEY
from oxhub._system.postings import GRANTS
from oxhub._system.ratings import Sized, size_key, sized_parts
from oxhub._system.system import System
from oxhub._system.values import Values

SIMULATED = "simulated"
_OPTIMAL_GAP = 1e-6
"""A gap up to this is solver tolerance, and meets even a requested gap of 0."""
_ROUNDING = 2e-7
"""How far the ledger and the solver may differ, as a share of all that the objective adds up."""
_SOLVER_CHECK_MARGIN = 5
"""The audit fails only at this many times that difference, so that rounding alone never fails a result."""
_LIBRARIES = ("oxhub", "oemof.solph", "pyomo", "highspy", "numpy", "pandas")


@dataclass
class Provenance:
    """How a set of values came about."""

    status: str
    objective: float | None = None
    """The solver's own figure, which the audit compares with the ledger's."""
    bound: float | None = None
    precision: float = 0.0
    """The difference between two objectives that is only rounding."""
    wanted_gap: float | None = None
    """The gap that the study asked the solver for."""
    doubts: list[str] = field(default_factory=list)
    """Why that gap may have been missed, each as a sentence."""
    seconds: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """What only the solver's model can tell, such as the worth of its limits."""

    @property
    def finite_bound(self) -> float | None:
        return self.bound if self.bound is not None and np.isfinite(self.bound) else None


def assemble(name: str, system: System, values: Values, run: Provenance, reference: Record | None) -> Record:
    """Let each part add what follows from the values, then add up the accounts and audit it all."""
    books = system._books
    standard = Additions()  # what every result has
    added = summarise_parts(system, values, reference.accounts if reference else None)
    by_owner = {account: booked_by_owner(system, values, account) for account in books.accounts}
    accounts = {account: sum(parts.values(), 0.0) for account, parts in by_owner.items()}
    cash_flows = cash_flow_table(books, values)
    compared = as_reference(reference) if reference else None
    add_metrics(standard, system, values, accounts)
    notes = []
    if compared:
        notes += add_comparison(standard, system, cash_flows, compared)
    if system.economics:
        standard.tables[STATEMENT] = statement([(books, values)], compared["total"] if compared else None)
    if reference:
        added.tables |= _bills_of(reference)
    metrics = standard.metrics | added.metrics

    objective = sum(weight * accounts[account] for account, weight in system.objective.items())
    bound = run.finite_bound
    tables = added.tables | {key: table for key, table in standard.tables.items() if key not in added.tables}
    for key in RETURNS:
        if key in added.metrics:
            values.scalars["ledger", OF_A_PLUG_IN.format(key)] = 1.0
    claims = Claims(objective, bound, accounts, metrics, run.status != SIMULATED, cash_flows, tables, compared)
    verdict = audit_values(system, values, claims)
    units = {f"{owner}.{quantity}": unit for (owner, quantity), unit in values.units.items()}
    units |= {account.name: account.unit for account in books.accounts.values()} | standard.units | added.units
    assets = {name: part for name, part in sized_parts(system.declared).items() if part.size_range()}
    units |= {f"{name}.size": asset.size_unit for name, asset in assets.items()}
    sizes = {name: values.scalars.get(size_key(system.declared, name), 0.0) for name in assets}
    record = Record(
        name=name,
        currency=system.currency,
        status=run.status,
        objective=objective,
        bound=bound,
        gap=None,
        sizes=sizes,
        metrics=metrics,
        accounts=accounts,
        audit=verdict,
        dispatch=_dispatch(system, values),
        breakdown=pd.DataFrame(by_owner, index=list(system._parts), dtype=float).fillna(0.0),
        cash_flows=cash_flows,
        tables=tables,
        units={key: unit.replace(MONEY, system.currency) for key, unit in units.items()},
        warnings=(
            *_sizes_at_their_limit(assets, sizes),
            *_grants_above_the_price(by_owner, system),
            *added.warnings,
            *audit_warnings(system, values),
        ),
        notes=tuple(notes),
        seconds=run.seconds,
        versions=dict(installed_versions()),
        reference=compared,
        contingencies=values.contingencies,
        _scalars={f"{owner}.{quantity}": value for (owner, quantity), value in values.scalars.items()},
    )
    return with_proof(record, system, run, rounding_in(system, record))


def rounding_in(system: System, record: Record) -> float:
    """How far the ledger's objective and the solver's may differ, besides the solver's own precision."""
    parts = [abs(weight) * record.breakdown[account].abs().sum() for account, weight in system.objective.items()]
    return _ROUNDING * float(sum(parts))


def with_proof(record: Record, system: System, run: Provenance, rounding: float) -> Record:
    """The record with the status, the bound and the gap that the run has earned, and with its notes and warnings."""
    objective, rounding = record.objective, run.precision + rounding
    status, bound, gap = _proof(run, objective, run.finite_bound, rounding)
    missed = []
    if run.wanted_gap is not None and (gap is None or gap > max(run.wanted_gap, _OPTIMAL_GAP)):
        unit = system.currency if dict(system.objective) == {COST: 1.0} else ""
        missed.append(" ".join([missed_gap(status, objective, bound, run.wanted_gap, unit), *run.doubts]))
    return replace(
        record,
        status=status,
        bound=bound,
        gap=gap,
        audit=_with_solver_check(record.audit, objective, run.objective, rounding),
        warnings=(*missed, *run.warnings, *record.warnings),
        notes=(*run.notes, *record.notes),
    )


def values_of(system: System, record: Record) -> Values:
    """The values again that a record was made from."""

    def key(column: str) -> tuple[str, str]:
        owner, _, quantity = column.rpartition(".")
        return owner, quantity

    values = Values(
        {key(column): series.to_numpy(dtype=float) for column, series in record.dispatch.items() if "." in column},
        {key(name): value for name, value in record._scalars.items()}
        | {size_key(system.declared, name): size for name, size in record.sizes.items()},
    )
    values.units = {key(name): unit for name, unit in record.units.items() if "." in name}
    values.contingencies = record.contingencies
    return values


def audit_record(system: System, record: Record) -> Verdict:
    """Audit a record again, from its dispatch and sizes."""
    claims = Claims(record.objective, record.bound, record.accounts, record.metrics, record.status != SIMULATED)
    claims = claims._replace(cash_flows=record.cash_flows, tables=record.tables, reference=record.reference)
    return audit_values(system, values_of(system, record), claims)


def _proof(
    run: Provenance, objective: float, bound: float | None, rounding: float
) -> tuple[str, float | None, float | None]:
    """The status, the bound and the gap, for the objective as the ledger has it."""
    if bound is not None and bound > objective + rounding:
        run.doubts.append("The solver's bound came out above this answer, so its proof has failed.")
        if run.status in ("optimal", "within_gap"):
            return "unproven", None, None
        return run.status, None, None
    if bound is None:
        return run.status, None, None
    if objective - bound <= run.precision + 1e-9 * abs(objective):  # They differ only by rounding.
        return run.status, min(bound, objective), 0.0
    if objective == 0:  # A relative gap is not defined.
        return run.status, bound, None
    gap = (objective - bound) / abs(objective)
    if run.status in ("time_limit", "unproven") and run.wanted_gap is not None and gap <= run.wanted_gap:
        return "within_gap", bound, gap  # The ledger's objective can be below the solver's.
    return run.status, bound, gap


def _with_solver_check(verdict: Verdict, objective: float, solved: float | None, rounding: float) -> Verdict:
    """Add the check that the ledger's objective is not above the solver's.

    It may be below, since the solver can leave a variable for a start or a peak higher than the schedule needs.
    """
    if solved is None:
        return verdict
    failures = verdict.failures
    if objective > solved + _SOLVER_CHECK_MARGIN * rounding:
        failures += (Failure("ledger", "the solver counted every term", f"{objective:,.8g} against its {solved:,.8g}"),)
    return replace(verdict, checks=verdict.checks + 1, failures=failures)


def as_reference(record: Record) -> dict[str, Any]:
    return {
        "sizes": record.sizes,
        "metrics": record.metrics,
        "accounts": record.accounts,
        "cumulative": record.cash_flows["cumulative"].tolist(),
        "total": record.cash_flows["total"].tolist(),
    }


def _bills_of(reference: Record) -> dict[str, pd.DataFrame]:
    """The bill of each of the reference's grids, to be shown beside the result's own."""
    bills = {}
    for name, component in reference._layout.get("components", {}).items():
        if component["type"] == "grid" and f"{name}_bill" in reference.tables:
            bills[f"{name}_reference_bill"] = reference.tables[f"{name}_bill"]
    return bills


def _grants_above_the_price(by_owner: dict[str, dict[str, float]], system: System) -> list[str]:
    if not system._books.has_grants:
        return []
    warnings = []
    for owner, granted in by_owner[GRANTS].items():
        price = by_owner["capex"].get(owner, 0.0)
        if -granted > price * (1 + _ROUNDING):
            amounts = f"{-granted:,.6g} against {price:,.6g} {system.currency}"
            warnings.append(f"{owner}: the grants are more than the purchase, {amounts}; check their per_size and max")
    return warnings


def _dispatch(system: System, values: Values) -> pd.DataFrame:
    timeline = system.timeline
    columns: dict[str, Any] = {HOURS: timeline.hours, WEIGHT: timeline.weights}
    if len(timeline.periods) > 1 and not timeline._in_sequence:
        columns[PERIOD] = timeline._period_of
    order = {owner: place for place, owner in enumerate(system._parts)}
    for owner, quantity in sorted(values.series, key=lambda key: order.get(key[0], len(order))):
        columns[f"{owner}.{quantity}"] = values.series[owner, quantity]
    return pd.DataFrame(columns, index=pd.DatetimeIndex(timeline.index, freq=None, name="time"))


def _sizes_at_their_limit(assets: dict[str, Sized], sizes: dict[str, float]) -> list[str]:
    """A warning for each optimised size that is at its maximum."""
    warnings = []
    for name, asset in assets.items():
        allowed = asset.size_range()
        if allowed is None or allowed.fixed is not None or not allowed.max:
            continue
        if sizes[name] >= allowed.max * (1 - 1e-6):
            warnings.append(f"{name}{AT_ITS_MAX}{allowed.max:g} {asset.size_unit}; a larger one may be better")
    return warnings


_version_of = cache(metadata.version)


def installed_versions() -> tuple[tuple[str, str], ...]:
    libraries = {name: _version_of(name) for name in _LIBRARIES}
    return tuple({**libraries, **dict(load_plugins().origins.values()), "python": platform.python_version()}.items())
