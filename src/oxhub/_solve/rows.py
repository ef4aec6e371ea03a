"""What the matrix says about its rows: their reach in time, their range, and how to make them elastic."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from oxhub._solve.problem import Floats, Ints, Mask, Problem

_MAX_WIDE_ROWS = 24
_SHARE_OF_A_MONTH, _MANY_MONTHS = 0.1, 6
"""A rule for each month gives too many rows to price. Each is short enough to stay with the operation."""


def entry_rows(matrix: Any) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def row_sums(matrix: Any, values: Any) -> Floats:
    """For each row, the sum of `values`, which has one number for each stored entry."""
    entries = np.asarray(values, dtype=float), matrix.indices, matrix.indptr
    return sparse.csr_array(entries, shape=matrix.shape) @ np.ones(matrix.shape[1])


def row_maxima(matrix: Any, values: Any, empty: float) -> Any:
    """For each row, the largest of `values`, which has one number for each stored entry."""
    result = np.full(matrix.shape[0], empty, dtype=values.dtype)
    filled = matrix.indptr[:-1] < matrix.indptr[1:]
    result[filled] = np.maximum.reduceat(values, matrix.indptr[:-1][filled])
    return result


def term_ranges(matrix: Any, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each entry can add to its row."""
    at_lower, at_upper = matrix.data * lower[matrix.indices], matrix.data * upper[matrix.indices]
    return np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)


