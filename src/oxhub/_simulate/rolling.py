"""The rolling-horizon controller."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from oxhub._declaration import FRACTION, param
from oxhub._errors import InfeasibleError, InputError, Mistake, NoSolutionError, suggest
from oxhub._model.doubts import doubts_about, explain_no_solution
from oxhub._model.failure import explain_infeasible, explain_unbounded
from oxhub._model.widening import Answer, Posed, solve_without_assumptions
from oxhub._simulate.budgets import Budgets
from oxhub._simulate.controller import Controller, Simulation
from oxhub._simulate.durations import steps_looked_back
from oxhub._simulate.passes import stores_of
from oxhub._simulate.peaks import solve_with_peaks
from oxhub._simulate.store_values import store_values, valuing_stores
from oxhub._simulate.window import Past, Window
from oxhub._solve import Problem, Solution, solve
from oxhub._system.values import Key


class RollingHorizon(Controller):
    """Solves the study's own MILP a window at a time, keeps the window's first hours, and moves on.

    It minimises the study's objective, less the value of what is left in store at the window's end.
    """

    type = "rolling"

    window_hours: float = param(48, "How far it sees ahead.", unit="h", gt=0)
    every_hours: float = param(24, "How much of each window is carried out.", unit="h", gt=0)
    store_values: dict[str, float] = param(
        {}, "Value of each kWh or kg left in a store, by name; by default 70 % of what it saves.", unit="money/kWh"
    )
    gap: float = param(0.005, "The gap to which each window is solved.", unit=FRACTION, ge=0, lt=1)

    @model_validator(mode="after")
    def _window_covers_its_step(self) -> Self:
        if self.every_hours > self.window_hours:
            raise ValueError(f"every_hours {self.every_hours:g} is above window_hours {self.window_hours:g}; lower it")
        return self

    def run(self, simulation: Simulation) -> None:
        system, timeline = simulation.system, simulation.timeline
        self._check_store_names(simulation)
        memory = steps_looked_back(system._parts.values(), timeline)
        length = _step_after(simulation, 0, self.window_hours)
        values = store_values(simulation, self.store_values, length, partial(self._solve, simulation=simulation))
        past, now = Past(Budgets(system, length)), 0
        while now < len(timeline):
            simulation._tell(timeline.label(now))
            end = until = _step_after(simulation, now, self.window_hours)
            if end < len(timeline):
                until = _step_after(simulation, now, self.every_hours)
            window = Window(system, max(now - memory, 0), now, end)
            window.commit(self._schedule(window, until, past, values, simulation), until, memory, past)
            now = until
        simulation._values = past.values

    def _schedule(
        self, window: Window, until: int, past: Past, values: Mapping[str, float], simulation: Simulation
    ) -> np.ndarray:
        """The solution of one window, of which the steps before `until` will be carried out."""
        is_last = window.end == len(simulation.timeline)

        def pose(window: Window, closing: bool) -> Problem:
            problem = window.after(past, closing=closing)
            return problem if is_last else valuing_stores(problem, window, values)

        # A cyclic state variable is closed over the first window too, so that it does not start with a free gain.
        closing = is_last or (window.now == 0 and len(window.state_ends) > 0)
        answer = self._answer(window, partial(pose, closing=closing), until, past, simulation)
        if closing and answer.solution.status == "infeasible":  # if only a cycle will not close, the result says so
            answer = self._answer(window, partial(pose, closing=False), until, past, simulation)
        if answer.solution.x is None:
            raise _failure(window, answer, simulation)
        return answer.solution.x

    def _answer(
        self, window: Window, pose: Callable[[Window], Problem], until: int, past: Past, simulation: Simulation
    ) -> Answer:
        """Solve the problem that `pose` makes of a window. Assumed limits are widened if they matter."""
        solve_one = partial(self._solve, simulation=simulation)
        first = Posed.of(window.formulation, pose(window))
        if not first.limits:
            solution = solve_with_peaks(window, first.problem, past, until, solve_one)
            if not solution.lacks_limits:
                return Answer(first, solution)

        def build(limits: Mapping[Key, float]) -> Posed:
            if not limits:
                return first
            wider = Window(window.whole, window.first, window.now, window.end, limits)
            return Posed.of(wider.formulation, pose(wider))

        def minimise(problem: Problem, *, time_share: float = 1.0, **options: Any) -> Solution:
            return self._solve(problem, simulation, **options)  # Each solve has the whole time limit.

        answer = solve_without_assumptions(build, minimise, self.gap)
        if answer.solution.x is None:
            return answer
        if answer.solution.status == "unproven":
            simulation.note(" ".join(["A window's schedule is not proven to be its best.", *doubts_about(answer)]))
        return replace(answer, solution=solve_with_peaks(window, answer.posed.problem, past, until, solve_one))

    def _solve(self, problem: Problem, simulation: Simulation, **further_options: Any) -> Solution:
        options: dict[str, Any] = simulation._solver.model_dump() | {"gap": self.gap, "strategy": "whole"}
        solution = solve(problem, **options, **further_options)
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        if solution.status == "time_limit":
            simulation.note("A window stopped at solver.time_limit, with the best schedule found.")
        return solution

    def _check_store_names(self, simulation: Simulation) -> None:
        """A store that size 0 removes may still be named."""
        system = simulation.system
        stores = stores_of(system)
        for name in self.store_values.keys() - stores.keys():
            if name not in system.declared or name in system.components:
                message = f"there is no store {name!r}; {suggest(name, stores)}"
                raise InputError(Mistake(message, ("controller", "store_values")))


def _step_after(simulation: Simulation, step: int, hours: float) -> int:
    """The first step that starts at least so many hours after the given one, or the horizon's end."""
    ends = np.cumsum(simulation.timeline.hours[step:])
    return step + min(int(np.searchsorted(ends, hours - 1e-6)) + 1, len(ends))


def _failure(window: Window, answer: Answer, simulation: Simulation) -> Exception:
    when, seconds = simulation.timeline.label(window.now), simulation._solver.time_limit
    (formulation, problem, _), solution = answer.posed, answer.solution
    if solution.status == "unbounded":
        return explain_unbounded(formulation, problem, seconds)
    if solution.is_out_of_time:
        return NoSolutionError(f"No schedule was found for the window from {when}. Raise solver.time_limit.")
    if solution.status != "infeasible":
        return NoSolutionError(f"In the window from {when}: {explain_no_solution(answer, seconds)}")
    error = explain_infeasible(formulation, problem, [], seconds)
    if isinstance(error, NoSolutionError):
        return NoSolutionError(f"In the window from {when}: {error}")
    cause = str(error).partition("\n")[2]
    return InfeasibleError(
        f"The rolling horizon finds no schedule from {when}, after what it did before.\n{cause}\n"
        "  A longer window_hours, higher store_values or a larger design may help."
    )
