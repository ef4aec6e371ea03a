"""One window of a rolling horizon, and what it inherits from the windows before it.

A window begins with a few steps that are already decided. All their variables are held at the decided values, so
whatever a component's constraints reach back to (a level, a mode, a start, a load) carries over, with no knowledge of
the component. Rows on the very first step are left out: they hold the rules for the start of a horizon.
In the last window that step is the horizon's own first, so that a state which wraps round from the end can close.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from oxhub._components.tariff.charges import Peak
from oxhub._model.assumed import AssumedLimits
from oxhub._model.formulation import Formulation
from oxhub._simulate.budgets import Budgets, budgets_in
from oxhub._simulate.controller import window_of
from oxhub._solve import Problem
from oxhub._system.ledger import COST
from oxhub._system.system import System
from oxhub._system.values import Key, Values

_OVERRUN_PRICE = 1e4
"""What overrunning a horizon-wide limit costs, in multiples of the most expensive flow: it is the last resort."""
_USE_PRICE = 1e-4
"""What using a horizon-wide limit costs, in the same multiples: just enough that none of it is wasted."""
_HOURLY_DISCOUNT = 1e-5
"""A discount for each hour ahead. Without it, a gain that is equally good tomorrow could be postponed for ever."""


@dataclass
class Past:
    """What has been decided so far."""

    budgets: Budgets
    """What each horizon-wide limit allows."""
    values: Values = field(default_factory=Values)
    variables: dict[Any, np.ndarray] = field(default_factory=dict)
    """The variables of the first step and the latest ones, by name, labels and step."""
    used: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """How much of each horizon-wide limit has been used."""
    totals: dict[str, float] = field(default_factory=dict)
    """The latest value of each variable that belongs to no step, such as a billed peak."""
    spent_on_shaving: dict[Key, float] = field(default_factory=lambda: defaultdict(float))
    """What it has cost to keep each billed peak where it is, by grid and peak."""
    peaks: dict[str, list[Peak]] = field(default_factory=dict)
    """Each grid's peaks over the whole horizon. They are kept, since every window needs them."""


