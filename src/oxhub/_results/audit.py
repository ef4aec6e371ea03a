"""The audit: NumPy replays the dispatch, and shares no code with the constraints."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oxhub._results.audit_cash_flows import Replay
from oxhub._results.cash_flows import CASH_FLOW, TAXABLE_INCOME, statement_in
from oxhub._results.conservation import audit_conservation
from oxhub._results.record import Verdict
from oxhub._results.supply import electricity_used
from oxhub._results.tolerances import ROUNDING, account_rounding, account_tolerance, flow_tolerance
from oxhub._results.views import Audit, AuditLog
from oxhub._system.author_lines import naming_the_line
from oxhub._system.ledger import COST, SELF_SUFFICIENCY
from oxhub._system.ratings import size_key, sizes_for_limits
from oxhub._system.shares import TOTAL_SELF_SUFFICIENCY
from oxhub._system.system import System
from oxhub._system.values import SPILL, Values

RETURNS = ("irr", "payback_years", "undiscounted_payback_years")
OF_A_PLUG_IN = "{} of a plug-in"
"""Marks one of these metrics that a plug-in has replaced by a figure of its own, with its own definition."""


class Claims(NamedTuple):
    """The figures that a result reports, which the audit recalculates."""

    objective: float
    bound: float | None
    accounts: Mapping[str, float]
    metrics: Mapping[str, float | None]
    within_limits: bool = True
    """A simulation does not promise to keep the study's limits."""
    cash_flows: pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] = {}
    reference: Mapping[str, Any] | None = None


def audit_values(system: System, values: Values, claims: Claims) -> Verdict:
    """Check every bus, every part, every account and every limit."""
    log = AuditLog(flow_tolerance(system, values), is_simulated=not claims.within_limits)
    audit_parts(system, values, log)
    ledger = Audit(system, values, "ledger", log)
    replay = Replay(system, values)
    totals = _with_sums(system, replay.totals)
    gross = _with_sums(system, replay.gross)
    rounding = {name: max(account_rounding(system._books, values, name), ROUNDING * gross[name]) for name in totals}
    _audit_accounts(ledger, totals, rounding, claims)
    if claims.cash_flows is not None:
        _audit_years(ledger, replay, rounding, claims.cash_flows, statement_in(claims.tables))
        paid = np.sum(list(replay.in_year.values()), axis=0)
        audit_returns(ledger._with_tolerance(rounding[COST]), paid, replay.discounted, claims)
    if claims.within_limits:
        _audit_limits(ledger, totals)
    return Verdict(log.checks, tuple(log.failures))


def audit_parts(system: System, values: Values, log: AuditLog) -> None:
    """Check every bus, every component and every extension."""
    _audit_buses(system, values, log)
    for name, part in system._parts.items():
        with naming_the_line(system, name, "audit"):
            part.audit(Audit(system, values, name, log))
    for name, component in system.components.items():
        with naming_the_line(system, name, "rated_flows"):
            audit_conservation(component, Audit(system, values, name, log))


def audit_warnings(system: System, values: Values) -> list[str]:
    """Warnings of an apparent energy gain or a flow above a size, where the audit cannot be sure of a fault."""
    log = AuditLog(flow_tolerance(system, values))
    warnings = []
    for name, component in system.components.items():
        warnings += audit_conservation(component, Audit(system, values, name, log))
    return warnings


def objective_tolerance(system: System, values: Values) -> float:
    """How far the solver's figures for the objective may be from the ledger's, besides a millionth of their value."""
    flow_error = flow_tolerance(system, values)
    tolerance = 0.0
    for account, weight in system.objective.items():
        tolerance += abs(weight) * account_tolerance(system._books, values, account, flow_error)
    return tolerance


def _audit_buses(system: System, values: Values, log: AuditLog) -> None:
    inflow = {name: np.zeros(len(system.timeline)) for name in system.buses}
    outflow = {name: np.zeros(len(system.timeline)) for name in system.buses}
    for name, component in system.components.items():
        audit = Audit(system, values, name, log)
        for key, port in component.ports().items():
            audit.within(f"{key} is within its bounds", audit[key], 0, port.limit)
            if port.feeds:
                inflow[port.bus] += audit[key]
            else:
                outflow[port.bus] += audit[key]
    for name, bus in system.buses.items():
        audit = Audit(system, values, name, log)
        if bus.spill:
            audit.at_most("what is spilled is not negative", 0, audit[SPILL])
            outflow[name] += audit[SPILL]
        audit.equal("the bus gives out what comes in", outflow[name], inflow[name])


def _with_sums(system: System, booked: Mapping[str, float]) -> dict[str, float]:
    """A figure for every account, also for those that are sums of others."""
    books = system._books
    totals = dict.fromkeys(books.accounts, 0.0) | dict(booked)
    for name, parts in books.sums.items():
        totals[name] = sum(weight * totals.get(part, 0.0) for part, weight in parts.items())
    return totals


