"""A demand, which is met in every step unless the study lets some of it go unserved."""

from __future__ import annotations

from typing import Self

import numpy as np
import pyomo.environ as pyo
from pydantic import model_validator

from oxhub._declaration import FRACTION, Declaration, key_value, param
from oxhub._model.block import Block
from oxhub._model.graph import Graph
from oxhub._results.supply import UNSERVED, longest_spell
from oxhub._results.tolerances import flow_tolerance
from oxhub._results.views import Audit, Outcome
from oxhub._system.bus import ELECTRICITY, Draw, Port
from oxhub._system.control_rule import ControlRule
from oxhub._system.fields import BusName, Series
from oxhub._system.ledger import MONEY, Account, Ledger
from oxhub._system.parts import Component
from oxhub._system.system import Check, System

_LOST_LOAD = Account("lost_load", MONEY, "The value of the demand that is not served", taxed=False)
_UNSERVED = Account(UNSERVED, "kWh", "Electricity demand that is not served")
_SHARE_TOLERANCE = 1e-5
"""A share may exceed its limit by this much through the solver's rounding."""


class Unserved(Declaration):
    """Lets a demand be shed: at a price, up to a share of its energy, or both."""

    price: Series | None = param(
        None, "The value of lost load; for each kg on a hydrogen bus.", unit="money/kWh", lowest=0
    )
    max_share: float | None = param(
        None, "Maximum share of the demand's energy. With scenarios, it holds in each.", unit=FRACTION, ge=0, le=1
    )

    @model_validator(mode="after")
    def _has_a_rule(self) -> Self:
        if self.price is None and self.max_share is None:
            raise ValueError("needs a price, a max_share, or both; otherwise nothing would be served")
        return self


class Demand(Component):
    """A load on any bus. It is met exactly in every step, unless `unserved` lets part of it be shed.

        load[t] + unserved[t] = profile[t]
        sum of w[t] unserved[t] <= max_share x sum of w[t] profile[t]
        cost = sum of w[t] price[t] unserved[t]

    | symbol | field or meaning | unit |
    |---|---|---|
    | load | what is served | kW; kg/h for hydrogen |
    | w | the hours that a step represents | h |
    | price, max_share | `unserved.price`, `unserved.max_share` | money/kWh, fraction |
    """

    type = "demand"
    _later_keys = ("unserved",)

    bus: BusName = param(..., "The bus that serves it.")
    profile: Series = param(..., "The load; in kg/h on a hydrogen bus.", unit="kW", lowest=0)
    unserved: Unserved | None = param(None, "Lets part of the load be shed. Without it, all must be served.")

    def ports(self) -> dict[str, Port]:
        return {"load": Draw(self.bus, self.profile)}

    def control_rule(self, system: System) -> ControlRule | str | None:
        return ControlRule("load", schedule=self.profile)

    def check(self, check: Check) -> None:
        rule = self._shedding
        if rule is None or rule.max_share is not None:
            return
        if not check.system.objective.keys() & {"cost", "annualised_cost", "cvar", _LOST_LOAD.name, UNSERVED}:
            text = "only has a price, which the objective does not count, so all of it may be shed; add a max_share"
            check.warn(text, "unserved")

    def build(self, graph: Graph) -> None:
        if self._shedding is None:
            graph.add_node(load={"nominal_capacity": 1, "fix": self.profile})
        else:
            graph.add_node(load={"nominal_capacity": 1, "maximum": self.profile})

    def post(self, ledger: Ledger) -> None:
        is_power = ledger.system.buses[self.bus].carrier == ELECTRICITY
        if is_power:
            ledger.flow("demand", "load")
        rule = self._shedding
        if rule is None:
            return
        if is_power:
            ledger.open(_UNSERVED)
            ledger.flow(UNSERVED, UNSERVED)
        if rule.price is not None:
            ledger.open(_LOST_LOAD)
            ledger.flow(_LOST_LOAD.name, UNSERVED, rule.price)

    def constrain(self, block: Block) -> None:
        rule = self._shedding
        if rule is None:
            return
        timeline, load, profile = block.timeline, block.get("load"), self.profile.tolist()
        unserved = block.record(UNSERVED, block.variable("shed"), block.system.buses[self.bus].flow_unit)
        block.require("served_or_shed", lambda t: load[t] + unserved[t] == profile[t])
        if rule.max_share is None:
            return
        share = rule.max_share
        for steps, probability in timeline.outcomes():
            # The row has no constant, so that a rolling horizon can carry it from window to window.
            hours = (timeline.hours * timeline.weights / probability).tolist()
            excess = pyo.quicksum(hours[t] * ((1 - share) * unserved[t] - share * load[t]) for t in steps)
            unit = block.system.buses[self.bus].amount_unit
            block.limit(f"unserved.max_share = {share:g}, in {unit},", excess <= 0)

    def summarise(self, outcome: Outcome) -> None:
        rule = self._shedding
        if rule is None:
            return
        timeline, bus = outcome.timeline, outcome.system.buses[self.bus]
        if UNSERVED not in outcome:  # A controller records only the load.
            outcome.record(UNSERVED, np.maximum(self.profile - outcome["load"], 0), bus.flow_unit)
        unserved, asked = outcome[UNSERVED], timeline.total(self.profile)
        is_short = unserved > flow_tolerance(outcome.system, outcome._values)
        outcome.metric(
            f"unserved_{bus.amount_unit.lower().replace('³', '3')}", timeline.total(unserved), bus.amount_unit
        )
        outcome.metric("unserved_share", timeline.total(unserved) / asked if asked else None, FRACTION)
        outcome.metric("unserved_hours", timeline.total(is_short), "h")
        outcome.metric("longest_unserved_hours", longest_spell(timeline, is_short), "h")
        if rule.max_share is None:
            return
        hours = timeline.hours * timeline.weights
        for steps, _ in timeline.outcomes():
            shed, wanted = unserved[steps] @ hours[steps], self.profile[steps] @ hours[steps]
            if shed > (rule.max_share + _SHARE_TOLERANCE) * wanted:
                text = f"{shed / wanted:.2%} is unserved, which is above the max_share of {rule.max_share:.2%}"
                outcome.fall_short(text, shed / wanted - rule.max_share)

    def audit(self, audit: Audit) -> None:
        rule = self._shedding
        if rule is None:
            audit.equal("the demand is met", audit["load"], self.profile)
            return
        audit.within("no more than the demand is served", audit["load"], 0, self.profile)
        audit.equal("what is not served is counted", audit[UNSERVED], self.profile - audit["load"])
        if rule.max_share is None or audit.is_simulated:
            return
        for steps, _ in audit.timeline.outcomes():
            hours = (audit.timeline.hours * audit.timeline.weights)[steps]
            mean_load, mean_demand = (np.average(kw[steps], weights=hours) for kw in (audit["load"], self.profile))
            audit.at_most("it keeps to unserved.max_share", mean_demand - mean_load, rule.max_share * mean_demand)

    @property
    def _shedding(self) -> Unserved | None:
        """The key `unserved`, unless a subclass has given that name a meaning of its own."""
        return key_value(self, Demand, "unserved")
