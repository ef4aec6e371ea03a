"""The Pyomo block that each component and extension gets, with methods for the usual kinds of constraint."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from oxhub._errors import InputError, Mistake, PluginError
from oxhub._model.accounts import account_expression, require_booked_quantities
from oxhub._model.assembly import Assembly
from oxhub._model.availability import constrain_availability
from oxhub._model.block_mistakes import explaining_hidden_methods, require_free_name, warn_of_ignored_bound
from oxhub._model.purchases import add_purchases
from oxhub._model.sizes import add_size, bound_size
from oxhub._model.solph_internals import SolphBlock, SolphGroup
from oxhub._model.states import StateVariable, hold_on_all_days
from oxhub._model.vintages import add_vintages
from oxhub._solve import series_of
from oxhub._system.author_lines import is_zero_by_removal, naming_the_line, no_such_quantity
from oxhub._system.ledger import COST
from oxhub._system.parts import Asset
from oxhub._system.system import System
from oxhub._system.timeline import Timeline


@dataclass
class Recorded:
    """A quantity that the ledger may price and the result keeps: a list with an entry for each step, or one value."""

    values: Any
    unit: str
    over_calendar: list[Any] | None = None
    """On typical days, an entry for each step of the full horizon, where days of one cluster differ."""


@dataclass(eq=False)
class BlockFactory(SolphGroup):
    """Makes the block of one component or extension when solph builds the model."""

    assembly: Assembly
    owner: str
    investment: Any = None
    """The `solph.Investment` that the component gave to one of its nodes, if any."""
    recorded: dict[str, Recorded] = field(default_factory=dict)
    zeros: dict[str, list[Any]] = field(default_factory=dict)
    """The variables that stand for the flows and sizes of components of size 0, by their name in the block."""
    states: list[StateVariable] = field(default_factory=list)
    min_content: Any = 0.0
    """For a store: the content that it never falls below, as a number or an expression in its size."""
    derates_itself: bool = False
    """Whether the asset's own constraints hold its flows to the share that is `available`."""

    def __call__(self) -> Block:
        self.recorded, self.states, self.zeros = {}, [], {}
        block = Block(name=f"oxhub_{self.owner}")
        block._factory = self
        self.assembly.blocks[self.owner] = block
        return block


