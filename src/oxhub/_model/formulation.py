"""The whole Pyomo model of a system, its matrix, and the way back from a solution to values."""

from __future__ import annotations

import gc
import logging
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from oxhub._model.accounts import account_expression, is_variable
from oxhub._model.assumed import AssumedLimits
from oxhub._model.block import Block, BlockFactory, flow_variables
from oxhub._model.graph import build_graph
from oxhub._model.solph_internals import ModelWithoutObjective
from oxhub._solve import Compiled, Problem, compile_model
from oxhub._system.goals import Limit
from oxhub._system.ledger import ANNUALISED_COST, COST
from oxhub._system.memory import require_memory
from oxhub._system.shares import ELECTRICITY_USED, SHARES, TOTAL_SELF_SUFFICIENCY, electricity_users
from oxhub._system.system import System
from oxhub._system.values import SPILL, Key, Values

_NOISE = 1e-9
"""A value in a solution that is smaller than this is rounding error, and is read as 0."""
_MANY_STEPS = 1000
"""Above this many steps, the garbage collector takes a noticeable share of the time to build a model."""
_has_unused_model = threading.Event()


class LimitRow(NamedTuple):
    """One side of a study's limit: sum of weight x account, between `lower` and `upper`."""

    name: str
    side: str
    value: float
    weights: dict[str, float]
    lower: float
    upper: float


class RecordedTable(NamedTuple):
    """What an extension records in order to keep the operation in its contingencies."""

    read: Callable[[], pd.DataFrame]
    """Makes the table from the values of the variables."""


def limit_rows(limits: Mapping[str, Limit]) -> Iterator[LimitRow]:
    """A row for each `min` and each `max`.

    Self-sufficiency is 1 - imports / demand. A limit s on it is linear as a limit of 0 on (1 - s) demand - imports.
    The total self-sufficiency has the electricity used in place of the demand, and is never below 0.
    """
    for name, limit in limits.items():
        for side, value in (("min", limit.min), ("max", limit.max)):
            if value is None:
                continue
            if name == TOTAL_SELF_SUFFICIENCY and side == "min" and value <= 0:
                continue
            if name in SHARES:
                weights, bound = {SHARES[name]: 1 - value, "imports": -1.0}, 0.0
            else:
                weights, bound = {name: 1.0}, value
            if side == "min":
                yield LimitRow(name, side, value, weights, lower=bound, upper=np.inf)
            else:
                yield LimitRow(name, side, value, weights, lower=-np.inf, upper=bound)


