"""The subproblems of Benders decomposition: the operation for a fixed design.

Parts that share only the design, such as seasons or weather years, are separate LPs, and are solved in parallel.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from oxhub._solve.exclusive import nudge, sides_to_shut
from oxhub._solve.highs import WARM, Highs
from oxhub._solve.pieces import start_from_pieces
from oxhub._solve.problem import Floats, Ints, Mask, Problem
from oxhub._solve.rows import keeping_columns, keeping_rows, mean_size, row_maxima, row_steps, slack_units
from oxhub._solve.run import Run

_MAX_BLOCKS = 8
"""Each adds a column and its own cuts to the master problem, so many small parts are grouped."""
_MAX_PENALTY = 5e4
"""In multiples of the mean cost that HiGHS is given. With larger prices it cannot meet its tolerance."""
_MAX_SHRINKING = 20
"""Costs are scaled down for that by at most this factor. Smaller ones would make the cuts inexact."""
_NUDGE, _NOISE = 3e-5, 3e-7
"""Tiny costs, beside a mean cost of 10. The first keeps pairs apart, and the second breaks the ties that are left."""


@dataclass(frozen=True)
class Operation:
    """A block's best operation for one design."""

    x: Floats
    slack: float
    slope: Floats
    """The rate at which its cost, with the slack's penalty, changes with each design column."""


class Subproblem:
    """An LP that follows the design. Its rows are elastic, so a poor design gives a cut and not a dead end.

    A row that ties one column to the design, such as load <= size, is passed on as a bound: that makes the LP small.
    """

    def __init__(self, run: Run, problem: Problem, design: Ints, columns: Ints, rows: Ints) -> None:
        self._run, self.columns, self._cold = run, columns, True
        self._choice, self._bases = b"", dict[bytes, Any]()
        self.reference = np.zeros(len(columns))
        """An operation near the one to come, if any is known."""
        part = keeping_rows(problem, rows)
        own, ties = keeping_columns(part, columns), part.matrix[:, design]
        single = np.diff(own.matrix.indptr) == 1
        self._caps, self._floors = (_Limits(keeping_rows(own, single), ties[single], sign) for sign in (1, -1))
        self._own, self._ties = keeping_rows(own, ~single), ties[~single]
        self._tied_rows = np.flatnonzero(np.diff(self._ties.indptr))
        self._tied_columns = np.union1d(self._caps.columns, self._floors.columns)
        self._upper, self._nudge = own.col_upper.copy(), nudge(own)
        self._slacks = np.empty(0, dtype=np.intp)
        """The row of each slack column: twice its number, plus one if it lowers the row."""
        self._cost, self._unit = np.empty(0), 1.0
        self.lp = Highs(run, replace(self._own, offset=0.0), dual_feasibility_tolerance=1e-8, **WARM)

    def crossed_bounds(self, design: Floats) -> list[tuple[Floats, float]]:
        """If the design makes a column's bounds cross, a row `slope @ design <= limit` against the worst case."""
        (upper, cap), (lower, floor) = self._bounds(design)
        j = int(np.argmax(lower - upper))
        if lower[j] - upper[j] <= 1e-7:
            return []
        slope = -self._caps.slope(cap[[j]], np.ones(1)) - self._floors.slope(floor[[j]], np.ones(1))
        return [(slope, float(slope @ design - (lower[j] - upper[j])))]

    def operate(self, design: Floats, cost: Floats, penalty: float, guide: Floats | None, fine: bool) -> Operation:
        """With a guide, a side of each pair that conflicts is shut for good. `fine` says that tiny costs count."""
        (upper, cap), (lower, floor) = self._bounds(design)
        tied, rows, shift = self._tied_columns, self._tied_rows, self._ties @ design
        # Only the rows that idling violates need slack for the LP to have a solution.
        idle = self._own.matrix @ np.clip(0, lower, upper) + shift
        missed = np.column_stack([idle < self._own.row_lower - 1e-9, idle > self._own.row_upper + 1e-9]).ravel()
        missed[self._slacks] = False
        self._add_slacks(np.flatnonzero(missed))
        self._set_cost(cost, penalty, guide is not None and len(self._own.exclusive) > 0, fine)
        self.lp.bound_columns(tied, np.minimum(lower, upper)[tied], upper[tied])
        self.lp.bound_rows(rows, (self._own.row_lower - shift)[rows], (self._own.row_upper - shift)[rows])
        if self._cold:
            self._start_from_pieces(np.minimum(lower, upper), upper, shift)
        x = self.lp.solve()
        while guide is not None and self.shut(x, guide):
            x = self.lp.solve()
            (upper, cap), (lower, floor) = self._bounds(design)
        width = len(self.columns)
        slope = -(self.lp.duals @ self._ties) if len(rows) else np.zeros(len(design))
        if len(tied):
            reduced = self.lp.reduced_costs[:width]
            slope += self._caps.slope(cap, np.minimum(reduced, 0)) - self._floors.slope(floor, np.maximum(reduced, 0))
        slack = x[width:]
        return Operation(x[:width], float(slack[slack > 2e-8].sum()), slope * self._unit)

    def shut(self, x: Floats, guide: Floats) -> bool:
        """Shut a side of each pair that conflicts at `x`. Returns whether any side was still open."""
        columns = sides_to_shut(self._own.exclusive[self._own.conflicts(x)], x, guide)
        columns = columns[self._upper[columns] > 0]
        self._upper[columns] = 0
        self.lp.bound_columns(columns, self._upper[columns], self._upper[columns])
        return len(columns) > 0

    def allows(self, x: Floats) -> bool:
        """Whether a point keeps off the sides that are shut."""
        return bool(np.all(x[self._upper == 0] <= 1e-7))

    def state(self) -> tuple[Any, ...]:
        """What a block of a like problem can `resume` from."""
        return self._own.matrix.shape, self._slacks, self.lp.basis()

    def resume(self, state: tuple[Any, ...]) -> None:
        if state[0] == self._own.matrix.shape:
            self._add_slacks(state[1])
            self.lp.resume(state[2])
            self._cold = False

    def turn_to(self, choice: bytes) -> None:
        """Keep a basis for each choice of design integers, since operations differ most between those."""
        if choice != self._choice and not self._cold:
            self._bases[self._choice] = self.lp.basis()
            if choice in self._bases:
                columns, rows = self._bases[choice]
                self.lp.resume((np.pad(columns, (0, len(self.columns) + len(self._slacks) - len(columns))), rows))
        self._choice = choice

    def _start_from_pieces(self, lower: Floats, upper: Floats, shift: Floats) -> None:
        self._cold, own = False, self._own
        p = replace(
            own, col_lower=lower, col_upper=upper, row_lower=own.row_lower - shift, row_upper=own.row_upper - shift
        )
        rows, factors = self._slack_entries(self._slacks)
        slack = sparse.csr_array((factors, (rows, np.arange(len(rows)))), shape=(len(shift), len(rows)))
        p = replace(p.with_columns(slack, 0, np.inf, 0, row_steps(p)[rows]), cost=self._cost)
        start_from_pieces(self._run, self.lp, p, np.append(self.reference, np.zeros(len(rows))))

    def _slack_entries(self, slacks: Ints) -> tuple[Ints, Floats]:
        rows, lowers = np.divmod(slacks, 2)
        return rows, slack_units(self._own)[rows] * (1 - 2 * lowers)

    def _add_slacks(self, slacks: Ints) -> None:
        if len(slacks):
            self.lp.add_slacks(*self._slack_entries(slacks))
            self._slacks = np.append(self._slacks, slacks)

    def _set_cost(self, cost: Floats, penalty: float, parting: bool, fine: bool) -> None:
        mean_cost = mean_size(cost, penalty / 1e3)
        self._unit = float(np.clip(penalty / _MAX_PENALTY, mean_cost, _MAX_SHRINKING * mean_cost)) / 10
        scaled = cost / self._unit + _NUDGE * parting * self._nudge
        if parting or fine:
            # HiGHS's noise against ties would hide the tiny costs, and its slow primal simplex would then undo it.
            scaled += _NOISE * np.random.default_rng(0).random(len(cost)) * np.isfinite(self._own.col_lower)
            self.lp.set(dual_simplex_cost_perturbation_multiplier=0.002)
        scaled = np.append(scaled, np.full(len(self._slacks), penalty / self._unit))
        if not np.array_equal(scaled, self._cost):
            self._cost = scaled
            self.lp.price(scaled)

    def _bounds(self, design: Floats) -> tuple[tuple[Floats, Ints], tuple[Floats, Ints]]:
        negated, floor = self._floors.tightest(design, -self._own.col_lower)
        return self._caps.tightest(design, self._upper), (-negated, floor)


