"""The audit of the cases: each component's own checks, in the cases' own steps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from oxhub._results.audit import audit_parts
from oxhub._results.record import Failure
from oxhub._results.summaries import summarise_parts
from oxhub._results.views import Audit, AuditLog
from oxhub._simulate.contingency.cases import Cases
from oxhub._simulate.contingency.copy import LEVEL, START_LEVEL, states_among
from oxhub._system.system import System
from oxhub._system.values import Values


def audit_cases(
    audit: Audit, normal: Values, system: System, cases: Cases, table: pd.DataFrame, stride: int | None, when: str
) -> None:
    """Check the operation in `table`. The steps before a case are read from the normal schedule, not from the table.

    Args:
        audit: The extension's audit, which gets the checks and the failures.
        normal: The schedule that the cases start from.
        system: The changed system, on the time axis of the cases.
        cases: Its steps.
        table: The operation, as `Copy.table` gives it.
        stride: If each step is a case of its own: steps that lie this far apart can be checked together.
        when: Such as "in an outage", for the messages.
    """
    if stride is None:
        groups = [cases.is_inside]
    else:
        remainder = np.arange(len(cases.steps)) % stride
        _audit_commitment(audit, cases, table, when)
        groups = [cases.is_inside & (remainder == offset) for offset in np.unique(remainder)]
    checks = 0
    failures: dict[tuple[str, str], Failure] = {}
    for is_judged in groups:
        log = AuditLog(audit._log.flow_tolerance, only_steps=is_judged)
        values = _values(normal, cases, table, is_judged)
        summarise_parts(system, values)
        audit_parts(system, values, log)
        checks = log.checks
        for owner, claim, detail in log.failures:
            failures.setdefault((owner, claim), Failure(audit.name, f"{when}, for {owner}, {claim}", detail))
    audit._log.checks += checks
    audit._log.failures += failures.values()


def audit_lowest_levels(audit: Audit, cases: Cases, table: pd.DataFrame, when: str) -> Values:
    """Check that no store starts a case above its lowest level. Returns the schedule with the cases' start levels."""
    normal = audit._values
    series, first_rows = dict(normal.series), cases.is_first[~cases.is_last]
    for owner, quantity in normal.series:
        if quantity == START_LEVEL and (owner, LEVEL) in series and f"{owner}.{quantity}" in table:
            at_start = table[f"{owner}.{quantity}"].to_numpy(dtype=float)[first_rows]
            lowest = np.minimum(normal.series[owner, START_LEVEL], normal.series[owner, LEVEL])
            audit.at_most(f"{when}, {owner} starts at no more than its lowest level", at_start.max(), lowest)
            series[owner, quantity] = series[owner, quantity].copy()
            series[owner, quantity][cases.steps[cases.is_first]] = at_start
    return replace(normal, series=series)


def _audit_commitment(audit: Audit, cases: Cases, table: pd.DataFrame, when: str) -> None:
    """Where each step is a case of its own, the size that is on is that of the normal schedule."""
    own_rows, steps = cases.is_inside[~cases.is_last], cases.steps[cases.is_inside]
    for (owner, quantity), normal in audit._values.series.items():
        if quantity.endswith("online") and f"{owner}.{quantity}" in table:
            online = table[f"{owner}.{quantity}"].to_numpy(dtype=float)[own_rows]
            audit.equal(f"{when}, for {owner}, no unit is switched", online, normal[steps])


def _values(normal: Values, cases: Cases, table: pd.DataFrame, is_judged: np.ndarray) -> Values:
    """The table's values in the judged steps, and the normal schedule's in all others.

    A state without a unit, such as an rSOC's mode, stays the table's: the result leaves out changes that lead nowhere.
    """
    values = Values(scalars=dict(normal.scalars), units=dict(normal.units))
    row = np.cumsum(~cases.is_last) - 1
    for column in table.columns:
        owner, _, quantity = str(column).rpartition(".")
        if not owner:
            continue
        series = table[column].to_numpy(dtype=float)[row]
        if (owner, quantity) in normal.series and normal.units.get((owner, quantity)):
            series = np.where(is_judged, series, normal.series[owner, quantity][cases.steps])
        values.series[owner, quantity] = series

    first = np.flatnonzero(is_judged & ~np.roll(is_judged, 1))
    before = cases.timeline.previous[first]
    before = np.where(before >= 0, before, np.flatnonzero(cases.is_last)[cases.number[first]])
    for at_start, at_end in states_among({*normal.series, *normal.scalars}).items():
        if at_start in values.series:
            content = normal.series[at_start][cases.steps[first]]
            values.series[at_start][first] = content
            if at_end in values.series:
                values.series[at_end][before] = content
    return values
