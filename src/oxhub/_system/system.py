"""A study once it is checked and its series lie on one time axis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from oxhub._errors import KeyPath, Mistake
from oxhub._system.author_lines import naming_the_line
from oxhub._system.bus import UNKNOWN_CARRIER, Bus
from oxhub._system.documents import map_series
from oxhub._system.escalation import Escalation, multiple_in
from oxhub._system.goals import Limit
from oxhub._system.investment import Economics
from oxhub._system.ledger import COST, Account, Books, Ledger
from oxhub._system.parts import Asset, Component, Extension, Part
from oxhub._system.postings import Posting
from oxhub._system.timeline import Timeline
from oxhub._system.vintages import Plant, StageLedger

_P = TypeVar("_P", bound=Part)


class Degrading:
    """A component whose output falls over the years. One year is dispatched, with the output of a mean year."""

    def _in_a_mean_year(self, system: System) -> Component:
        """The component as it is dispatched. It may read `system.declared`, but not `system.components`."""
        raise NotImplementedError

    def _output_by_year(self, system: System) -> np.ndarray | None:
        """Each year's output as a multiple of the dispatched one; None if it does not degrade."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class System:
    """The whole study, as the methods of components and extensions get it. All series are arrays on `timeline`."""

    timeline: Timeline
    """The time steps."""
    buses: Mapping[str, Bus]
    """The buses by name."""
    declared: Mapping[str, Component]
    """All components, also those that size 0 removes."""
    extensions: Mapping[str, Extension] = field(default_factory=dict)
    """The system-wide parts, by their study key."""
    accounts: Mapping[str, Account] = field(default_factory=dict)
    """The accounts that oxhub and its plug-ins declare, by name."""
    economics: Economics | None = None
    """The project's life and discounting, if the study gives them."""
    objective: Mapping[str, float] = field(default_factory=lambda: {COST: 1.0})
    """The factor on each account in the sum that is minimised: its weight divided by its scale."""
    limits: Mapping[str, Limit] = field(default_factory=dict)
    """The bounds on accounts and on `self_sufficiency`."""
    currency: str = "EUR"
    """The unit of all money."""
    _price_escalation: dict[str, Escalation] = field(default_factory=dict, repr=False)
    """That of electricity on each bus with a component that degrades. It is kept when a grid is taken out, as in an
    outage, so that the component stays the same."""
    _plants: Mapping[str, Plant] = field(default_factory=dict, repr=False)
    """In a stage: when each part was bought, and at what prices."""

    @cached_property
    def components(self) -> Mapping[str, Component]:
        """The components by name, without those whose size is fixed at 0. One that degrades is as in a mean year."""
        present = {name: component for name, component in self.declared.items() if fixed_size(component) != 0}
        for name, component in present.items():
            if isinstance(component, Degrading):
                present[name] = component._in_a_mean_year(self)
        return present

    def levelised(self, account: str, escalation: Escalation | None = None, amount: Escalation | None = None) -> float:
        """The constant yearly cost, after tax, that has the same present value as a stated cost of 1 a year.

        Multiply a price by it to compare that price with the ledger's costs.

        Args:
            account: The money account, such as "energy". It decides the escalation, and whether tax applies.
            escalation: The price's own yearly rate or path, such as a grid's, in place of the account's.
            amount: The yearly rate or path of the amount that is priced, such as that of an emission factor.

        Returns:
            The factor. It is 1 in a study without escalation and tax.
        """
        economics = self.economics
        if economics is None:
            return 1.0
        if escalation is None:
            escalation = economics.escalation.get(account)
        dates = economics._due_dates
        multiples = multiple_in(escalation, dates) * multiple_in(amount, economics._operating_years)
        factor = float(np.average(multiples, weights=economics.discount(dates)))
        if account in self.accounts and not self.accounts[account].taxed:
            return factor
        return factor * (1 - economics.tax_rate)

    def known_flow(self, bus: str) -> np.ndarray | None:
        """Supply minus demand on a bus, from the ports that have a profile, such as demands and PV.

        Args:
            bus: The name of the bus.

        Returns:
            The net flow in each step, in kW (kg/h for hydrogen). None if it depends on a size that is optimised.
        """
        net = np.zeros(len(self.timeline))
        for component in self.components.values():
            for port in component.ports().values():
                if port.bus != bus or port.profile is None:
                    continue
                size = fixed_size(component) if isinstance(component, Asset) else 1.0
                if size is None:
                    return None
                if port.feeds:
                    net += port.profile * size
                else:
                    net -= port.profile * size
        return net

    @property
    def _parts(self) -> dict[str, Part]:
        return {**self.components, **self.extensions}

    @cached_property
    def _books(self) -> Books:
        postings: list[Posting] = []
        accounts = dict(self.accounts)
        ledgers = []
        for name, part in self._parts.items():
            if name in self._plants:
                ledger: Ledger = StageLedger(self, name, postings, accounts, self._plants[name])
            else:
                ledger = Ledger(self, name, postings, accounts)
            with naming_the_line(self, name, "post"):
                part.post(ledger)
            if isinstance(part, Asset):
                costs = part.costs._standard()
                output = part._output_by_year(self) if isinstance(part, Degrading) else None
                if part.size_range() is not None:
                    ledger._post_price_curve(costs)
                ledger._post_production_payments(costs, part.ports(), output)
            ledger._post_grants()
            ledgers.append(ledger)
        return Books(postings, accounts, self.timeline, self.economics, ledgers)

    def _on(self, timeline: Timeline, change: Callable[[KeyPath, np.ndarray], np.ndarray]) -> System:
        """The same system on another time axis, with each series changed to fit."""

        def move(parts: Mapping[str, _P], *path: str) -> dict[str, _P]:
            return {
                name: map_series(part, lambda slot, values: change(slot.path, values), (*path, name))
                for name, part in parts.items()
            }

        return replace(
            self, timeline=timeline, declared=move(self.declared, "components"), extensions=move(self.extensions)
        )

    def _series(self) -> dict[KeyPath, np.ndarray]:
        """Every series, by its path in the study."""
        found: dict[KeyPath, np.ndarray] = {}
        self._on(self.timeline, found.setdefault)
        return found

    def _has_series_beyond(self, other: System) -> bool:
        """Whether it has another time axis than `other`, or a series that varies and is not the same there."""
        if not self.timeline.index.equals(other.timeline.index):
            return True
        other_series = other._series()
        for path, values in self._series().items():
            varies = np.ptp(values) != 0
            if varies and not np.array_equal(values, other_series.get(path, [])):
                return True
        return False


