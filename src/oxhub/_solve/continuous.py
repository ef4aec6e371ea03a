"""Solve a problem whose only integers are design columns, by the method that suits its shape.

| problem | method | if that fails |
|---|---|---|
| large, if the caller allows it | `Interior`, with a crossover for an exact point | `Benders`, from its point |
| large | `Benders` | `Direct` |
| small, or with very many design columns | `Direct` | |
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from oxhub._solve.benders import Benders, Guess, Sized
from oxhub._solve.crossover import exact_point
from oxhub._solve.direct import Direct
from oxhub._solve.interior import SeemsInfeasible, suits_interior_point
from oxhub._solve.interior_search import Interior, most_solves
from oxhub._solve.presolve import Reduced, presolve
from oxhub._solve.problem import Floats, Ints, Problem, relative_gap
from oxhub._solve.rows import keeping_pairs
from oxhub._solve.run import Run, Stalled, Unbounded

_MAX_DESIGN_COLUMNS = 80
_MIN_ROWS_FOR_CUTS = 4000
_FINER = 3
"""The last digits cost an interior point method little, so its tolerance is this many times finer."""
_CROSSOVER_LOSS = 5
"""An exact point is good enough if it is within this many tolerances of the bound."""


class Continuous:
    """Gives points of the problem as given.

    `guess` may be a function, which is called only if a guess is needed. So is `estimate`, which is for `Interior`.
    """

    def __init__(
        self,
        run: Run,
        problem: Problem,
        guess: Guess | Callable[[], Guess],
        interior: bool = False,
        estimate: Callable[[], Floats | None] | None = None,
    ) -> None:
        self._run, self._problem, self._guess = run, problem, guess
        self._interior: Interior | None = None
        if interior and suits_interior_point(problem, most_solves(problem)):
            self._interior = Interior(run, problem, estimate() if estimate and problem.integer.any() else None)
        self._method: Benders | Direct | None = None

    def minimise(
        self,
        tolerance: float,
        weight: float = 0.0,
        guide: Floats | None = None,
        strict: bool = True,
        cutoff: float = np.inf,
    ) -> Sized:
        """See `Benders.minimise`."""
        if self._method is None:
            sized = self._by_interior_point(tolerance, weight, guide is not None, strict, cutoff)
            if sized is not None:
                return sized
            self._method = self._simplex_method()
        guide = None if guide is None else guide[self._reduced.kept]
        try:
            sized = self._method.minimise(tolerance, weight, guide, strict, cutoff)
        except (Stalled, Unbounded):
            if isinstance(self._method, Direct):
                raise
            self._method = Direct(self._run, self._reduced.problem, Guess())
            sized = self._method.minimise(tolerance, weight, guide, strict, cutoff)
        marginals = sized.marginals and sized.marginals.before_presolve(self._reduced.kept)
        return replace(sized, x=self._reduced.restore(sized.x), marginals=marginals)

    def state(self) -> dict[str, Any] | None:
        """What a search on a like problem can start from."""
        return None if self._method is None else self._method.state()

    def ranges_below(self, cutoff: float, columns: Ints, probes: int) -> tuple[Floats, Floats]:
        """Bounds on all columns, as narrow on the given ones as is proven for points that cost less than a cutoff."""
        width = len(self._problem.cost)
        lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
        if isinstance(self._method, Benders) and np.isfinite(cutoff):
            kept = self._reduced.kept
            at = np.flatnonzero(np.isin(kept, columns))
            lower[kept[at]], upper[kept[at]] = self._method.ranges_below(cutoff, at, probes)
        return lower, upper

    @cached_property
    def _reduced(self) -> Reduced:
        return presolve(self._problem)

    def _by_interior_point(
        self, tolerance: float, weight: float, is_polish: bool, strict: bool, cutoff: float
    ) -> Sized | None:
        """None if another method must take over. That is not worth its time for a polish that seems infeasible."""
        if self._interior is None:
            return None
        try:
            near = self._interior.minimise(tolerance / _FINER, weight, cutoff, precise=strict)
        except Stalled as failure:
            if is_polish and isinstance(failure, SeemsInfeasible):
                raise
            return None
        if not strict or near.bound >= cutoff:
            return near
        p = replace(self._problem, cost=self._problem.blend(weight))
        x = exact_point(self._run, self._problem, near.x, weight)
        if p.holds(x) and relative_gap(p.value(x), near.bound) <= _CROSSOVER_LOSS * tolerance:
            return replace(near, x=x, is_interior=False)
        return None

    def _simplex_method(self) -> Benders | Direct:
        run, p = self._run, self._reduced.problem
        if self._interior is not None and self._interior.guess is not None:
            guess = self._interior.guess
        else:
            guess = self._guess() if callable(self._guess) else self._guess
        if guess.x is not None:
            guess = replace(guess, x=guess.x[self._reduced.kept])
        design = np.count_nonzero(p.step < 0)
        large = run.always_staged or len(p.row_lower) >= _MIN_ROWS_FOR_CUTS
        separable = design <= _MAX_DESIGN_COLUMNS and design < len(p.cost) and np.all(p.step[p.exclusive] >= 0)
        return (Benders if large and separable else Direct)(run, p, guess)


def operation_relaxed(problem: Problem) -> Problem:
    """The problem without its pairs, and with no integers but those of the design."""
    return keeping_pairs(without_operating_integers(problem), slice(0))


def without_operating_integers(problem: Problem) -> Problem:
    """The problem with no integers but those of the design."""
    return replace(problem, integer=problem.integer & (problem.step < 0))


def tie_weight(problem: Problem, x: Floats, share: float) -> float:
    """The weight at which the tie-break is that share of the cost, near `x`."""
    if problem.tie_break is None or not problem.tie_break.any():
        return 0.0
    cost, tie = (np.abs(c) @ np.abs(x) or np.abs(c).max() or 1.0 for c in (problem.cost, problem.tie_break))
    return float(share * cost / tie)
