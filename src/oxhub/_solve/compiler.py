"""Turn a linear Pyomo model into a `Problem`, and write a solution back."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, SOSConstraint, Var, maximize
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from scipy import sparse

from oxhub._errors import InputError
from oxhub._solve.problem import Floats, Ints, Problem
from oxhub._solve.pyomo_internals import (
    NonlinearError,
    Rows,
    Terms,
    domains_of,
    is_untouched_series,
    members_by_index,
    stated_bounds,
)

_NOT_IN_THE_MODEL = "a variable or constraint in use is no active part of the model; add it to the model"


class Compiled:
    """A model's matrix, with the way back from its rows and columns to the model.

    A maximised objective is negated. Rows and columns are ordered by name, so the same model gives the same matrix.
    """

    def __init__(self, model: Any) -> None:
        self._variables, step = _variables(model)
        self._find_column = _Finder(self._variables)
        self._groups: dict[int, _RowGroup] = {}
        """By the `id` of each active constraint component, in the order of the rows."""
        matrix, row_lower, row_upper = self._matrix(model)
        col_lower, col_upper, integer = _domains(self._variables)
        cost, offset = self._objective(model)
        exclusive, exclusive_limit = self._pairs(getattr(model, "oxhub_exclusive", ()))
        self.problem = Problem(
            matrix, row_lower, row_upper, col_lower, col_upper, integer, cost, offset, step, _hours(model, step),
            exclusive=exclusive, exclusive_limit=exclusive_limit,
        )  # fmt: skip
        self._refuse_missing_numbers()

    def columns(self, variables: Iterable[Any]) -> Ints:
        """The column of each Pyomo variable."""
        return self._find_column(list(map(id, variables)))

    def rows(self, constraints: Iterable[Any]) -> Ints:
        """The row of each active Pyomo constraint."""
        try:
            return np.array([self._groups[id(c.parent_component())].row_of[id(c)] for c in constraints], dtype=np.intp)
        except KeyError:
            raise InputError(_NOT_IN_THE_MODEL) from None

    def vector(self, expression: Any) -> tuple[Floats, float]:
        """A linear expression as one coefficient for each column, and a constant."""
        terms = Terms()
        try:
            constant = terms.add(expression, 1.0)
        except NonlinearError:
            raise InputError(f"{str(expression)[:200]} is not linear; only linear models can be solved") from None
        dense = np.bincount(self._find_column(terms.variables), terms.coefficients, len(self._variables))
        return dense.astype(float), float(constant)

    def load(self, x: Floats) -> None:
        """Give the Pyomo variables the values of a solution."""
        for variable, number in zip(self._variables, x.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)

    def column_name(self, column: int) -> str:
        """Such as `flow[grid,electricity,17]`."""
        return _name(self._variables[column])

    def row_name(self, row: int) -> str:
        """Such as `BusBlock.balance[heat,17]`. Rows added after compiling are numbered."""
        for group in self._groups.values():
            if row in group.rows:
                return _name(group.members[row - group.rows.start])
        return f"limit[{row - len(self.problem.row_lower)}]"

    def _matrix(self, model: Any) -> tuple[sparse.csr_array, Floats, Floats]:
        entries, lower, upper, first = _Entries(), [np.empty(0)], [np.empty(0)], 0
        for component in sorted(model.component_objects(Constraint, active=True), key=lambda c: c.name):
            if is_untouched_series(component):
                members = None
                sides = [entries.add_series(rows, len(component.times)) for rows in component.series.values()]
            else:
                members = [member for member in _in_order(component)[1] if member.active]
                sides = [entries.add_constraints(members)]
            lower += [low for low, _ in sides]
            upper += [high for _, high in sides]
            self._groups[id(component)] = _RowGroup(component, range(first, entries.row_count), members)
            first = entries.row_count
        starts = np.cumsum(np.concatenate(entries.lengths))
        matrix = sparse.csr_array(
            (np.concatenate(entries.coefficients), self._find_column(np.concatenate(entries.variables)), starts),
            shape=(entries.row_count, len(self._variables)),
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix, np.concatenate(lower), np.concatenate(upper)

    def _objective(self, model: Any) -> tuple[Floats, float]:
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
        if not objectives:
            return np.zeros(len(self._variables)), 0.0
        cost, offset = self.vector(objectives[0].expr)
        return (-cost, -offset) if objectives[0].sense == maximize else (cost, offset)

    def _pairs(self, groups: Iterable[tuple[Any, Any, Any, Any]]) -> tuple[Ints, Floats]:
        pairs, limits = [np.empty((0, 2), dtype=np.intp)], [np.empty((0, 2))]
        for first, second, *limit in groups:
            pairs.append(np.column_stack([self.columns(first), self.columns(second)]))
            limits.append(np.column_stack([np.broadcast_to(side, len(pairs[-1])) for side in limit]))
        return np.concatenate(pairs), np.concatenate(limits)

    def _refuse_missing_numbers(self) -> None:
        p = self.problem
        rows = np.isnan(p.row_lower) | np.isnan(p.row_upper)
        rows[np.searchsorted(p.matrix.indptr, np.flatnonzero(~np.isfinite(p.matrix.data)), side="right") - 1] = True
        bounds = np.isnan(p.col_lower) | np.isnan(p.col_upper)
        for what, bad, name in (
            ("a bound or the fixed value of", bounds, self.column_name),
            ("the cost of", ~np.isfinite(p.cost), self.column_name),
            ("a number in constraint", rows, self.row_name),
            ("the constant of", np.array([not np.isfinite(p.offset)]), lambda _: "the objective"),
        ):
            if bad.any():
                raise InputError(f"{what} {name(int(bad.argmax()))} is NaN or infinite; fill the gaps in its data")


def compile_model(model: Any) -> Compiled:
    """Compile any linear Pyomo model. Variables indexed by solph's time sets are tagged with their step."""
    if next(model.component_data_objects(SOSConstraint, active=True), None) is not None:
        raise InputError("the model has SOS constraints, which HiGHS lacks; write them with binaries (pw_repn='CC')")
    with _collector_paused():
        return Compiled(model)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The garbage collector would walk the whole model again and again, and find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@dataclass