def fixed_size(component: Component) -> float | None:
    """A component's size if that is fixed. None if the size is optimised, or if the component has none."""
    size = component.size_range() if isinstance(component, Asset) else None
    return size.fixed if size else None


@dataclass
class Findings:
    """All that checking a study has found."""

    errors: list[Mistake] = field(default_factory=list)
    warnings: list[Mistake] = field(default_factory=list)
    notes: list[Mistake] = field(default_factory=list)


class Check:
    """Collects one component's or extension's errors, warnings and notes. It is the argument of `check`.

    Each message is shown with the part's place in the study, so it need not name the part.

    Attributes:
        system: The whole study.
        name: The component's name, or the extension's key.
    """

    def __init__(self, system: System, path: KeyPath, findings: Findings) -> None:
        self.system = system
        self.name = str(path[-1])
        self._path = path
        self._findings = findings

    def error(self, message: str, *keys: str) -> None:
        """Report a mistake that prevents solving. Checking continues, and one `InputError` then lists all mistakes.

        Args:
            message: The cause, and how to correct it.
            *keys: The keys from the part to the field concerned, such as "costs", "capex".
        """
        self._findings.errors.append(Mistake(message, (*self._path, *keys)))

    def warn(self, message: str, *keys: str) -> None:
        """Report a likely mistake. The study can still be solved, and the result keeps the warning.

        Args:
            message: What is suspect, and how to correct it.
            *keys: The keys from the part to the field concerned.
        """
        self._findings.warnings.append(Mistake(message, (*self._path, *keys)))

    def note(self, message: str, *keys: str) -> None:
        """Record an assumption, which the result and its report list.

        Args:
            message: What was assumed.
            *keys: The keys from the part to the field concerned.
        """
        self._findings.notes.append(Mistake(message, (*self._path, *keys)))

    def carrier(self, key: str, bus: str | None, *carriers: str) -> None:
        """Report an error if a bus has the wrong carrier.

        Args:
            key: The part's field that names the bus.
            bus: The name of the bus. With None, nothing is checked.
            *carriers: The carriers that are allowed, such as "heat".
        """
        if bus is None:
            return
        found = self.system.buses[bus].carrier
        if found not in (*carriers, UNKNOWN_CARRIER):
            self.error(f"needs a bus that carries {' or '.join(carriers)}, but {bus!r} carries {found}", key)

    def _in_kw(self, key: str, bus: str) -> None:
        """Report an error if a flow that is worked out in kW goes to a bus with another `unit`."""
        declared = self.system.buses[bus]
        if declared.unit not in (None, "kWh"):
            self.error(f"works in kW, but bus {bus!r} is in {declared.amount_unit}; put a converter between them", key)
