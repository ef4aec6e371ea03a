"""Plain branch and bound by HiGHS, with lazy constraints for the exclusive pairs.

A pair gets its binary only after a solution has used both its flows with a benefit. Most pairs never need one.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from oxhub._solve.benders import Guess
from oxhub._solve.direct import Direct
from oxhub._solve.exclusive import LARGEST_BIG_M, can_be_switched, with_switch_values, with_switches
from oxhub._solve.highs import LIGHT, Highs
from oxhub._solve.problem import TOLERANCE, Floats, Problem, relative_gap
from oxhub._solve.propagation import cost_limit, with_implied_pair_limits
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded

Engine = Callable[[Run, Problem], Floats]
"""Solves a problem, ignoring its pairs, and records the bound that it proves."""

_SMALL_INTEGERS, _SMALL_MILP_COLUMNS, _SMALL_LP_COLUMNS = 300, 5000, 10_000
_CHECKS_FOR_EXACTNESS = 200
"""How often HiGHS may ask whether to stop, about once a node or round of cuts, before the gap alone will do."""
_FEW_INTEGERS = 100
"""With more, the very optimum can take many times as long as the gap. A run that prefers speed then cuts that short."""
_CHECKS_BEFORE_SUB_MIPS = 10
"""Earlier schedules come from rounding. The first sub-MIP often finds the optimum, and further ones seldom do."""


def is_small(problem: Problem) -> bool:
    """Whether branch and bound is likely to find the very optimum in a moment."""
    free = problem.col_lower < problem.col_upper
    integers = np.count_nonzero(problem.integer & free)
    if not integers:
        return bool(np.count_nonzero(free) <= _SMALL_LP_COLUMNS)
    return bool(integers <= _SMALL_INTEGERS and np.count_nonzero(free) <= _SMALL_MILP_COLUMNS)


def solve_whole(run: Run, engine: Engine | None = None) -> None:
    """Solve the run's problem, by HiGHS unless another engine is given."""
    problem = run.problem
    width, chosen = len(problem.cost), np.zeros(len(problem.exclusive), dtype=bool)
    exact, rounds = is_small(problem), 0
    lazy_rounds = 2 if exact else 4  # Binaries for all pairs cost a small problem little.
    while True:
        p = with_switches(problem, chosen)
        start = None if run.x is None else with_switch_values(problem, chosen, run.x)
        x = _solve_and_settle(run, p, start, engine, exact)
        conflicts = p.conflicts(x) & ~chosen
        if not conflicts.any():
            run.offer(x[:width], preferred=run.is_near_best(x[:width]))
            return
        with suppress(Infeasible, Unbounded, Stalled):
            run.offer(_with_integers_of(run, p, x).minimise(0, 1, guide=x).x[:width])
        if run.done and (not exact or run.cutoff is not None or relative_gap(run.best, run.bound) <= 1e-7):
            return
        if not rounds:
            problem = with_implied_pair_limits(problem)
        if not can_be_switched(problem)[conflicts].all():
            problem = with_implied_pair_limits(problem, run.best)
        if not can_be_switched(problem)[conflicts].all() and run.x is not None:
            problem = _with_pair_limits_by_lp(run, problem)
        has_limits = can_be_switched(problem)
        if not np.any(conflicts & has_limits):
            run.lacks_limits = True
            return
        rounds += 1
        if rounds < lazy_rounds:
            chosen |= has_limits & conflicts
        else:  # Pairs that conflict one after another would take a round each.
            chosen |= has_limits


def _with_pair_limits_by_lp(run: Run, problem: Problem) -> Problem:
    """Limits that no single row implies: the most that all unlimited flows add up to, at no more than the best cost."""
    p = problem
    is_unlimited = p.exclusive_limit > LARGEST_BIG_M
    total = np.zeros(len(p.cost))
    total[p.exclusive[is_unlimited]] = 1
    lp = replace(p.relaxed(), cost=-total, offset=0.0).with_rows(p.cost, -np.inf, cost_limit(p, run.best))
    try:
        most = float(total @ Highs(run, lp).solve())
    except (Infeasible, Unbounded, Stalled):
        return p
    return replace(p, exclusive_limit=np.where(is_unlimited, 1.01 * most + TOLERANCE, p.exclusive_limit))


def _solve_and_settle(run: Run, p: Problem, start: Floats | None, engine: Engine | None, exact: bool) -> Floats:
    """The optimum, with whole integers, the tie-break applied, and no conflict that is free to avoid."""
    if engine is None and not p.integer.any():
        sized = Direct(run, p, Guess()).settle()
        run.prove(sized.bound)
        return sized.x
    x = _branch_and_bound(run, p, start, exact) if engine is None else engine(run, p)
    if run.offer(x[: len(run.problem.cost)]) and engine is not None and p.tie_break is None and not p.integer.any():
        return x
    with suppress(Infeasible):
        settled = _with_integers_of(run, p, x).settle().x
        if engine is not None or relative_gap(p.value(settled), p.value(x)) <= 1e-6:
            return settled
        run.offer(settled[: len(run.problem.cost)])
    # A binary that is nearly zero lets a share of a huge big-M through, and the answer depended on that.
    x = _branch_and_bound(run, p, start, exact, mip_feasibility_tolerance=1e-10)
    with suppress(Infeasible):
        return _with_integers_of(run, p, x).settle().x
    return x


def _with_integers_of(run: Run, p: Problem, x: Floats) -> Direct:
    return Direct(run, p.fixing(p.integer, np.round(x[p.integer])).relaxed(), Guess())


def _branch_and_bound(run: Run, p: Problem, start: Floats | None, exact: bool, **options: float) -> Floats:
    width = len(run.problem.cost)
    gap = run.gap if run.cutoff is None else 1e-8  # With a cutoff, `enough` alone decides.
    highs, checks = Highs(run, p, mip_rel_gap=gap, mip_abs_gap=1e-9, **options), itertools.count()
    if exact:
        highs.set(mip_rel_gap=1e-8, mip_heuristic_run_feasibility_jump=False)
    integers = int(np.count_nonzero(p.integer & (p.col_lower < p.col_upper)))
    is_hurried = run.prefers_speed and integers > _FEW_INTEGERS
    allowed_checks = _CHECKS_FOR_EXACTNESS if exact else 0
    if is_hurried:
        allowed_checks = allowed_checks * _FEW_INTEGERS // integers
    best_before = np.inf

    def enough(best: float, bound: float) -> bool:
        nonlocal best_before
        run.prove(bound)
        if run.cutoff is not None:
            return run.done
        check = next(checks)
        is_from_sub_mip = best < best_before and check > _CHECKS_BEFORE_SUB_MIPS
        best_before = best
        if relative_gap(best, run.bound) > run.gap:
            return False
        if is_from_sub_mip and is_hurried:
            highs.set(**LIGHT)  # HiGHS reads these as it goes.
        return check >= allowed_checks

    highs.watch(lambda x: run.offer(x[:width]), enough)
    if start is not None:
        highs.start_from(start)
    x = highs.solve()
    run.prove(highs.bound)
    if exact and p.tie_break is not None:
        ties = replace(p, cost=p.tie_break, offset=0.0).with_rows(p.cost, -np.inf, p.cost @ x + 1e-9 * abs(p.cost @ x))
        with suppress(Infeasible, Unbounded, Stalled):
            second = Highs(run, ties, mip_rel_gap=1e-6, mip_max_nodes=100, **LIGHT, **options)
            second.start_from(x)
            x = second.solve()
    return x
