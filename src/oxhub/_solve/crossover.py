"""From an interior point to one that meets each row exactly, with the same sizes.

An interior point has a little of every flow, and uses both sides of every pair. The simplex method removes that, one
stretch of time after another, which is far quicker than a crossover on the whole year.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from oxhub._solve.benders import Guess
from oxhub._solve.direct import Direct
from oxhub._solve.presolve import presolve
from oxhub._solve.problem import Floats, Mask, Problem
from oxhub._solve.rows import free_directions
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded
from oxhub._solve.schedule import repaired_with_growth
from oxhub._solve.windows import Windows


def exact_point(run: Run, problem: Problem, near: Floats, weight: float) -> Floats:
    """The point may still violate rows, if keeping its pairs apart needs other sizes."""
    design = problem.step < 0
    operation = replace(problem, cost=problem.blend(weight), tie_break=None).fixing(design, near[design])
    reduced = presolve(operation, lenient=True)
    windows = Windows(run, reduced.problem, near[reduced.kept])
    windows.dive(everywhere=True)
    x = reduced.restore(windows.x)
    if problem.holds(x):
        return x
    # The interior point misses rows a little, so its sizes can be a little too small.
    _, can_rise = free_directions(problem)  # A size with a minimum load or a standing loss cannot.
    is_held = design & ~can_rise
    return repaired_with_growth(run, operation, problem.fixing(is_held, x[is_held]), x, Windows.dive)


def with_best_scalars(run: Run, problem: Problem, x: Floats, is_scalar: Mask) -> Floats:
    """Choose sizes, peaks and other single values again for the same flows. An interior point leaves room in each.

    The caller must check the point.
    """
    is_held = ~is_scalar | problem.integer
    reduced = presolve(problem.fixing(is_held, x[is_held]).relaxed(), lenient=True)
    with suppress(Infeasible, Unbounded, Stalled):
        return reduced.restore(Direct(run, reduced.problem, Guess()).settle().x)
    return x
