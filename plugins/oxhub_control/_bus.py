"""One bus under the greedy rule."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from oxhub import Battery, Demand, Grid, InfeasibleError
from oxhub.plugin import Renewable, Simulation, Store, availability_of, key_value
from oxhub_control._machine import TINY, Machine
from oxhub_control._ruled import Flows, Ruled
from oxhub_control._stores import Bank, StoreState, by_step, limit_of

_NEGLIGIBLE = 1e-6
"""A smaller imbalance, in kW or kg/h, is a rounding error."""


class Balance:
    """A bus with all that serves it.

    Args:
        simulation: The run that it records to.
        name: The name of the bus.
        given: The net flow into the bus that is already decided, in each step.
        suppliers: The units that follow its need, in the order in which they are used.
        in_reserve: Keep its stores as full as possible, for peaks that nothing else can cover.
    """

    def __init__(
        self, simulation: Simulation, name: str, given: np.ndarray, suppliers: list[Ruled], in_reserve: bool
    ) -> None:
        self.simulation, self.name, self._in_reserve = simulation, name, in_reserve
        system, timeline = simulation.system, simulation.timeline
        self.grids: dict[str, Grid] = {}
        self._renewables: dict[str, np.ndarray] = {}
        for key, part in system.components.items():
            if isinstance(part, Grid) and part.bus == name:
                self.grids[key] = part
            elif isinstance(part, Renewable) and part.bus == name:
                self._renewables[key] = part.availability() * availability_of(part) * simulation.size(key)
        stores = []
        self._only_from: dict[str, list[str]] = {}
        """For each battery that may charge only from some renewables, those that are built."""
        for key, part in system.components.items():
            if not isinstance(part, Store) or part.bus != name:
                continue
            own_supply: Any = math.inf
            if sources := key_value(part, Battery, "only_from"):
                self._only_from[key] = [source for source in self._renewables if source in sources]
                own_supply = sum((self._renewables[source] for source in self._only_from[key]), np.zeros(len(timeline)))
            stores.append(StoreState(simulation, key, part, own_supply))
        self.bank = Bank(stores)
        self._available = sum(self._renewables.values(), np.zeros(len(timeline)))
        self.surplus: np.ndarray = given + self._available
        max_import = sum(limit_of(grid.max_import) for grid in self.grids.values())
        max_export = sum(limit_of(grid.max_export) for grid in self.grids.values() if grid.export_price is not None)
        self.max_imports, self.max_exports = by_step(max_import, len(timeline)), by_step(max_export, len(timeline))
        self.outlet: np.ndarray = self._available + (math.inf if system.buses[name].spill else max_export)
        """How much surplus can be curtailed, exported or spilled."""
        self.surpluses, self.outlets = self.surplus.tolist(), self.outlet.tolist()
        self._suppliers = suppliers
        self._machines = [each.machine(simulation) for each in suppliers]
        self._backups: list[list[float]] = []
        """For each unit and step, what the grids and the later units without a minimum load can give in its place."""
        for place in range(len(suppliers)):
            later = [machine.max_loads for machine in self._machines[place + 1 :] if not machine.min_load]
            self._backups.append(np.sum([self.max_imports, *later], axis=0).tolist())
        self.has_units = bool(suppliers)
        for machine, backup in zip(self._machines, self._backups, strict=True):
            if machine.is_slow and math.isinf(max(backup)):
                self.look_ahead(machine)

    def look_ahead(self, machine: Machine) -> None:
        """Where a surplus has nowhere to go, a slow unit must ramp down before the load falls."""
        if np.isfinite(self.outlet).any():
            machine.stay_below(self.outlet - self.surplus)
            self.simulation.note(
                f"Bus {self.name!r} cannot shed every surplus, so slow units ramp down just before its load falls."
            )

    def settle(self, t: int, surplus: float, min_charge: float, max_charge: float) -> None:
        """Let units cover what the stores cannot. The stores then take the rest, within their `flow_range`."""
        if self._machines:
            for machine, backup in zip(self._machines, self._backups, strict=True):
                shortage = min_charge - surplus
                setpoint = max_charge - surplus if self._in_reserve else shortage
                if shortage > backup[t] + TINY:
                    setpoint = machine.at_least(t, setpoint)
                surplus += machine.run(t, setpoint, max_charge - surplus + self.outlets[t])
        if self._in_reserve:
            surplus += self.max_imports[t]
        if surplus < min_charge:
            self.bank.take(t, min_charge)
        else:
            self.bank.take(t, min(surplus, max_charge))

    def close(self, inflow: np.ndarray | float = 0.0) -> Flows:
        """Record everything, with the grids taking the rest. Returns the flows that its units cause on other buses."""
        simulation, elsewhere = self.simulation, []
        stored = {store.name: store.record(simulation) for store in self.bank.stores}
        rest = self.surplus + inflow - sum(stored.values())
        for supplier, machine in zip(self._suppliers, self._machines, strict=True):
            (_, loads), *others = supplier.record(simulation, machine)
            rest += loads
            elsewhere += others
        self._refuse(self._leave_unserved(self._buy(np.maximum(-rest, 0))), lacks=True)
        self._refuse(self._shed(np.maximum(rest, 0), self._reserved(stored)), lacks=False)
        return elsewhere

    def _buy(self, lack: np.ndarray) -> np.ndarray:
        offers = [(grid.import_price, limit_of(grid.max_import)) for grid in self.grids.values()]
        shares = _cheapest_first(lack, offers)
        for name, share in zip(self.grids, shares, strict=True):
            self.simulation.record(name, "import", share)
        return lack - sum(shares)

    def _leave_unserved(self, lack: np.ndarray) -> np.ndarray:
        """As the last resort, shed the demands that allow it, the least valuable first."""
        offers = {}
        for name, part in self.simulation.system.components.items():
            if isinstance(part, Demand) and part.bus == self.name and (unserved := key_value(part, Demand, "unserved")):
                price = np.zeros(len(lack)) if unserved.price is None else unserved.price
                offers[name] = (price, part.profile)
        shares = _cheapest_first(lack, list(offers.values()))
        for (name, (_, profile)), share in zip(offers.items(), shares, strict=True):
            self.simulation.record(name, "load", profile - share)
        return lack - sum(shares)

    def _reserved(self, stored: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The output of each renewable that charges a battery with `only_from`, and so must not be curtailed."""
        reserved = {}
        for battery, sources in self._only_from.items():
            charge = np.maximum(stored[battery], 0)
            for source in sources:
                reserved[source] = np.minimum(charge, self._renewables[source])
                charge = charge - reserved[source]
        return reserved

    def _shed(self, excess: np.ndarray, reserved: Mapping[str, np.ndarray]) -> np.ndarray:
        """Export while that costs nothing, then curtail, then spill, and only then pay to export."""
        buyers = {name: grid for name, grid in self.grids.items() if grid.export_price is not None}
        spills, free = self.simulation.system.buses[self.name].spill, np.zeros(len(excess))
        offers = [(-np.asarray(grid.export_price), limit_of(grid.max_export)) for grid in buyers.values()]
        curtailable = np.maximum(self._available - sum(reserved.values()), 0)
        shares = _cheapest_first(excess, [*offers, (free, curtailable), (free, math.inf if spills else 0)])
        *sold, curtailed, spilled = shares
        for name, share in zip(buyers, sold, strict=True):
            self.simulation.record(name, "export", share)
        used = 1 - np.divide(curtailed, curtailable, out=np.zeros(len(excess)), where=curtailable > 0)
        for name, available in self._renewables.items():
            kept = reserved.get(name, 0.0)
            self.simulation.record(name, "output", kept + (available - kept) * used)
        if spills:
            self.simulation.record(self.name, "spill", spilled)
        return excess - sum(shares)

    def _refuse(self, left: np.ndarray, *, lacks: bool) -> None:
        """Raise an error if a shortage, or else a surplus, is left in any step."""
        steps = np.flatnonzero(left > _NEGLIGIBLE)
        if not len(steps):
            return
        amount = f"{left[steps[0]]:,.6g} {self.simulation.system.buses[self.name].flow_unit}"
        bus = f"Under rule-based control, bus {self.name!r}"
        when = f"at {self.simulation.timeline.label(steps[0])}, and fails in {len(steps):,} of {len(left):,} steps"
        other_cure = "try the controller rolling, which looks ahead"
        if lacks:
            raise ShortageError(f"{bus} lacks {amount} {when}.\n  Add supply or raise a size, or {other_cure}.")
        raise InfeasibleError(f"{bus} has {amount} too much {when}.\n  Let it spill or export, or {other_cure}.")


class ShortageError(InfeasibleError):
    """A bus lacks supply."""


def _cheapest_first(amount: np.ndarray, offers: Sequence[tuple[np.ndarray, np.ndarray | float]]) -> list[np.ndarray]:
    """Share an amount among offers, each a price and a limit. Of equal prices, the first listed goes first."""
    shares = []
    for place, (price, limit) in enumerate(offers):
        offered_before = np.zeros(len(amount))
        for other_place, (other_price, other_limit) in enumerate(offers):
            goes_first = other_price <= price if other_place < place else other_price < price
            offered_before += np.where(goes_first, other_limit, 0)
        shares.append(np.clip(amount - offered_before, 0, limit))
    return shares
