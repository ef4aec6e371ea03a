"""Buses that are settled together, step by step: those of an electrolyser, or those in a loop of units.

A *hub* is a bus whose surplus is taken, or else the group's electricity bus. The units with their load on a hub are
the *leaders*: electrolysers, fuel cells, generators. The others are *followers*, such as a compressor. They run as far
as the leaders and the demands need them to, so each leader first tries out what its load would ask of them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from oxhub.plugin import Simulation
from oxhub_control._bus import Balance
from oxhub_control._machine import TINY
from oxhub_control._ruled import Flows, Ruled
from oxhub_control._stores import by_step

_MAX_ROUNDS = 50
"""To share a surplus between a leader and its followers. Each round leaves an error of the followers' share."""


class Member:
    """A unit of a group, with its ports on the group's buses."""

    def __init__(self, simulation: Simulation, ruled: Ruled, buses: Sequence[str]) -> None:
        self.ruled, self.machine = ruled, ruled.machine(simulation)
        self.ports = {key: port for key, port in ruled.ports.items() if port.bus in buses}
        self.ratios = {key: ratio for key, ratio in ruled.ratios(simulation).items() if key in self.ports}
        self._no_load = {key: by_step(each, len(simulation.timeline)) for key, each in ruled.rule.no_load_flows.items()}
        self.inputs = [key for key in self.ratios if not self.ports[key].feeds]
        self.source = source_of(simulation, ruled)
        drawn = [ruled.ports[key].bus for key in (ruled.rule.load, *ruled.rule.ratios) if not ruled.ports[key].feeds]
        self.driven_by = drawn[0] if drawn else None
        """The bus of its main input."""

    def flow(self, key: str, t: int, load: float, online: float | None = None) -> float:
        """A port's flow at a load. By default, the whole size is on if there is any load."""
        flow = self.ratios[key].flow(t, load)
        if key not in self._no_load:
            return flow
        if online is None:
            online = self.machine.size if load > 0 else 0.0
        return flow + self._no_load[key][t] * online

    def load(self, key: str, t: int, flow: float) -> float:
        """The load at which a port has this flow."""
        if key in self._no_load:
            flow -= self._no_load[key][t] * self.machine.size
        return self.ratios[key].load(t, flow) if flow > 0 and self.ratios[key].flow(t, 1.0) > 0 else 0.0


def source_of(simulation: Simulation, ruled: Ruled) -> str | None:
    """The port whose surplus a unit takes: its load, or an input that it passes on, as a compressor does."""
    if ruled.takes_surplus:
        return ruled.rule.load
    buses = simulation.system.buses
    for key in ruled.rule.ratios:
        port = ruled.ports[key]
        if not port.feeds and buses[port.bus].carrier == buses[ruled.bus].carrier:
            return key
    return None


