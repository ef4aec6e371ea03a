"""Building the oemof.solph graph."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from oemof import solph
from oemof.network import Node

from oxhub._errors import PluginError, suggest
from oxhub._model.assembly import Assembly
from oxhub._model.block import BlockFactory
from oxhub._model.solph_internals import append_group, let_go
from oxhub._system.author_lines import naming_the_line
from oxhub._system.parts import Asset
from oxhub._system.system import System
from oxhub._system.values import SPILL


class Graph:
    """Adds one component's nodes to the solph energy system. The component's `build` method gets it.

    Attributes:
        system: The system that is being modelled.
        name: The component's name in the study.
    """

    def __init__(self, assembly: Assembly, name: str) -> None:
        self.system = assembly.system
        self.name = name
        self._assembly = assembly
        self._component = assembly.system.components[name]
        self._ports = self._component.ports()
        self._nodes: list[Any] = []

    def label(self, suffix: str = "") -> str:
        """A label for a node that no other node in the energy system has.

        Args:
            suffix: Follows the component's name, to tell its nodes apart.
        """
        return _free_label(self._assembly, f"{self.name} {suffix}" if suffix else self.name)

    @cached_property
    def capacity(self) -> Any:
        """The size as solph's `nominal_capacity`, for one flow or one storage: None, a number or an Investment."""
        size = self._component.size_range() if isinstance(self._component, Asset) else None
        if size is None:
            return None
        if size.fixed is not None:
            return size.fixed
        return solph.Investment(minimum=size.min, maximum=np.inf if size.max is None else size.max)

    def connect(self, port: str, **flow: Any) -> dict[Any, Any]:
        """Make the solph flow of a port.

        Args:
            port: The name of one of the component's ports.
            **flow: Arguments of `solph.Flow`, except `variable_costs`: book costs in the ledger. `nominal_capacity`
                is in kW or kg/h, and is the port's limit by default.

        Returns:
            `{solph bus: solph flow}`, for a node's `inputs` or `outputs`.
        """
        if "variable_costs" in flow:
            raise PluginError(f"{self.name}: post costs to the ledger; a flow's variable_costs would not be counted")
        if port not in self._ports:
            raise PluginError(f"{self.name} has no port {port!r}; {suggest(port, self._ports)}")
        declared = self._ports[port]
        if declared.limit is not None and "nominal_capacity" not in flow:
            flow["nominal_capacity"] = declared.limit
            if np.ndim(declared.limit):
                flow |= {"nominal_capacity": 1, "maximum": declared.limit}
        edge = solph.Flow(**flow)
        self._assembly.flows[self.name, port] = edge
        return {self._assembly.buses[declared.bus]: edge}

    def add(self, *nodes: Any) -> None:
        """Add nodes to the energy system.

        Args:
            *nodes: solph nodes, whose flows to the study's buses come from `connect`.
        """
        self._nodes += nodes

    def add_node(self, **flows: dict[str, Any]) -> None:
        """Add one node without constraints of its own, with every port that is not connected yet.

        Args:
            **flows: For any port, by its name, the arguments of its `solph.Flow`.
        """
        inputs: dict[Any, Any] = {}
        outputs: dict[Any, Any] = {}
        for name in self._unconnected_ports():
            side = outputs if self._ports[name].feeds else inputs
            side.update(self.connect(name, **flows.get(name, {})))
        if inputs and not outputs:
            self.add(solph.components.Sink(self.label(), inputs=inputs))
        elif outputs and not inputs:
            self.add(solph.components.Source(self.label(), outputs=outputs))
        else:
            self.add(Node(self.label(), inputs=inputs, outputs=outputs))

    def _unconnected_ports(self) -> list[str]:
        return [port for port in self._ports if (self.name, port) not in self._assembly.flows]

    def _finish(self) -> None:
        unconnected = self._unconnected_ports()
        if unconnected or not self._nodes:
            raise PluginError(f"{self.name}: build() must add a node and connect every port, also {unconnected}")
        investment = vars(self).get("capacity")  # Only there if `build` has read it.
        factory = BlockFactory(self._assembly, self.name, investment)
        append_group(self._nodes[-1], factory)  # on the last node, so that it follows the blocks of all the nodes
        self._assembly.energy_system.add(*self._nodes)
        self._assembly.owners |= dict.fromkeys(self._nodes, self.name)


def add_component(assembly: Assembly, name: str) -> list[Any]:
    """Add one component's nodes to the energy system, and return them."""
    graph = Graph(assembly, name)
    with naming_the_line(assembly.system, name, "build"):
        assembly.system.components[name].build(graph)
        graph._finish()
    return graph._nodes


def build_graph(system: System) -> Assembly:
    """The system as a solph EnergySystem."""
    timeline = system.timeline
    elapsed = pd.to_timedelta(np.append(0, np.cumsum(timeline.hours * 3600)).round(), unit="s")
    energy_system = solph.EnergySystem(timeindex=timeline.index[0] + elapsed, infer_last_interval=False)
    energy_system.timeincrement = timeline.hours.tolist()  # solph indexes it in every row, and a list is much faster
    assembly = Assembly(system, energy_system, {name: solph.Bus(name) for name in system.buses})
    energy_system.add(*assembly.buses.values())
    for name in system.components:
        add_component(assembly, name)
    for name, bus in system.buses.items():
        if bus.spill:
            flow = solph.Flow()
            assembly.flows[name, SPILL] = flow
            label = _free_label(assembly, f"{name} {SPILL}")
            energy_system.add(solph.components.Sink(label, inputs={assembly.buses[name]: flow}))
    let_go(energy_system)
    return assembly


def _free_label(assembly: Assembly, label: str) -> str:
    taken = set(map(str, assembly.energy_system.nodes))
    while label in taken:
        label += "'"
    return label
