"""Time aggregation: guess the design from the same problem in steps of six hours.

That is solved in a fraction of the time, and a good first design saves the decomposition most of its rounds.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from oxhub._solve.benders import Guess, Sized
from oxhub._solve.continuous import Continuous, operation_relaxed
from oxhub._solve.interior import solve_interior
from oxhub._solve.presolve import presolve
from oxhub._solve.problem import Floats, Ints, Problem
from oxhub._solve.rows import row_steps, wide_rows, with_inferred_steps
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded

_HOURS = 6
_MIN_STEPS = 2500
_TOLERANCE = 2e-3


def coarse_guess(run: Run, problem: Problem) -> Guess:
    """The problem is as compiled: each quantity's columns, and each constraint's rows, follow the order of time."""
    return _in_long_steps(problem, lambda p: Continuous(run, p, Guess()).minimise(_TOLERANCE, strict=False))


def coarse_estimate(run: Run, problem: Problem) -> Floats | None:
    """A rough point of the problem without any integers, so that a count of modules may be a fraction."""
    return _in_long_steps(problem.relaxed(), lambda p: solve_interior(run, p, _TOLERANCE, precise=False)).x


def _in_long_steps(problem: Problem, solve: Callable[[Problem], Sized]) -> Guess:
    p, merged = operation_relaxed(problem), round(_HOURS / np.median(problem.hours))
    if len(p.hours) < _MIN_STEPS or merged < 3 or not (p.step < 0).any():
        return Guess()
    columns, first_columns = _merging(p.step, merged)
    rows, first_rows = _merging(np.where(wide_rows(p), -1, row_steps(p)), merged)
    if len(first_columns) > len(p.cost) / 2:
        return Guess()

    def means(merging: Any, values: Floats) -> Floats:
        return merging @ values / np.diff(merging.indptr)

    matrix = sparse.csr_array(sparse.diags_array(1 / np.diff(rows.indptr)) @ rows @ p.matrix @ columns.T)
    matrix.data[np.abs(matrix.data) < 1e-12] = 0
    matrix.eliminate_zeros()
    coarse = Problem(
        matrix, means(rows, p.row_lower), means(rows, p.row_upper), means(columns, p.col_lower),
        means(columns, p.col_upper), p.integer[first_columns], columns @ p.cost, p.offset,
        p.step[first_columns] // merged, p.hours[::merged] * merged,
        row_tag=None if p.row_tag is None else p.row_tag[first_rows],
    )  # fmt: skip
    with suppress(Infeasible, Unbounded, Stalled):
        presolved = presolve(coarse, lenient=True)  # Means of rows that differ from step to step need not agree.
        relaxed = operation_relaxed(with_inferred_steps(presolved.problem))
        sized = solve(relaxed)
        return Guess(presolved.restore(sized.x) @ columns, sized.prices, radius=0.12)
    return Guess()


def _merging(step: Ints, merged: int) -> tuple[Any, Ints]:
    """The matrix that sums each series over every `merged` steps, and the first member of each sum."""
    begins = np.append(True, (np.diff(step) <= 0) | (np.diff(step // merged) != 0))
    first, count = np.flatnonzero(begins), len(step)
    return sparse.csr_array((np.ones(count), np.arange(count), np.append(first, count))), first