class _RowGroup:
    """The rows of one constraint component. Those of a series get Pyomo objects only when they are asked for."""

    component: Any
    rows: range
    given_members: list[Any] | None

    @property
    def members(self) -> list[Any]:
        return self.component.members if self.given_members is None else self.given_members

    @cached_property
    def row_of(self) -> dict[int, int]:
        """By the `id` of each member."""
        return dict(zip(map(id, self.members), self.rows, strict=True))


class _Entries:
    """The entries of a growing matrix, row by row. Each `add` method returns the rows' lower and upper sides."""

    def __init__(self) -> None:
        self.row_count = 0
        self.lengths = [np.zeros(1, dtype=np.intp)]
        self.variables = [np.empty(0, dtype=np.uintp)]
        """The `id` of each entry's variable."""
        self.coefficients = [np.empty(0)]

    def add_series(self, rows: Rows, count: int) -> tuple[Floats, Floats]:
        variables = np.empty((count, len(rows.terms)), dtype=np.uintp)
        coefficients = np.empty(variables.shape)
        for place, (factor, series) in enumerate(rows.terms):
            variables[:, place], coefficients[:, place] = _ids(series), factor
        self._add(np.full(count, len(rows.terms)), variables.ravel(), coefficients.ravel())
        upper = np.broadcast_to(rows.limit, count)
        return upper if rows.is_equation else np.full(count, -np.inf), upper

    def add_constraints(self, constraints: list[Any]) -> tuple[Floats, Floats]:
        terms = Terms()
        add, starts, lower, upper = terms.add, [0], [], []
        for constraint in constraints:
            relation = constraint.expr
            kind = relation.__class__
            try:
                if kind is EqualityExpression or kind is InequalityExpression:
                    left, right = relation.args
                    high = -add(left, 1.0) - add(right, -1.0)
                    low = high if kind is EqualityExpression else -np.inf
                else:
                    constant = add(constraint.body, 1.0)
                    low = -np.inf if constraint.lb is None else constraint.lb - constant
                    high = np.inf if constraint.ub is None else constraint.ub - constant
            except NonlinearError:
                raise InputError(
                    f"constraint {_name(constraint)} is not linear; only linear models can be solved, "
                    "so write it without products of variables"
                ) from None
            lower.append(low)
            upper.append(high)
            starts.append(len(terms.variables))
        self._add(np.diff(starts), np.array(terms.variables, dtype=np.uintp), np.array(terms.coefficients, dtype=float))
        return np.array(lower, dtype=float), np.array(upper, dtype=float)

    def _add(self, lengths: Ints, variables: Any, coefficients: Floats) -> None:
        self.row_count += len(lengths)
        self.lengths.append(lengths)
        self.variables.append(variables)
        self.coefficients.append(coefficients)


def _ids(objects: list[Any]) -> Any:
    return np.fromiter(map(id, objects), dtype=np.uintp, count=len(objects))


