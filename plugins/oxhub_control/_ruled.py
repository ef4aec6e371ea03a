"""A component under its `ControlRule`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from oxhub import PluginError
from oxhub.plugin import Component, ControlRule, Curve, OnOff, Port, Simulation
from oxhub_control._machine import Machine, Ratio

Flows = list[tuple[Port, np.ndarray]]


class Ruled:
    """What a rule says about a component's ports."""

    def __init__(self, name: str, part: Component, rule: ControlRule) -> None:
        self.name, self.rule, self.ports = name, rule, part.ports()
        self._keys = part if isinstance(part, OnOff) else OnOff()
        self._check(type(part).__name__)
        self.bus = self.ports[rule.load].bus
        """The bus of its load."""
        self.takes_surplus = not self.ports[rule.load].feeds
        self.product: str | None = rule.load
        """The port of what it is run for. A unit that only draws has none."""
        if self.takes_surplus:
            self.product = next((key for key in rule.ratios if self.ports[key].feeds), None)

    def _check(self, kind: str) -> None:
        rule, place = self.rule, f"{self.name}: {kind}.control_rule"
        for key in (rule.load, *rule.ratios):
            if key not in self.ports:
                raise PluginError(f"{place} names {key!r}, which is no port; choose from {', '.join(self.ports)}")
        if rule.load in rule.ratios:
            raise PluginError(f"{place} has a ratio for its load {rule.load!r}; give ratios for the other ports only")

    def machine(self, simulation: Simulation) -> Machine:
        """A machine for one attempt to run it."""
        return Machine(simulation, self.name, self._keys, limit=self.ports[self.rule.load].limit)

    def record(self, simulation: Simulation, machine: Machine) -> Flows:
        """Record the run of a machine. Returns the flow of each port, that of the load first."""
        online = machine.online() if self._keys.is_switched() or self.rule.no_load_flows else None
        return self._record(simulation, np.array(machine.loads), online)

    def record_schedule(self, simulation: Simulation) -> Flows:
        """Record its schedule. Returns the flow of each port."""
        steps = len(simulation.timeline)
        if np.shape(self.rule.schedule) not in ((), (steps,)):
            count = np.size(self.rule.schedule)
            raise PluginError(f"{self.name}: the schedule of its control_rule has {count} values for {steps} steps")
        loads = np.broadcast_to(self.rule.schedule, steps).astype(float)
        return self._record(simulation, loads, np.where(loads > 0, simulation.size(self.name), 0.0))

    def ratios(self, simulation: Simulation) -> Mapping[str, Ratio]:
        """For each port, that of the load included."""
        size, steps = simulation.size(self.name), len(simulation.timeline)
        stated: dict[str, Any] = {self.rule.load: 1.0, **self.rule.ratios}
        if np.isinf(size) and any(isinstance(ratio, Curve) for ratio in stated.values()):
            raise PluginError(f"{self.name}: its control_rule has a part-load curve, which needs a size")
        return {key: Ratio(ratio, size, steps) for key, ratio in stated.items()}

    def _record(self, simulation: Simulation, loads: np.ndarray, online: np.ndarray | None) -> Flows:
        flows = []
        for key, ratio in self.ratios(simulation).items():
            flow = ratio.flows(loads)
            if key in self.rule.no_load_flows:
                flow = flow + self.rule.no_load_flows[key] * online
            simulation.record(self.name, key, flow)
            if key == self.rule.load and self._keys.is_switched():
                simulation.record(self.name, "online", online, "kW")
            flows.append((self.ports[key], flow))
        return flows
