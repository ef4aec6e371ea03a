"""The base classes of components and extensions."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from oxhub._declaration import FRACTION, Declaration, key_value, param
from oxhub._system.bus import Bus, BusUnit, Port
from oxhub._system.catalogue.entries import FromCatalogue
from oxhub._system.control_rule import ControlRule
from oxhub._system.fields import NumberOrSeries, Series
from oxhub._system.investment import Costs, Size

if TYPE_CHECKING:
    from oxhub import Result, Study
    from oxhub._model.block import Block
    from oxhub._model.graph import Graph
    from oxhub._results.views import Audit, Outcome
    from oxhub._system.ledger import Ledger
    from oxhub._system.system import Check, System

AVAILABLE = "available_share"
"""The dispatch column of an asset whose `available` is below 1 at some time."""


def overrides(part: object, base: type, *methods: str) -> bool:
    """Whether a part's class replaces a method or property of one of its base classes.

    An audit that has its own copy of a method's physics checks this first, since a subclass may have other physics.

    Args:
        part: A component or an extension.
        base: The base class to compare with.
        *methods: The names of the methods or properties. One replaced name is enough.
    """
    return any(
        inspect.getattr_static(type(part), name, None) is not inspect.getattr_static(base, name, None)
        for name in methods
    )


def availability_of(component: Part) -> Any:
    """The share of a component's rating that can be used: its key `available`.

    Args:
        component: Any component. One that is no asset, or that has the name `available` for itself, gives 1.

    Returns:
        A number, or an array with a value for each step.
    """
    return key_value(component, Asset, "available")


class Part(Declaration):
    """The base of components and extensions. Override the methods that the part needs.

    In each method, every `Series` field is a NumPy array with one value for each step.
    """

    def check(self, check: Check) -> None:
        """Check the part's parameters against the rest of the study, before anything is built.

        Args:
            check: Gives the study as `check.system`, and takes errors, warnings and notes.
        """

    def post(self, ledger: Ledger) -> None:
        """Book the costs and emissions of the part's flows and other quantities.

        Args:
            ledger: Takes the postings.
        """

    def constrain(self, block: Block) -> None:
        """Add the part's variables and constraints.

        Args:
            block: The part's own Pyomo block, with its flows and its size.
        """

    def summarise(self, outcome: Outcome) -> None:
        """Add series, metrics and tables to the result, after the solve.

        Args:
            outcome: Gives the solved values, and takes the additions.
        """

    def audit(self, audit: Audit) -> None:
        """Check the solved values in NumPy, independently of the code of `constrain`.

        Args:
            audit: Gives the solved values, and has a method for each kind of check.
        """

    def _bus_of_its_series(self) -> str:
        """The bus whose carrier decides if its series are in kWh or in kg: its field `bus`, if it has one."""
        return getattr(self, "bus", "")

    def _series_units(self, buses: Mapping[str, Bus]) -> dict[str, str]:
        """The units of its series, by the units that their fields declare, where its bus is not counted in kWh."""
        bus = buses.get(self._bus_of_its_series())
        if bus is None or bus.amount_unit == "kWh":
            return {}
        return {"kW": bus.flow_unit, "money/kWh": f"money/{bus.amount_unit}", "kg/kWh": ""}

    def _on_buses(self, buses: Mapping[str, Bus]) -> Self:
        """The part as it is in a study that has these buses."""
        return self


class Component(Part):
    """Something that draws from buses or feeds them."""

    type: ClassVar[str]
    """The name that a study file gives as `type`."""
    _is_one_node: ClassVar[bool] = True

    label: str | None = param(None, "Its name for people, in reports and graphs. It changes no answer.")
    _later_keys: ClassVar[tuple[str, ...]] = ("label",)

    def ports(self) -> dict[str, Port]:
        """The component's flows. Each becomes the dispatch column `NAME.PORT`, in kW (kg/h for hydrogen).

        Returns:
            A `Draw` or a `Feed` for each port name. There may be only one in each direction for each bus.
        """
        raise NotImplementedError(f"{self.__class__.__name__} must define ports()")

    def build(self, graph: Graph) -> None:
        """Add the component's solph nodes. The default is one plain node with all its ports.

        Args:
            graph: Gives the solph buses and flows, and takes the nodes.
        """
        graph.add_node()

    def outside_energy(self, audit: Audit) -> Any:
        """The maximum power that it gets from outside its buses, for the audit's check of the first law.

        Args:
            audit: Gives the solved values.

        Returns:
            kW, as a number or an array with a value for each step: 0 for a pure converter, the ambient heat for a heat
            pump, the decrease of its content per hour for a store, and `math.inf` for a source. With None (the
            default), the audit fails only if an energy gain has no possible source.
        """
        return None

    def celsius_given_to(self, bus: str, system: System, assumed: float) -> float | None:
        """The temperature of the heat that it supplies to a bus.

        Args:
            bus: The name of the bus.
            system: The whole study.
            assumed: The study's temperature for a flame or for hot water, `heat_levels.boiler_celsius`, in °C.

        Returns:
            The temperature in °C, or None if it is unknown. The default is the component's `celsius`, if it has one.
        """
        celsius = getattr(self, "celsius", None)
        return celsius if isinstance(celsius, int | float) else None

    def celsius_needed_from(self, bus: str) -> tuple[float, float] | None:
        """The supply temperatures that it needs, if it is a heat store that the sources of a bus charge directly.

        Args:
            bus: The name of the bus.

        Returns:
            Two temperatures in °C. Every source must reach the first. A source below the second cannot fill the store,
            and gets a warning. None (the default) sets no requirement.
        """
        return None

    def control_rule(self, system: System) -> ControlRule | str | None:
        """How the controllers `greedy` and `planning` run it. They know grids, stores and renewables by themselves.

        Args:
            system: The study, with every size fixed.

        Returns:
            The rule. Or the case that has no rule, such as "a unit that both heats and cools", for the message. With
            None (the default), only the controller `rolling` can run it.
        """
        return None

    def _needs_the_whole_horizon(self) -> str | None:
        """Why it cannot be built on some of the steps, as for an outage, with the cure. None if it can."""
        return None

    def _has_initial_content(self) -> bool:
        """Whether it is a store that is not cyclic. Any store states that by a field `initial`, whatever its base."""
        return getattr(self, "initial", None) is not None


class Rating(Declaration):
    """A second size of an asset, with its own costs. A number or `optimise` is short for its `size`."""

    size_unit: ClassVar[str] = "kW"

    size: Size = param(..., "A number, `optimise`, or a range.", unit="kW")
    costs: Costs = param({}, "Purchase, O&M and replacement costs, for each kW.")
    embodied: dict[str, float] = param({}, "Emissions for each kW, again at each replacement.", unit="kg/size")

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | Rating) else {"size": value}

    @model_validator(mode="after")
    def _needs_no_binary(self) -> Self:
        if self.size.min_if_built or self.costs.fixed_capex:
            raise ValueError("only the asset as a whole is built or not; give it the min_if_built or the fixed_capex")
        return self

    def size_range(self) -> Size:
        """The range of sizes to choose from."""
        return self.size


class Asset(Component):
    """A component that has a size and costs. Subclasses that extend `post` or `audit` call `super()`."""

    size_unit: ClassVar[str] = "kW"
    """The unit of `size`, to which `costs.capex` and `embodied` refer."""
    main_ports: ClassVar[tuple[str, ...]] = ()
    """The flows to which `factors` and `costs.running` apply."""

    size: Size | None = param(..., "A number, `optimise`, or a range. Size 0 removes the component.")
    costs: Costs = param({}, "Purchase, O&M and replacement costs.")
    factors: dict[str, Series] = param(
        {}, "Emissions, or any other account, for each unit of main flow.", unit="kg/kWh"
    )
    embodied: dict[str, float] = param(
        {}, "Emissions for each unit of size, again at each replacement.", unit="kg/size"
    )
    available: NumberOrSeries = param(
        1.0, "Share of its rating that can be used; 0 in an outage.", unit=FRACTION, lowest=0, highest=1
    )
    from_catalogue: FromCatalogue | None = param(
        None, "The catalogue entry that gives its costs, lifetime and efficiency. Its own keys override the entry's."
    )
    _later_keys: ClassVar[tuple[str, ...]] = ("available", "from_catalogue")

    @model_validator(mode="wrap")
    @classmethod
    def _with_catalogue_figures(cls, value: Any, handler: Any, info: ValidationInfo) -> Any:
        if isinstance(value, Mapping) and value.get("from_catalogue") is not None:
            from oxhub._system.catalogue.filling import filled  # which imports this module

            value = filled(cls, value, (info.context or {}).get("catalogue"))
        return handler(value)

    def size_range(self) -> Size | None:
        """The range of sizes to choose from. Override it if other fields narrow it, as a roof's area does.

        Returns:
            The range in `size_unit`, or None if the asset has no size and so no limit.
        """
        return self.size

    def check(self, check: Check) -> None:
        allowed = self.size_range()
        if allowed and allowed.max is not None and allowed.min > allowed.max:
            check.error(
                f"{allowed.min:g} {self.size_unit} do not fit; its other keys allow {allowed.max:.6g} at most", "size"
            )
        if allowed is None:
            if self.__class__.model_fields["size"].is_required():
                check.error("needs a size: a number, `optimise`, or a range", "size")
            elif self.costs.capex or self.embodied:
                check.error("capex and embodied emissions need a size; give a number or `optimise`", "size")
        if self.costs.opex >= 1:
            check.warn(f"opex is a yearly fraction of capex, and {self.costs.opex:g} is all of it or more", "costs")
        available = availability_of(self)
        if np.any((available > 0) & (available < 1)) and not self._can_be_derated(check.system):
            check.error("may only be 0 or 1, as this asset has no power rating to reduce; give it one", "available")

    def post(self, ledger: Ledger) -> None:
        if self.size_range() is not None:
            ledger.purchase(self.costs.capex, "size", self.costs, embodied=self.embodied)
        ledger.purchase(self.costs.fixed_capex, "built", self.costs)
        for port in self.main_ports:
            ledger.flow("opex", port, self.costs.running)
            for account, factor in self.factors.items():
                ledger.flow(account, port, factor)

    def audit(self, audit: Audit) -> None:
        size, allowed = audit.size, self.size_range()
        if allowed is None:
            return
        audit.within("the size is in its range", size, allowed.min, allowed.max)
        audit.at_most("what is built has its minimum size", allowed.min_if_built if size > 0 else 0, size)
        audit.unitless.at_most("what has a size counts as built", float(size > 0), audit.value("built"))
        if allowed.module:
            audit.equal("the size is whole modules", size, round(size / allowed.module) * allowed.module)

    def rated_flows(self, audit: Audit) -> dict[str, Any] | None:
        """The maximum of each main flow at the solved size, for the audit.

        Args:
            audit: Gives the solved values, and the size as `audit.size`.

        Returns:
            For each port name, the maximum in kW (kg/h for hydrogen), as a number or an array with a value for each
            step. With None (the default), the audit compares the main flows with the size, if their units agree.
        """
        return None

    def _on_buses(self, buses: Mapping[str, Bus]) -> Self:
        if not isinstance(inspect.getattr_static(self, "size_unit"), BusUnit):
            return self
        port, copy = self.ports().get(self.main_ports[0]), self.model_copy()
        if port is not None:
            vars(copy)["_main_bus"] = buses.get(port.bus)
        return copy

    @property
    def _year_bought(self) -> int:
        """The year of the stage that bought it; 0 in a study without stages."""
        return vars(self).get("_purchase_year", 0)

    def _further_sizes(self) -> dict[str, Rating]:
        """Its further sizes, by their keys. Each is recorded as the quantity `KEY_size`."""
        return {}

    def _has_on_off_keys(self) -> bool:
        """Whether it, or one of its modes, is an on/off unit."""
        return any(hasattr(type(each), "constrain_operation") for each in (self, *dict(self).values()))

    def _rated_ports(self, system: System) -> dict[str, Any]:
        """The maximum for each unit of size, of those main flows that have the size's unit."""
        rated = {}
        for key, port in self.ports().items():
            if key in self.main_ports and self.size_unit == system.buses[port.bus].flow_unit:
                rated[key] = 1.0 if port.profile is None else port.profile
        return rated

    def _can_be_derated(self, system: System) -> bool:
        """Whether it has a rating, of which `available` can be a share."""
        return self.size_range() is not None and (self._has_on_off_keys() or bool(self._rated_ports(system)))


class Extension(Part):
    """A system-wide part with a top-level study key of its own. Its methods run after those of all components."""

    key: ClassVar[str]
    """Its top-level key in a study file."""
    always: ClassVar[bool] = False
    """Whether it takes part, with its defaults, in studies that lack its key."""
    in_reference: ClassVar[tuple[str, ...]] = ()
    """Those of its keys that also apply to the reference system. Prices usually do, and targets do not. The other keys
    have their defaults there. Set it even if it is (), or a study with a reference gets a warning."""
    in_contingencies: ClassVar[bool] = False
    """Whether it states physics, which also holds during an outage. Prices and targets do not."""
    in_stages: ClassVar[bool] = True
    """Whether it works on each of a study's `stages` by itself. A levelised cost does not: it needs all the years."""

    def conclude(self, study: Study, result: Result) -> Result:
        """Change the finished result, for example to add a table from further solves of `study.replace(...)`.

        Args:
            study: The study that was solved.
            result: Its audited result.

        Returns:
            The result to return to the user. The default is `result` itself.
        """
        return result
