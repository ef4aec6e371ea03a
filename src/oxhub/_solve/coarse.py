"""Time aggregation: guess the design from the same problem in steps of six hours.

That is solved in a fraction of the time, and a good first design saves the decomposition most of its rounds.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from oxhub._solve.benders import Guess
from oxhub._solve.continuous import Continuous, operation_relaxed
from oxhub._solve.presolve import presolve
from oxhub._solve.problem import Floats, Ints, Problem
from oxhub._solve.rows import row_steps, wide_rows, with_inferred_steps
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded

_HOURS = 6
_MIN_STEPS = 2500


def coarse_guess(run: Run, problem: Problem, interior: bool = False) -> Guess:
    """The problem is as compiled: each quantity's columns, and each constraint's rows, follow the order of time."""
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
        sized = Continuous(run, relaxed, Guess(), interior=interior).minimise(2e-3, strict=False)
        return Guess(presolved.restore(sized.x) @ columns, sized.prices, radius=0.12)
    return Guess()


def _merging(step: Ints, merged: int) -> tuple[Any, Ints]:
    """The matrix that sums each series over every `merged` steps, and the first member of each sum."""
    begins = np.append(True, (np.diff(step) <= 0) | (np.diff(step // merged) != 0))
    first, count = np.flatnonzero(begins), len(step)
    return sparse.csr_array((np.ones(count), np.arange(count), np.append(first, count))), first
