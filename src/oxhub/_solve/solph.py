"""Solve a plain `solph.Model`."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Constraint, Objective, Suffix, Var, maximize, minimize
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from oxhub._errors import InfeasibleError, NoSolutionError
from oxhub._gap import missed_gap
from oxhub._solve.compiler import Compiled, compile_model
from oxhub._solve.diagnosis import diagnose
from oxhub._solve.driver import solve
from oxhub._solve.highs import Highs
from oxhub._solve.nearby import with_integers_held
from oxhub._solve.problem import OPTIMAL_GAP, Floats, Problem, Progress, Solution, relative_gap
from oxhub._solve.run import Infeasible, Run, Stalled, Unbounded
from oxhub._solve.scaling import scaling_for


def solve_model(
    model: Any,
    *,
    gap: float = 0.02,
    time_limit: float = 600,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    strategy: str = "auto",
) -> Any:
    """Solve a `solph.Model` with oxhub's solver, in place of `model.solve()`.

    `model.solver_results` gets `termination_condition`, `best_feasible_objective`, `best_objective_bound` and
    `wallclock_time`, as from solph's own use of HiGHS, and also `gap`. A missed gap gives a warning.

    After `model.receive_duals()`, it fills `model.dual` and `model.rc`. They come from one more solve, of the LP in
    which the schedule's integers are fixed. That solve has a `time_limit` of its own.

    Args:
        model: A linear solph model, with or without integer variables.
        gap: Stop once the answer is proven to be within this fraction of the optimum.
        time_limit: Stop after so many seconds, with the best schedule so far.
        threads: The number of cores to use. By default, all.
        progress: A function that is called with a `Progress` as the solver advances.
        strategy: "staged", "whole" for plain branch and bound, or "auto" to choose by the model's size.

    Returns:
        The model's `solph.Results`.

    Raises:
        InputError: The model is not linear, or has a missing number.
        InfeasibleError: The model is infeasible or unbounded. The message names the constraints or the variables.
        NoSolutionError: No schedule was found within the time limit.
    """
    from oemof import solph

    compiled = compile_model(model)
    problem = compiled.problem
    solution = solve(
        problem,
        gap=gap,
        time_limit=time_limit,
        threads=threads,
        progress=progress,
        strategy=strategy,
        prefers_speed=True,
    )
    if solution.status in ("infeasible", "unbounded"):
        raise InfeasibleError(_cause(model, compiled, solution, time_limit))
    if solution.x is None:
        if solution.trouble and not solution.is_out_of_time:
            raise NoSolutionError(f"the solver failed: {solution.trouble}")
        raise NoSolutionError("the solver stopped before it found a schedule; raise time_limit")
    x = solution.x
    if _wants(model, "dual") or _wants(model, "rc"):
        priced = _priced(problem, x, time_limit)
        _load_duals(model, compiled, priced)
        x, stages = priced.x, solution.stages | priced.stages
        solution = replace(solution, x=x, objective=problem.value(x), stages=stages).judged(gap)
    compiled.load(x)
    if solution.gap > max(gap, OPTIMAL_GAP):
        sign = _sign(model)
        bound = sign * solution.bound if math.isfinite(solution.bound) else None
        warnings.warn(missed_gap(solution.status, sign * solution.objective, bound, gap, ""), stacklevel=2)
    model.es.results, model.solver_results = _summary(model, problem, solution)
    return solph.Results(model)


def _sign(model: Any) -> int:
    """-1 if the model's objective is maximised, since the solver then minimises its negative."""
    objectives = model.component_data_objects(Objective, active=True)
    return -1 if any(objective.sense == maximize for objective in objectives) else 1


def _wants(model: Any, name: str) -> bool:
    """Whether the model has a Pyomo suffix of this name for the solver to fill."""
    suffix = getattr(model, name, None)
    return isinstance(suffix, Suffix) and suffix.import_enabled()


class _Priced(NamedTuple):
    """A schedule, and the rate at which its cost changes with the side of each row and the value of each column."""

    x: Floats
    duals: Floats
    reduced_costs: Floats
    stages: dict[str, float]


