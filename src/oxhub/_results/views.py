"""`Outcome` and `Audit`: one part's access to the solved values, to add results and to check them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from oxhub._results.record import Failure
from oxhub._results.states import audit_balance, audit_ends, state_tolerance
from oxhub._results.tolerances import ABSOLUTE, HYDROGEN_KWH_PER_KG, RELATIVE, account_tolerance
from oxhub._system.author_lines import booked_by_owner, is_zero_by_removal, no_such_quantity
from oxhub._system.bus import HYDROGEN
from oxhub._system.system import System
from oxhub._system.values import StateEnds, Values

TARGET_SHORTFALL = "target_shortfall"


class _View:
    def __init__(self, system: System, values: Values, owner: str) -> None:
        self.system = system
        """The whole study."""
        self.timeline = system.timeline
        """The time steps."""
        self.name = owner
        """The component's name, or the extension's key."""
        self._values = values
        self._before_reading: Callable[[str], None] | None = None
        """Completes an account that is about to be read."""

    @property
    def size(self) -> float:
        """The asset's solved size, in its `size_unit`; infinite if it has none."""
        return self._values.scalars.get((self.name, "size"), np.inf)

    def __getitem__(self, quantity: str) -> np.ndarray:
        """One of its own series: a port's flow, or anything else recorded for each step."""
        return self.series(quantity)

    def __contains__(self, quantity: str) -> bool:
        return (self.name, quantity) in self._values.series

    def series(self, quantity: str, owner: str | None = None) -> np.ndarray:
        """Read a solved quantity that has a value for each step. `self[quantity]` is short for the part's own.

        Args:
            quantity: The name of a port, or of a recorded series.
            owner: The name of another component. By default, the part itself.

        Returns:
            An array with a value for each step. Flows are in kW (kg/h for hydrogen), and are 0 for a component of
            size 0.

        Raises:
            PluginError: There is no such series.
        """
        if owner and is_zero_by_removal(self.system, owner, quantity, in_each_step=True):
            return np.zeros(len(self.timeline))
        return self._find(self._values.series, owner or self.name, quantity)

    def value(self, quantity: str, owner: str | None = None) -> float:
        """Read a solved quantity that has a single value, such as "size" or "built".

        Args:
            quantity: The name under which it was recorded.
            owner: The name of another component. By default, the part itself.

        Returns:
            The number, in the unit with which it was recorded.

        Raises:
            PluginError: There is no such quantity.
        """
        if owner and is_zero_by_removal(self.system, owner, quantity, in_each_step=False):
            return 0.0
        return self._find(self._values.scalars, owner or self.name, quantity)

    def scalar(self, quantity: str, owner: str | None = None) -> float:
        """Another name for `value`. It reads a number, unlike `Block.scalar`, which creates a variable."""
        return self.value(quantity, owner)

    def account(self, account: str, owner: str | None = None, *, scenario: int | None = None) -> float:
        """Read an account's total.

        Args:
            account: The account's name, such as "cost" or "co2".
            owner: The name of a component or an extension, for its part only. By default, the whole system.
            scenario: The index of a scenario, for the total in that scenario. By default, the expected value.

        Returns:
            A present value for money, and a year's amount for other accounts. Without economics, the horizon's total.
        """
        if self._before_reading is not None:
            self._before_reading(account)
        parts = booked_by_owner(self.system, self._values, account, scenario)
        return sum(parts.values(), 0.0) if owner is None else parts.get(owner, 0.0)

    def _find(self, known: dict[tuple[str, str], Any], owner: str, quantity: str) -> Any:
        if (owner, quantity) not in known:
            raise no_such_quantity(self.system, owner, quantity, [name for key, name in known if key == owner])
        return known[owner, quantity]


@dataclass
class Additions:
    """What the parts add to a result."""

    metrics: dict[str, float | None] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def metric(self, name: str, value: float | None, unit: str = "") -> None:
        self.metrics[name] = float(value) if value is not None and np.isfinite(value) else None
        self.units[name] = unit