class Window:
    """The steps from `first` to `end` of a system, of which those before `now` are decided."""

    def __init__(
        self, system: System, first: int, now: int, end: int, limits: Mapping[Key, float] | None = None
    ) -> None:
        """`limits` replace the first guesses for big-Ms that the study does not state."""
        self.whole, self.first, self.now, self.end = system, first, now, end
        steps, is_last = np.arange(first, end), end == len(system.timeline)
        if now > first and is_last:
            steps[0] = 0
        part = window_of(system, steps)
        self.formulation = Formulation(part, AssumedLimits(part, limits))
        self.objective = system.objective
        """The weights that it minimises."""
        problem = self.formulation.problem(self.objective, {})
        if not problem.cost[problem.step >= 0].any():  # such as capex, which no schedule changes
            self.objective = {COST: 1.0}
            problem = self.formulation.problem(self.objective, {})
        has_step = problem.step >= 0
        self._is_past = has_step & (problem.step < now - first)
        cost = np.where(self._is_past, 0.0, problem.cost)
        if not is_last:
            hours_ahead = np.where(has_step, np.cumsum(problem.hours)[problem.step], 0.0)
            cost *= 1 - _HOURLY_DISCOUNT * hours_ahead
        self.alone = replace(problem, cost=cost, offset=0.0)
        """The window's problem, without its past."""
        compiled = self.formulation.compiled
        self._limit_rows = compiled.rows(row for _, row in self.formulation.assembly.limits).tolist()
        self._limits = budgets_in(self.formulation, steps)
        states = [state for block in self.formulation.assembly.blocks.values() for state in block._factory.states]
        self.state_ends = compiled.rows(row for state in states for row in state.end_rows)
        """The rows that set a state variable at the window's end."""

    def column(self, owner: str, quantity: str, step: int) -> int:
        return int(self.formulation.compiled.columns([self.formulation.assembly.blocks[owner].get(quantity)[step]])[0])

    def as_sample(self) -> Problem:
        """The relaxed problem of a window with no past. A horizon-wide allowance is cut to the window's share."""
        problem, hours = self.alone, self.whole.timeline.hours
        rows = np.array(self._limit_rows, dtype=int)
        share = np.ones(len(problem.row_lower))
        share[rows] = hours[self.now : self.end].sum() / hours.sum()
        problem = replace(problem, row_lower=problem.row_lower * share, row_upper=problem.row_upper * share)
        is_cap = np.zeros(len(share), dtype=bool)  # a limit on steps alone, which one window need not keep
        is_cap[rows] = abs(problem.matrix[rows]) @ (problem.step < 0) == 0
        problem = without_rows(problem, is_cap).relaxed()
        return replace(
            problem, tie_break=None, exclusive=problem.exclusive[:0], exclusive_limit=problem.exclusive_limit[:0]
        )

    def after(self, past: Past, *, closing: bool = False) -> Problem:
        """The problem, given what has been decided. Its first columns and rows are those of `alone`.

        `closing` keeps the rows that tie the last window's steps to the horizon's first, and the `state_ends`.
        """
        problem = self.alone
        is_held, decided = np.zeros(len(problem.cost), dtype=bool), np.zeros(len(problem.cost))
        for (*name, step), columns in self._columns(self.first, self.now).items():
            values = past.variables.get((*name, 0 if step == self.first else step), np.empty(0))
            if len(values) == len(columns):
                is_held[columns], decided[columns] = True, values
        is_cut_off = (problem.step == 0) & (self.first > 0)
        problem = problem.fixing(is_held | is_cut_off, decided[is_held | is_cut_off])
        # What earlier windows have already incurred is not this one's cost, and would loosen its relative gap.
        carried = sum(problem.cost[column] * past.totals.get(name, 0.0) for name, column in self._totals().items())
        problem = replace(problem, offset=-float(carried))
        entries = abs(problem.matrix)

        def rows_on(columns: np.ndarray) -> np.ndarray:
            return entries @ columns > 0

        is_idle = rows_on(is_held) & ~rows_on(problem.col_lower < problem.col_upper)
        is_idle |= rows_on(is_cut_off) & ~(closing & rows_on(problem.step >= self.now - self.first))
        is_idle[self._limit_rows] = True
        if not closing:
            is_idle[self.state_ends] = True
        return self._within_budgets(without_rows(problem, is_idle), past)

    def commit(self, x: np.ndarray, until: int, memory: int, past: Past) -> None:
        """Add the steps from `now` to `until` of a solution to the past."""
        x = x[: len(self.alone.cost)]
        values, taken = self.formulation.values(x), slice(self.now - self.first, until - self.first)
        for key, series in values.series.items():
            past.values.series.setdefault(key, np.zeros(len(self.whole.timeline)))[self.now : until] = series[taken]
        past.values.scalars |= values.scalars
        past.values.units |= values.units
        past.values.states |= values.states
        # The first window keeps step 0 too, which the last one needs in order to close a cycle.
        remember_from = max(self.now, until - memory) if self.now else 0
        latest = self._columns(remember_from, until)
        known = past.variables | {key: x[at] for key, at in latest.items()}
        past.variables = {key: value for key, value in known.items() if not 0 < key[-1] < until - memory}
        done = x * ((self.alone.step >= taken.start) & (self.alone.step < taken.stop))
        for budget, row in zip(past.budgets.released(self._limits, self.end), self._limit_rows, strict=True):
            past.used[budget.name] += float((self.alone.matrix[[row]] @ done)[0])
        past.totals = {name: float(x[column]) for name, column in self._totals().items()}

    def _totals(self) -> dict[str, int]:
        """The column of each priced variable that belongs to no step, by a name that is the same in every window."""
        is_wanted = (self.alone.step < 0) & (self.alone.cost != 0)
        if not is_wanted.any():
            return {}
        variables = list(self.formulation.model.component_data_objects(pyo.Var))
        columns = self.formulation.compiled.columns(variables).tolist()
        return {variable.name: at for variable, at in zip(variables, columns, strict=True) if is_wanted[at]}

    def _columns(self, first: int, end: int) -> dict[Any, list[int]]:
        """The columns of some steps, under keys that are the same in every window."""
        found = defaultdict(list)
        for component in self.formulation.model.component_objects(pyo.Var):
            members, name = list(component.values()), component.name
            columns = self.formulation.compiled.columns(members)
            steps = self.alone.step[columns]
            for at in np.flatnonzero((steps >= first - self.first) & (steps < end - self.first)).tolist():
                index = members[at].index()
                labels = [str(part) for part in index if not isinstance(part, int)] if isinstance(index, tuple) else []
                found[(name, *labels, int(steps[at]) + self.first)].append(int(columns[at]))
        return found

    def _within_budgets(self, problem: Problem, past: Past) -> Problem:
        """By the window's end, a horizon-wide limit may be used as far as it has been released."""
        if not self._limits:
            return problem
        rows, alone, released = self._limit_rows, self.alone, past.budgets.released(self._limits, self.end)
        lower = np.array([budget.lower - past.used[budget.name] for budget in released])
        upper = np.array([budget.upper - past.used[budget.name] for budget in released])
        budgets = alone.matrix[rows].multiply(~self._is_past)
        # A count for the whole horizon, such as of replacements, is paid for in parts: no one window earns a whole one.
        is_count = (abs(budgets).sum(axis=0) > 0) & (alone.step < 0)
        problem = replace(problem, integer=problem.integer & ~is_count)
        height = len(problem.row_lower)
        problem = problem.with_rows(budgets, lower, upper)
        overruns = sparse.eye_array(len(problem.row_lower), len(rows), k=-height, format="csr")
        scale = abs(alone.matrix[rows]).max(axis=1).toarray().ravel()
        price = _OVERRUN_PRICE * (np.abs(alone.cost).max() or 1) / np.where(scale > 0, scale, 1)
        # A counter that costs nothing, such as that of starts, could be left above its true value and waste the budget.
        use_cost = budgets.T @ (price * np.isfinite(alone.row_upper[rows])) * (_USE_PRICE / _OVERRUN_PRICE)
        problem = replace(problem, cost=problem.cost + np.maximum(use_cost, 0))
        return problem.with_columns(sparse.hstack([overruns, -overruns]), 0, np.inf, np.tile(price, 2), -1)


def without_rows(problem: Problem, rows: np.ndarray) -> Problem:
    """The problem with some rows unbounded. They keep their places, so that the others keep their names."""
    return replace(
        problem,
        row_lower=np.where(rows, -np.inf, problem.row_lower),
        row_upper=np.where(rows, np.inf, problem.row_upper),
    )