class _Limits:
    """Rows of one column each, as: sign * x[column] <= constant + slopes @ design."""

    def __init__(self, rows: Problem, ties: Any, sign: int) -> None:
        factor = sign * rows.matrix.data
        side = np.where(factor > 0, rows.row_upper, rows.row_lower)
        finite = np.isfinite(side)
        self.columns, self._constant = rows.matrix.indices[finite], (side / factor)[finite]
        self._slopes = sparse.csr_array(ties[finite].multiply(-1 / factor[finite, None]))

    def tightest(self, design: Floats, given: Floats) -> tuple[Floats, Ints]:
        """Each column's limit, and the row that sets it, or -1 where the given limit does."""
        values, limit, setter = self._constant + self._slopes @ design, given.copy(), np.full(len(given), -1)
        np.minimum.at(limit, self.columns, values)
        binding = np.flatnonzero(values == limit[self.columns])
        setter[self.columns[binding]] = binding
        return limit, setter

    def slope(self, setter: Ints, weights: Floats) -> Floats:
        """The weighted sum of the setters' slopes."""
        return np.bincount(setter + 1, weights, len(self.columns) + 1)[1:] @ self._slopes


def split(run: Run, problem: Problem, design: Ints, rows: Mask) -> list[Subproblem]:
    """Group the columns that the given rows or a pair connect, such as the seasons or the years of a study."""
    timed, rows_at = np.flatnonzero(problem.step >= 0), np.flatnonzero(rows)
    a = problem.matrix[rows_at][:, timed]
    leaders = a.indices[a.indptr[:-1]]
    pairs = np.searchsorted(timed, problem.exclusive)
    ends = np.append(np.repeat(leaders, np.diff(a.indptr)), pairs[:, 0]), np.append(a.indices, pairs[:, 1])
    links = sparse.coo_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(len(timed), len(timed)))
    label = connected_components(links, directed=False)[1]
    sizes = np.bincount(label)
    order = np.argsort(np.bincount(label, problem.step[timed]) / sizes, kind="stable")
    group = np.empty(len(sizes), dtype=int)
    group[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * _MAX_BLOCKS // len(timed)
    of_column = group[label]
    of_row = row_maxima(a, of_column[a.indices], -1)
    return [Subproblem(run, problem, design, timed[of_column == g], rows_at[of_row == g]) for g in np.unique(group)]