class _Finder:
    """Finds the positions of many objects in a list at once, by their `id`."""

    def __init__(self, objects: list[Any]) -> None:
        ids = _ids(objects)
        self._order = np.argsort(ids, kind="stable")
        self._ids = np.append(ids[self._order], np.iinfo(np.uintp).max)

    def __call__(self, ids: Any) -> Ints:
        wanted = np.asarray(ids, dtype=np.uintp)
        at = np.searchsorted(self._ids, wanted)
        if np.any(self._ids[at] != wanted):
            raise InputError(_NOT_IN_THE_MODEL)
        return self._order[at]


def _name(data: Any) -> str:
    index, name = data.index(), data.parent_component().name
    if index is None:
        return name
    return f"{name}[{','.join(map(str, index if isinstance(index, tuple) else (index,)))}]"


def _in_order(component: Any) -> tuple[list[Any], list[Any]]:
    """A component's indices and members, sorted by label. solph's own order follows Python's string hashes."""
    by_index = members_by_index(component)
    keys, members = list(by_index), list(by_index.values())
    if set(map(type, keys)) <= {int} and keys == sorted(keys):
        return keys, members
    ranks = []
    for part in zip(*(key if key.__class__ is tuple else (key,) for key in keys), strict=False):
        if set(map(type, part)) == {int}:
            ranks.append(np.array(part))
        else:
            distinct = dict(zip(map(id, part), part, strict=True))
            labels = {label: rank for rank, label in enumerate(sorted(set(map(str, distinct.values()))))}
            rank_of = {key: labels[str(item)] for key, item in distinct.items()}
            ranks.append(np.array([rank_of[key] for key in map(id, part)]))
    order = np.lexsort(ranks[::-1]).tolist() if ranks else range(len(keys))
    return [keys[i] for i in order], [members[i] for i in order]


def _variables(model: Any) -> tuple[list[Any], Ints]:
    variables: list[Any] = []
    steps = [np.empty(0, dtype=np.intp)]
    seen = set()
    for component in sorted(model.component_objects(Var, active=None), key=lambda c: c.name):
        if is_untouched_series(component):
            variables += component.members
            steps.append(np.tile(_steps(model, component, list(component.times)), len(component.series)))
        elif not component.is_reference() and id(component) not in seen:
            seen.add(id(component))
            keys, members = _in_order(component)
            variables += members
            steps.append(_steps(model, component, keys))
    return variables, np.concatenate(steps)


def _steps(model: Any, component: Any, keys: list[Any]) -> Ints:
    """The step of each member. A time point belongs to the step that it ends, and the first to step 0."""
    position = -1
    for subset in reversed(list(component.index_set().subsets())) if component.is_indexed() else ():
        for name, shift in (("TIMESTEPS", 0), ("TIMEINDEX", 0), ("TIMEPOINTS", 1)):
            if subset is getattr(model, name, None):
                times = np.array([key[position] if key.__class__ is tuple else key for key in keys])
                if times.dtype.kind == "i":
                    return np.maximum(times - shift, 0).astype(np.intp)
        if not isinstance(subset.dimen, int):
            break
        position -= subset.dimen
    return np.full(len(keys), -1, dtype=np.intp)


def _hours(model: Any, step: Ints) -> Floats:
    count = max(len(getattr(model, "TIMESTEPS", ())), step.max(initial=-1) + 1)
    lengths = getattr(model, "timeincrement", None)
    return np.ones(count) if lengths is None else np.array([lengths[t] for t in range(count)], dtype=float)


def _domains(variables: list[Any]) -> tuple[Floats, Floats, Any]:
    """Bounds and integrality. Asking each variable for its `bounds` would take as long as compiling the rows."""
    domains = domains_of(variables)
    _, first, kind = np.unique(_ids(domains), return_index=True, return_inverse=True)
    table = np.array([_interval(domains[j]) for j in first], dtype=float).reshape(-1, 3)[kind]
    stated_lower, stated_upper = stated_bounds(variables)
    lower = np.maximum(table[:, 0], _numbers(stated_lower, -np.inf))
    upper = np.minimum(table[:, 1], _numbers(stated_upper, np.inf))
    fixed = np.flatnonzero([v.fixed for v in variables])
    lower[fixed] = upper[fixed] = _numbers([variables[j].value for j in fixed.tolist()], np.nan)
    integer = table[:, 2] == 1
    integer[fixed] = False
    return lower, upper, integer


def _interval(domain: Any) -> tuple[float, float, float]:
    low, high, stride = domain.get_interval()
    if stride not in (0, 1):
        raise InputError(f"the domain {domain} is not a range of real or of whole numbers; use one that is")
    return -np.inf if low is None else low, np.inf if high is None else high, stride


def _numbers(items: list[Any], default: float) -> Floats:
    return np.array([default if item is None else item() if callable(item) else item for item in items], dtype=float)
