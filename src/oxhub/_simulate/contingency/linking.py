"""The cases as part of the study's model. They share its sizes, and begin in the state of its schedule."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from oemof.network import Node
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from oxhub._errors import PluginError
from oxhub._model.accounts import is_variable
from oxhub._model.block import Block
from oxhub._simulate.contingency.copy import LEVEL, START_LEVEL, Copy
from oxhub._system.values import Key


class Link:
    """Writes the rows of a copy into a block. Each of its own columns belongs to the step of the model that it copies.

    Args:
        copy: The cases as a matrix.
        block: The block of the extension that asks for them.
        model_steps: The model's step at each position. On typical days, that is not the calendar's.
        from_lowest: Whether the stores start at the lowest level of the schedule.
    """

    def __init__(self, copy: Copy, block: Block, model_steps: np.ndarray, from_lowest: bool) -> None:
        self._copy, self._block, self._model_steps = copy, block, model_steps
        self._normal: dict[int, Any] = {}
        self._lowest = self._add_lowest_levels() if from_lowest else {}
        problem = copy.problem
        self._is_own = copy.is_inside.copy()
        if copy.each_step:  # No unit can be switched at that notice.
            self._is_own &= ~problem.integer
        self._own = self._add_variables()
        self._add_rows()
        self._add_pairs()
        if copy.each_step:
            self._keep_room_on_all_days()

    def get(self, key: Key) -> list[Any]:
        """The model's variable for a recorded quantity in each of the cases' own steps."""
        entries = [self._copy.series(key)[position] for position in np.flatnonzero(self._copy.cases.is_inside).tolist()]
        if not all(map(is_variable, entries)):
            raise PluginError(f"{key[0]}.{key[1]} is an expression; a contingency gives only variables")
        return [self._term(column) for column in self._copy.compiled.columns(entries).tolist()]

    def table(self) -> pd.DataFrame:
        """The operation in the cases, once the model's variables have their values."""
        x = np.zeros(len(self._is_own))
        for column in range(len(x)):
            x[column] = pyo.value(self._term(column))
        return self._copy.table(x)

    def _term(self, column: int) -> Any:
        return self._own[column] if column in self._own else self._normal_term(column)

    def _add_lowest_levels(self) -> dict[Key, Any]:
        """For each store a variable that is at most its level in every step, and at least its minimum."""
        block = self._block
        lowest: dict[Key, Any] = {}
        blocks = block._factory.assembly.blocks
        for (owner, quantity), _ in self._copy.recorded():
            recorded = blocks[owner]._factory.recorded if owner in blocks else {}
            if quantity != START_LEVEL or not {START_LEVEL, LEVEL} <= recorded.keys():
                continue
            name = f"lowest_level_{len(lowest)}"
            lowest[owner, quantity] = variable = block.scalar_variable(name)
            before, after = recorded[START_LEVEL].values, recorded[LEVEL].values
            block.require(f"{name}_is_kept", partial(_at_most, variable, after))
            openings = pyo.ConstraintList()
            block.add_component(f"{name}_at_first", openings)
            openings.add(variable >= blocks[owner]._factory.min_content)
            for first in block.timeline.period_starts:
                openings.add(variable <= before[first])
        return lowest

    def _add_variables(self) -> dict[int, Any]:
        """The index is (series, step), so that the solver knows each variable's step."""
        problem, block = self._copy.problem, self._block
        columns = np.flatnonzero(self._is_own)
        steps = self._model_steps[self._copy.position[columns]]
        series = np.cumsum(np.diff(steps, prepend=np.inf) <= 0) - 1
        block.in_cases = pyo.Var(range(series.max(initial=0) + 1), block.steps, dense=False)
        own = {}
        for column, number, step in zip(columns.tolist(), series.tolist(), steps.tolist(), strict=True):
            variable = own[column] = block.in_cases[number, step]
            if problem.integer[column]:
                variable.domain = pyo.Integers
            variable.setlb(_finite(problem.col_lower[column]))
            variable.setub(_finite(problem.col_upper[column]))
        return own

    def _add_rows(self) -> None:
        copy = self._copy
        own, given = copy.split(self._is_own)
        own_terms = [
            MonomialTermExpression((factor, self._own[column]))
            for factor, column in zip(own.data.tolist(), own.indices.tolist(), strict=True)
        ]
        lower, upper = copy.problem.row_lower[copy.rows], copy.problem.row_upper[copy.rows]
        self._block.rows_in_cases = rows = pyo.ConstraintList()
        for row in np.flatnonzero(np.diff(own.indptr)).tolist():
            terms, rest = own_terms[own.indptr[row] : own.indptr[row + 1]], []
            for entry in range(given.indptr[row], given.indptr[row + 1]):
                factor, term = float(given.data[entry]), self._normal_term(int(given.indices[entry]))
                if is_variable(term):
                    terms.append(MonomialTermExpression((factor, term)))
                else:
                    rest.append(factor * term)
            body = sum(rest, LinearExpression(terms))
            if lower[row] == upper[row]:
                rows.add(body == float(lower[row]))
            else:
                rows.add((_finite(lower[row]), body, _finite(upper[row])))

    def _add_pairs(self) -> None:
        problem = self._copy.problem
        is_kept = self._is_own[problem.exclusive].all(axis=1)
        if is_kept.any():
            first, second = ([self._own[column] for column in side] for side in problem.exclusive[is_kept].T.tolist())
            self._block.exclusive(first, second, *problem.exclusive_limit[is_kept].T)

    def _keep_room_on_all_days(self) -> None:
        """On typical days, a case starts from a state's lowest day. The state must keep its maximum on the highest."""
        copy, block = self._copy, self._block
        steps, in_cases = self._model_steps[copy.cases.is_inside].tolist(), dict(copy.recorded())
        block.room_on_all_days = rows = pyo.ConstraintList()
        for owner, other in block._factory.assembly.blocks.items():
            for state in other._factory.states:
                if not state.spreads or (owner, state.name) not in in_cases:
                    continue
                for variable, t in zip(self.get((owner, state.name)), steps, strict=True):
                    if state.maximum[t] is not None:
                        rows.add(variable + state.spreads[state.after[t]] <= state.maximum[t])

    def _normal_term(self, column: int) -> Any:
        """What a column is in the normal schedule. One that the model lacks is zero, or as near to it as it can be."""
        if column not in self._normal:
            term = self._by_record(column)
            if term is None:
                term = self._by_name(column)
            if term is None:
                problem = self._copy.problem
                term = float(np.clip(0, problem.col_lower[column], problem.col_upper[column]))
            self._normal[column] = term
        return self._normal[column]

    def _by_record(self, column: int) -> Any:
        if column not in self._copy.recorded_as:
            return None
        (owner, quantity), position = self._copy.recorded_as[column]
        if (owner, quantity) in self._lowest:
            return self._lowest[owner, quantity]
        block = self._block._factory.assembly.blocks.get(owner)
        recorded = None if block is None else block._factory.recorded.get(quantity)
        if recorded is None or not isinstance(recorded.values, list):
            return None
        if recorded.over_calendar is not None and not self._copy.each_step:
            return recorded.over_calendar[self._copy.cases.steps[position]]
        return recorded.values[self._model_steps[position]]

    def _by_name(self, column: int) -> Any:
        copy = self._copy
        member = copy.member(column)
        component = self._components.get(member.component)
        if component is None:
            return None
        index = [self._nodes.get(str(part)) if isinstance(part, Node) else part for part in member.key]
        if member.time is not None:
            ends_its_step = member.is_point and not copy.is_opening[column]
            index[member.time] = int(self._model_steps[copy.position[column]]) + int(ends_its_step)
        key = index[0] if len(index) == 1 else tuple(index)
        if key not in component:
            return None
        return component[key]

    @cached_property
    def _components(self) -> dict[str, Any]:
        return {component.name: component for component in self._block.model().component_objects(pyo.Var)}

    @cached_property
    def _nodes(self) -> dict[str, Any]:
        return {str(node): node for node in self._block.model().es.nodes}


def _at_most(variable: Any, series: list[Any], t: int) -> Any:
    return variable <= series[t]


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