class Block(SolphBlock):
    """The Pyomo block of one component or extension, as its `constrain` method gets it.

    Add variables and constraints with the methods below, or as to any Pyomo block. Index by `steps` whatever varies in
    time. Flows are in kW, and those of hydrogen in kg/h.
    """

    _factory: BlockFactory

    @property
    def system(self) -> System:
        """The system that is being modelled."""
        return self._factory.assembly.system

    @property
    def owner(self) -> str:
        """The name of the component, or the key of the extension."""
        return self._factory.owner

    @property
    def timeline(self) -> Timeline:
        """The time axis of the model."""
        return self.system.timeline

    @property
    def steps(self) -> Any:
        """The model's set of time steps."""
        return self.model().TIMESTEPS

    @property
    def size(self) -> Any:
        """The asset's size: a number if it is fixed, a variable if it is not, and None if it has none."""
        if "size" not in self._factory.recorded:
            return None
        return self._factory.recorded["size"].values

    @property
    def size_limit(self) -> float:
        """The maximum size, for big-Ms. If the study gives none, one is assumed and then proven not to matter."""
        return self._factory.assembly.size_limit(self.owner)

    @property
    def stated_max_size(self) -> float | None:
        """The maximum size that the study states, or None. Unlike `size_limit`, it assumes nothing."""
        assembly = self._factory.assembly
        if assembly.standalone:
            return self.size_limit
        stated = assembly.assumed.stated_max(self.owner)
        return stated if np.isfinite(stated) else None

    def built(self) -> Any:
        """Whether the asset is built.

        Returns:
            The number 1 if that is certain. Otherwise a binary b with `size <= size_limit * b`, which the first
            call adds to the model.
        """
        size = self.size
        is_chosen = size is not None and not isinstance(size, float)
        may_be_zero = is_chosen and not size.lb
        if may_be_zero and self.component("is_built") is None:
            built = self.record("built", self.scalar_variable("is_built", within=pyo.Binary))
            self.size_if_built = pyo.Constraint(expr=size <= bound_size(self) * built)
        return self.get("built")

    def flow_limit(self, port: str) -> float:
        """A big-M for a flow that nothing else limits. It is assumed, and then proven not to matter.

        Args:
            port: The name of one of the component's ports.

        Returns:
            The limit in the unit of the port's bus: kW, or kg/h.
        """
        self.get(port)  # raises the error for a wrong name
        return self._factory.assembly.flow_limit(self.owner, port, self._factory.recorded[port].unit)

    def get(self, quantity: str, owner: str | None = None) -> Any:
        """A port's flow, or a quantity that was recorded.

        Args:
            quantity: The name of the port or the quantity.
            owner: The component that has it; by default the block's own. A component may get the ports of any other.
                An extension is built last, so it may also get their recorded quantities.

        Returns:
            A list with an entry for each step, or a single value. The flows and the size of a component of size 0 are
            variables that are held at 0.

        Raises:
            PluginError: If there is no such quantity.
        """
        assembly = self._factory.assembly
        owner = owner or self.owner
        recorded = assembly.blocks[owner]._factory.recorded if owner in assembly.blocks else {}
        if quantity in recorded:
            return recorded[quantity].values
        if (owner, quantity) in assembly.flows:
            return flow_variables(self.model(), assembly.flows[owner, quantity])
        if is_zero_by_removal(self.system, owner, quantity, in_each_step=True):
            return self._zeros("oxhub_no_flow", self.steps)
        if is_zero_by_removal(self.system, owner, quantity, in_each_step=False):
            return self._zero()
        raise no_such_quantity(self.system, owner, quantity, recorded)

    def record(self, name: str, values: Any, unit: str = "") -> Any:
        """Keep a quantity for the ledger, the audit and the result.

        Args:
            name: Its name, without a dot. A series becomes the dispatch column `owner.name`.
            values: A list, an array or an indexed variable with an entry for each step; or a single value.
            unit: Its unit, such as "kWh".

        Returns:
            The values, in the form that `get` gives.
        """
        if "." in name:
            raise PluginError(f"{self.owner}: the name of a quantity must not hold a dot, unlike {name!r}")
        if isinstance(values, np.ndarray):
            values = values.tolist()
        elif isinstance(values, pyo.Var) and values.is_indexed():
            values = list(values.values())
        self._factory.recorded[name] = Recorded(values, unit)
        return values

    def variable(self, name: str, **keys: Any) -> list[Any]:
        """Add a variable for each step.

        Args:
            name: Its name in the block.
            **keys: Arguments of `pyomo.Var`, such as `within` and `bounds`. By default it is real and not negative.

        Returns:
            The variables, step by step.
        """
        return self._add_variables(name, self.steps, keys)

    def scalar_variable(self, name: str, **keys: Any) -> Any:
        """Add one variable for the whole horizon, such as a size or a choice.

        Args:
            name: Its name in the block.
            **keys: As for `variable`.

        Returns:
            The variable. After `record`, `Audit.value` and `Outcome.value` read its value.
        """
        return self._add_variables(name, self.model().PERIODS, keys)[0]

    def scalar(self, name: str, **keys: Any) -> Any:
        """Another name for `scalar_variable`. It creates a variable, whereas `Audit.scalar` reads a value."""
        return self.scalar_variable(name, **keys)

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
        initial: Any = None,
        final: Any = None,
        linked: bool = True,
        unit: str = "",
    ) -> list[Any]:
        """Add a state x that carries over from step to step, such as a temperature or a charge.

            capacity dx/dt = inflow - loss (x - ambient)

        The equation is solved exactly over each step, and works on every kind of horizon. The state is recorded as
        `NAME` at the end of each step, and as `start_NAME` at its start. Check it with `Audit.state_variable`.

        Args:
            name: The name of the state. One that is called `level` counts as the content of a store.
            inflow: The net inflow, such as heat in kW: a number, a variable or an expression, or one for each step.
            minimum: The lower bound at the end of a step, in the same forms; or None for no bound.
            maximum: The upper bound, such as `block.size`; or None for no bound.
            capacity: The amount that raises the state by 1, such as kWh/K. It is 1 if the state is an amount itself.
            loss: The outflow for each unit above `ambient`, such as kW/K, or 1/h for an amount: a number or a series.
            ambient: The value that the state tends to without inflow: a number or a series.
            initial: Its value at the start: a number, or an expression in the size. Without it, the state is cyclic.
            final: Its value at the end, in the same forms.
            linked: On typical days, carry it through the year, rather than close it each day.
            unit: The unit of the state, such as "°C".

        Returns:
            The variable at the end of each step.
        """
        state = StateVariable(self, name, unit, initial, final, linked)
        state.constrain(inflow, capacity, loss, ambient, minimum, maximum)
        self._factory.states.append(state)
        return state.after

    def require(self, name: str, rule: Callable[[int], Any]) -> None:
        """Add a constraint for each step.

        Args:
            name: Its name in the block.
            rule: Takes the number of a step. Returns a relation such as `x[t] <= 5`, or None for no constraint.
        """

        def row(_: Any, t: int) -> Any:
            relation = rule(t)
            return pyo.Constraint.Skip if relation is None else self._as_relation(relation)

        self.add_component(name, pyo.Constraint(self.steps, rule=row))

    def equate(self, name: str, first: Sequence[Any], second: Sequence[Any]) -> None:
        """Require `first[t] == second[t]` in each step.

        Args:
            name: The constraint's name in the block.
            first: A variable, an expression or a number for each step.
            second: The same, for the other side.
        """
        self.require(name, lambda t: first[t] == second[t])

    def limit(self, description: str, relation: Any) -> None:
        """Add one constraint on the whole horizon.

        Args:
            description: What the message calls it, if it makes the study infeasible.
            relation: A linear relation, such as `sum(starts) <= 100`.
        """
        limits = self._factory.assembly.limits
        constraint = pyo.Constraint(expr=self._as_relation(relation))
        self.add_component(f"limit_{len(limits)}", constraint)
        limits.append((f"{self.owner}: {description}", constraint))

    def account(self, name: str, scenario: int | None = None) -> Any:
        """The total of an account, for an extension.

        Args:
            name: The account, such as "cost" or "co2".
            scenario: The number of a scenario, from 0. By default the total is the expected one over all scenarios.

        Returns:
            A linear expression in the account's unit.
        """
        return account_expression(self._factory.assembly, {name: 1.0}, scenario)

    def exclusive(self, first: Sequence[Any], second: Sequence[Any], first_limit: Any, second_limit: Any) -> None:
        """Allow at most one of two variables to be above zero in each step.

        The solver adds a binary only in the steps where both would be above zero. So this costs almost no time where
        it never binds.

        Args:
            first: A variable for each step, not negative.
            second: The other variable for each step, not negative.
            first_limit: The maximum of `first`, as a number or a series. With None, the solver derives it from the
                rest of the model; a plain solph model needs a number.
            second_limit: The same for `second`.
        """
        assembly = self._factory.assembly
        if assembly.standalone and (first_limit is None or second_limit is None):
            raise InputError(Mistake("needs upper limits on its flows in a plain solph model", (self.owner,)))
        if first_limit is None:
            first_limit = np.inf
        if second_limit is None:
            second_limit = np.inf
        assembly.exclusive.append((first, second, first_limit, second_limit))
        if assembly.standalone:
            self._exclude_by_binaries(f"exclusive_{len(assembly.exclusive)}", first, second, first_limit, second_limit)

    def times_size(self, name: str, binary: Sequence[Any]) -> list[Any]:
        """The exact product of the size and a binary in each step, such as the online capacity.

        For a size S between L and M, and a binary u, the product c has

            c <= M u,    c <= S - L (1 - u),    c >= S - M (1 - u)

        Args:
            name: The product's name in the block.
            binary: A binary variable for each step.

        Returns:
            The product for each step, in the unit of the size.
        """
        size = self.size
        if isinstance(size, float):
            return [size * u for u in binary]
        minimum, maximum = size.lb or 0.0, bound_size(self)
        product = self.variable(name)
        self.require(f"{name}_is_zero", lambda t: product[t] <= maximum * binary[t])
        if minimum:
            self.require(f"{name}_at_most_size", lambda t: product[t] <= size - minimum * (1 - binary[t]))
        else:
            self.require(f"{name}_at_most_size", lambda t: product[t] <= size)
        self.require(f"{name}_is_size", lambda t: product[t] >= size - maximum * (1 - binary[t]))
        return product

    def interpolate(self, name: str, points: int, scale: Sequence[Any], limit: float) -> Callable[[Any], list[Any]]:
        """Put each step on a piecewise linear curve, which need not be convex.

        Each point has a weight in each step. The weights sum to `scale[t]`, and only two neighbouring ones may be
        above zero (an SOS2 condition).

        Args:
            name: The start of the weights' names in the block.
            points: The number of points on the curve.
            scale: The factor on all axes of the curve in each step, such as the online capacity in kW.
            limit: The maximum of `scale`, or `math.inf` if it is not known.

        Returns:
            A function that takes one coordinate of all points, such as their loads, and gives its expression for each
            step.
        """
        weights = [self.variable(f"{name}_{point}") for point in range(points)]
        by_step = list(zip(*weights, strict=True))
        self.require(f"{name}_weights", lambda t: LinearExpression(list(by_step[t])) == scale[t])
        for first, second in combinations(range(points), 2):
            if second - first > 1:
                self.exclusive(weights[first], weights[second], limit, limit)

        def coordinate(values: Any) -> list[Any]:
            nonzero = [(point, float(value)) for point, value in enumerate(values) if value]
            return [
                LinearExpression([MonomialTermExpression((value, step_weights[point])) for point, value in nonzero])
                for step_weights in by_step
            ]

        return coordinate

    def add_component(self, name: str, val: Any) -> None:
        """Pyomo's method, through which every variable and constraint is added. It refuses a name that is taken."""
        require_free_name(self, name)
        super().add_component(name, val)

    def _fill(self) -> None:
        with naming_the_line(self.system, self.owner, "constrain"), explaining_hidden_methods(self):
            self._add_part()
        require_booked_quantities(self._factory.assembly, self.owner)

    def _add_part(self) -> None:
        part = self.system._parts[self.owner]
        if self.owner in self.system.components:
            for name, port in self.system.components[self.owner].ports().items():
                self.record(name, flow_variables(self.model(), self._flow(name)), self.system.buses[port.bus].flow_unit)
        if isinstance(part, Asset):
            add_size(self, part)
        part.constrain(self)
        hold_on_all_days(self)
        if isinstance(part, Asset):
            constrain_availability(self, part)
        add_vintages(self)
        add_purchases(self)

    def _flow(self, port: str) -> Any:
        """The solph flow of one of the component's ports."""
        return self._factory.assembly.flows[self.owner, port]

    def _cost_for_solph(self) -> Any:
        assembly = self._factory.assembly
        if not assembly.standalone:
            return 0
        return account_expression(assembly, {COST: assembly.cost_factor})

    def _zeros(self, name: str, index: Any) -> list[Any]:
        """Variables that are held at 0. Unlike numbers, they give a Pyomo relation whatever they are compared with."""
        if name not in self._factory.zeros:
            self._factory.zeros[name] = self._add_variables(name, index, {"bounds": (0, 0)})
        return self._factory.zeros[name]

    def _zero(self) -> Any:
        return self._zeros("oxhub_zero", self.model().PERIODS)[0]

    def _as_relation(self, relation: Any) -> Any:
        """A comparison of numbers, as with a fixed size, gives True or False, which Pyomo would refuse."""
        if not isinstance(relation, bool | np.bool_):
            return relation
        return self._zero() >= (0 if relation else 1)

    def _add_variables(self, name: str, index: Any, keys: dict[str, Any]) -> list[Any]:
        assembly = self._factory.assembly
        warn_of_ignored_bound(self.owner, name, keys)
        keys = {"within": pyo.NonNegativeReals, **keys}
        if assembly.standalone:
            # solph's results take only variables whose first index is a node.
            node = next(iter(assembly.owners))
            variables = pyo.Var([node], index, **{key: _ignoring_node(value) for key, value in keys.items()})
        else:
            variables = pyo.Var(index, **keys)
        self.add_component(name, variables)
        return list(variables.values())

    def _exclude_by_binaries(
        self, name: str, first: Sequence[Any], second: Sequence[Any], first_limit: Any, second_limit: Any
    ) -> None:
        """A binary in every step, since the solver of a plain solph model cannot add them where they are needed."""
        first_max = np.broadcast_to(first_limit, len(first)).tolist()
        second_max = np.broadcast_to(second_limit, len(first)).tolist()
        is_first = self.variable(name, within=pyo.Binary, initialize=0)
        rows = pyo.ConstraintList()
        self.add_component(f"{name}_rows", rows)
        for t in range(len(first)):
            rows.add(first[t] <= first_max[t] * is_first[t])
            rows.add(second[t] <= second_max[t] * (1 - is_first[t]))


def _ignoring_node(argument: Any) -> Any:
    """Adapt a rule for `pyomo.Var`, such as its bounds, to a variable that has a node as its first index."""
    if not inspect.isfunction(argument):
        return argument
    return lambda block, _node, t: argument(block, t)


def flow_variables(model: Any, flow: Any) -> list[Any]:
    """The variables of a solph flow, step by step."""
    return series_of(model.flow, flow.input, flow.output)