class Formulation:
    """A system as a solph model. Objective and limits can be exchanged without building it again."""

    def __init__(self, system: System, assumed: AssumedLimits | None = None) -> None:
        require_memory(system)
        self.system = system
        self.assembly = build_graph(system)
        self.assembly.assumed = assumed or self.assembly.assumed
        self._compiled: Compiled | None = None
        self._vectors: dict[str, tuple[np.ndarray, float]] = {}
        if len(system.timeline) > _MANY_STEPS:
            _free_unused_models()
            weakref.finalize(self, _has_unused_model.set)
        with _in_bulk(self.system):
            # Without `debug`, solph refuses to build while the root logger is at DEBUG.
            self.model = ModelWithoutObjective(self.assembly.energy_system, debug=True, name="oxhub")
            for finish in self.assembly.after_components:
                finish()
            self.assembly.add_extension = self._add_extension
            for key in system.extensions:
                self.assembly.block_of(key)
            self.assembly.add_extension = None  # The model must not keep this object alive.
        self.model.oxhub_exclusive = self.assembly.exclusive

    def _add_extension(self, key: str) -> None:
        block = BlockFactory(self.assembly, key)()
        self.model.add_component(str(block), block)
        block._fill()

    @property
    def assumed_limits(self) -> dict[Key, float]:
        """The limits that big-Ms rest on, and that the study does not state."""
        return self.assembly.assumed.used

    def block(self, name: str) -> Block:
        return self.assembly.blocks[name]

    def size_column(self, name: str) -> int:
        """The column of a size that is to be chosen."""
        return int(self.compiled.columns([self.assembly.blocks[name].size])[0])

    def unlimited_sizes(self) -> dict[str, float]:
        """The sizes to choose that have no `max`, or a very high one, each with the limit that would be assumed."""
        assumed, guesses = self.assembly.assumed, {}
        for name, block in self.assembly.blocks.items():
            if is_variable(block.size) and assumed.guess_for_size(name) < assumed.stated_max(name):
                guesses[name] = assumed.guess_for_size(name)
        return guesses

    def add_goals(self) -> None:
        """Put the objective and the limits on the Pyomo model too, for those who work with it directly."""
        self.model.objective = pyo.Objective(expr=account_expression(self.assembly, dict(self.system.objective)))
        self.model.limits = pyo.ConstraintList()
        for row in limit_rows(self.system.limits):
            self.model.limits.add((row.lower, self._expression(row.weights), row.upper))

    def _expression(self, weights: Mapping[str, float]) -> Any:
        """A weighted sum of accounts, and of the electricity used."""
        accounts = dict(weights)
        factor = accounts.pop(ELECTRICITY_USED, 0.0)
        expression = account_expression(self.assembly, accounts)
        if not factor:
            return expression
        timeline = self.system.timeline
        hours = (factor * timeline.hours * timeline.weights).tolist()
        for name, port, sign in electricity_users(self.system):
            flows = self.assembly.blocks[name].get(port)
            expression = expression + pyo.quicksum(sign * h * flow for h, flow in zip(hours, flows, strict=True))
        return expression

    def compile(self) -> Compiled:
        """Compile the Pyomo model as it now stands, without the goals, which `problem` adds to the matrix."""
        goals = [self.model.component(name) for name in ("objective", "limits")]
        goals = [goal for goal in goals if goal is not None]
        for goal in goals:
            goal.deactivate()
        with _in_bulk(self.system):
            self._compiled, self._vectors = compile_model(self.model), {}
        for goal in goals:
            goal.activate()
        return self._compiled

    @property
    def compiled(self) -> Compiled:
        return self._compiled or self.compile()

    def vector(self, weights: Mapping[str, float]) -> tuple[np.ndarray, float]:
        """A weighted sum of accounts as a coefficient for each column, and a constant."""
        compiled = self.compiled
        vector, constant = np.zeros(len(compiled.problem.cost)), 0.0
        for account, weight in weights.items():
            if account not in self._vectors:
                with _in_bulk(self.system):
                    self._vectors[account] = compiled.vector(self._expression({account: 1.0}))
            account_vector, account_constant = self._vectors[account]
            vector = vector + weight * account_vector
            constant = constant + weight * account_constant
        return vector, constant

    def problem(self, objective: Mapping[str, float], limits: Mapping[str, Limit]) -> Problem:
        """The matrix with these goals. The limits are its last rows."""
        cost, offset = self.vector(objective)
        problem = replace(self.compiled.problem, cost=cost, offset=offset, tie_break=self._tie_break(objective, cost))
        for row in limit_rows(limits):
            vector, constant = self.vector(row.weights)
            problem = problem.with_rows(vector, row.lower - constant, row.upper - constant)
        return problem

    def _tie_break(self, objective: Mapping[str, float], cost: np.ndarray) -> np.ndarray | None:
        """The second objective, which chooses among equally good schedules.

        It is the cost, if the objective leaves that out. Otherwise it is the imports, if some are free of charge, so
        that the site uses its own power before it imports at a price of 0.
        """
        if not any(objective.get(name, 0) > 0 for name in (COST, ANNUALISED_COST)):
            return self.vector({COST: 1.0})[0]
        imports = self.vector({"imports": 1.0})[0]
        return imports if imports[cost == 0].any() else None

    def values(self, x: np.ndarray) -> Values:
        """Load a solution into the Pyomo model, and read all that was recorded. Typical days are laid out in full."""
        self.compiled.load(np.where(np.abs(x) < _NOISE, 0.0, x))
        values = Values()
        for owner, block in self.assembly.blocks.items():
            for name, recorded in block._factory.recorded.items():
                if isinstance(recorded.values, RecordedTable):
                    values.contingencies[owner] = recorded.values.read()
                    continue
                values.units[owner, name] = recorded.unit
                if recorded.over_calendar is not None:
                    values.series[owner, name] = _numbers(recorded.over_calendar)
                elif isinstance(recorded.values, list):
                    values.series[owner, name] = self._over_full_horizon(recorded.values)
                else:
                    values.scalars[owner, name] = _rounded(pyo.value(recorded.values))
            for state in block._factory.states:
                values.states[owner, state.name] = state.ends()
        for name, bus in self.system.buses.items():
            if bus.spill:
                spilled = flow_variables(self.model, self.assembly.flows[name, SPILL])
                values.series[name, SPILL] = self._over_full_horizon(spilled)
                values.units[name, SPILL] = bus.flow_unit
        return values

    def _over_full_horizon(self, series: list[Any]) -> np.ndarray:
        """The values of a series. On typical days, each day gets those of its cluster."""
        source = self.system.timeline._source
        if source is None:
            return _numbers(series)
        return _numbers(series)[source]


def _rounded(value: float) -> float:
    """Remove rounding error, so that a size of 49.99999999999999 is 50."""
    return float(f"{value:.13g}")


def _numbers(series: list[Any]) -> np.ndarray:
    try:
        return np.array([variable.value for variable in series], dtype=float)
    except AttributeError:  # It holds expressions or numbers, which need the slower way.
        return np.array([pyo.value(expression) for expression in series], dtype=float)


def _free_unused_models() -> None:
    """`_in_bulk` has moved them to the generation that is rarely collected."""
    if _has_unused_model.is_set():
        _has_unused_model.clear()
        gc.collect()


@contextmanager
def _in_bulk(system: System) -> Iterator[None]:
    """Avoid two things that make it slow to build millions of Pyomo objects.

    With the root logger at DEBUG, Pyomo prints all that it builds. And the garbage collector would walk the growing
    model again and again, so it is paused, and a large model then goes straight to its oldest generation.
    """
    logger = logging.getLogger("pyomo")
    level, was_collecting = logger.level, gc.isenabled()
    is_verbose = logger.getEffectiveLevel() < logging.WARNING
    if is_verbose:
        logger.setLevel(logging.WARNING)
    gc.disable()
    try:
        yield
    finally:
        if len(system.timeline) > _MANY_STEPS and not gc.get_freeze_count():
            gc.freeze()  # Freezing and unfreezing moves all objects to the oldest generation.
            gc.unfreeze()
        if was_collecting:
            gc.enable()
        if is_verbose:
            logger.setLevel(level)
