"""A bound on the operation, by Lagrangian decomposition into time windows.

A small store hides minimum loads from the relaxation, however narrow the sizes' ranges are. So the horizon is cut into
windows, and each is solved as a MILP. The rows that link windows are dropped, and paid for at the relaxation's prices.
Each window chooses its own sizes, and pays the share of their cost that the relaxation puts on its rows:

    bound = the relaxation's bound + sum over windows of (the MILP's bound - the window's terms in the relaxation's)

It holds for any prices, and for any set of windows that do not overlap. So only windows that can gain are solved.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import convolve1d

from oxhub._solve.duality import DualTerms
from oxhub._solve.highs import Highs
from oxhub._solve.interior import converged, suits_interior_point
from oxhub._solve.presolve import presolve
from oxhub._solve.problem import TOLERANCE, Floats, Ints, Problem
from oxhub._solve.propagation import implied_bounds
from oxhub._solve.rows import first_row_steps, keeping_columns, keeping_pairs, keeping_rows, row_steps
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded
from oxhub._solve.windows import WINDOW

_LENGTHS = (12, 24, 48)
"""In steps. Longer windows lose less at their borders, but their MILPs are much harder to prove."""
_BATCH = 16
"""Windows solved side by side. The first batch is a sample, which shows whether the rest is worth solving."""
_PROMISING = 0.6
"""The share of the missing bound that a sample must promise."""
_NEGLIGIBLE = 0.02
"""The share of the run's gap that may be lost by windows that are left out, and again by ending each MILP early."""
_OPTIONS = WINDOW | {"mip_rel_gap": 0.0, "mip_heuristic_effort": 0.0, "mip_max_nodes": 200}
"""The MILP has a good start, and only its bound is needed."""


@dataclass(frozen=True)
class _Window:
    first: int
    end: int
    loss: float
    """What the schedule loses in it against the relaxation. The bound cannot gain more."""


class OperationBound:
    """Holds the relaxation's prices. `schedule` is the run's best, as a point of the problem."""

    def __init__(self, run: Run, problem: Problem, schedule: Floats) -> None:
        self._run, self._cap = run, problem.value(schedule)
        reduced = presolve(replace(keeping_pairs(problem, slice(0)), tie_break=None))
        p, self._x = reduced.problem, schedule[reduced.kept]
        x, prices = _solved(run, p.relaxed())
        self.relaxed_point = reduced.restore(x)
        # These limits hold for every point that costs no more than the schedule. No other point matters.
        lower, upper = implied_bounds(p, self._cap)
        self._problem = p = replace(p, col_lower=lower, col_upper=upper)
        self._terms = DualTerms.of(p, prices)
        self._relaxed = p.offset + self._terms.total
        if not np.isfinite(self._relaxed):
            raise Stalled("the relaxation's prices give no bound")
        self._first_steps, self._last_steps = first_row_steps(p), row_steps(p)

    def bounds(self, wanted: float) -> Iterator[float]:
        """Ever better bounds, for as long as there is hope of coming near the one that is wanted."""
        yield min(self._relaxed, self._cap)
        steps = len(self._problem.hours)
        for length in sorted({min(length, max(steps // 2, 1)) for length in _LENGTHS}):
            windows, bound = self._windows(length), self._relaxed
            for number, batch in enumerate(_batches(windows)):
                gain = sum(self._run.map(self._gain, batch))
                bound += gain
                yield min(bound, self._cap)
                promised = gain * _loss_of(windows) / _loss_of(batch)
                if number == 0 and promised < _PROMISING * (wanted - self._relaxed):
                    break
            else:
                return

    def _windows(self, length: int) -> list[_Window]:
        """Windows with their middle where the schedule loses most, those with the largest loss first."""
        loss = self._losses(length)
        is_free, windows = np.ones(len(loss), dtype=bool), []
        weights = np.bartlett(length + 3)[1:-1]
        for middle in np.argsort(-convolve1d(loss, weights, mode="constant"), kind="stable").tolist():
            first = end = middle
            while is_free[middle] and first > max(middle - length // 2, 0) and is_free[first - 1]:
                first -= 1
            while end < min(first + length, len(loss)) and is_free[end]:
                end += 1
            if end > first:
                is_free[first:end] = False
                windows.append(_Window(first, end, float(loss[first:end].sum())))
        windows.sort(key=lambda window: -window.loss)
        loss_from_here_on = np.cumsum([window.loss for window in windows[::-1]])[::-1]
        return windows[: np.count_nonzero(loss_from_here_on > _NEGLIGIBLE * self._run.gap * abs(self._cap))]

    def _losses(self, length: int) -> Floats:
        """For each step, by how much the schedule costs more than the relaxation, at the relaxation's prices."""
        p, terms, steps = self._problem, self._terms, len(self._problem.hours)
        of_rows = terms.prices * (p.matrix @ self._x) - terms.of_rows
        of_columns = terms.reduced_costs * self._x - terms.of_columns
        is_short, is_timed = (self._last_steps >= 0) & (self._last_steps - self._first_steps < length), p.step >= 0
        loss = np.bincount(self._last_steps[is_short], of_rows[is_short], steps)
        return np.maximum(loss + np.bincount(p.step[is_timed], of_columns[is_timed], steps), 0)

    def _gain(self, window: _Window) -> float:
        """By how much the window's MILP is proven to cost more than its terms in the relaxation's bound."""
        p, terms = self._problem, self._terms
        rows = np.flatnonzero((self._first_steps >= window.first) & (self._last_steps < window.end))
        is_inside = (p.step >= window.first) & (p.step < window.end)
        columns: Ints = np.flatnonzero(is_inside | (p.step < 0))
        piece = keeping_columns(keeping_rows(p, rows), columns)
        if not piece.integer.any():
            return 0.0
        cost = (terms.reduced_costs * is_inside)[columns] + terms.prices[rows] @ piece.matrix
        relaxed = terms.of_rows[rows].sum() + terms.of_columns[is_inside].sum()
        allowance = _NEGLIGIBLE * self._run.gap * abs(self._cap) * (window.end - window.first) / len(p.hours)
        milp = Highs(self._run, replace(piece, cost=cost, offset=0.0), mip_abs_gap=allowance, **_OPTIONS)
        milp.start_from(self._x[columns])
        try:
            milp.solve()
        except (Infeasible, Unbounded, Stalled):
            return 0.0
        return max(milp.bound - float(relaxed), 0.0)


def _solved(run: Run, lp: Problem) -> tuple[Floats, Floats]:
    """A point and the row prices."""
    if suits_interior_point(lp):
        return converged(run, lp, float(np.clip(run.gap / 50, 1e-6, 3e-4)), precise=False)[:2]
    highs = Highs(run, lp)
    return highs.solve(has_optimum=True), highs.duals


def _batches(windows: list[_Window]) -> list[list[_Window]]:
    """First a sample from all over the list, and then the rest in its order."""
    spacing = max(len(windows) // _BATCH, 1)
    is_sample = np.arange(len(windows)) % spacing == spacing // 2
    sample = [window for window, chosen in zip(windows, is_sample, strict=True) if chosen]
    rest = [window for window, chosen in zip(windows, is_sample, strict=True) if not chosen]
    return [batch for batch in [sample, *(rest[i : i + _BATCH] for i in range(0, len(rest), _BATCH))] if batch]


def _loss_of(windows: list[_Window]) -> float:
    return sum(window.loss for window in windows) + TOLERANCE
