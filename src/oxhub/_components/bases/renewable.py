"""The base class of generators that follow the weather."""

from __future__ import annotations

from typing import Any

import numpy as np

from oxhub._declaration import param
from oxhub._model.graph import Graph
from oxhub._results.views import Audit, Outcome
from oxhub._system.bus import ELECTRICITY, Feed, Port
from oxhub._system.fields import BusName
from oxhub._system.ledger import Ledger
from oxhub._system.parts import Asset, availability_of, overrides
from oxhub._system.system import System


class Renewable(Asset):
    """A generator that follows the weather, and may be curtailed.

        0 <= output[t] <= S a[t] available[t]

    | symbol | field or meaning | unit |
    |---|---|---|
    | S | `size` | kW |
    | a | `availability()` | kW for each unit of size |
    """

    main_ports = ("output",)

    bus: BusName = param(..., "The bus that it feeds.")

    def availability(self) -> np.ndarray:
        """The maximum output in each step, in kW for each unit of size."""
        raise NotImplementedError

    def expected_availability(self) -> np.ndarray:
        """What the audit expects. Calculate it again from the fields, to catch a mistake in `availability`."""
        return self.availability()

    def ports(self) -> dict[str, Port]:
        return {"output": Feed(self.bus, self._profile_available())}

    def build(self, graph: Graph) -> None:
        graph.add_node(output={"nominal_capacity": graph.capacity, "maximum": self._profile_available()})

    def post(self, ledger: Ledger) -> None:
        super().post(ledger)
        if ledger.system.buses[self.bus].carrier == ELECTRICITY:
            ledger.flow("generation", "output")
            ledger.flow("curtailed", "size", self._profile_available())
            ledger.flow("curtailed", "output", -1)

    def summarise(self, outcome: Outcome) -> None:
        unused = np.maximum(outcome.size * self._profile_available() - outcome["output"], 0)
        outcome.record("curtailed", unused, outcome.system.buses[self.bus].flow_unit)

    def audit(self, audit: Audit) -> None:
        super().audit(audit)
        expected = type(self).expected_availability(self)  # A plug-in may have a key of this name.
        available = audit.size * expected * availability_of(self)
        audit.at_most("it gives no more than the weather allows", audit["output"], available)

    def _profile_available(self) -> np.ndarray:
        """What the weather allows, for the share of the plant that is `available`."""
        return self.availability() * availability_of(self)

    def _can_be_derated(self, system: System) -> bool:
        return True

    def _rated_ports(self, system: System) -> dict[str, Any]:
        """Its solph flow has the limit already, unless a subclass builds another."""
        if overrides(self, Renewable, "build"):
            return {"output": self.availability()}
        return {}
