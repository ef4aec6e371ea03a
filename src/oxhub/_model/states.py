"""A part's own state, such as a temperature or a charge, on any kind of horizon. See `Block.state_variable`."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from oxhub._errors import InputError, Mistake, PluginError
from oxhub._model.linked_days import link_days
from oxhub._system.values import AT_START, IS_A_STATE, StateEnds

if TYPE_CHECKING:
    from oxhub._model.block import Block

_BY_STEP = ("balance", "minimum", "maximum", "fullest_day")
_OF_NO_STEP = ("ends", "day_to_day")
"""The kinds of constraint that a state has."""


class StateVariable:
    """The variables and constraints of one state. The equation is exact if q, U and a are constant within a step.

        x[t] = r x[t-1] + (1 - r) a[t] + q[t] (1 - r) / U[t],   r = exp(-U[t] h / C)
        x[t] = x[t-1] + q[t] h / C                              where U[t] = 0

    | symbol | argument or meaning | unit, for a building |
    |---|---|---|
    | x | the state at the end of a step | °C |
    | q | `inflow` | kW |
    | C | `capacity` | kWh/K |
    | U | `loss` | kW/K |
    | a | `ambient` | °C |
    | h | step length | h |
    """

    def __init__(self, block: Block, name: str, unit: str, initial: Any, final: Any, linked: bool) -> None:
        self.name, self.name_at_start = name, AT_START.format(name)
        self._block, self._prefix = block, f"state_{name}_"
        self._initial, self._final, self._linked = initial, final, linked
        self.has_given_end = initial is not None or final is not None
        """Whether its first or its last value is given."""
        for taken in (self.name, self.name_at_start):
            if taken in block._factory.recorded:
                raise self._fault(f"{taken!r} is already a port or a recorded quantity; choose another name")
        for key, value in (("initial", initial), ("final", final)):
            if np.ndim(value):
                raise self._fault(f"`{key}` needs one value, not a series")
        self.after = block.record(name, block.variable(f"{self._prefix}value", within=pyo.Reals), unit)
        self._before = block.record(self.name_at_start, self._at_starts(), unit)
        block.record(IS_A_STATE.format(name), 1.0)
        self.end_rows: list[Any] = []
        """The constraints on its last value, which a rolling horizon can leave out."""
        self.spreads = pyo.ComponentMap()
        """On linked typical days, how far the highest day is above each of its variables."""
        self.maximum: list[Any] = []
        """Its upper bound at the end of each step, or None where it has none."""

    def constrain(self, inflow: Any, capacity: float, loss: Any, ambient: Any, minimum: Any, maximum: Any) -> None:
        block, timeline = self._block, self._block.timeline
        retained = self._add_balance(inflow, capacity, loss, ambient)
        lower, upper = self._by_step("minimum", minimum), self._by_step("maximum", maximum)
        self.maximum = upper
        self._add_bounds(lower, upper)
        ends = pyo.ConstraintList()
        block.add_component(f"{self._prefix}ends", ends)
        if self._linked and timeline._calendar is not None:
            first, last = self._link_days(retained)
            self._fix_ends(ends, first, last)
            return
        for period in timeline.periods:
            first, last = self._before[period[0]], self.after[period[-1]]
            if timeline.repeats:
                ends.add(last == first)
            else:
                self._fix_ends(ends, first, last)

    def ends(self) -> StateEnds:
        """What is asked of its ends, once the model's variables have their values."""
        initial, final = (None if end is None else float(pyo.value(end)) for end in (self._initial, self._final))
        return StateEnds(initial, final, self._linked)

    def owns(self, constraint: Any) -> bool:
        """Whether a constraint holds on every linked day as it stands."""
        return constraint.local_name in [self._prefix + kind for kind in (*_BY_STEP, *_OF_NO_STEP)]

    def rows(self) -> Iterator[tuple[Any, int | None]]:
        """Each of its constraints, with its step if it has one."""
        for kind in (*_BY_STEP, *_OF_NO_STEP):
            constraint = self._block.component(self._prefix + kind)
            if constraint is not None:
                for index, row in constraint.items():
                    yield row, index if kind in _BY_STEP else None

    def missed(self, steps: set[int | None]) -> str:
        """Why the study is infeasible, if the `rows` of these steps cannot hold."""
        text = f"{self._block.owner}: the state {self.name!r} cannot stay within its bounds"
        if self.has_given_end:
            text += " with the given start or end"
        known = sorted(step for step in steps if step is not None)
        if known and not self.spreads:  # A typical day has no date.
            text += f", first at {self._block.timeline.label(known[0])}"
        text += ". Widen the bounds, or allow more flow into it or out of it."
        if self.spreads:
            text += " On typical days, all days of a cluster have the same flows, so try it without typical_days too."
        return text

    def _at_starts(self) -> list[Any]:
        """Each step starts with the variable of the step before. The first step of a period has one of its own."""
        block, name = self._block, f"{self._prefix}opening"
        if block._factory.assembly.standalone:  # It has one period, and solph's results take no sparse variable.
            return [block.scalar_variable(name, within=pyo.Reals), *self.after[:-1]]
        opening = pyo.Var(block.steps, dense=False, within=pyo.Reals)
        block.add_component(name, opening)
        before = [None, *self.after[:-1]]
        for first in block.timeline.period_starts:
            before[first] = opening[first]
        return before

    def _add_balance(self, inflow: Any, capacity: float, loss: Any, ambient: Any) -> list[float]:
        """Returns the share of the state that each step retains."""
        if not isinstance(capacity, Real) or not 0 < capacity < np.inf:
            cure = "if it depends on the size, let the state be the amount that is stored"
            raise self._fault(f"`capacity` needs one number above 0; {cure}")
        losses, ambients = self._numbers("loss", loss), self._numbers("ambient", ambient)
        if losses.min() < 0:
            raise self._fault(f"`loss` must not be below 0, but is {losses.min():g}")
        inflows = self._by_step("inflow", inflow)
        if any(each is None for each in inflows):
            raise self._fault("`inflow` needs a finite value for each step; write 0 for none")
        hours = self._block.timeline.hours
        lost = -np.expm1(-losses * hours / capacity)
        per_inflow = np.divide(lost, losses, out=hours / capacity, where=losses > 0).tolist()
        retained, from_ambient = (1 - lost).tolist(), (lost * ambients).tolist()
        before, after = self._before, self.after
        self._block.require(
            f"{self._prefix}balance",
            lambda t: after[t] == retained[t] * before[t] + per_inflow[t] * inflows[t] + from_ambient[t],
        )
        return retained

    def _add_bounds(self, lower: list[Any], upper: list[Any]) -> None:
        """A number becomes a bound of the variable, and an expression a constraint."""
        block, after = self._block, self.after
        for t, (low, high) in enumerate(zip(lower, upper, strict=True)):
            if isinstance(low, Real) and isinstance(high, Real) and low > high:
                when = block.timeline.label(t)
                raise self._mistake(f"its minimum {low:g} is above its maximum {high:g} at {when}; change one of them")
            if self.name == "level" and (low is None or (isinstance(low, Real) and low < 0)):
                raise self._fault("a level is the content of a store, and needs a `minimum` of 0 or more; or rename it")
            if isinstance(low, Real):
                after[t].setlb(low)
            if isinstance(high, Real):
                after[t].setub(high)
        block.require(f"{self._prefix}minimum", lambda t: after[t] >= lower[t] if _is_expression(lower[t]) else None)
        block.require(f"{self._prefix}maximum", lambda t: after[t] <= upper[t] if _is_expression(upper[t]) else None)
        if self._initial is None and block.timeline._window_of is not None:
            # A window may be solved without its cycle, and then nothing else limits the start.
            if all(isinstance(low, Real) for low in lower):
                self._before[0].setlb(min(lower))
            if all(isinstance(high, Real) for high in upper):
                self._before[0].setub(max(upper))

    def _link_days(self, retained: list[float]) -> tuple[Any, Any]:
        """Returns the first and the last value of the full horizon."""
        block, names = self._block, (self.name, self.name_at_start)
        for posting in block.system._books.postings:
            if posting.owner == block.owner and posting.quantity in names and np.any(posting.rate):
                cure = "use `periods` in place of typical_days, or a state with linked=False"
                raise self._mistake(f"it has a price, but it differs among the days of one typical day; {cure}")
        days = link_days(block, self._before, self.after, retained, self.maximum, self._prefix)
        block._factory.recorded[self.name_at_start].over_calendar = days.starts
        block._factory.recorded[self.name].over_calendar = days.ends
        openings = [self._before[first] for first in block.timeline.period_starts]
        self.spreads.update(zip([*self.after, *openings], [*days.spreads, *days.opening_spreads], strict=True))
        return days.starts[0], days.ends[-1]

    def _fix_ends(self, ends: Any, first: Any, last: Any) -> None:
        """It starts at `initial` and ends at `final`. Without `initial` it is cyclic, so it starts at `final` too."""
        start = self._final if self._initial is None else self._initial
        if start is None:
            self.end_rows.append(ends.add(last == first))
        else:
            ends.add(first == start)
        window = self._block.timeline._window_of
        reaches_the_end = window is None or window[1][-1] == len(window[0]) - 1
        if self._final is not None and reaches_the_end:
            self.end_rows.append(ends.add(last == self._final))

    def _by_step(self, key: str, given: Any) -> list[Any]:
        """A value for each step. None stands for an infinite one."""
        steps = len(self._block.timeline)
        if isinstance(given, pyo.Var) and given.is_indexed():
            given = list(given.values())
        if isinstance(given, list | tuple):
            values = list(given)
        elif isinstance(given, np.ndarray) and given.ndim:
            values = given.tolist()
        else:
            values = [given] * steps
        if len(values) != steps:
            raise self._fault(f"`{key}` has {len(values)} values for {steps} steps; give one, or one for each step")
        if any(isinstance(value, Real) and np.isnan(float(value)) for value in values):
            raise self._fault(f"`{key}` holds a value that is not a number")
        return [None if isinstance(value, Real) and np.isinf(float(value)) else value for value in values]

    def _numbers(self, key: str, given: Any) -> np.ndarray:
        values = self._by_step(key, given)
        if not all(isinstance(value, Real) for value in values):
            raise self._fault(f"`{key}` needs finite numbers; put a term that depends on a variable into `inflow`")
        return np.array(values, dtype=float)

    def _fault(self, message: str) -> PluginError:
        return PluginError(f"{self._block.owner}: the state {self.name!r}: {message}")

    def _mistake(self, message: str) -> InputError:
        owner = self._block.owner
        path = ("components", owner) if owner in self._block.system.components else (owner,)
        return InputError(Mistake(f"the state {self.name!r}: {message}", path))