class Outcome(_View):
    """Gives one part the solved values, and takes its additions to the result. It is the argument of `summarise`."""

    def __init__(
        self, system: System, values: Values, owner: str, additions: Additions, reference: dict[str, float] | None
    ) -> None:
        super().__init__(system, values, owner)
        self.reference = reference
        """The accounts of the reference system, if the study has one."""
        self._additions = additions

    def record(self, quantity: str, values: Any, unit: str = "") -> None:
        """Add or replace one of the part's quantities. A series becomes the dispatch column `NAME.QUANTITY`.

        Args:
            quantity: Its name.
            values: An array with a value for each step, or a single number.
            unit: Its unit, such as "kW" or "fraction".
        """
        if np.ndim(values):
            self._values.series[self.name, quantity] = np.asarray(values, dtype=float)
        else:
            self._values.scalars[self.name, quantity] = float(values)
        self._values.units[self.name, quantity] = unit

    def metric(self, name: str, value: float | None, unit: str = "") -> None:
        """Add a figure to `result.metrics`.

        Args:
            name: Its key. For a component, the key is `COMPONENT_NAME`, such as `rsoc_starts`.
            value: The number. None, NaN and infinity are stored as None.
            unit: Its unit. The word "money" is replaced by the currency, and a "fraction" is shown in per cent.
        """
        self._additions.metric(self._qualified(name), value, unit)

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Add a table to `result.tables`, the report and the workbook.

        Args:
            name: Its key. As for a metric, a component's name is put in front.
            table: A table of numbers and text.
        """
        self._additions.tables[self._qualified(name)] = table

    def warn(self, message: str) -> None:
        """Add a warning to the result.

        Args:
            message: The text. The part's name is put in front.
        """
        self._additions.warnings.append(f"{self.name}: {message}")

    def fall_short(self, message: str, share: float) -> None:
        """Warn that a target is missed, as it can be in a simulation. A search for sizes avoids such designs.

        Args:
            message: The text of the warning.
            share: By how much it is missed, as a share of what is asked. The metric `target_shortfall` adds these up.
        """
        self.warn(message)
        so_far = self._additions.metrics.get(TARGET_SHORTFALL) or 0.0
        self._additions.metric(TARGET_SHORTFALL, so_far + share, "fraction")

    def _qualified(self, name: str) -> str:
        return f"{self.name}_{name}" if self.name in self.system.declared else name


@dataclass
class AuditLog:
    """The audit so far."""

    flow_tolerance: float
    """How far a flow may miss at this site, in kW."""
    checks: int = 0
    failures: list[Failure] = field(default_factory=list)
    is_simulated: bool = False
    only_steps: np.ndarray | None = None
    """Whether each step is judged. If it is given, checks that have no value for each step are left out."""


class Audit(_View):
    """Gives one part the solved values, and records its checks. It is the argument of `audit`.

    A failed check raises no error: it is listed in `result.audit.failures`. Each check takes numbers, or arrays with a
    value for each step. NaN always fails.

    The tolerance is a millionth of the largest value, plus an absolute part that depends on the site's flows. That
    part is 1e-5 for sites from 0.01 kW to 4 MW. It suits flows, contents and sizes; for other values, use `unitless`
    or `for_account`.
    """

    def __init__(self, system: System, values: Values, owner: str, log: AuditLog) -> None:
        super().__init__(system, values, owner)
        self._log = log
        self._absolute = log.flow_tolerance

    @property
    def is_simulated(self) -> bool:
        """Whether a controller made the schedule. It obeys the physics, but need not reach the study's targets."""
        return self._log.is_simulated

    @property
    def unitless(self) -> Audit:
        """The same audit, for values that do not grow with the site: counts, states, shares and temperatures."""
        return self._with_tolerance(ABSOLUTE)

    def for_account(self, account: str) -> Audit:
        """The same audit, with a tolerance for values in an account's unit.

        Args:
            account: The account's name, such as "cost" for money or "co2" for kg.
        """
        books = self.system._books
        return self._with_tolerance(account_tolerance(books, self._values, account, self._log.flow_tolerance))

    def kwh_per_unit(self, bus: str) -> float:
        """The factor that converts a bus's flows to kW.

        Args:
            bus: The name of the bus.

        Returns:
            For hydrogen, the audit's own figure for its lower heating value, in kWh/kg. For a bus in kg, litres or m³,
            its `heating_value`, or 0. Otherwise 1.
        """
        declared = self.system.buses[bus]
        if declared.carrier == HYDROGEN:
            return HYDROGEN_KWH_PER_KG
        if declared.amount_unit == "kWh":
            return 1.0
        return declared.heating_value or 0.0

    def equal(self, claim: str, actual: Any, expected: Any) -> None:
        """Check that two values are equal.

        Args:
            claim: The statement that should be true, such as "the output follows the efficiency".
            actual: The solved value.
            expected: The value that it should have, in the same unit.
        """
        self._judge(claim, np.abs(np.subtract(actual, expected)), actual, expected, "{:,.6g} against {:,.6g}")

    def at_most(self, claim: str, actual: Any, limit: Any) -> None:
        """Check that a value does not exceed a limit.

        Args:
            claim: The statement that should be true.
            actual: The solved value.
            limit: Its maximum, in the same unit.
        """
        self._judge(claim, np.subtract(actual, limit), actual, limit, "{:,.6g} is above {:,.6g}")

    def within(self, claim: str, actual: Any, least: Any, most: Any) -> None:
        """Check that a value is within a range.

        Args:
            claim: The statement that should be true.
            actual: The solved value.
            least: Its minimum, in the same unit, or None for no minimum.
            most: Its maximum, in the same unit, or None for no maximum.
        """
        minimum = -np.inf if least is None else least
        maximum = np.inf if most is None else most
        nearest = np.minimum(np.maximum(actual, minimum), maximum)
        self._judge(claim, np.abs(actual - nearest), actual, nearest, "{:,.6g} is beyond {:,.6g}")

    def exclusive(self, claim: str, first: Any, second: Any) -> None:
        """Check that two quantities are never above zero in the same step.

        Args:
            claim: The statement that should be true.
            first: One quantity, such as the charging power.
            second: The other, such as the discharging power.
        """
        self._judge(claim, np.minimum(first, second), first, second, "{:,.6g} and {:,.6g} at once", relative=0)

    def state_variable(
        self,
        name: str,
        inflow: Any,
        *,
        minimum: Any,
        maximum: Any,
        capacity: float = 1.0,
        loss: Any = 0.0,
        ambient: Any = 0.0,
        initial: float | None = None,
        final: float | None = None,
        linked: bool = True,
    ) -> None:
        """Check a state that `Block.state_variable` made: its equation, its bounds, its continuity and its ends.

            capacity dx/dt = inflow - loss (x - ambient)

        It shares no code with the model. Work out the arguments again from the fields and the solved values.

        Args:
            name: The name of the state.
            inflow: The net inflow, such as heat in kW: a number, or an array with a value for each step.
            minimum: The lower bound at the end of a step, in the same forms; or None for no bound.
            maximum: The upper bound, such as `audit.size`; or None for no bound.
            capacity: The amount that raises the state by 1, such as kWh/K.
            loss: The outflow for each unit above `ambient`, such as kW/K: a number or a series.
            ambient: The value that the state tends to without inflow: a number or a series.
            initial: Its value at the start. Without it, the state must be cyclic.
            final: Its value at the end.
            linked: Whether it carries over between typical days.
        """
        audit = self._with_tolerance(state_tolerance(self, capacity))
        audit_balance(audit, name, inflow, capacity, loss, ambient)
        audit.within(f"{name} is within its bounds", self[name], minimum, maximum)
        audit_ends(audit, name, StateEnds(initial, final, linked))

    def _with_tolerance(self, absolute: float) -> Audit:
        audit = Audit(self.system, self._values, self.name, self._log)
        audit._absolute = absolute
        return audit

    def _is_above(self, actual: Any, limit: Any) -> bool:
        """Whether `at_most` would fail. Nothing is logged."""
        return bool(np.any(np.subtract(actual, limit) > self._absolute + RELATIVE * _largest(actual)))

    def _judge(self, claim: str, miss: Any, first: Any, second: Any, wording: str, relative: float = RELATIVE) -> None:
        miss, first, second = np.broadcast_arrays(np.atleast_1d(miss), first, second)
        if self._log.only_steps is not None:
            if miss.shape != self._log.only_steps.shape:
                return
            miss = np.where(self._log.only_steps, miss, 0.0)
        self._log.checks += 1
        absolute = self._absolute
        is_for_flows = absolute == self._log.flow_tolerance  # Large sums of money are whole numbers too.
        if is_for_flows and absolute > ABSOLUTE and _is_whole(first) and _is_whole(second):
            absolute = ABSOLUTE  # counts and states carry no rounding error, however large the site
        wrong = np.flatnonzero(~(miss <= absolute + relative * _largest(first)))
        if len(wrong):
            worst = wrong[np.argmax(np.nan_to_num(miss[wrong], nan=np.inf))]
            detail = wording.format(first[worst], second[worst])
            if len(miss) == len(self.timeline):
                detail += f" at {self.timeline.label(worst)}"
            if len(wrong) > 1:
                detail += f", the worst of {len(wrong):,} cases"
            self._log.failures.append(Failure(self.name, claim, detail))


def _largest(values: Any) -> float:
    return float(np.max(np.abs(values), where=np.isfinite(values), initial=0))


def _is_whole(values: np.ndarray) -> bool:
    return bool(np.all(values == np.round(values.astype(float))))