def row_ranges(matrix: Any, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can add up to."""
    # Negative entries are moved to a second set of columns, which gets the opposite bounds.
    height, width = matrix.shape
    columns = np.where(matrix.data < 0, matrix.indices + width, matrix.indices)
    split = sparse.csr_array((matrix.data, columns, matrix.indptr), shape=(height, 2 * width))
    return split @ np.append(lower, upper), split @ np.append(upper, lower)


def sums_of_others(matrix: Any, terms: Floats, infinity: float) -> Floats:
    """For each entry, the sum of the other terms in its row. Terms are finite or equal to `infinity`."""
    endless, rows = np.isinf(terms), entry_rows(matrix)
    finite = np.where(endless, 0, terms)
    return np.where(row_sums(matrix, endless)[rows] > endless, infinity, row_sums(matrix, finite)[rows] - finite)


def one_sided(matrix: Any, lower: Floats, upper: Floats) -> tuple[Any, Floats]:
    """The same rows as `matrix @ x <= limit`."""
    capped, floored = np.isfinite(upper), np.isfinite(lower)
    return sparse.vstack([matrix[capped], -matrix[floored]], format="csr"), np.append(upper[capped], -lower[floored])


def propagate(matrix: Any, limit: Floats, lower: Floats, upper: Floats, movable: Mask) -> tuple[Floats, Floats]:
    """Tighter bounds on the movable columns, as implied by `matrix @ x <= limit`."""
    lower, upper = lower.copy(), upper.copy()
    usable = movable[matrix.indices] & (np.abs(matrix.data) > 1e-7)
    rising, falling = np.flatnonzero(usable & (matrix.data > 0)), np.flatnonzero(usable & (matrix.data < 0))
    limits = limit[entry_rows(matrix)]
    for _ in range(4):
        implied = (limits - sums_of_others(matrix, term_ranges(matrix, lower, upper)[0], -np.inf)) / matrix.data
        np.minimum.at(upper, matrix.indices[rising], implied[rising])
        np.maximum.at(lower, matrix.indices[falling], implied[falling])
    return lower, upper


def free_directions(problem: Problem) -> tuple[Mask, Mask]:
    """The columns that can fall without violating any row, and those that can rise."""
    p, a = problem, problem.matrix
    length = np.diff(a.indptr)
    capped, floored = np.repeat(p.row_upper < np.inf, length), np.repeat(p.row_lower > -np.inf, length)
    can_fall, can_rise = np.ones((2, len(p.cost)), dtype=bool)
    can_fall[a.indices[np.where(a.data > 0, floored, capped)]] = False
    can_rise[a.indices[np.where(a.data > 0, capped, floored)]] = False
    return can_fall, can_rise


def row_steps(problem: Problem) -> Ints:
    """The latest step in each row, or -1 if it has only design columns."""
    return row_maxima(problem.matrix, problem.step[problem.matrix.indices], -1)


def first_row_steps(problem: Problem) -> Ints:
    """The earliest step in each row, or -1 if it has only design columns."""
    steps, step = len(problem.hours), problem.step[problem.matrix.indices]
    first = -row_maxima(problem.matrix, -np.where(step < 0, steps, step), -steps)
    return np.where(first == steps, -1, first)


def series_starts(step: Ints) -> Mask:
    """Where a new series begins among rows or columns as compiled, each series in the order of time.

    One that belongs to no step is a series of its own.
    """
    starts = step < 0
    starts[1:] |= (np.diff(step) <= 0) | (step[:-1] < 0)
    starts[:1] = True
    return starts


def steps_touched(problem: Problem) -> Ints:
    """How many different steps each row has columns in."""
    a = problem.matrix
    step = problem.step[a.indices]
    touched = sparse.csr_array((step >= 0, step + 1, a.indptr.copy()), shape=(a.shape[0], len(problem.hours) + 1))
    touched.sum_duplicates()
    touched.eliminate_zeros()
    return np.diff(touched.indptr)


def wide_rows(problem: Problem) -> Mask:
    """The rows that sum over much of the horizon, such as limits. If many do, only the very widest count."""
    touched, least = steps_touched(problem), np.clip(len(problem.hours) // 2, 5, 150)
    month = _SHARE_OF_A_MONTH * len(problem.hours)
    if np.count_nonzero((touched >= least) & (touched < month)) >= _MANY_MONTHS:
        least = month
    while np.count_nonzero(touched >= least) > _MAX_WIDE_ROWS:
        least *= 3
    return touched >= least


def store_balances(problem: Problem) -> Mask:
    """The equations that carry a content from one step to the next: they hold one series with both signs."""
    p, a = problem, problem.matrix
    series = np.cumsum(series_starts(p.step))[a.indices]
    shape = a.shape[0], series.max(initial=0) + 1
    added, taken = (sparse.csr_array((sign * a.data > 0, (entry_rows(a), series)), shape) for sign in (1, -1))
    carries = added.multiply(taken).sum(axis=1) > 0
    has_integer = row_maxima(a, p.integer[a.indices], False)
    return (p.row_lower == p.row_upper) & carries & ~has_integer


def columns_near(problem: Problem, rows: Mask, links: int) -> Mask:
    """The whole series that stand in these rows, or that at most so many other rows link to them."""
    a, series = abs(problem.matrix), np.cumsum(series_starts(problem.step))
    is_local = ~wide_rows(problem)
    is_near = np.isin(series, series[rows @ a > 0])
    for _ in range(links):
        rows = is_local & (a @ (is_near & (problem.step >= 0)) > 0)
        is_near |= np.isin(series, series[rows @ a > 0])
    return is_near


def with_inferred_steps(problem: Problem) -> Problem:
    """Give a step to each design column that acts on only a small part of the horizon, such as a month's peak."""
    while True:  # A billed peak acts only on other peaks, and gets its step from theirs.
        before = np.count_nonzero(problem.step < 0)
        problem = _with_steps_of_rows(problem)
        if np.count_nonzero(problem.step < 0) == before:
            return problem


def _with_steps_of_rows(problem: Problem) -> Problem:
    design = np.flatnonzero(problem.step < 0)
    steps = np.where(wide_rows(problem), -1, row_steps(problem))
    reach = problem.matrix[:, design].T.tocsr()
    count = row_sums(reach, steps[reach.indices] >= 0)
    local = (count > 0) & (count < 0.15 * len(problem.hours))
    # An integer that other design columns depend on is a choice of design, however few steps it touches.
    local &= ~(problem.integer[design] & (count < np.diff(reach.indptr)))
    step = problem.step.copy()
    step[design[local]] = row_maxima(reach, steps[reach.indices], -1)[local]
    return replace(problem, step=step)


def keeping_rows(problem: Problem, rows: Mask | Ints) -> Problem:
    """The problem with only the given rows."""
    p, tag = problem, None if problem.row_tag is None else problem.row_tag[rows]
    return replace(p, matrix=p.matrix[rows], row_lower=p.row_lower[rows], row_upper=p.row_upper[rows], row_tag=tag)


def keeping_pairs(problem: Problem, pairs: Mask | slice) -> Problem:
    """The problem with only the given exclusive pairs."""
    return replace(problem, exclusive=problem.exclusive[pairs], exclusive_limit=problem.exclusive_limit[pairs])


def keeping_columns(problem: Problem, columns: Ints) -> Problem:
    """The problem with only the given columns, as if the others were zero."""
    p = problem
    position = np.full(len(p.cost), -1)
    position[columns] = np.arange(len(columns))
    pairs = position[p.exclusive]
    whole = np.minimum(*pairs.T) >= 0
    return replace(
        p,
        matrix=p.matrix[:, columns],
        col_lower=p.col_lower[columns],
        col_upper=p.col_upper[columns],
        integer=p.integer[columns],
        cost=p.cost[columns],
        step=p.step[columns],
        tie_break=None if p.tie_break is None else p.tie_break[columns],
        exclusive=pairs[whole],
        exclusive_limit=p.exclusive_limit[whole],
    )


def slack_units(problem: Problem) -> Floats:
    """Each row's largest coefficient on a continuous column, so that slack is counted in the units of a flow."""
    a = problem.matrix
    unit = row_maxima(a, np.abs(a.data) * ~problem.integer[a.indices], 0)
    return np.where(unit == 0, 1, unit)


def elastic(problem: Problem, penalty: Floats | float, rows: Mask | bool = True) -> Problem:
    """Let the rows be violated, at a penalty for each of their `slack_units`. Slack columns come last."""
    a, unit = problem.matrix, slack_units(problem)
    short, over = (np.flatnonzero(np.isfinite(side) & rows) for side in (problem.row_lower, problem.row_upper))
    at = np.append(short, over)
    slack = sparse.csr_array((np.append(unit[short], -unit[over]), (at, np.arange(len(at)))), (a.shape[0], len(at)))
    return problem.with_columns(slack, 0, np.inf, np.broadcast_to(penalty, a.shape[0])[at], row_steps(problem)[at])


def typical(values: Floats, default: float = 1.0) -> float:
    """The median size of the numbers that are neither zero nor infinite."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else default


def typical_flow(problem: Problem, rows: Mask | bool = True) -> float:
    """A high demand, judged by the equations among the given rows."""
    p = problem
    sides = np.abs(p.row_upper[rows & (p.row_lower == p.row_upper)])
    if not sides.any():
        return typical(np.append(p.row_lower, p.row_upper))
    return float(np.quantile(sides[sides > 0], 0.9))


def mean_size(values: Floats, default: float = 0.0) -> float:
    """The mean size of the numbers that are not zero."""
    count = np.count_nonzero(values)
    return float(np.abs(values).sum() / count) if count else default


def penalty_for(cost: Floats, step: Ints) -> float:
    """A price for slack that no real choice is likely to reach, yet low enough to keep the arithmetic sound."""
    return max(10 * np.abs(cost).max(initial=0), 1e3 * mean_size(cost[step >= 0])) or 1.0
