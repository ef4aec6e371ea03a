"""Presolve: reduce a problem once, so that the many solves that follow are quick.

HiGHS has a presolve of its own, but skips it when it starts from a basis, and does not say which columns are left.
Each rule here acts on all time steps together.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from oxhub._solve.elimination import Elimination, project, substitute
from oxhub._solve.problem import TOLERANCE, Floats, Ints, Mask, Problem
from oxhub._solve.rows import (
    entry_rows,
    free_directions,
    keeping_columns,
    keeping_rows,
    one_sided,
    propagate,
    row_ranges,
    row_sums,
)
from oxhub._solve.run import Infeasible

_EPSILON = 1e-9


@dataclass(frozen=True)
class Reduced:
    """A smaller problem with the same optimum."""

    problem: Problem
    kept: Ints
    """The original column behind each column that is left."""
    _fixed: Floats
    _undo: list[Callable[[Floats], None]]

    def restore(self, y: Floats) -> Floats:
        """The point of the original problem that belongs to a point of the smaller one."""
        x = self._fixed.copy()
        x[self.kept] = y
        for undo in reversed(self._undo):
            undo(x)
        return x


def presolve(problem: Problem, *, substituting: bool = True, lenient: bool = False, merging: bool = False) -> Reduced:
    """Reduce a problem. Integer columns and those of exclusive pairs stay, unless their value is settled.

    Without `substituting`, the equations stay, so that each gets a price. Rows that contradict each other raise
    `Infeasible`, unless `lenient`, which is for callers that can repair a point that violates some rows.
    With `merging`, a kept column may stand for a difference of two, so `x[kept]` is no point of the smaller problem.
    """
    undo: list[Callable[[Floats], None]] = []
    p = _tidy(problem, lenient)
    if merging and (result := _merge_opposite_columns(p)) is not None:
        p = _tidy(result[0], lenient)
        undo.append(result[1])
    for _ in range(12):
        size = p.matrix.nnz
        p = _merge_parallel_rows(_tighten_coefficients(p))
        for rule in (substitute, substitute, project) if substituting else (project,):
            if (result := rule(p)) is not None:
                p = _tidy(result[0], lenient)
                undo.append(result[1])
        if p.matrix.nnz >= 0.98 * size:
            break
    p = _tidy(_drop_outdone_rows(_merge_parallel_rows(p)), lenient)
    fixed = np.where(p.col_lower == p.col_upper, p.col_lower, 0)
    kept = np.flatnonzero(p.col_lower != p.col_upper)
    return Reduced(keeping_columns(replace(p, offset=p.value(fixed)), kept), kept, fixed, undo)


def presolve_with_forced_integers(problem: Problem) -> Reduced:
    """`presolve`, after fixing each integer of the operation for which the rows leave only one value.

    A unit that alone can meet a demand must be on. The relaxation would have it on by only a fraction, and so pay only
    that share of its standby power and its wear.
    """
    reduced = presolve(problem)
    p = reduced.problem
    if not p.integer.any():
        return reduced
    matrix, limit = one_sided(p.matrix, p.row_lower, p.row_upper)
    limit += 10 * TOLERANCE * (1 + np.abs(limit))  # So no integer is forced by a rounding error.
    lower, upper = propagate(matrix, limit, p.col_lower, p.col_upper, np.ones_like(p.integer))
    lower, upper = np.ceil(lower - TOLERANCE), np.floor(upper + TOLERANCE)
    is_forced = p.integer & (p.step >= 0) & (lower == upper)
    if not is_forced.any():
        return reduced
    return presolve(problem.fixing(reduced.kept[is_forced], lower[is_forced]))


def with_tight_big_ms(problem: Problem) -> Problem:
    """The same columns, with each big-M as small as the bounds allow."""
    return _tighten_coefficients(_tidy(problem, lenient=True))


def _tidy(p: Problem, lenient: bool) -> Problem:
    """Take out fixed columns, and rows that say no more than bounds can, until no more columns are fixed."""
    for _ in range(20):
        p = _without_fixed_entries(p)
        fixed = np.count_nonzero(p.col_lower == p.col_upper)
        p = _fix_unopposed(_settle_pairs(_rows_to_bounds(p, lenient), lenient))
        if np.count_nonzero(p.col_lower == p.col_upper) == fixed:
            return p
    return _without_fixed_entries(p)


def _without_fixed_entries(p: Problem) -> Problem:
    fixed = p.col_lower == p.col_upper
    entries = fixed[p.matrix.indices]
    if not entries.any():
        return p
    shift = p.matrix @ np.where(fixed, p.col_lower, 0)
    matrix = p.matrix.copy()
    matrix.data[entries] = 0
    matrix.eliminate_zeros()
    return replace(p, matrix=matrix, row_lower=p.row_lower - shift, row_upper=p.row_upper - shift)


def _rows_to_bounds(p: Problem, lenient: bool) -> Problem:
    a, lower, upper = p.matrix, p.col_lower.copy(), p.col_upper.copy()
    least, most = row_ranges(a, lower, upper)
    if not lenient and (_beyond(least, p.row_upper) or _beyond(p.row_lower, most) or _beyond(p.row_lower, p.row_upper)):
        raise Infeasible
    length = np.diff(a.indptr)
    single = np.flatnonzero(length == 1)
    column, factor = a.indices[a.indptr[single]], a.data[a.indptr[single]]
    ends = p.row_lower[single] / factor, p.row_upper[single] / factor
    np.maximum.at(lower, column, np.where(factor > 0, *ends))
    np.minimum.at(upper, column, np.where(factor > 0, *ends[::-1]))
    for forced, sign in ((least >= p.row_upper - 1e-11, 1), (most <= p.row_lower + 1e-11, -1)):
        rows = a[np.flatnonzero(forced & (length > 1))]
        down, up = rows.indices[sign * rows.data > 0], rows.indices[sign * rows.data < 0]
        upper[down], lower[up] = np.minimum(upper, p.col_lower)[down], np.maximum(lower, p.col_upper)[up]
    lower[p.integer], upper[p.integer] = np.ceil(lower[p.integer] - 1e-6), np.floor(upper[p.integer] + 1e-6)
    if not lenient and _beyond(lower, upper):
        raise Infeasible
    met = upper - lower < 1e-11
    lower[met] = upper[met] = np.clip(upper[met], p.col_lower[met], p.col_upper[met])
    no_floor, no_cap = least >= p.row_lower - _EPSILON, most <= p.row_upper + _EPSILON
    equation = p.row_lower == p.row_upper
    p = replace(
        p,
        col_lower=lower,
        col_upper=upper,
        row_lower=np.where(no_floor & ~equation, -np.inf, p.row_lower),
        row_upper=np.where(no_cap & ~equation, np.inf, p.row_upper),
    )
    needed = (length > 1) & ~(no_floor & no_cap)
    return p if needed.all() else keeping_rows(p, np.flatnonzero(needed))


def _beyond(low: Floats, high: Floats) -> bool:
    crossed = low > high
    return bool(np.any(low[crossed] - high[crossed] > 5e-7 + 1e-10 * np.abs(high[crossed])))


def _settle_pairs(p: Problem, lenient: bool) -> Problem:
    """A column that must be above zero shuts its partner, and a pair with a shut column needs no more care."""
    (first, second), is_running = p.exclusive.T, p.col_lower > 1e-6
    first_runs, second_runs = is_running[first], is_running[second]
    if not lenient and np.any(first_runs & second_runs):
        raise Infeasible
    upper, shut = p.col_upper.copy(), np.append(first[second_runs], second[first_runs])
    upper[shut] = p.col_lower[shut]
    is_open = (upper > 0) & ~is_running
    undecided = is_open[first] & is_open[second]
    if undecided.all():
        return p
    return replace(p, col_upper=upper, exclusive=p.exclusive[undecided], exclusive_limit=p.exclusive_limit[undecided])


def _fix_unopposed(p: Problem) -> Problem:
    """Put a column at its bound if neither a row nor a cost speaks against that."""
    can_fall, can_rise = free_directions(p)
    wish = p.cost if p.tie_break is None else np.where(p.cost == 0, p.tie_break, p.cost)
    # The tie-break is also blended into the cost, so it must agree.
    second = wish if p.tie_break is None else p.tie_break
    down = can_fall & (wish >= 0) & (second >= 0) & np.isfinite(p.col_lower)
    up = can_rise & (wish <= 0) & (second <= 0) & np.isfinite(p.col_upper)
    up[p.exclusive] = False
    up &= ~down
    return replace(
        p, col_lower=np.where(up, p.col_upper, p.col_lower), col_upper=np.where(down, p.col_lower, p.col_upper)
    )


def _tighten_coefficients(p: Problem) -> Problem:
    """Shrink each big-M to what the bounds allow: c <= 600 u with c <= 250 becomes c <= 250 u."""
    binary = p.integer & (p.col_lower == 0) & (p.col_upper == 1)
    if not binary.any():
        return p
    a, rows = p.matrix.copy(), entry_rows(p.matrix)
    least, most = row_ranges(a, p.col_lower, p.col_upper)
    capped, floored = p.row_lower == -np.inf, p.row_upper == np.inf
    with np.errstate(invalid="ignore"):
        reach = np.where(capped, most - p.row_upper, np.where(floored, p.row_lower - least, np.inf))[rows]
        excess = np.where(binary[a.indices] & (reach > 1e-6), np.abs(a.data) - reach, 0)
    change = np.where(excess > _EPSILON, excess, 0) * np.sign(a.data)
    upper = p.row_upper - row_sums(a, np.maximum(change, 0))
    lower = p.row_lower - row_sums(a, np.minimum(change, 0))
    a.data -= change
    return replace(p, matrix=a, row_lower=lower, row_upper=upper)


def _merge_parallel_rows(p: Problem) -> Problem:
    """Make one row of rows that are multiples of each other."""
    a = p.matrix
    if a.shape[0] < 2 or not np.diff(a.indptr).all():
        return p
    first, order, repeats = _parallel(a)
    if not repeats.any():
        return p
    starts = np.flatnonzero(~repeats)
    ends = p.row_lower / first, p.row_upper / first
    low = np.maximum.reduceat(np.where(first > 0, *ends)[order], starts)
    high = np.minimum.reduceat(np.where(first > 0, *ends[::-1])[order], starts)
    high = np.where(np.abs(high - low) < _EPSILON, low, high)
    leaders = order[starts]
    factor, lower, upper = first[leaders], p.row_lower.copy(), p.row_upper.copy()
    lower[leaders], upper[leaders] = np.where(factor > 0, low, high) * factor, np.where(factor > 0, high, low) * factor
    return keeping_rows(replace(p, row_lower=lower, row_upper=upper), np.sort(leaders))


def _merge_opposite_columns(p: Problem) -> Elimination | None:
    """Make one column of two that cancel, such as a lossless store's charge and discharge. It is their difference."""
    costs = [p.cost] if p.tie_break is None else [p.cost, p.tie_break]
    by_column = sparse.vstack([p.matrix, sparse.csr_array(np.array(costs))]).T.tocsr()
    is_candidate = (np.diff(by_column.indptr) > 0) & (p.col_lower == 0) & (p.col_upper > 0) & ~p.integer
    is_candidate[p.exclusive] = False
    candidates = np.flatnonzero(is_candidate)
    if len(candidates) < 2:
        return None
    first, order, repeats = _parallel(by_column[candidates])
    is_second = repeats & ~np.append(False, repeats[:-1])
    one, other = order[np.flatnonzero(is_second) - 1], order[is_second]
    is_opposite = first[one] * first[other] < 0
    one, other = one[is_opposite], other[is_opposite]
    if not len(one):
        return None
    kept, removed, ratio = candidates[one], candidates[other], -first[other] / first[one]
    lower = p.col_lower.copy()
    lower[kept] = -ratio * p.col_upper[removed]

    def undo(x: Floats) -> None:
        x[removed] = np.maximum(-x[kept], 0) / ratio
        x[kept] = np.maximum(x[kept], 0)

    return replace(p, col_lower=lower).fixing(removed, 0), undo