def _priced(problem: Problem, x: Floats, time_limit: float) -> _Priced:
    """Solve the LP that has the integers of a schedule. Duals fit only its very optimum, so that replaces `x`."""
    scaling = scaling_for(problem)
    scaling = scaling.refined(problem, x) or scaling
    start = x / scaling.columns
    lp = with_integers_held(scaling.apply(problem), start).fixing(problem.idle_sides(start), 0)
    run = Run(lp, gap=0.0, time_limit=time_limit, threads=1)
    rates: list[Floats] = []

    def work() -> None:
        run.enter("duals")
        with suppress(Infeasible, Unbounded, Stalled):
            highs = Highs(run, lp)
            highs.start_from(start)
            if run.offer(highs.solve()) and relative_gap(run.best, lp.value(start)) <= OPTIMAL_GAP:
                rates.extend([highs.duals / scaling.rows, highs.reduced_costs / scaling.columns])

    run.supervise(work, None)
    if run.x is None or not rates:
        cause = "was not solved within time_limit" if time.monotonic() >= run.deadline else "could not be solved"
        warnings.warn(f"the duals are NaN: the LP with the schedule's integers fixed {cause}", stacklevel=3)
        return _Priced(x, np.full(len(lp.row_lower), np.nan), np.full(len(x), np.nan), run.stages)
    duals, reduced_costs = (rate * scaling.objective for rate in rates)
    return _Priced(run.x * scaling.columns, duals, reduced_costs, run.stages)


def _load_duals(model: Any, compiled: Compiled, priced: _Priced) -> None:
    """Fill `dual` and `rc` with Pyomo's signs, in place of the values of an earlier solve."""
    sign = _sign(model)
    if _wants(model, "dual"):
        constraints = list(model.component_data_objects(Constraint, active=True))
        duals = sign * priced.duals[compiled.rows(constraints)]
        duals[[_is_turned_round(constraint) for constraint in constraints]] *= -1
        model.dual.clear_all_values()
        model.dual.update(zip(constraints, duals.tolist(), strict=True))
    if _wants(model, "rc"):
        variables = list(model.component_data_objects(Var))
        reduced_costs = sign * priced.reduced_costs[compiled.columns(variables)]
        model.rc.clear_all_values()
        model.rc.update(zip(variables, reduced_costs.tolist(), strict=True))


def _is_turned_round(constraint: Any) -> bool:
    """Our row of `5 <= x` is `-x <= -5`. Pyomo's dual is the rate of change with the 5."""
    sides = constraint.expr.args
    return len(sides) == 2 and not is_potentially_variable(sides[0]) and is_potentially_variable(sides[1])


def _summary(model: Any, problem: Problem, solution: Solution) -> tuple[Any, dict[str, Any]]:
    """The outcome as `processing.meta_results` reads it, and as `Results` does."""
    sign = _sign(model)
    condition = {
        "time_limit": TerminationCondition.maxTimeLimit,
        "interrupted": TerminationCondition.userInterrupt,
        "unproven": TerminationCondition.feasible,
    }
    ending = condition.get(solution.status, TerminationCondition.optimal)
    pyomo = SolverResults()
    pyomo.solver.status, pyomo.solver.termination_condition = SolverStatus.ok, ending
    pyomo.solver.error_rc = 0
    pyomo.problem.sense = minimize if sign == 1 else maximize
    pyomo.problem.number_of_constraints, pyomo.problem.number_of_variables = problem.matrix.shape
    pyomo.problem.number_of_nonzeros = problem.matrix.nnz
    pyomo.problem.lower_bound, pyomo.problem.upper_bound = sorted([sign * solution.bound, sign * solution.objective])
    return pyomo, {
        "Problem": pyomo["Problem"],
        "Solver": pyomo["Solver"],
        "termination_condition": ending.name,
        "best_feasible_objective": sign * solution.objective,
        "best_objective_bound": sign * solution.bound,
        "wallclock_time": sum(solution.stages.values()),
        "gap": solution.gap,
    }


def _cause(model: Any, compiled: Compiled, solution: Solution, time_limit: float) -> str:
    balances = getattr(getattr(model, "BusBlock", None), "balance", {})
    found = diagnose(compiled.problem, [compiled.rows(c for c in balances.values() if c.active)], time_limit=time_limit)
    if solution.status == "unbounded":
        names = ", ".join(compiled.column_name(column) for column, _ in found.ray[:3]) or "some variable"
        return f"the objective has no lower bound: {names} can grow without end; give it a limit or a cost"
    misses = [f"{compiled.row_name(row)} is missed by {abs(amount):.6g}" for row, amount in found.violations[:3]]
    more = len(found.violations) - len(misses)
    if more:
        misses.append(f"and {more} more")
    return "; ".join(["no schedule meets every constraint", *misses])
