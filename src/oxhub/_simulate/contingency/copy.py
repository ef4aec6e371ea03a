"""The changed system on the steps of the cases, built by the components' own code, as a matrix."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy import sparse

from oxhub._model.accounts import is_variable
from oxhub._model.assumed import AssumedLimits
from oxhub._model.formulation import Formulation
from oxhub._simulate.contingency.cases import Cases
from oxhub._system.system import System
from oxhub._system.values import AT_START, IS_A_STATE, Key

START_LEVEL, LEVEL = "start_level", "level"


class Member(NamedTuple):
    """A variable of the copy, by the parts of its name."""

    component: str
    key: tuple[Any, ...]
    time: int | None
    """Which element of the key is the position, if any is."""
    is_point: bool
    """Whether that element counts the points between steps, as for solph's storage content."""


class Copy:
    """Each column is *own*, if the case decides it, or else it has the value that it has in the normal schedule.

    Only the rows that hold within a case are kept. That leaves out the rules for the ends of a horizon, and the
    limits on its totals.

    Args:
        system: The changed system, on the time axis of the cases.
        cases: Its steps.
        assumed: The source of big-Ms.
        each_step: Whether each step is a case of its own, which starts from the normal schedule.
    """

    def __init__(self, system: System, cases: Cases, assumed: AssumedLimits, each_step: bool) -> None:
        self.cases, self.each_step = cases, each_step
        self.formulation = Formulation(system, assumed)
        self.compiled = self.formulation.compiled
        self.problem = self.compiled.problem
        self.position = self.problem.step.copy()
        """The position of each column; -1 for a design column."""
        self.is_opening = np.zeros(len(self.position), dtype=bool)
        """Whether a column is the content of a store, or another state, before the first position of a case."""
        self._at_starts = states_among({key for key, _ in self.recorded()})
        self._place_openings()
        self.is_inside = (self.position >= 0) & cases.is_inside[self.position] & ~self.is_opening
        self.is_limit = np.zeros(len(self.problem.row_lower), dtype=bool)
        self.is_limit[self.compiled.rows(row for _, row in self.formulation.assembly.limits)] = True
        self.rows, self.row_position = self._rows_within_cases()

    def split(self, is_own: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The kept rows as two matrices: the entries that a case decides, and those that are given."""
        kept = self.problem.matrix[self.rows]
        decided = is_own[kept.indices]
        if self.each_step:
            decided &= self.position[kept.indices] == np.repeat(self.row_position, np.diff(kept.indptr))
        own, given = kept.copy(), kept.copy()
        own.data[~decided], given.data[decided] = 0, 0
        own.eliminate_zeros()
        given.eliminate_zeros()
        return own, given

    def recorded(self) -> Iterator[tuple[Key, Any]]:
        """All that the parts have recorded: a list with an entry for each position, or a single value."""
        for owner, block in self.formulation.assembly.blocks.items():
            for name, recorded in block._factory.recorded.items():
                yield (owner, name), recorded.values

    def series(self, key: Key) -> list[Any]:
        return self.formulation.assembly.blocks[key[0]].get(key[1])

    @cached_property
    def recorded_as(self) -> dict[int, tuple[Key, int]]:
        """For each column that is an entry of a recorded series, that series and the position in it.

        A store's level is also the next step's start level. That one wins, as a case must begin with it.
        """
        found: dict[int, tuple[Key, int]] = {}
        for key, entries in self.recorded():
            if not isinstance(entries, list):
                continue
            positions = [position for position, entry in enumerate(entries) if is_variable(entry)]
            columns = self.compiled.columns(entries[position] for position in positions).tolist()
            for column, position in zip(columns, positions, strict=True):
                if column not in found or key in self._at_starts:
                    found[column] = key, position
        return found

    @cached_property
    def variables(self) -> dict[int, Any]:
        """The Pyomo variable of each column."""
        variables = list(self.formulation.model.component_data_objects(pyo.Var))
        return dict(zip(self.compiled.columns(variables).tolist(), variables, strict=True))

    def member(self, column: int) -> Member:
        variable = self.variables[column]
        component, index = variable.parent_component(), variable.index()
        if component not in self._described:
            self._described[component] = (component.name, *_time_in_index(self.formulation.model, component))
        name, time, is_point = self._described[component]
        return Member(name, index if isinstance(index, tuple) else (index,), time, is_point)

    def table(self, x: np.ndarray) -> pd.DataFrame:
        """A solution, with a row for each position of a lead-in or a case, and a column for each recorded series."""
        cases = self.cases
        columns = {"case": cases.number, "time": cases.timeline.index, "hours_since_start": cases.hours_since_start}
        for (owner, quantity), series in self.formulation.values(x).series.items():
            columns[f"{owner}.{quantity}"] = series
        return pd.DataFrame(columns)[~cases.is_last].reset_index(drop=True)

    @cached_property
    def _described(self) -> Any:
        return pyo.ComponentMap()

    def _place_openings(self) -> None:
        model, firsts = self.formulation.model, self.cases.timeline.period_starts
        openings = []
        for component in model.component_objects(pyo.Var):
            time, is_point = _time_in_index(model, component)
            if time is not None and is_point:
                for index, variable in component.items():
                    openings.append((variable, index[time] if isinstance(index, tuple) else index))
        for key, entries in self.recorded():
            if key in self._at_starts:
                openings += [(entries[first], first) for first in firsts if is_variable(entries[first])]
        is_first = set(firsts)
        openings = [(variable, position) for variable, position in openings if position in is_first]
        columns = self.compiled.columns(variable for variable, _ in openings)
        self.position[columns] = [position for _, position in openings]
        self.is_opening[columns] = True

    def _rows_within_cases(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows to keep, and the latest position in each."""
        matrix, cases = self.problem.matrix, self.cases
        row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        position = self.position[matrix.indices]
        latest, earliest = np.full(matrix.shape[0], -1), np.full(matrix.shape[0], len(cases.steps) - 1)
        np.maximum.at(latest, row, position)
        np.minimum.at(earliest, row[position >= 0], position[position >= 0])
        has_an_own_column = np.bincount(row, self.is_inside[matrix.indices], matrix.shape[0]) > 0
        is_in_one_case = cases.number[earliest] == cases.number[latest]
        rows = np.flatnonzero(has_an_own_column & is_in_one_case & cases.is_inside[latest] & ~self.is_limit)
        return rows, latest[rows]


def states_among(recorded: Collection[Key]) -> dict[Key, Key]:
    """For each store's level and each state variable: its series at the start of a step, and that at the end."""
    states = {}
    for owner, quantity in recorded:
        if quantity == START_LEVEL:
            states[owner, START_LEVEL] = owner, LEVEL
        elif (owner, IS_A_STATE.format(quantity)) in recorded:
            states[owner, AT_START.format(quantity)] = owner, quantity
    return states


def _time_in_index(model: Any, component: Any) -> tuple[int | None, bool]:
    """Which element of a variable's index is the time, from the end, and whether it counts points and not steps."""
    place = -1
    for subset in reversed(list(component.index_set().subsets())) if component.is_indexed() else ():
        for name in ("TIMESTEPS", "TIMEINDEX", "TIMEPOINTS"):
            if subset is getattr(model, name, None):
                return place, name == "TIMEPOINTS"
        if not isinstance(subset.dimen, int):
            break
        place -= subset.dimen
    return None, False
