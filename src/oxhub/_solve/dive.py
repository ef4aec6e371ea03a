"""A diving heuristic: round some binaries of the relaxation, solve the LP again, and repeat.

A usual dive rounds one binary for each LP. Hours that lie far apart hardly affect each other, so this one rounds a
binary in every few steps, and needs tens of LPs in place of thousands.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from oxhub._solve.exclusive import nudge, sides_to_shut
from oxhub._solve.highs import WARM, Highs
from oxhub._solve.problem import TOLERANCE, Floats, Ints, Mask, Problem
from oxhub._solve.rounding import INTEGER_TOLERANCE, Rounding
from oxhub._solve.rows import elastic, mean_size, series_starts, steps_touched
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded

_SPACING = 6
"""Steps. A decision seldom affects one that is further away, except through a store."""
_CAREFUL_ROUNDS, _MAX_ROUNDS = 40, 400
_ROUNDS_BEFORE_PAIRS = 3
"""Early conflicts in pairs often disappear by themselves, once the units have settled."""
_NUDGE = 3e-6
"""As a share of the mean cost: above HiGHS's tolerance, and too small to change a real choice."""
_UNSCALED = {"simplex_scale_strategy": 0}
"""The problem is scaled already. HiGHS's own scaling would nearly double the iterations."""
_THRESHOLDS = (0.25, 0.5, 0.02, 0.75)
"""The likeliest comes first, since the others are given up once they cost more."""
_LONG_SPELL = 12
"""In steps. Shorter spells, such as daily runs, come out better if they are rounded one by one."""
_BOLD_TURNS = (0, 3, 8)


def dive(run: Run, problem: Problem, penalty: float, allowance: float, by_thresholds: bool) -> Floats:
    """A point with integer values and no conflict in any pair. Each unit of a row's violation costs `penalty`.

    All integers are rounded at once if that costs at most `allowance`. With `by_thresholds`, every lasting series is
    rounded as a whole, and else only one with long spells.
    """
    search = _Dive(run, problem, penalty)
    # The rows are elastic, so only numerical trouble raises these. What is left open is then rounded as it stands.
    with suppress(Infeasible, Unbounded, Stalled):
        search.round_by_thresholds(0 if by_thresholds else _LONG_SPELL)
        for turn in range(_MAX_ROUNDS):
            if turn in _BOLD_TURNS:
                search.try_rounding_all(allowance)
            if not search.round_some(turn):
                break
    return search.point()


