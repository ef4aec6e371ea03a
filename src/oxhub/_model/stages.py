"""The models of all stages as one matrix. They share only the rows that carry plant over, and the project's limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from oxhub._errors import OxhubError
from oxhub._model.assumed import AssumedLimits
from oxhub._model.block import Block
from oxhub._model.failure import NamedRows, infeasible, missed_limit, running_away, unbounded
from oxhub._model.formulation import Formulation, limit_rows
from oxhub._solve import Problem, diagnose
from oxhub._solve.problem import Floats, Ints
from oxhub._solve.rows import row_steps, series_starts
from oxhub._system.goals import Limit
from oxhub._system.stages import in_the_project
from oxhub._system.system import System
from oxhub._system.values import Key, Values


class Piece(NamedTuple):
    """One stage's model, and the places of its rows and columns in the joint matrix."""

    formulation: Formulation
    rows: Ints
    columns: Ints


class StagedFormulation:
    """A `Formulation` for each stage. To the search for assumed limits it is one, whose parts are "NAME in STAGE".

    A vintage keeps its size x from stage to stage: x[s] = x[s - 1], or x[s] <= x[s - 1] where it may retire.
    """

    def __init__(
        self,
        systems: Mapping[str, System],
        limits: Mapping[str, Limit],
        chosen: Mapping[Key, float],
        *,
        keeps_any_max: bool = False,
    ) -> None:
        """`limits` are those of the whole project, and `chosen` takes the place of first guesses for big-Ms."""
        self.project_limits = list(limit_rows(limits))
        self._owners: dict[str, tuple[Formulation, str]] = {}
        formulations = []
        for stage, system in systems.items():
            names = {f"{name} in {stage}": name for name in system._parts}
            own = {(names[name], quantity): limit for (name, quantity), limit in chosen.items() if name in names}
            formulations.append(Formulation(system, AssumedLimits(system, own, keeps_any_max)))
            self._owners |= {joint: (formulations[-1], name) for joint, name in names.items()}

        problems = [each.problem(each.system.objective, each.system.limits) for each in formulations]
        rows = _interleaved([row_steps(p) for p in problems], [each.compiled.row_name for each in formulations])
        columns = _interleaved([p.step for p in problems], [each.compiled.column_name for each in formulations])
        self.pieces = dict(zip(systems, map(Piece, formulations, rows, columns), strict=True))
        problem = _joined(problems, rows, columns)
        self._formulations, self._stage_of_row, self._stage_of_column = formulations, _origins(rows), _origins(columns)
        self._width = len(problem.cost)
        self._first_limit = len(problem.row_lower)
        self.problem = self._with_rows(problem, [*self._limits_of_the_project(), *self._carrying_over()])

    @property
    def assumed_limits(self) -> dict[Key, float]:
        limits: dict[Key, float] = {}
        for joint, (formulation, name) in self._owners.items():
            limits |= {(joint, key[1]): limit for key, limit in formulation.assumed_limits.items() if key[0] == name}
        return limits

    def block(self, name: str) -> Block:
        formulation, own = self._owners[name]
        return formulation.block(own)

    def component_and_stage(self, name: str) -> tuple[str, str]:
        """The study's own names for a part: "sofc@later in last" is the `sofc` of the stage `last`."""
        own = self._owners[name][1]
        component, _, bought_in = own.rpartition("@")
        if not component or bought_in not in self.pieces:
            component = own
        return component, name.removeprefix(f"{own} in ")

    def size_column(self, name: str) -> int:
        formulation, own = self._owners[name]
        piece = next(piece for piece in self.pieces.values() if piece.formulation is formulation)
        return int(piece.columns[formulation.size_column(own)])

    def unlimited_sizes(self) -> dict[str, float]:
        guesses: dict[str, float] = {}
        for stage, piece in self.pieces.items():
            guesses |= {f"{name} in {stage}": guess for name, guess in piece.formulation.unlimited_sizes().items()}
        return guesses

    def column_name(self, column: int) -> str:
        """Such as `stage_2_flow[grid,electricity,17]`."""
        number, own = self._stage_of_column[column]
        return f"stage_{number + 1}_{self._formulations[number].compiled.column_name(own)}"

    def row_name(self, row: int) -> str:
        if row >= self._first_limit:
            return f"project[{row - self._first_limit}]"
        number, own = self._stage_of_row[row]
        return f"stage_{number + 1}_{self._formulations[number].compiled.row_name(own)}"

    def values(self, x: Floats) -> list[Values]:
        return [piece.formulation.values(x[piece.columns]) for piece in self.pieces.values()]

    def holding(self, bounds: Sequence[Mapping[Key, tuple[float, float]]]) -> Problem:
        """The matrix in which some quantities are between a minimum and a maximum. `bounds` has those of each stage."""
        rows = []
        for piece, of_stage in zip(self.pieces.values(), bounds, strict=True):
            for (owner, quantity), (minimum, maximum) in of_stage.items():
                vector, constant = self._quantity(piece, owner, quantity)
                rows.append((vector, minimum - constant, maximum - constant))
        return self._with_rows(self.problem, rows)

    def explain_infeasible(self, problem: Problem, seconds: float) -> OxhubError:
        """Which limit or bus fails, in which stage, and by how much."""
        named = {}
        for stage, (formulation, rows, columns) in self.pieces.items():
            own = replace(formulation.compiled.problem, matrix=problem.matrix[rows][:, columns])
            named[stage] = NamedRows(formulation, own, list(limit_rows(formulation.system.limits)))
        of_project = dict(enumerate(self.project_limits, self._first_limit))
        limits = [list(of_project), *(self.pieces[stage].rows[own.limits] for stage, own in named.items())]
        balances = [self.pieces[stage].rows[own.balances] for stage, own in named.items()]
        diagnosis = diagnose(problem, [np.concatenate(limits), np.concatenate(balances)], time_limit=seconds)

        lines, violations = [], dict(diagnosis.violations)
        for stage, piece in self.pieces.items():
            places = np.flatnonzero(np.isin(piece.rows, list(violations))).tolist()
            own_lines = named[stage].in_words((place, violations.pop(piece.rows[place])) for place in places)
            lines += [f"In stage {stage!r}: {line}" for line in own_lines]
        first = self._formulations[0]
        lines += [missed_limit(first, of_project[row], miss) for row, miss in violations.items() if row in of_project]
        if violations.keys() - of_project.keys():
            lines.append("What one stage must buy does not fit a later stage's range of sizes, and cannot retire then.")
        return infeasible(diagnosis, lines)

    def explain_unbounded(self, problem: Problem, seconds: float) -> OxhubError:
        """Which flows and sizes run away, in which stage."""
        ray, lines = [column for column, _ in diagnose(problem, [], time_limit=seconds).ray], []
        for stage, piece in self.pieces.items():
            own = np.flatnonzero(np.isin(piece.columns, ray)).tolist()
            lines += [f"In stage {stage!r}: {line}" for line in running_away(piece.formulation, own)]
        return unbounded(lines)

    def _carrying_over(self) -> Iterator[tuple[Any, float, float]]:
        for number, (earlier, later) in enumerate(pairwise(self.pieces.values()), 1):
            for name, plant in later.formulation.system._plants.items():
                for vintage in plant.vintages:
                    if vintage.number == number or not plant.allowed:
                        continue
                    plant_before = earlier.formulation.system._plants[name]
                    for quantity in vintage.quantities:
                        now, fixed_now = self._quantity(later, name, plant.quantity(vintage, quantity))
                        before, fixed_before = self._quantity(earlier, name, plant_before.quantity(vintage, quantity))
                        upper = fixed_before - fixed_now
                        yield now - before, -np.inf if quantity in vintage.may_retire else upper, upper

    def _limits_of_the_project(self) -> Iterator[tuple[Any, float, float]]:
        for row in self.project_limits:
            joint, fixed = np.zeros(self._width), 0.0
            for formulation, _, columns in self.pieces.values():
                joint[columns], constant = formulation.vector(in_the_project(formulation.system, row.weights))
                fixed += constant
            yield sparse.csr_array(joint[None]), row.lower - fixed, row.upper - fixed

    def _quantity(self, piece: Piece, owner: str, quantity: str) -> tuple[Any, float]:
        """A recorded quantity as a row of the joint matrix, and a constant."""
        joint = np.zeros(self._width)
        joint[piece.columns], constant = piece.formulation.compiled.vector(piece.formulation.block(owner).get(quantity))
        return sparse.csr_array(joint[None]), constant

    @staticmethod
    def _with_rows(problem: Problem, rows: Sequence[tuple[Any, float, float]]) -> Problem:
        if not rows:
            return problem
        vectors, lower, upper = zip(*rows, strict=True)
        return problem.with_rows(sparse.vstack(vectors), lower, upper)