def _drop_outdone_rows(p: Problem) -> Problem:
    """Drop a row that another implies for every design: load <= 600 beside load <= size, with size <= 600."""
    timed, a = p.step >= 0, p.matrix
    own = a[:, timed]
    rows = np.flatnonzero((np.diff(own.indptr) > 1) & (np.isinf(p.row_lower) ^ np.isinf(p.row_upper)))
    if len(rows) < 2 or timed.all():
        return p
    sign = np.where(np.isinf(p.row_lower[rows]), 1, -1)
    limit = np.where(sign > 0, p.row_upper[rows], -p.row_lower[rows])
    ends = sign * np.array(row_ranges(a[rows][:, ~timed], p.col_lower[~timed], p.col_upper[~timed]))
    first, order, repeats = _parallel(own[rows])
    # As sign * own <= limit, scaled to a first coefficient of 1 or -1, the design puts the limit between these two.
    tightest, loosest = (limit - ends.max(axis=0)) / np.abs(first), (limit - ends.min(axis=0)) / np.abs(first)
    group = np.empty(len(rows), dtype=np.intp)
    group[order] = 2 * np.cumsum(~repeats) + (sign * first > 0)[order]
    rank = np.lexsort((tightest, loosest, group))
    leads = np.append(True, np.diff(group[rank]) != 0)
    leader = rank[leads][np.cumsum(leads) - 1]
    outdone = rank[~leads & (loosest[leader] <= tightest[rank] + _EPSILON)]
    return keeping_rows(p, np.delete(np.arange(a.shape[0]), rows[outdone]))


def _parallel(a: Any) -> tuple[Floats, Ints, Mask]:
    """Each row's first coefficient, an order in which multiples are neighbours, and which repeat the row before.

    Multiples are found by two random projections.
    """
    a.sort_indices()
    first = a.data[a.indptr[:-1]]
    marks = (a @ np.random.default_rng(0).uniform(1, 2, (a.shape[1], 2))) / first[:, None]
    order = np.argsort(marks[:, 0], kind="stable")
    marks = marks[order]
    return first, order, np.append(False, (np.abs(np.diff(marks, axis=0)) <= 1e-13 * np.abs(marks[1:])).all(axis=1))
