"""How much of each `Block.limit` a rolling horizon may have used by the end of a window.

A window builds its limits from its own steps. A constant such as a yearly cap is then that of the whole horizon, and
is released evenly over it. But a constant from `timeline.total_hours` or `span.weight` is only the window's, and a
limit for each month exists only in some windows. Such limits are read from a model of the whole horizon, and each is
released evenly from its own first step to its last. That model is large, so it is built only once a window's limits
differ from those of a longer window.
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oxhub._errors import PluginError
from oxhub._model.formulation import Formulation
from oxhub._simulate.controller import window_of
from oxhub._system.system import System


class Budget(NamedTuple):
    """One limit of a model."""

    name: str
    """Its description and a number, under which its use is counted."""
    description: str
    lower: float
    upper: float
    steps: range
    """From the first to the last step of the horizon that it counts. It is empty for a limit on sizes alone."""

    @property
    def terms(self) -> tuple[str, float, float]:
        return self.description, self.lower, self.upper

    @property
    def has_constant(self) -> bool:
        return bool(self.steps) and any(0 < abs(side) < np.inf for side in (self.lower, self.upper))


def budgets_in(formulation: Formulation, steps: np.ndarray) -> list[Budget]:
    """The limits of a model that holds these steps of the horizon."""
    limits, problem = formulation.assembly.limits, formulation.compiled.problem
    rows = formulation.compiled.rows(row for _, row in limits).tolist()
    numbers: Counter[str] = Counter()
    budgets = []
    for (description, _), row in zip(limits, rows, strict=True):
        numbers[description] += 1
        of_terms = problem.step[problem.matrix[[row]].nonzero()[1]]
        counted = steps[of_terms[of_terms >= 0]]
        extent = range(counted.min(), counted.max() + 1) if len(counted) else range(0)
        name = f"{description} {numbers[description]}"
        budgets.append(Budget(name, description, problem.row_lower[row], problem.row_upper[row], extent))
    return budgets


class Budgets:
    """The limits of one run, whose windows have about `length` steps."""

    def __init__(self, system: System, length: int) -> None:
        self._system, self._length = system, length
        self._depend_on_the_window = False

    def released(self, of_window: list[Budget], end: int) -> list[Budget]:
        """Each limit of a window under its name in the horizon, with the bounds on its use before the step `end`."""
        hours = self._system.timeline.hours
        released = []
        for budget in self._in_the_horizon(of_window):
            first, stop = budget.steps.start, budget.steps.stop
            share = hours[first : min(end, stop)].sum() / hours[first:stop].sum()
            released.append(budget._replace(lower=budget.lower * share, upper=budget.upper * share))
        return released

    def _in_the_horizon(self, of_window: list[Budget]) -> list[Budget]:
        all_steps = range(len(self._system.timeline))
        constants = _constants(of_window)
        if constants and constants != self._constants_of_a_longer_window:
            self._depend_on_the_window = True
        if not self._depend_on_the_window:
            return [budget._replace(steps=all_steps) for budget in of_window]

        found, left = [], list(self._of_the_whole_horizon)
        for budget in of_window:
            namesakes = [each for each in left if each.description == budget.description]
            same = next((each for each in namesakes if budget.steps and budget.steps[-1] in each.steps), None)
            if same is not None:
                left.remove(same)
                found.append(same)
            elif budget.has_constant and budget.terms not in _constants(namesakes):
                raise PluginError(
                    f"{budget.description}: the controller rolling builds a few steps at a time, and cannot find this"
                    " limit in the whole horizon; give it a description that does not depend on the number of steps"
                )
            else:
                found.append(budget._replace(name=f"{budget.name} of a window", steps=all_steps))
        return found

    @cached_property
    def _constants_of_a_longer_window(self) -> list[tuple[str, float, float]]:
        """It has the first step and the last ones, as the last window has. So it shows a limit for each month."""
        count = len(self._system.timeline)
        steps = np.arange(max(count - 2 * self._length, 0), count)
        steps[0] = 0
        return _constants(budgets_in(Formulation(window_of(self._system, steps)), steps))

    @cached_property
    def _of_the_whole_horizon(self) -> list[Budget]:
        steps = np.arange(len(self._system.timeline))
        return budgets_in(Formulation(window_of(self._system, steps)), steps)


def _constants(budgets: list[Budget]) -> list[tuple[str, float, float]]:
    return [budget.terms for budget in budgets if budget.has_constant]
