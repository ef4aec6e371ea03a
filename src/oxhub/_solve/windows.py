"""Fix-and-optimise, a large neighbourhood search: solve one time window as a small MILP, with the rest held fixed.

It repairs the rows that a dive has left violated, and improves a schedule that is not yet within the gap.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from oxhub._solve.dive import dive
from oxhub._solve.exclusive import can_be_switched, with_switch_values, with_switches
from oxhub._solve.highs import LIGHT, Highs
from oxhub._solve.problem import Floats, Ints, Mask, Problem
from oxhub._solve.propagation import with_implied_pair_limits
from oxhub._solve.rounding import Rounding
from oxhub._solve.rows import (
    elastic,
    keeping_columns,
    keeping_rows,
    penalty_for,
    row_steps,
    slack_units,
    steps_touched,
    wide_rows,
)
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded

_BATCH = 16
"""Windows solved side by side. It does not follow the cores, so neither does the answer."""
WINDOW = LIGHT | {
    "mip_max_nodes": 60,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 50,
}
"""A window needs a good point and no proof, so strong branching and cuts in the tree do not pay."""
_DIVE_ROWS, _DIVE_STEPS = 3000, (48, 400)
"""A dive's LP stays quick with so many rows. Its stretch has a number of steps in this range."""
_LONG_ROW = 48
"""A row with columns in more steps than this is shared between stretches."""
_DIVE_MARGIN = 16
"""Steps on each side of a violated one that a dive may change, so that stores can make up for it."""
_DIVE_OVERLAP = 8
"""Steps of its neighbours in which a dive may change the flows, so that a start near the border fits both."""
_SHARED_ROWS = 30
"""A column that stands in more rows than this reaches beyond its own stretch."""
_BOLD_LOSS = 0.05
"""The share of the run's gap that all dives together may lose by rounding everything at once."""


