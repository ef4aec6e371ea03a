"""The base class of units that turn one carrier into others."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from oemof import solph

from oxhub._components.bases.onoff import OnOff
from oxhub._declaration import param
from oxhub._model.block import Block
from oxhub._model.graph import Graph
from oxhub._results.views import Audit, Outcome
from oxhub._system.author_lines import mistake_at
from oxhub._system.bus import ELECTRICITY
from oxhub._system.control_rule import ControlRule
from oxhub._system.fields import Curve
from oxhub._system.investment import Size
from oxhub._system.ledger import Ledger
from oxhub._system.parts import Asset
from oxhub._system.system import Check, System


class Unit(OnOff, Asset):
    """A converter with the on/off block. A subclass defines `main_ports`, `ports` and `ratios`.

        flow[port, t] = ratio[port, t] P[t] + no_load[port] c[t]

    | symbol | field or meaning | unit |
    |---|---|---|
    | P | the load: the flow of the first of `main_ports` | kW |
    | ratio | `ratios()`; a `Curve` gives it by the load | the port's unit for each kW |
    | c | the size that is on | kW |
    | no_load | `no_load_flows()` | the port's unit for each kW |
    """

    size: Size | None = param(
        None, "Rated main output: a number, `optimise`, or a range. Without it there is no limit."
    )

    def ratios(self, system: System) -> dict[str, Any]:
        """The flow of each port, other than the load's, for each unit of load.

        The load is the flow of the first of `main_ports`. Each flow is in its bus's unit. A unit that takes 0.5 kg of
        hydrogen for each kWh of its main output has the ratio 0.5 there. Inputs and outputs are both positive.

        Args:
            system: The study's buses and components.

        Returns:
            By the port's name: a number, a series, or a `Curve`, which `curves` must return too.
        """
        raise NotImplementedError

    def expected_ratios(self, audit: Audit) -> dict[str, Any]:
        """The ratios that the audit expects. Calculate them again from the fields, to catch a mistake in `ratios`."""
        return self.ratios(audit.system)

    def no_load_flows(self, system: System) -> dict[str, Any]:
        """The flows that it has whenever it runs, at any load, such as an engine's fuel at idle.

        A unit that has any also returns true from `is_switched`, or else it counts as running in every step.

        Args:
            system: The study's buses and components.

        Returns:
            For any port of `ratios`, the flow for each kW of size that is on: a number or a series.
        """
        return {}

    def expected_no_load_flows(self, audit: Audit) -> dict[str, Any]:
        """The `no_load_flows` that the audit expects."""
        return self.no_load_flows(audit.system)

    def control_rule(self, system: System) -> ControlRule | str | None:
        """A unit that is sized on an output covers a deficit. One that is sized on an input takes a surplus."""
        return ControlRule(self.main_ports[0], self.ratios(system), self.no_load_flows(system))

    def check(self, check: Check) -> None:
        super().check(check)
        self.check_operation(check, self)

    def build(self, graph: Graph) -> None:
        if self._needs_own_rows(graph.system):
            graph.add_node()
            return
        inputs: dict[Any, Any] = {}
        outputs: dict[Any, Any] = {}
        factors: dict[Any, Any] = {}
        ratios = self._ratio_of_each_port(graph)
        for name, port in self.ports().items():
            connection = graph.connect(name)
            if port.feeds:
                outputs |= connection
            else:
                inputs |= connection
            factors |= dict.fromkeys(connection, ratios[name])
        graph.add(solph.components.Converter(graph.label(), inputs, outputs, conversion_factors=factors))

    def post(self, ledger: Ledger) -> None:
        super().post(ledger)
        self.post_operation(ledger)
        ports = self.ports()
        is_power = {name: ledger.system.buses[port.bus].carrier == ELECTRICITY for name, port in ports.items()}
        if not any(is_power[name] and not port.feeds for name, port in ports.items()):
            for name in ports:
                ledger.flow("generation", name, is_power[name])

    def constrain(self, block: Block) -> None:
        load = block.get(self._load_among(block._factory.recorded, block.owner))
        unit = self.constrain_operation(block, load)
        if not self._needs_own_rows(block.system):
            return
        no_load = self.no_load_flows(block.system)
        for number, (port, ratio) in enumerate(self.ratios(block.system).items()):
            flows = unit.flow(ratio)
            if port in no_load:
                per_kw = np.broadcast_to(no_load[port], len(flows)).tolist()
                flows = [flows[t] + per_kw[t] * unit.online[t] for t in range(len(flows))]
            block.equate(f"conversion_{number}", block.get(port), flows)

    def summarise(self, outcome: Outcome) -> None:
        self.summarise_operation(outcome)

    def audit(self, audit: Audit) -> None:
        super().audit(audit)
        unit = self.audit_operation(audit, audit[self.main_ports[0]])
        no_load = self.expected_no_load_flows(audit)
        for port, ratio in self.expected_ratios(audit).items():
            expected = unit.flow(ratio)
            if port in no_load:
                expected = expected + no_load[port] * unit.online
            audit.equal(f"{port} follows from the load", audit[port], expected)

    def rated_flows(self, audit: Audit) -> dict[str, Any] | None:
        _, max_load = self._expected_load_range()
        return {self.main_ports[0]: max_load * audit.size}

    def _load_among(self, known: Collection[str], name: str) -> str:
        """The name of its load, which must be one of the `known` quantities."""
        if not self.main_ports or self.main_ports[0] not in known:
            message = f"the main_ports of {name} must be a tuple that starts with one of {', '.join(self.ports())}"
            raise mistake_at(type(self), "main_ports", f"{message}, not {self.main_ports!r}")
        return self.main_ports[0]

    def _ratio_of_each_port(self, graph: Graph) -> dict[str, Any]:
        ports, given = self.ports(), self.ratios(graph.system)
        ratios = {self._load_among(ports, graph.name): 1.0, **given}
        for port in ports:
            if port not in ratios:
                message = f"the ratios of {graph.name} lack the port {port!r}; they name {', '.join(given) or 'none'}"
                raise mistake_at(type(self), "ratios", message)
            if isinstance(ratios[port], Curve):
                message = f"the ratio of {graph.name}.{port} is a Curve; return it from `curves` too"
                raise mistake_at(type(self), "ratios", message)
        return ratios

    def _needs_own_rows(self, system: System) -> bool:
        """Whether solph's Converter will not do: it has no curves, and only one factor for each bus."""
        buses = [port.bus for port in self.ports().values()]
        has_curve = any(isinstance(curve, Curve) for curve in self.curves())
        return has_curve or len(set(buses)) < len(buses) or bool(self.no_load_flows(system))

    def _has_no_load_flows(self, system: System) -> bool:
        return bool(self.no_load_flows(system))