class _Dive:
    def __init__(self, run: Run, problem: Problem, penalty: float) -> None:
        self._width, self._problem = len(problem.cost), elastic(problem, penalty)
        p = self._problem
        self._rounding, self._is_lasting = Rounding(p), _lasting(problem)
        self._lp = Highs(run, p.relaxed(), **WARM, **_UNSCALED)
        mean_cost = mean_size(problem.cost, 1)
        self._cost_unit = min(mean_cost, 1)
        """HiGHS's tolerance would hide smaller costs, such as those of a tie-break, and their penalty too."""
        self._lp.price((p.cost + _NUDGE * mean_cost * nudge(p)) / self._cost_unit)
        self._lower, self._upper = p.col_lower.copy(), p.col_upper.copy()
        self._solve()

    def point(self) -> Floats:
        return np.where(self._problem.integer, np.round(self._rounding(self._x)[0]), self._x)[: self._width]

    def round_some(self, turn: int) -> bool:
        """Round the most decided integer in each few steps. Returns whether there was anything left to decide."""
        p, x, integers = self._problem, self._x, self._rounding.integers
        _, highest, stuck = self._rounding(x)
        stuck &= np.abs(x - np.round(x))[integers] > INTEGER_TOLERANCE
        conflicts = p.exclusive[p.conflicts(x)]
        if not stuck.any() and not len(conflicts):
            return False
        spacing = _spacing(turn)
        if spacing and np.any(stuck & self._is_lasting[integers]):
            stuck &= self._is_lasting[integers]
        fraction = np.clip(highest - np.floor(x[integers]), 0, 1)
        chosen = _spread(np.flatnonzero(stuck), p.step[integers], np.abs(fraction - 0.5), spacing)
        columns = integers[chosen]
        values = np.floor(x[columns]) + (fraction[chosen] >= 0.5)
        if turn >= _ROUNDS_BEFORE_PAIRS or not len(columns):
            shut = sides_to_shut(conflicts, x, x)
            self._lp.bound_columns(shut, np.zeros(len(shut)), np.zeros(len(shut)))
        self._fix(columns, values)

        # Where that violates a row nearby, round the other way.
        more_violated = p.step[self._width :][(self._x - x)[self._width :] > TOLERANCE]
        is_wrong = _near(p.step[columns], more_violated, spacing)
        if is_wrong.any():
            columns, values = columns[is_wrong], values[is_wrong]
            self._fix(columns, values + np.where(values > x[columns], -1, 1))
        return True

    def try_rounding_all(self, allowance: float) -> None:
        """Round every integer, and take that back if it costs more than the allowance."""
        x, integers = self._x, self._rounding.integers
        rounded, highest, stuck = self._rounding(x)
        if not stuck.any() or not allowance:
            return
        values = np.where(stuck, np.round(highest), rounded[integers])
        values = np.clip(values, self._lower[integers], self._upper[integers])
        take_back = self._checkpoint(integers)
        is_cheap = self._fix_below(integers, values, self._cost + allowance / self._cost_unit)
        if not is_cheap or self._slack(self._x) > self._slack(x) + TOLERANCE:
            take_back()

    def round_by_thresholds(self, min_spell: int) -> None:
        """Round each lasting series as a whole, at the threshold that costs least.

        Averaged over all thresholds, a rounded series starts as often as the relaxed one. So where starts have a price,
        one of them does no worse, while rounding step by step can add many.
        """
        p = self._problem
        series = np.cumsum(series_starts(p.step[: self._width]))
        is_lasting = self._is_lasting & p.integer[: self._width]
        for number in np.unique(series[is_lasting]):
            columns = np.flatnonzero(is_lasting & (series == number))
            patterns = np.array([np.floor(self._x[columns] + 1 - share) for share in _THRESHOLDS])
            patterns = patterns[np.sort(np.unique(patterns, axis=0, return_index=True)[1])]
            if len(columns) < min_spell * (1 + np.count_nonzero(np.diff(patterns), axis=1).max()):
                continue
            take_back, slack = self._checkpoint(columns), self._slack(self._x)
            self._fix(columns, patterns[0])
            for values in patterns[1:]:
                back_to_best = self._checkpoint(columns)
                if not self._fix_below(columns, values, self._cost):
                    back_to_best()
            if min_spell and self._slack(self._x) > slack + TOLERANCE:
                take_back()

    def _fix(self, columns: Ints, values: Floats) -> None:
        self._bound(columns, values, values)
        self._solve()

    def _fix_below(self, columns: Ints, values: Floats, limit: float) -> bool:
        """Returns whether the LP then costs at most the limit. If not, the caller must go back to a checkpoint."""
        self._bound(columns, values, values)
        x = self._lp.solve_below(limit)
        if x is None:
            return False
        self._x, self._cost = x, self._lp.objective
        return True

    def _checkpoint(self, columns: Ints) -> Callable[[], None]:
        """A function that restores the present point, and the present bounds of these columns, without a solve."""
        x, cost, lower, upper = self._x, self._cost, self._lower[columns], self._upper[columns]
        restore_basis = self._lp.checkpoint()

        def restore() -> None:
            self._bound(columns, lower, upper)
            restore_basis()
            self._x, self._cost = x, cost

        return restore

    def _bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._lower[columns], self._upper[columns] = lower, upper
        self._lp.bound_columns(columns, lower, upper)

    def _slack(self, x: Floats) -> float:
        return float(x[self._width :].sum())

    def _solve(self) -> None:
        self._x, self._cost = self._lp.solve(has_optimum=True), self._lp.objective


def _lasting(problem: Problem) -> Mask:
    """The columns that stand in a row with other steps, such as a thermal state. They are rounded first."""
    is_lasting = np.zeros(len(problem.cost), dtype=bool)
    is_lasting[problem.matrix[steps_touched(problem) > 1].indices] = True
    return is_lasting


def _spacing(turn: int) -> int:
    """The steps between two integers that are rounded together. It shrinks, and at last all are rounded."""
    if turn >= _CAREFUL_ROUNDS:
        return 0
    return max(1, _SPACING - turn // _SPACING)


def _spread(candidates: Ints, step: Ints, score: Floats, spacing: int) -> Ints:
    """The best candidate in each stretch of steps."""
    if not spacing:
        return candidates
    stretches = step[candidates] // spacing
    order = np.lexsort((-score[candidates], stretches))
    return np.sort(candidates[order[np.unique(stretches[order], return_index=True)[1]]])


def _near(steps: Ints, others: Ints, reach: int) -> Mask:
    return np.isin(steps, others[:, None] + np.arange(-reach, reach + 1))