class Windows:
    """Holds a point `x` of a problem without design columns. The point may violate rows, at a penalty."""

    def __init__(self, run: Run, problem: Problem, x: Floats) -> None:
        self._run, self._problem, self.x = run, problem, np.clip(x, problem.col_lower, problem.col_upper)
        self._by_column, self._row_steps = problem.matrix.tocsc(), row_steps(problem)
        self._is_long = wide_rows(problem) | (steps_touched(problem) > _LONG_ROW)
        self._is_shared = np.diff(self._by_column.indptr) > _SHARED_ROWS
        self._penalty, self._units = penalty_for(problem.cost, problem.step), slack_units(problem)
        self.penalties = self._penalty / self._units
        """What it costs to violate each row by one."""

    def violated_steps(self) -> Mask:
        """The steps in which a row is violated, or a pair conflicts."""
        p, violated = self._problem, np.zeros(len(self._problem.hours), dtype=bool)
        violated[self._row_steps[p.violations(self.x) > 1e-6]] = True
        violated[p.step[p.exclusive[p.conflicts(self.x)]]] = True
        return violated

    def dive(self, everywhere: bool = False, by_thresholds: bool = False) -> None:
        """Make the integers of a relaxed point whole: by rounding where that is free, and by diving elsewhere."""
        p, rounding = self._problem, Rounding(self._problem)
        self.x, _, stuck = rounding(self.x)
        violated = self.violated_steps() | everywhere
        violated[p.step[rounding.integers[stuck]]] = True
        is_open = _widened(violated, _DIVE_MARGIN)
        steps = np.flatnonzero(is_open)
        if not len(steps):
            return
        length = np.clip(_DIVE_ROWS * len(p.hours) / max(len(p.row_lower), 1), *_DIVE_STEPS)
        stretches = np.array_split(steps, math.ceil(len(steps) / length))
        for turn in (stretches[::2], stretches[1::2]):
            found = self._run.map(
                partial(self._dive, is_open=is_open, share=1 / max(len(turn), 1), by_thresholds=by_thresholds), turn
            )
            for stretch, (columns, values) in zip(turn, found, strict=True):
                self.x[columns], is_open[stretch] = values, False

    def window_of_step(self, length: int, shift: int) -> Ints:
        """The number of each step's window."""
        count = len(self._problem.hours)
        return (np.arange(count) + shift) % count // length

    def sweep(self, length: int, shift: int, allowance: float, only: Mask | None = None) -> None:
        """Solve each window as a MILP, to within its share of `allowance`. With `only`, those with such a step."""
        count, window_of_step = len(self._problem.hours), self.window_of_step(length, shift)
        windows = np.unique(window_of_step if only is None else window_of_step[only])
        window_of = window_of_step[self._problem.step]
        # Neighbours share rows, so they take turns.
        for turn in (windows[windows % 2 == 0], windows[windows % 2 == 1]):
            for first in range(0, len(turn), _BATCH):
                batch = [np.flatnonzero(window_of == window) for window in turn[first : first + _BATCH]]
                found = self._run.map(lambda columns: self._solve(columns, allowance * length / count), batch)
                for columns, values in zip(batch, found, strict=True):
                    self._adopt(columns, values)

    def _dive(self, stretch: Ints, is_open: Mask, share: float, by_thresholds: bool) -> tuple[Ints, Floats]:
        """The columns of a stretch and its overlap, and their values.

        In the overlap, integers that are still open stay relaxed, and the others fixed. Stretches that run side by side
        each get a share of the room that is left in a row that sums over many steps. None may lower a column that
        others rely on, such as a month's peak.
        """
        is_inside, step = np.isin(np.arange(len(is_open)), stretch), self._problem.step
        columns = np.flatnonzero(_widened(is_inside, _DIVE_OVERLAP)[step])
        (p, rows), x, step = self._piece(columns), self.x[columns], step[columns]
        is_long, used = self._is_long[rows], p.matrix @ x
        lower, upper = (np.where(is_long, used + share * (side - used), side) for side in (p.row_lower, p.row_upper))
        is_shared = self._is_shared[columns] & (p.cost >= 0) & ~p.integer
        p = replace(p, col_lower=np.where(is_shared, np.minimum(x, p.col_upper), p.col_lower))
        is_decided = p.integer & ~is_open[step]
        p = replace(
            p.fixing(is_decided, x[is_decided]), row_lower=lower, row_upper=upper, integer=p.integer & is_inside[step]
        )
        allowance = _BOLD_LOSS * self._run.gap * abs(self._run.bound) * len(stretch) / len(is_open)
        return columns, dive(self._run, p, self._penalty, allowance if math.isfinite(allowance) else 0, by_thresholds)

    def _piece(self, columns: Ints) -> tuple[Problem, Ints]:
        """The problem in which only these columns may move, and its rows."""
        rows = np.unique(self._by_column[:, columns].indices)
        p, outside = keeping_rows(self._problem, rows), self.x.copy()
        outside[columns] = 0
        shift, upper = p.matrix @ outside, p.col_upper.copy()
        upper[p.exclusive[outside[p.exclusive][:, ::-1] > 1e-6]] = 0
        p = replace(p, row_lower=p.row_lower - shift, row_upper=p.row_upper - shift, col_upper=upper, offset=0.0)
        return keeping_columns(p, columns), rows

    def _adopt(self, columns: Ints, values: Floats) -> None:
        """Windows that share a wide row may each have used the same room, so each is checked again."""
        if not np.array_equal(values, self.x[columns]):
            p, rows = self._piece(columns)
            old, new = (p.value(x) + self.penalties[rows] @ p.violations(x) for x in (self.x[columns], values))
            if new < old:
                self.x[columns] = values

    def _solve(self, columns: Ints, allowance: float) -> Floats:
        (piece, rows), x = self._piece(columns), self.x[columns]
        if not len(columns):
            return x
        # Rows that hold stay hard, for slack would blunt HiGHS's cuts.
        p = elastic(piece, self.penalties[rows] * self._units[rows], piece.violations(x) > 0)
        slack = p.matrix[:, len(x) :].tocsc()
        side = np.where(slack.data > 0, p.row_lower[slack.indices], p.row_upper[slack.indices])
        start = np.append(x, np.maximum((side - (piece.matrix @ x)[slack.indices]) / slack.data, 0))
        chosen = np.zeros(len(p.exclusive), dtype=bool)
        with suppress(Infeasible, Unbounded, Stalled):
            for attempt in range(3):  # With no binary for pairs, with one for each conflict, and with one for all.
                if attempt == 1 and not can_be_switched(p).all():
                    p = _with_usable_pair_limits(p, start)
                milp = with_switches(p, chosen)
                highs = Highs(self._run, milp, mip_rel_gap=0.0, mip_abs_gap=allowance, **WINDOW)
                highs.start_from(with_switch_values(p, chosen, start))
                found = highs.solve()[: len(start)]
                if p.cost @ (found - start) > -1e-9:
                    break
                if not (conflicts := p.conflicts(found)).any():
                    return np.where(p.integer, np.round(found), found)[: len(x)]
                chosen |= conflicts
                if attempt > 0:
                    chosen[:] = True
        return x


def _widened(steps: Mask, margin: int) -> Mask:
    return maximum_filter1d(steps, 2 * margin + 1, mode="constant")


def _with_usable_pair_limits(problem: Problem, x: Floats) -> Problem:
    """Implied limits, or else a guess far above the flows at hand. A window proves nothing, so it may guess."""
    limits = with_implied_pair_limits(problem).exclusive_limit
    return replace(problem, exclusive_limit=np.minimum(limits, 100 * (np.abs(x).max() + 1)))
