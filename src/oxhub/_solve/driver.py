"""The way into the solver: prepare and scale a problem, solve it against the clock, and say how that ended."""

from __future__ import annotations

import math
import os
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oxhub._errors import InputError, suggest
from oxhub._solve.foreign import foreign_engine
from oxhub._solve.netting import netted, with_pairs_prepared
from oxhub._solve.outliers import holds_with_outliers, without_outliers
from oxhub._solve.problem import OPTIMAL_GAP, TOLERANCE, Floats, Problem, Progress, Solution, Status
from oxhub._solve.run import Run
from oxhub._solve.scaling import Scaling, scaling_for
from oxhub._solve.verdicts import decide
from oxhub._solve.whole import Engine, is_small

_STRATEGIES = ("auto", "staged", "whole")


@dataclass(frozen=True)
class _Settings:
    gap: float
    deadline: float
    threads: int
    engine: Engine | None
    strategy: str
    start: Any
    progress: Callable[[Progress], None] | None
    cutoff: float | None
    schedule: Floats | None
    prefers_speed: bool


def solve(
    problem: Problem,
    *,
    gap: float = 0.02,
    time_limit: float = 600,
    threads: int | None = None,
    name: str = "highs",
    strategy: str = "auto",
    start: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cutoff: float | None = None,
    schedule: Floats | None = None,
    prefers_speed: bool = False,
) -> Solution:
    """Find a schedule that is proven to be within `gap` of the optimum. LPs and small problems are solved exactly.

    `start` is the `warm` of a neighbouring problem's solution. `progress` is called in the caller's thread.
    With a `cutoff`, the solve also ends once the bound reaches that value, with or without a schedule.
    A `schedule` that is known already is used if it fits the problem. `prefers_speed` is described in `Run`.
    """
    _check(gap, time_limit, threads, strategy)
    engine = None if name == "highs" else foreign_engine(name)
    deadline = time.monotonic() + time_limit
    settings = _Settings(
        gap, deadline, threads or _cores(), engine, strategy, start, progress, cutoff, schedule, prefers_speed
    )
    prepared, needless_pairs = with_pairs_prepared(problem)
    solution = _solve_with_outliers(prepared, settings)
    if solution.x is None:
        return solution
    x = netted(solution.x, needless_pairs)
    return replace(solution, x=x, objective=problem.value(x)).judged(gap)


def _check(gap: float, time_limit: float, threads: int | None, strategy: str) -> None:
    if strategy not in _STRATEGIES:
        raise InputError(f"there is no strategy {strategy!r}; {suggest(strategy, _STRATEGIES)}")
    if not gap >= 0:
        raise InputError(f"gap is {gap}; give a share of 0 or more, such as 0.02")
    if not time_limit > 0:
        raise InputError(f"time_limit is {time_limit}; give a number of seconds above 0")
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}; give 1 or more, or leave it out to use every core")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solve_with_outliers(problem: Problem, settings: _Settings) -> Solution:
    """Try without generous bounds and penalty prices first. Only if those matter is the problem solved as it is."""
    easier = without_outliers(problem)
    if easier is None:
        return _solve_scaled(problem, settings)
    first = _solve_with_outliers(easier, settings)
    is_final = first.status in ("infeasible", "interrupted") or first.is_out_of_time or first.lacks_limits
    is_final |= settings.cutoff is not None and first.bound >= settings.cutoff
    if first.x is not None and not holds_with_outliers(problem, easier, first.x):
        status: Status = "interrupted" if first.status == "interrupted" else "no_solution"
        first = replace(first, status=status, x=None, objective=math.inf)
    if first.x is not None:
        pays_penalty = bool(first.x[easier.cost != problem.cost].any())
        first = replace(first, objective=problem.value(first.x)).judged(settings.gap)
        is_final |= not pays_penalty or first.status == "optimal"
    if is_final:
        return first
    return _after(first, _solve_scaled(problem, settings, first))


