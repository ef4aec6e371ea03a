"""Weak duality: any prices for the rows of an LP give a true lower bound, however they were found.

    bound = offset + sum(price x the row's side) + sum(reduced cost x the column's bound)
    reduced cost = cost - prices @ matrix

Each side and each bound is the one that makes its term least.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from oxhub._solve.problem import Floats, Problem
from oxhub._solve.propagation import implied_bounds

_ROUNDING = 1e-10
"""On a column that nothing limits, a smaller reduced cost counts as zero. HiGHS itself overlooks 1e-7."""


@dataclass(frozen=True)
class DualTerms:
    """The terms of the bound. It is their sum plus the problem's offset."""

    prices: Floats
    """As given, but zero where a row has no side for that sign."""
    reduced_costs: Floats
    of_rows: Floats
    of_columns: Floats
    """-inf where the prices favour a column that has no limit."""

    @classmethod
    def of(cls, problem: Problem, prices: Floats) -> DualTerms:
        p = problem
        sides = np.where(prices > 0, p.row_lower, p.row_upper)
        prices, sides = (np.where(np.isfinite(sides), values, 0) for values in (prices, sides))
        reduced_costs = p.cost - prices @ p.matrix
        values = np.where(reduced_costs > 0, p.col_lower, p.col_upper)
        is_rounding = (np.abs(reduced_costs) <= _ROUNDING) & np.isinf(values)
        reduced_costs[is_rounding] = values[is_rounding] = 0
        return cls(prices, reduced_costs, prices * sides, reduced_costs * values)

    @property
    def total(self) -> float:
        return float(self.of_rows.sum() + self.of_columns.sum())


def bound_from_prices(problem: Problem, prices: Floats, cap: float) -> float:
    """A lower bound on the LP, which is at most `cap`. It is -inf if the prices favour a column that has no limit."""
    total = DualTerms.of(problem, prices).total
    if np.isinf(total):
        # These limits hold for every point that costs at most the cap. Any other point is above the bound anyway.
        lower, upper = implied_bounds(problem, cap)
        total = DualTerms.of(replace(problem, col_lower=lower, col_upper=upper), prices).total
    return min(problem.offset + total, cap)