class Trial:
    """One step of a group, with loads that are not yet carried out.

    Attributes:
        net: The flow into each bus that is left for its stores and grids.
        loads: The loads that it has tried.
    """

    def __init__(self, group: Group, t: int, net: Mapping[str, float]) -> None:
        self._group, self._t = group, t
        self.net = dict(net)
        self.loads: dict[Member, float] = {}
        self._last_resort: str | None = None
        """A bus that counts as unlimited, once the stores and grids of the others are used up."""
        self._served: str | None = None
        """The hub of the leader that is being tried. What that hub drives cannot supply it."""

    def follow(self) -> None:
        """Let the followers cover each deficit, and then pass on each surplus."""
        if self._group.followers:
            for bus in self._group.others:
                self._cover(bus, ())
            for bus in self._group.others:
                self._pass_on(bus, ())

    def need_on(self, bus: str) -> float:
        """The further supply that a bus needs, for itself and for the buses behind it, once their grids are used."""
        self.follow()
        self._last_resort = bus
        for other in self._group.others:
            self._cover(other, ())
        return self._shortage(bus)

    def lead(self, unit: Member, load: float) -> float:
        """Try a leader at a load. Returns as much of it as is possible."""
        self._served = unit.ruled.bus
        self._raise_load(unit, load, ())
        self._served = None
        return self.loads.get(unit, 0.0)

    def _raise_load(self, unit: Member, load: float, path: tuple[str, ...]) -> None:
        """Raise a unit's load as far as its inputs can be supplied, and its product be taken.

        `path` holds the buses on whose behalf it runs. No unit is asked to help those again.
        """
        t, before = self._t, self.loads.get(unit, 0.0)
        saved = dict(self.net), dict(self.loads)
        self._set(unit, min(load, unit.machine.max_loads[t]))
        for key in (*unit.inputs, unit.ruled.product):
            if key in unit.ports and unit.ports[key].bus in self._group.others:
                excess = self._excess(unit, key, path)
                if excess > TINY:
                    self._set(unit, unit.load(key, t, unit.flow(key, t, self.loads[unit]) - excess))
        if self.loads[unit] <= before or (path and self.loads[unit] < unit.machine.min_load - TINY):
            self.net, self.loads = saved

    def _excess(self, unit: Member, key: str, path: tuple[str, ...]) -> float:
        """How much of a port's flow its bus cannot give or take, even with the followers' help."""
        bus, t = unit.ports[key].bus, self._t
        balance = self._group.balances[bus]
        if not unit.ports[key].feeds:
            if bus not in path:
                self._cover(bus, path)
            return 0.0 if bus == self._last_resort else self._shortage(bus)
        if bus in path:  # A minimum load may overshoot what the bus needs.
            return self._overflow(bus) - balance.outlets[t]
        self._pass_on(bus, path)
        return self._overflow(bus) - balance.max_exports[t]  # Nothing is made only to be spilled.

    def _cover(self, bus: str, path: tuple[str, ...]) -> None:
        for unit in self._group.followers:
            key, shortage = unit.ruled.product, self._shortage(bus)
            if key not in unit.ports or unit.ports[key].bus != bus:
                continue
            is_driven_by_served = self._served is not None and unit.driven_by == self._served
            if is_driven_by_served or any(unit.ports[each].bus in path for each in unit.inputs):
                continue
            deficit = shortage if self._last_resort else self._group.ranges[bus][0] - self.net[bus]
            if deficit > TINY:
                load = self._load_for_more(unit, key, deficit)
                if shortage > TINY:
                    load = unit.machine.at_least(self._t, load)
                self._raise_load(unit, load, (*path, bus))

    def _pass_on(self, bus: str, path: tuple[str, ...]) -> None:
        for unit in self._group.followers:
            if unit.source not in unit.ports or unit.ports[unit.source].bus != bus or self._overflow(bus) <= TINY:
                continue
            if unit.ruled.product in unit.ports and unit.ports[unit.ruled.product].bus in path:
                continue
            load = self._load_for_more(unit, unit.source, self._overflow(bus))
            self._raise_load(unit, unit.machine.at_least(self._t, load), (*path, bus))

    def _load_for_more(self, unit: Member, key: str, more: float) -> float:
        return unit.load(key, self._t, unit.flow(key, self._t, self.loads.get(unit, 0.0)) + more)

    def _shortage(self, bus: str) -> float:
        """What neither the stores nor the grids of a bus can give."""
        return self._group.ranges[bus][0] - self.net[bus] - self._group.balances[bus].max_imports[self._t]

    def _overflow(self, bus: str) -> float:
        """What the stores of a bus cannot take."""
        return self.net[bus] - self._group.ranges[bus][1]

    def _set(self, unit: Member, load: float) -> None:
        before = self.loads.get(unit, 0.0)
        for key in unit.ratios:
            change = unit.flow(key, self._t, load) - unit.flow(key, self._t, before)
            self.net[unit.ports[key].bus] += change if unit.ports[key].feeds else -change
        self.loads[unit] = load


