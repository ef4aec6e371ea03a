"""A whole system under rules: which components they can run, and in what order its buses are settled."""

from __future__ import annotations

from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter

import numpy as np

from oxhub import Battery, Grid, InputError, PluginError
from oxhub.plugin import Component, ControlRule, OnOff, Renewable, Simulation, Store, key_value
from oxhub_control._bus import Balance, ShortageError
from oxhub_control._cell import Bounds, Cell
from oxhub_control._group import Group, source_of
from oxhub_control._ruled import Flows, Ruled
from oxhub_rsoc import Rsoc
from oxhub_stack import Stack

Plan = Callable[[Cell], Bounds]


class Site:
    """Each bus is settled for the whole horizon before those that its units draw from: heat, say, before gas.

    An rSOC's electricity and hydrogen buses are settled together. So are those that a unit on surplus ties together,
    and those in a loop of units.
    """

    def __init__(self, simulation: Simulation, controller: str) -> None:
        self._simulation, self._controller = simulation, controller
        self._given = {bus: np.zeros(len(simulation.timeline)) for bus in simulation.system.buses}
        self._units: list[Ruled] = []
        """Those that cover a deficit or take a surplus, in the order of the study."""
        self._cells: dict[str, tuple[str, Rsoc]] = {}
        """Each rSOC, under both its buses."""
        self._charging_sources: set[str] = set()
        refusals = []
        for name, part in simulation.system.components.items():
            reason = self._add(name, part)
            if reason:
                refusals.append(self._refusal(f"components.{name}", reason))
        if refusals:
            raise InputError(*refusals)
        self._groups = {bus: bus for bus in self._given}
        """For each bus, the bus that stands for all those with which it is settled."""
        self._tied: set[str] = set()
        """Buses whose groups are run as a `Group`."""
        for _, rsoc in self._cells.values():
            self._join(rsoc.electricity, rsoc.hydrogen)
        for unit in self._units:
            if unit.takes_surplus:
                self._tied.add(unit.bus)
                self._join_products(unit, unit.bus)
                self._refuse_beside_an_rsoc(unit)

    def _refusal(self, place: str, reason: str) -> str:
        return f"{place}: the controller {self._controller} {reason}; use the controller rolling"

    def _add(self, name: str, part: Component) -> str | None:
        """Register a component with the rule for its kind. Returns the reason if there is no such rule."""
        if isinstance(part, Stack) and (part.states or part.ageing):
            keys = [key for key, value in (("states", part.states), ("ageing", part.ageing)) if value]
            return f"has no rule for {' or '.join(keys)}"
        if any(isinstance(unit, OnOff) and np.ndim(unit.min_load) for unit in (part, *dict(part).values())):
            return "has no rule for a min_load that is a series"
        rule = type(part).control_rule(part, self._simulation.system)  # A plug-in may have a key of this name.
        if isinstance(rule, str):
            return f"has no rule for {rule}"
        if rule is not None:
            self._add_ruled(name, part, rule)
            return None
        if isinstance(part, Rsoc):
            return self._add_rsoc(name, part)
        if not isinstance(part, Grid | Renewable | Store):  # `Balance` finds these on its bus
            return f"has no rule for the type {part.type}"
        if any(port.bus != part.bus for port in part.ports().values()):
            return "has no rule for a store on several buses"
        return self._add_charging_sources(key_value(part, Battery, "only_from") or [])

    def _add_ruled(self, name: str, part: Component, rule: ControlRule) -> None:
        if not isinstance(rule, ControlRule):
            raise PluginError(f"{name}: {type(part).__name__}.control_rule must return a ControlRule, not {rule!r}")
        if isinstance(part, Grid | Renewable | Store):
            raise PluginError(f"{name}: a grid, a renewable or a store has its rule already; remove its control_rule")
        ruled = Ruled(name, part, rule)
        if rule.schedule is None:
            self._units.append(ruled)
        else:
            self._give(ruled.record_schedule(self._simulation))

    def _add_charging_sources(self, sources: list[str]) -> str | None:
        for source in dict.fromkeys(sources):
            if not isinstance(self._simulation.system.declared[source], Renewable):
                return f"has a rule for only_from with renewables, but not with {source!r}"
            if source in self._charging_sources:
                return f"has no rule to share {source!r} among several batteries with only_from"
            self._charging_sources.add(source)
        return None

    def _add_rsoc(self, name: str, rsoc: Rsoc) -> str | None:
        for bus in (rsoc.electricity, rsoc.hydrogen):
            if bus in self._cells:
                return f"runs one rSOC on a bus, and {bus!r} has {self._cells[bus][0]!r}"
        self._cells[rsoc.electricity] = self._cells[rsoc.hydrogen] = name, rsoc
        return None

    def _join(self, *buses: str) -> None:
        """Have some buses settled together."""
        joined = [self._groups[bus] for bus in buses]
        self._groups = {bus: joined[0] if group in joined else group for bus, group in self._groups.items()}

    def _join_products(self, unit: Ruled, *path: str) -> None:
        """Join a unit's product to the bus of its surplus, and with it each bus to which the product is passed on."""
        if unit.product is None or (bus := unit.ports[unit.product].bus) in path:
            return
        self._join(path[0], bus)
        for other in self._units:
            source = source_of(self._simulation, other)
            if source is not None and other.ports[source].bus == bus:
                self._join_products(other, *path, bus)

    def _refuse_beside_an_rsoc(self, unit: Ruled) -> None:
        for bus, (name, _) in self._cells.items():
            if self._groups[bus] == self._groups[unit.bus]:
                reason = f"has no rule to share a surplus between it and the rSOC {name!r}"
                raise InputError(self._refusal(f"components.{unit.name}", reason))

    def _is_tied(self, group: str) -> bool:
        return any(self._groups[bus] == group for bus in self._tied)

    def _give(self, flows: Flows) -> None:
        for port, values in flows:
            self._given[port.bus] += values if port.feeds else -values

    def run(self, plan: Plan | None = None) -> None:
        """Settle every bus. One that falls short is tried again with its stores in reserve."""
        for bus in self._order():
            try:
                flows = self._settle(bus, plan, in_reserve=False)
            except ShortageError as shortage:
                try:
                    flows = self._settle(bus, None, in_reserve=True)
                except ShortageError:
                    raise shortage from None
                self._simulation.note(f"Bus {bus!r} needs its stores for its peaks, so they are kept full for those.")
            self._give(flows)

    def _settle(self, bus: str, plan: Plan | None, *, in_reserve: bool) -> Flows:
        if self._is_tied(bus):
            return self._group(bus, in_reserve).run()
        balance = self._balance(bus, in_reserve)
        if bus in self._cells:
            name, rsoc = self._cells[bus]
            hydrogen = self._balance(rsoc.hydrogen, in_reserve=False)
            cell = Cell(name, rsoc, balance, hydrogen)
            cell.run(plan(cell) if plan and balance.bank.stores else None)
            return cell.close()
        if balance.bank.stores or balance.has_units:
            for t, surplus in enumerate(balance.surpluses):
                balance.settle(t, surplus, *balance.bank.flow_range(t))
        return balance.close()

    def _balance(self, bus: str, in_reserve: bool) -> Balance:
        suppliers = [unit for unit in self._units if unit.bus == bus]
        return Balance(self._simulation, bus, self._given[bus], suppliers, in_reserve)

    def _group(self, group: str, in_reserve: bool) -> Group:
        given = {bus: flow for bus, flow in self._given.items() if self._groups[bus] == group}
        units = [unit for unit in self._units if unit.bus in given]
        return Group(self._simulation, given, units, in_reserve)

    def _order(self) -> list[str]:
        """The groups of buses in the order in which to settle them. Those in a loop become one group."""
        while True:
            try:
                return list(TopologicalSorter(self._settled_before()).static_order())
            except CycleError as error:
                loop = error.args[1]
            if any(group in self._cells for group in loop):
                reason = f"settles one bus after another, but units loop from {' to '.join(map(repr, loop))}"
                raise InputError(self._refusal("buses", reason))
            self._join(*loop)
            self._tied.add(loop[0])

    def _settled_before(self) -> dict[str, list[str]]:
        """For each group, those whose units have a flow on it."""
        groups = self._groups
        before: dict[str, list[str]] = {group: [] for group in groups.values()}
        for unit in self._units:
            own = groups[unit.bus]
            for key in unit.rule.ratios:
                other = groups[unit.ports[key].bus]
                if other != own or not self._is_tied(own):
                    before[other].append(own)
        for _, rsoc in self._cells.values():
            for heat in filter(None, (rsoc.heat, rsoc.heat_supply)):
                before[groups[heat]].append(groups[rsoc.electricity])
        return before
