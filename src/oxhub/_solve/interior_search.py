"""Branch and bound on a few design integers, such as a count of modules, with an interior point solve for each node."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from oxhub._solve.benders import Guess, Sized
from oxhub._solve.interior import solve_interior
from oxhub._solve.problem import Floats, Problem, relative_gap
from oxhub._solve.run import Infeasible, Run, Stalled

_MAX_BRANCHINGS = 3
"""Each costs two solves from the start. The cutting planes do better with more, since they keep what they learn."""
_INTEGER_TOLERANCE = 1e-6
_NEAR_A_BOUND = 2e-3
"""An interior point never reaches a bound, so a count this near is put on it. Not at 0, where it may allow a size."""
_ALLOWED_LOSS = 0.15
"""The share of the run's gap by which the chosen integers may be worse than the bound."""
_EXACT_RADIUS = 0.01
"""How far, as a share, the best sizes are expected to lie from an interior point's, if it has whole integers."""


@dataclass(frozen=True)
class _Node:
    problem: Problem
    point: Sized

    @property
    def fractions(self) -> Floats:
        """How far each integer is from a whole number; 0 for all other columns."""
        fractions = np.abs(self.point.x - np.round(self.point.x)) * self.problem.integer
        return np.where(fractions > _INTEGER_TOLERANCE, fractions, 0)


def most_solves(problem: Problem) -> int:
    """How many solves the search may take, if each integer is branched on once."""
    return 1 + 2 * min(int(problem.integer.sum()), _MAX_BRANCHINGS)


class Interior:
    """Its points meet the rows only nearly, and ignore the pairs.

    `estimate` is a rough point of the problem without its integers. Rounded, it often makes branching needless.
    """

    def __init__(self, run: Run, problem: Problem, estimate: Floats | None = None) -> None:
        self._run, self._problem, self._estimate = run, problem, estimate
        self.guess: Guess | None = None
        """The best point so far, where the cutting planes can start."""

    def minimise(self, tolerance: float, weight: float, cutoff: float, precise: bool) -> Sized:
        """Minimise cost + weight * tie-break. The search ends at a bound above `cutoff`."""
        p = replace(self._problem, cost=self._problem.blend(weight))
        solve = partial(self._solve, tolerance=tolerance, precise=precise)
        root, likely = self._first_nodes(p, solve)
        nodes, branchings = [root], 0
        self.guess = Guess(root.point.x, root.point.prices)
        allowed_loss = tolerance if precise else _ALLOWED_LOSS * self._run.gap
        while nodes:
            lowest = nodes[0]
            if lowest.point.bound >= cutoff:
                return lowest.point
            for node in nodes + likely:
                x = node.point.x
                is_good = node is lowest or relative_gap(p.value(x), lowest.point.bound) <= allowed_loss
                if is_good and not node.fractions.any():
                    x = np.where(p.integer, np.round(x), x)
                    self.guess = Guess(x, node.point.prices, _EXACT_RADIUS)
                    return replace(node.point, x=x, bound=lowest.point.bound)
            if branchings + np.count_nonzero(lowest.fractions) > _MAX_BRANCHINGS:
                raise Stalled("there are too many design integers for interior point solves")
            branchings += 1
            nodes = sorted(nodes[1:] + self._children(lowest, solve), key=lambda node: node.point.bound)
        raise Stalled("no design integers suit the relaxation")

    def _solve(self, p: Problem, tolerance: float, precise: bool) -> Sized:
        point = solve_interior(self._run, p, tolerance, precise)
        if precise:
            return point
        count = np.round(point.x)
        is_at_bound = p.integer & (count != 0) & ((count == p.col_lower) | (count == p.col_upper))
        return replace(point, x=np.where(is_at_bound & (np.abs(point.x - count) < _NEAR_A_BOUND), count, point.x))

    def _first_nodes(self, p: Problem, solve: Callable[[Problem], Sized]) -> tuple[_Node, list[_Node]]:
        """The root, and beside it a node with the estimate's integers rounded, unless those are whole already."""
        problems = [p]
        if self._estimate is not None:
            counts = np.clip(self._estimate, p.col_lower, p.col_upper)[p.integer]
            if np.abs(counts - np.round(counts)).max() > _INTEGER_TOLERANCE:
                problems.append(p.fixing(p.integer, np.round(counts)))

        def node(problem: Problem) -> _Node | None:
            try:
                return _Node(problem, solve(problem))
            except (Infeasible, Stalled):
                if problem is p:
                    raise
                return None

        root, *likely = [found for found in self._run.map(node, problems) if found is not None]
        return root, likely

    def _children(self, parent: _Node, solve: Callable[[Problem], Sized]) -> list[_Node]:
        p, column = parent.problem, parent.fractions.argmax()
        below, above = p.col_upper.copy(), p.col_lower.copy()
        below[column] = np.floor(parent.point.x[column])
        above[column] = below[column] + 1

        def node(child: Problem) -> _Node | None:
            try:
                return _Node(child, solve(child))
            except Infeasible:  # Only presolve says this, never the interior point method.
                return None

        children = self._run.map(node, [replace(p, col_upper=below), replace(p, col_lower=above)])
        return [child for child in children if child is not None]