class Group:
    """Runs the units of several buses. In each step come first the leaders that take a surplus, then those that cover
    a deficit, then the followers. The stores take the rest.

    Args:
        simulation: The run that it records to.
        given: For each of its buses, the net flow into it that is already decided.
        units: Those that have their load on these buses, in the order of the study.
        in_reserve: Keep the hubs' stores as full as possible, for peaks that nothing else can cover.
    """

    def __init__(
        self, simulation: Simulation, given: Mapping[str, np.ndarray], units: list[Ruled], in_reserve: bool
    ) -> None:
        self._simulation, self._in_reserve = simulation, in_reserve
        takers = [unit for unit in units if unit.takes_surplus]
        products = {unit.ports[unit.product].bus for unit in takers if unit.product}
        hubs = {unit.bus for unit in takers if unit.bus not in products}
        if not hubs:
            power = [bus for bus in given if simulation.system.buses[bus].carrier == "electricity"]
            hubs = {(power or list(given))[0]}
        self.others = [bus for bus in given if bus not in hubs]
        self.balances = {bus: Balance(simulation, bus, given[bus], [], in_reserve and bus in hubs) for bus in given}
        self.ranges: dict[str, tuple[float, float]] = {}
        """The minimum and maximum flow into each bus's stores, in the current step."""
        self._members = [Member(simulation, unit, list(given)) for unit in units]
        leaders = [unit for unit in self._members if unit.ruled.bus in hubs]
        self.followers = [unit for unit in self._members if unit not in leaders]
        self._takers = [unit for unit in leaders if unit.ruled.takes_surplus]
        self._suppliers = [unit for unit in leaders if not unit.ruled.takes_surplus]
        self._has_slow_taker = any(unit.machine.is_slow for unit in self._takers)
        for unit in self._suppliers:
            if unit.machine.is_slow and math.isinf(max(self.balances[unit.ruled.bus].max_imports)):
                self.balances[unit.ruled.bus].look_ahead(unit.machine)

    def run(self) -> Flows:
        """Decide and record every step. Returns the flows that it causes on other buses."""
        simulation = self._simulation
        for t in range(len(simulation.timeline)):
            self._step(t)
        inflows = {bus: np.zeros(len(simulation.timeline)) for bus in self.balances}
        elsewhere = []
        for unit in self._members:
            for port, flow in unit.ruled.record(simulation, unit.machine):
                if port.bus in inflows:
                    inflows[port.bus] += flow if port.feeds else -flow
                else:
                    elsewhere.append((port, flow))
        for bus, balance in self.balances.items():
            balance.close(inflows[bus])
        return elsewhere

    def _step(self, t: int) -> None:
        net = {bus: balance.surpluses[t] for bus, balance in self.balances.items()}
        self.ranges = {bus: balance.bank.flow_range(t) for bus, balance in self.balances.items()}
        for unit in self._takers:
            self._carry_out(unit, t, net, *self._on_surplus(unit, t, net))
        for unit in self._suppliers:
            self._carry_out(unit, t, net, *self._on_deficit(unit, t, net))
        trial = Trial(self, t, net)
        trial.follow()
        for unit in self.followers:
            self._carry_out(unit, t, net, trial.loads.get(unit, 0.0), math.inf)
        for bus, balance in self.balances.items():
            balance.settle(t, net[bus], *self.ranges[bus])

    def _carry_out(self, unit: Member, t: int, net: dict[str, float], setpoint: float, limit: float) -> None:
        load = unit.machine.run(t, setpoint, limit)
        for key in unit.ratios:
            flow = unit.flow(key, t, load, unit.machine.online_in(t))
            net[unit.ports[key].bus] += flow if unit.ports[key].feeds else -flow

    def _on_surplus(self, unit: Member, t: int, net: dict[str, float]) -> tuple[float, float]:
        """The setpoint and the limit. It takes what the stores cannot, and more if its product has no other source."""
        hub, product = unit.ruled.bus, unit.ruled.product
        min_charge, max_charge = self.ranges[hub]
        setpoint, limit = self._balancing_load(unit, t, net, max_charge), math.inf
        if product not in unit.ports:
            return setpoint, limit
        bus = unit.ports[product].bus
        needed = unit.load(product, t, Trial(self, t, net).need_on(bus))
        if self._has_slow_taker and math.isfinite(self.balances[bus].outlets[t]):
            limit = self._limit_to_stop(unit, product, t, self._room_for(unit, bus, t))
        if needed > TINY:
            needed = unit.machine.at_least(t, needed)
            setpoint = max(setpoint, needed)
            supply = net[hub] - min_charge + self._backup(hub, t, self._suppliers)
            limit = min(max(limit, needed), Trial(self, t, net).lead(unit, setpoint), supply)
        return setpoint, limit

    def _on_deficit(self, unit: Member, t: int, net: dict[str, float]) -> tuple[float, float]:
        """The setpoint and the limit. It covers what the stores cannot, while its fuel lasts."""
        hub, machine = unit.ruled.bus, unit.machine
        min_charge, max_charge = self.ranges[hub]
        setpoint = self._balancing_load(unit, t, net, max_charge if self._in_reserve else min_charge)
        limit = max_charge - net[hub] + self.balances[hub].outlets[t]
        if setpoint > TINY:
            trial = Trial(self, t, net)
            trial.follow()
            limit = max(limit + net[hub] - trial.net[hub], setpoint)  # The setpoint includes what it causes itself.
            later = [each for each in self._suppliers[self._suppliers.index(unit) + 1 :] if not each.machine.min_load]
            if min_charge - trial.net[hub] > self._backup(hub, t, later) + TINY:
                setpoint = Trial(self, t, net).lead(unit, machine.at_least(t, setpoint))
        for key in unit.inputs:
            bus = unit.ports[key].bus
            if machine.is_slow and math.isfinite(self.balances[bus].max_imports[t]):
                content = sum(balance.bank.content(machine.hours_to_stop) for balance in self._with_carrier_of(bus))
                limit = min(limit, self._limit_to_stop(unit, key, t, content))
        return setpoint, limit

    def _balancing_load(self, unit: Member, t: int, net: dict[str, float], charge: float) -> float:
        """The load of a leader that leaves so much for its hub's stores, after what the followers then draw."""
        sign = 1 if unit.ruled.takes_surplus else -1
        load, highest = 0.0, math.inf
        for _ in range(_MAX_ROUNDS):
            trial = Trial(self, t, net)
            if load and (possible := trial.lead(unit, load)) < load:
                load = highest = possible
            trial.follow()
            better = min(max(load + sign * (trial.net[unit.ruled.bus] - charge), 0.0), highest)
            if abs(better - load) <= TINY:
                break
            load = better
        return load

    def _backup(self, hub: str, t: int, units: list[Member]) -> float:
        """What the grids of a hub can give, and those of the units whose fuel does not come from the group."""
        sure = [unit.machine.max_loads[t] for unit in units if unit.ruled.bus == hub and not unit.inputs]
        return self.balances[hub].max_imports[t] + sum(sure)

    def _with_carrier_of(self, bus: str) -> list[Balance]:
        buses = self._simulation.system.buses
        return [self.balances[other] for other in self.others if buses[other].carrier == buses[bus].carrier]

    def _room_for(self, unit: Member, bus: str, t: int) -> float:
        """The room in the stores for a unit's product, less what the other units make until they can stop."""
        balances = self._with_carrier_of(bus)
        room = sum(balance.bank.room() for balance in balances)
        for other in self._takers:
            key = other.ruled.product
            if other is not unit and key in other.ports and self.balances[other.ports[key].bus] in balances:
                room -= other.machine.kwh_to_stop(t) * other.ratios[key].maximum
        return room

    def _limit_to_stop(self, unit: Member, key: str, t: int, amount: float) -> float:
        """The maximum load from which a unit can stop before a port has passed so many kWh or kg."""
        if unit.ratios[key].maximum <= 0:
            return math.inf
        kwh = max(amount, 0.0) / unit.ratios[key].maximum
        if unit.machine.is_slow:
            return unit.machine.max_load_to_stop_within(t, kwh)
        return kwh / self._simulation.timeline.hours[t]