def input_ratio(efficiency: np.ndarray | Curve, factor: float = 1.0) -> np.ndarray | Curve:
    """`factor` times the input for each unit of output."""
    if isinstance(efficiency, Curve):
        return efficiency.map(lambda _, value: factor / value)
    return factor / efficiency


def expected_input(efficiency: np.ndarray | Curve, factor: float = 1.0) -> np.ndarray | Curve:
    """The audit's own copy of `input_ratio`."""
    if isinstance(efficiency, Curve):
        return Curve(efficiency.loads, tuple(factor / value for value in efficiency.values))
    return np.divide(factor, efficiency)


def fuel_per_kwh(system: System, bus: str) -> float:
    """The flow on a bus that carries 1 kW.

    Args:
        system: The study's buses and components.
        bus: The name of the bus.

    Returns:
        For a fuel in kg, litres or m³, the flow by its lower heating value. For any other carrier, 1.
    """
    return 1 / (system.buses[bus].kwh_per_unit or 1.0)


def check_efficiency(check: Check, efficiency: np.ndarray | Curve, plausible: float, *keys: str) -> None:
    """Refuse an efficiency that is not above zero, and warn of one that looks like a percentage.

    Args:
        check: The component's check.
        efficiency: Output for each unit of input.
        plausible: The highest value that gets no warning.
        *keys: The path of the key within the component.
    """
    values = np.asarray(efficiency.values if isinstance(efficiency, Curve) else efficiency)
    if values.min() <= 0:
        check.error(f"must be above zero, not {values.min():g}", *keys)
    elif values.max() > plausible:
        check.warn(
            f"{values.max():g} is more than such a unit gives; for a percentage, write {values.max() / 100:g}", *keys
        )
