"""Spatial branch and bound on the sizes, to raise the bound.

The narrower the range of a size is, the tighter are the rows that `strengthen` adds to the relaxation.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from oxhub._solve.benders import Guess, Sized
from oxhub._solve.continuous import Continuous, operation_relaxed
from oxhub._solve.exclusive import can_be_switched, with_switches
from oxhub._solve.problem import Floats, Ints, Problem
from oxhub._solve.rows import keeping_rows, row_steps
from oxhub._solve.run import Infeasible, Run
from oxhub._solve.strengthen import strengthen

_STEPS_TO_SAMPLE, _SAMPLE_SPACING = 2000, 7
"""Of a longer horizon, every seventh step is looked at. That meets each hour of the day."""


@dataclass(order=True)
class _Box:
    bound: float
    number: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    relaxed: Sized = field(compare=False)


class Tree:
    """Boxes of designs, each with a bound. What lies outside them is proven to cost at least a cutoff."""

    def __init__(self, run: Run, problem: Problem, root: Sized) -> None:
        self._run, self._width, self._numbers = run, len(problem.cost), itertools.count()
        # A pair that conflicts in the relaxation may gain from it, and gets a binary to be tightened like any other.
        self._problem = p = with_switches(problem, problem.conflicts(root.x) & can_be_switched(problem))
        root = replace(root, x=np.append(root.x, np.zeros(len(p.cost) - self._width)))
        self._design, self._outside = np.flatnonzero(p.step < 0), math.inf
        whole = _Box(-math.inf, 0, p.col_lower[self._design], p.col_upper[self._design], root)
        self._branching = self._sizes_that_matter(whole)
        self._boxes: list[_Box] = []
        self._grow([whole], probes=2)

    @property
    def bound(self) -> float:
        """What the tree alone has proven."""
        return min([self._outside, *(box.bound for box in self._boxes[:1])])

    @property
    def promising(self) -> Sized | None:
        """The relaxed point of the box with the lowest bound."""
        if not self._boxes:
            return None
        return replace(self._boxes[0].relaxed, x=self._boxes[0].relaxed.x[: self._width])

    def branch(self) -> bool:
        """Split the box with the lowest bound, on the size whose range has the largest cost span, if that can help."""
        if not self._boxes or not len(self._branching):
            return False
        box, run, at = self._boxes[0], self._run, self._branching
        size = box.relaxed.x[self._design]
        upper = np.where(np.isfinite(box.upper), box.upper, 3 * np.abs(size) + 1)
        lower = np.where(np.isfinite(box.lower), box.lower, -3 * np.abs(size) - 1)
        worth = np.abs(self._problem.blend(run.tie_weight)[self._design]) + 1e-12
        open_ = upper - lower > 0.01 * np.abs(size) + 1e-6
        if not open_[at].any():
            return False
        j = at[np.argmax((worth * (upper - lower) * open_)[at])]
        cut = size[j] / 2 + (lower[j] + upper[j]) / 4  # Between the relaxed size and the middle of the range.
        below, above = box.upper.copy(), box.lower.copy()
        if self._problem.integer[self._design[j]]:
            below[j], above[j] = math.floor(cut), math.floor(cut) + 1
        else:
            below[j] = above[j] = cut
        heapq.heappop(self._boxes)
        self._grow([replace(box, upper=below), replace(box, lower=above)], probes=0)
        return True

    def _grow(self, boxes: list[_Box], probes: int) -> None:
        run = self._run
        # Designs that cannot beat the best schedule by the gap need no closer look.
        cutoff = math.inf
        if run.x is not None:
            cutoff = run.best - 0.99 * run.gap * abs(run.best)
        if run.cutoff is not None:
            cutoff = min(cutoff, run.cutoff)
        self._outside = min(self._outside, cutoff)
        for box in run.map(lambda box: self._relax(box, cutoff, probes), boxes):
            if box is not None:
                heapq.heappush(self._boxes, replace(box, number=next(self._numbers)))
        if not self._boxes and math.isinf(self._outside):
            raise Infeasible
        run.prove(self.bound)

    def _relax(self, box: _Box, cutoff: float, probes: int) -> _Box | None:
        """The box with its own bound, and narrowed to the designs that may be below the cutoff, if there are any."""
        p, x = self._strengthened(self._problem, box)
        try:
            search = Continuous(self._run, operation_relaxed(p), Guess(x, box.relaxed.prices, radius=0.1))
            relaxed = search.minimise(np.clip(self._run.gap / 40, 1e-6, 1e-3), strict=False, cutoff=cutoff)
            if relaxed.bound >= cutoff:
                return None
            lower, upper = search.ranges_below(cutoff, self._design[self._branching], probes)
        except Infeasible:
            return None
        lower, upper = np.maximum(box.lower, lower[self._design]), np.minimum(box.upper, upper[self._design])
        return _Box(max(box.bound, relaxed.bound), 0, lower, np.maximum(lower, upper), relaxed)

    def _strengthened(self, p: Problem, box: _Box) -> tuple[Problem, Floats]:
        lower, upper = p.col_lower.copy(), p.col_upper.copy()
        lower[self._design], upper[self._design] = box.lower, box.upper
        x = np.clip(box.relaxed.x, lower, upper)
        return strengthen(replace(p, col_lower=lower, col_upper=upper, tie_break=None), x), x

    def _sizes_that_matter(self, box: _Box) -> Ints:
        """The design columns whose range changes the strengthening rows, in a sample of the steps."""
        p, size = self._problem, box.relaxed.x[self._design]
        if len(p.hours) > _STEPS_TO_SAMPLE:
            p = keeping_rows(p, row_steps(p) % _SAMPLE_SPACING == 0)

        def mark(lower: Floats, upper: Floats) -> float:
            added = self._strengthened(p, replace(box, lower=lower, upper=upper))[0].matrix[len(p.row_lower) :]
            return float(abs(added).sum())

        near = np.clip(0.8 * size, box.lower, box.upper), np.clip(1.25 * size + 1e-3, box.lower, box.upper)
        usual, each = mark(*near), np.eye(len(size), dtype=bool)
        return np.flatnonzero([mark(*(np.where(one, size, side) for side in near)) != usual for one in each])