def _audit_accounts(audit: Audit, totals: dict[str, float], rounding: dict[str, float], claims: Claims) -> None:
    """The result's accounts come from the same flows as the totals, so they may differ by rounding alone."""
    system, values = audit.system, audit._values
    for name, total in totals.items():
        claimed = claims.accounts.get(name, np.nan)
        audit._with_tolerance(rounding[name]).equal(f"account {name} adds up", claimed, total)
    for metric, account in (("npc", COST), ("capex", "capex")):
        claim = f"{metric} is what the cash flows give"
        audit._with_tolerance(rounding[account]).equal(claim, claims.metrics.get(metric), totals[account])

    objective = sum(weight * totals[name] for name, weight in system.objective.items())
    tolerance = sum(abs(weight) * rounding[name] for name, weight in system.objective.items())
    audit._with_tolerance(tolerance).equal("the objective is what its accounts give", claims.objective, objective)
    if claims.bound is not None:
        tolerance = objective_tolerance(system, values)
        audit._with_tolerance(tolerance).at_most("the bound is not above the objective", claims.bound, objective)


def _audit_years(
    audit: Audit, replay: Replay, rounding: dict[str, float], cash_flows: pd.DataFrame, statement: pd.DataFrame | None
) -> None:
    """Each account's payments in each year, and the main lines of the statement, which an older result lacks."""

    def in_each_year(name: str, claimed: Any, expected: np.ndarray, account: str) -> None:
        if claimed is None or len(claimed) != len(expected):
            claimed = np.full(len(expected), np.nan)
        claimed = np.asarray(claimed, dtype=float)
        year = int(np.argmax(np.nan_to_num(np.abs(claimed - expected), nan=np.inf)))
        claim = f"the {name} of year {year} is what the dispatch and the study give"
        audit._with_tolerance(rounding[account]).equal(claim, claimed[year], expected[year])

    accounts = audit.system._books.sums[COST]
    for account in accounts:
        in_each_year(f"{account} cash flow", cash_flows.get(account), replay.in_year[account], account)
    total = np.sum(list(replay.in_year.values()), axis=0)
    in_each_year("total cash flow", cash_flows.get("total"), total, COST)
    in_each_year("cumulative cash flow", cash_flows.get("cumulative"), np.cumsum(replay.discounted), COST)
    economics = audit.system.economics
    if statement is None or economics is None:
        return
    in_each_year("owner's cash flow", statement.get(CASH_FLOW), -total, COST)
    if economics.tax_rate:
        taxable = replay.in_year["income_tax"] / economics.tax_rate
        in_each_year("taxable income", statement.get(TAXABLE_INCOME), taxable, COST)


def audit_returns(audit: Audit, paid: np.ndarray, discounted: np.ndarray, claims: Claims) -> None:
    """The gains over the reference are worth nothing at the IRR, and have covered the investment at the payback."""
    reference = claims.reference or {}
    years = np.arange(len(discounted))
    if len(reference.get("total", ())) != len(years):
        return
    ours = [key for key in RETURNS if ("ledger", OF_A_PLUG_IN.format(key)) not in audit._values.scalars]
    metrics = {key: claims.metrics.get(key) for key in ours}
    if (irr := metrics.get("irr")) is not None:
        weights = np.exp(-years * np.log1p(irr) + min(years[-1] * np.log1p(irr), 0))  # the largest is 1
        gains = (reference["total"] - paid) * weights
        claim = "the gains and the outlays are worth the same at the IRR"
        audit.equal(claim, gains[gains > 0].sum(), -gains[gains < 0].sum())
    for key, spent, theirs in (
        ("payback_years", np.cumsum(discounted), reference["cumulative"]),
        ("undiscounted_payback_years", np.cumsum(paid), np.cumsum(reference["total"])),
    ):
        if payback := metrics.get(key):
            claim = f"the owner has paid as much as in the reference after {key}"
            audit.equal(claim, np.interp(payback, years, spent), np.interp(payback, years, theirs))


def _audit_limits(audit: Audit, totals: dict[str, float]) -> None:
    sizes = sizes_for_limits(audit.system)
    for name, limit in audit.system.limits.items():
        claim = f"the limit on {name} is kept"
        if name in sizes:
            size = audit._values.scalars.get(size_key(audit.system.declared, sizes[name]), 0.0)
            audit.within(claim, size, limit.min, limit.max)
        elif name == TOTAL_SELF_SUFFICIENCY:
            used = electricity_used(audit.system, audit._values)
            most = (1 - limit.min) * used if limit.min and limit.min > 0 else None
            least = None if limit.max is None else (1 - limit.max) * used
            audit.for_account("imports").within(claim, totals["imports"], least, most)
        elif name != SELF_SUFFICIENCY:
            audit.for_account(name).within(claim, totals[name], limit.min, limit.max)
        elif totals["demand"]:
            audit.unitless.within(claim, 1 - totals["imports"] / totals["demand"], limit.min, limit.max)