def hold_on_all_days(block: Block) -> None:
    """Make the part's own constraints on its states hold on every day that a typical day stands for.

    A state's variables are those of the lowest of these days. So each constraint that a higher value could break gets a
    copy with the values of the highest day.
    """
    states = [state for state in block._factory.states if state.spreads]
    if not states:
        return
    copies = []
    for constraint in block.component_objects(pyo.Constraint, active=True):
        spreads = [state.spreads for state in states if not state.owns(constraint)]
        if spreads:
            for row in constraint.values():
                copies += _on_highest_days(row, spreads)
    block.oxhub_on_all_days = pyo.ConstraintList()
    for relation in copies:
        block.oxhub_on_all_days.add(relation)


def _on_highest_days(row: Any, spreads: list[Any]) -> list[Any]:
    """Each side of a constraint that a state's spread can break, with that spread added."""
    terms = generate_standard_repn(row.body, quadratic=False)
    rises: list[Any] = []
    falls: list[Any] = []
    for variable, factor in zip(terms.linear_vars, terms.linear_coefs, strict=True):
        for of_state in spreads:
            if variable in of_state:
                (rises if factor > 0 else falls).append(factor * of_state[variable])
    relations = []
    if rises and row.has_ub():
        relations.append(row.body + sum(rises) <= row.ub)
    if falls and row.has_lb():
        relations.append(row.body + sum(falls) >= row.lb)
    return relations


def _is_expression(bound: Any) -> bool:
    return bound is not None and not isinstance(bound, Real)
