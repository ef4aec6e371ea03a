"""The values of a solved system, by owner and name."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from oxhub._system.ledger import Books
from oxhub._system.postings import ZeroIfMissing
from oxhub._system.purchases import Derived

SPILL = "spill"
Key = tuple[str, str]
AT_START = "start_{}"
"""The name under which a state is recorded at the start of each step."""
IS_A_STATE = "{} is a state"
"""The name of a single value that marks a series as a state variable, also in a saved result."""


class StateEnds(NamedTuple):
    """What a part asks of the ends of one of its state variables; see `Block.state_variable`."""

    initial: float | None
    final: float | None
    linked: bool


@dataclass
class Values:
    """What a solver or a controller decided. An owner is a component, an extension, or a bus that spills."""

    series: dict[Key, np.ndarray] = field(default_factory=dict)
    scalars: dict[Key, float] = field(default_factory=dict)
    units: dict[Key, str] = field(default_factory=dict)
    contingencies: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The operation in cases such as outages, by the key of the extension that asks for them."""
    states: dict[Key, StateEnds] = field(default_factory=dict)
    """The state variables of the model. A saved result does not hold this, so the audit does not use it."""

    def of(self, owner: str, quantity: str | None) -> np.ndarray | float:
        """A series or a single value. If `quantity` is None, the value is 1, as in a posting."""
        if quantity is None:
            return 1.0
        if isinstance(quantity, Derived):
            return quantity.value(lambda other: self.of(owner, other))
        if (owner, quantity) in self.series:
            return self.series[owner, quantity]
        if isinstance(quantity, ZeroIfMissing):
            return self.scalars.get((owner, quantity), 0.0)
        return self.scalars[owner, quantity]

    def by_owner(self, books: Books, account: str, scenario: int | None = None) -> dict[str, float]:
        """Each owner's part of an account."""
        parts: dict[str, float] = {}
        for owner, quantity, coefficient in books.terms(account, scenario):
            parts[owner] = parts.get(owner, 0.0) + float(np.sum(coefficient * self.of(owner, quantity)))
        return parts

    def total(self, books: Books, account: str, scenario: int | None = None) -> float:
        return sum(self.by_owner(books, account, scenario).values(), 0.0)