def _solve_scaled(problem: Problem, settings: _Settings, known: Solution | None = None) -> Solution:
    """Solve in the units that the data suggest, and again if the answer shows that those were too coarse."""
    scaling = scaling_for(problem)
    first = _solve_in_units(problem, scaling, settings, known)
    finer = None if first.x is None else scaling.refined(problem, first.x)
    if finer is None:
        return first
    first = replace(first, bound=-math.inf if known is None else known.bound).judged(settings.gap)
    if first.status == "interrupted" or first.is_out_of_time:
        return first
    return _after(first, _solve_in_units(problem, finer, settings, first))


def _after(first: Solution, second: Solution) -> Solution:
    """The second solution, with the time of both, and with the first's schedule if that is no worse."""
    if first.x is not None and second.x is not None and first.objective <= second.objective:
        second = replace(second, x=first.x, objective=first.objective)
    stages = Counter(first.stages)
    stages.update(second.stages)
    return replace(second, stages=dict(stages))


def _solve_in_units(problem: Problem, scaling: Scaling, settings: _Settings, known: Solution | None) -> Solution:
    run = Run(scaling.apply(problem), settings.gap, settings.deadline - time.monotonic(), settings.threads)
    run.always_staged = settings.strategy == "staged"
    run.prefers_speed = settings.prefers_speed
    run.hints.update(settings.start or {})
    if settings.cutoff is not None:
        run.cutoff = settings.cutoff / scaling.objective
    if settings.schedule is not None:
        run.offer(settings.schedule / scaling.columns)
    if known is not None and known.x is not None:
        run.offer(known.x / scaling.columns)
    if known is not None:
        run.prove(known.bound / scaling.objective)

    def tell(now: Progress) -> None:
        if settings.progress is not None:
            settings.progress(replace(now, best=now.best * scaling.objective, bound=now.bound * scaling.objective))

    verdicts: list[Status | None] = []
    run.supervise(lambda: verdicts.append(decide(run, _is_staged(problem, settings), settings.engine)), tell)
    return _solution(run, scaling, verdicts[0] if verdicts else "time_limit")


def _is_staged(problem: Problem, settings: _Settings) -> bool:
    if settings.engine is not None or settings.strategy == "whole":
        return False
    return settings.strategy == "staged" or (bool((problem.step >= 0).any()) and not is_small(problem))


def _without_noise(problem: Problem, x: Floats) -> Floats:
    """Make zero what is only rounding. A size of 1e-8 would else count as built."""
    x = np.where(problem.idle_sides(x), 0, x)
    is_noise = (problem.step < 0) & (np.abs(x) < TOLERANCE)
    cleaned = np.where(is_noise, 0, x)
    is_same_cost = abs(problem.value(cleaned) - problem.value(x)) <= 0.1 * OPTIMAL_GAP * abs(problem.value(x))
    return cleaned if is_same_cost and problem.holds(cleaned) else x


def _solution(run: Run, scaling: Scaling, verdict: Status | None) -> Solution:
    """The run's answer in the problem's own units. A bound that a schedule has refuted is no bound."""
    if verdict in ("infeasible", "unbounded"):
        return Solution(verdict, None, math.inf, -math.inf, dict(run.stages))
    status: Status = verdict or "unproven"
    if run.interrupted:
        status = "interrupted"
    elif run.x is None:
        status = "no_solution"
    x = None if run.x is None else _without_noise(run.problem, run.x) * scaling.columns
    return Solution(
        status,
        x,
        run.best * scaling.objective,
        -math.inf if run.is_refuted else run.bound * scaling.objective,
        dict(run.stages),
        warm=dict(run.hints),
        precision=TOLERANCE * scaling.objective,
        lacks_limits=run.lacks_limits,
        is_tie_unbroken=run.is_tie_unbroken,
        is_out_of_time=verdict == "time_limit",
        trouble=run.trouble,
        marginals=run.marginals and scaling.unscaled(run.marginals),
    ).judged(run.gap)