def _interleaved(steps: Sequence[Ints], names: Sequence[Callable[[int], str]]) -> list[Ints]:
    """The place of each stage's rows, or columns, in the joint matrix.

    The solver expects the members of a series, such as a flow, to follow one another through all steps. So each series
    of a stage comes directly after the same series of the stage before.
    """
    ranks: dict[str, int] = {}
    of_stages = []
    for own, name in zip(steps, names, strict=True):
        is_first = series_starts(own)
        keys = [name(first).rstrip("]").rstrip("0123456789") for first in np.flatnonzero(is_first).tolist()]
        of_series = np.array([ranks.setdefault(key, len(ranks)) for key in keys], dtype=np.intp)
        of_stages.append(of_series[np.cumsum(is_first) - 1])
    places = np.argsort(np.argsort(np.concatenate(of_stages), kind="stable"))
    return np.split(places, np.cumsum([len(own) for own in steps])[:-1])


def _origins(places: Sequence[Ints]) -> Ints:
    """For each place in the joint matrix: the number of its stage, and its place in that stage's own matrix."""
    origins = np.empty((sum(map(len, places)), 2), dtype=np.intp)
    for number, own in enumerate(places):
        origins[own, 0], origins[own, 1] = number, np.arange(len(own))
    return origins


def _joined(problems: Sequence[Problem], rows: Sequence[Ints], columns: Sequence[Ints]) -> Problem:
    """The problems side by side. The steps of each follow those of the one before."""
    row_order, column_order = np.argsort(np.concatenate(rows)), np.argsort(np.concatenate(columns))
    first_steps = np.cumsum([0, *(len(p.hours) for p in problems[:-1])])
    steps = [np.where(p.step < 0, -1, p.step + first) for p, first in zip(problems, first_steps, strict=True)]
    matrix = sparse.csr_array(sparse.block_diag([p.matrix for p in problems], format="csr")[row_order][:, column_order])
    matrix.sort_indices()
    tie_break = None
    if any(p.tie_break is not None for p in problems):
        tie_breaks = [np.zeros(len(p.cost)) if p.tie_break is None else p.tie_break for p in problems]
        tie_break = np.concatenate(tie_breaks)[column_order]

    def of_all(field: str) -> Any:
        return np.concatenate([getattr(p, field) for p in problems])

    return Problem(
        matrix=matrix,
        row_lower=of_all("row_lower")[row_order],
        row_upper=of_all("row_upper")[row_order],
        col_lower=of_all("col_lower")[column_order],
        col_upper=of_all("col_upper")[column_order],
        integer=of_all("integer")[column_order],
        cost=of_all("cost")[column_order],
        offset=sum(p.offset for p in problems),
        step=np.concatenate(steps)[column_order],
        hours=of_all("hours"),
        tie_break=tie_break,
        exclusive=np.concatenate([own[p.exclusive] for p, own in zip(problems, columns, strict=True)]),
        exclusive_limit=of_all("exclusive_limit"),
    )
