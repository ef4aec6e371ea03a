"""Saying in the study's own words why it is infeasible or unbounded."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from oxhub._errors import InfeasibleError, NoSolutionError
from oxhub._model.formulation import Formulation, LimitRow
from oxhub._model.states import StateVariable
from oxhub._solve import Diagnosis, Problem, diagnose
from oxhub._system.ledger import MONEY
from oxhub._system.ratings import sized_parts, sizes_for_limits
from oxhub._system.shares import SHARES

_SHOWN = 6


class NamedRows:
    """The rows of a model that a message can name. `problem` ends with the rows of `limits`."""

    def __init__(self, formulation: Formulation, problem: Problem, limits: list[LimitRow]) -> None:
        self._formulation, self._problem = formulation, problem
        compiled, assembly, steps = formulation.compiled, formulation.assembly, len(formulation.system.timeline)
        self._of_study = dict(enumerate(limits, problem.matrix.shape[0] - len(limits)))
        self._of_parts = {int(compiled.rows([row])[0]): description for description, row in assembly.limits}
        balance = formulation.model.BusBlock.balance
        keys = [(name, t) for name, bus in assembly.buses.items() for t in range(steps) if (bus, t) in balance]
        rows = compiled.rows([balance[assembly.buses[name], t] for name, t in keys])
        self._of_buses = dict(zip(rows.tolist(), keys, strict=True))
        self._of_states: dict[int, tuple[StateVariable, int | None]] = {}
        for block in assembly.blocks.values():
            for state in block._factory.states:
                constraints, their_steps = zip(*state.rows(), strict=True)
                for row, step in zip(compiled.rows(constraints).tolist(), their_steps, strict=True):
                    self._of_states[row] = state, step
        self.limits = np.array([*self._of_study, *self._of_parts], dtype=int)
        self.balances = np.array(list(self._of_buses), dtype=int)

    def in_words(self, violations: Iterable[tuple[int, float]]) -> list[str]:
        formulation, lines = self._formulation, []
        misses: dict[tuple[str, bool], dict[int, float]] = defaultdict(dict)
        states: dict[StateVariable, set[int | None]] = defaultdict(set)
        for row, amount in violations:
            if row in self._of_study:
                lines.append(missed_limit(formulation, self._of_study[row], amount))
            elif row in self._of_parts:
                lines.append(f"{self._of_parts[row]} is missed by {abs(amount):,.6g}")
            elif row in self._of_buses:
                name, step = self._of_buses[row]
                misses[name, amount * _inflow_sign(formulation, self._problem, name, step, row) > 0][step] = abs(amount)
            elif row in self._of_states:
                state, when = self._of_states[row]
                states[state].add(when)
            else:
                lines.append(f"constraint {formulation.compiled.row_name(row)} is missed by {abs(amount):,.6g}")
        lines += [state.missed(steps) for state, steps in states.items()]
        return [_missed_balance(formulation, name, lacks, steps) for (name, lacks), steps in misses.items()] + lines


def explain_infeasible(
    formulation: Formulation, problem: Problem, limits: list[LimitRow], seconds: float
) -> InfeasibleError | NoSolutionError:
    """Which limit or bus fails, when, and by how much."""
    rows = NamedRows(formulation, problem, limits)
    diagnosis = diagnose(problem, [rows.limits, rows.balances], time_limit=seconds)
    return infeasible(diagnosis, rows.in_words(diagnosis.violations))


def infeasible(diagnosis: Diagnosis, lines: list[str]) -> InfeasibleError | NoSolutionError:
    """The error, with a line for each cause."""
    if diagnosis.is_feasible:
        return NoSolutionError(
            "The solver found no schedule, yet a check found that the study is feasible, or very nearly so. "
            "Loosen a limit that is only just met, or try `solver.strategy: whole`."
        )
    if len(lines) > _SHOWN:
        lines = [*lines[:_SHOWN], f"and {len(lines) - _SHOWN:,} more"]
    return InfeasibleError(
        "\n  ".join(
            ["The study is infeasible.", *(lines or ["Two solves agree on that, but the cause was not found in time."])]
        )
    )


def _inflow_sign(formulation: Formulation, problem: Problem, name: str, step: int, row: int) -> float:
    """Whether a balance row counts what comes in as positive; Pyomo may have moved either side over."""
    bus = formulation.assembly.buses[name]
    ends, sign = ((next(iter(bus.inputs)), bus), 1) if len(bus.inputs) else ((bus, next(iter(bus.outputs))), -1)
    (column,) = formulation.compiled.columns([formulation.model.flow[(*ends, step)]])
    return sign * float(np.sign(problem.matrix[row, column]))


def _missed_balance(formulation: Formulation, name: str, lacks: bool, steps: dict[int, float]) -> str:
    timeline, bus = formulation.system.timeline, formulation.system.buses[name]
    first, worst = min(steps), max(steps, key=steps.__getitem__)
    amount = f"{steps[first]:,.6g} {bus.flow_unit}"
    text = f"Bus {name!r} {f'lacks {amount}' if lacks else f'has {amount} too much'} at {timeline.label(first)}"
    if len(steps) > 1:
        total = sum(value * timeline.hours[step] for step, value in steps.items())
        text += (
            f", and fails in {len(steps):,} steps by {total:,.6g} {bus.amount_unit} in all"
            f" (most at {timeline.label(worst)}: {steps[worst]:,.6g} {bus.flow_unit})"
        )
    cure = (
        "Add supply, or raise a size or a limit." if lacks else "Let it spill, or add a store or a use for the surplus."
    )
    return f"{text}. {cure}"


def missed_limit(formulation: Formulation, limit: LimitRow, amount: float) -> str:
    system = formulation.system
    if limit.name in SHARES:
        vector, constant = formulation.vector({SHARES[limit.name]: 1.0})
        problem, is_counted = formulation.compiled.problem, vector != 0
        if np.any(problem.col_lower[is_counted] != problem.col_upper[is_counted]):  # The schedule decides the divisor.
            way = "more" if limit.side == "min" else "less"
            return (
                f"limits.{limit.name}.{limit.side} = {limit.value:,.6g} is missed: "
                f"the site imports at least {abs(amount):,.4g} kWh {way} than that allows."
            )
        demand = vector[is_counted] @ problem.col_lower[is_counted] + constant
        amount, unit = amount / (demand or 1), ""
    elif size := sizes_for_limits(system).get(limit.name):
        unit = " " + sized_parts(system.declared)[size].size_unit
    else:
        unit = " " + system._books.accounts[limit.name].unit.replace(MONEY, system.currency)
    return (
        f"limits.{limit.name}.{limit.side} = {limit.value:,.6g} is missed by {abs(amount):,.4g}{unit}: "
        f"the nearest that the system gets is about {limit.value - amount:,.6g}{unit}."
    )


def explain_unbounded(formulation: Formulation, problem: Problem, seconds: float) -> InfeasibleError:
    """Which flows and sizes run away."""
    return unbounded(running_away(formulation, [column for column, _ in diagnose(problem, [], time_limit=seconds).ray]))


def running_away(formulation: Formulation, ray: list[int]) -> list[str]:
    """A line for each size and flow among these columns."""
    lines = []
    for owner, block in formulation.assembly.blocks.items():
        component = formulation.system.components.get(owner)
        if hasattr(block.size, "is_variable_type") and int(formulation.compiled.columns([block.size])[0]) in ray:
            lines.append(f"The size of {owner!r} runs away; give it a max.")
        for name, port in (component.ports() if component else {}).items():
            steps = np.flatnonzero(np.isin(formulation.compiled.columns(block.get(name)), ray))
            if len(steps):
                way = "into" if port.feeds else "from"
                when = formulation.system.timeline.label(steps[0])
                lines.append(f"The flow {owner}.{name} {way} bus {port.bus!r} runs away at {when}.")
    return lines or [f"{formulation.compiled.column_name(column)} runs away." for column in ray[:_SHOWN]]


def unbounded(lines: list[str]) -> InfeasibleError:
    cure = "Each further unit pays, so check the prices, or set a limit such as max_import, max_export or a size's max."
    return InfeasibleError("\n  ".join(["The study is unbounded.", *lines[:_SHOWN], cure]))
