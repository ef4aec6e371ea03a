"""The `bills` key of a study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import model_validator

from oxhub import Grid
from oxhub.plugin import (
    Audit,
    Block,
    BusName,
    Check,
    ComponentName,
    Declaration,
    Extension,
    Ledger,
    Outcome,
    Series,
    System,
    param,
)
from oxhub_bills._meters import (
    Supplier,
    View,
    drawn,
    known_draw,
    netted_plant,
    one_way,
    ports_on,
    renewable_output,
    share_curtailment,
)
from oxhub_bills._rules import Community
from oxhub_emissions import levelised_prices

RULES = {"fixed_shares": "fixed shares", "by_consumption": "shares by consumption", "shapley": "the Shapley value"}
_MAX_SHAPLEY_MEMBERS = 12
"""The work doubles with each member."""
_HALF_A_CENT = 0.005
"""A member that loses less than this is not counted as worse off."""


class Member(Declaration):
    """A household or a firm. A list stands for `components`."""

    components: list[ComponentName] = param(..., "Its own loads and equipment.", min_length=1)
    share: float = param(1, "Its fixed share, in proportion to the others'.", ge=0, unit="fraction")

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, value: Any) -> Any:
        if isinstance(value, Mapping | Member):
            return value
        return {"components": [value] if isinstance(value, str) else value}


class Bills(Extension):
    """Members on one bus behind one grid connection. All that belongs to no member is their common plant.

    A member's generation serves its own load first. With need[t] the sum of what the members then still draw:

        shared[t] = min(need[t], the members' surplus + the common plant's output)

    The incentive is paid on the same figure, counting only the output of `eligible` components.
    """

    key = "bills"
    in_reference = ()
    in_stages = False

    grid: ComponentName = param(..., "The community's connection. Alone, each member would have the same tariff.")
    members: dict[str, Member] = param(..., "The members, by name.", min_length=1)
    prices: dict[BusName, Series] = param(
        {}, "What members pay, alone or not, for what they draw from other buses; by default a grid's price there."
    )
    incentive: Series | None = param(None, "Paid to the community for each kWh shared.", unit="money/kWh", lowest=0)
    eligible: list[ComponentName] | None = param(
        None, "The common plant whose output earns it. By default, all that feeds the bus and does not draw from it."
    )

    def check(self, check: Check) -> None:
        system = check.system
        if not isinstance(system.components.get(self.grid), Grid):
            return check.error(f"needs a component of type grid, which {self.grid!r} is not", "grid")
        for name, count in Counter(self._owned()).items():
            if count > 1:
                check.error(f"{name!r} is named {count} times; what belongs to several is common plant", "members")
            if isinstance(system.declared[name], Grid):
                check.error(f"{name!r} is a grid, which no member can own; leave it out", "members")
        if not any(member.share for member in self.members.values()):
            check.error("needs one share above zero", "members")
        if len(self.members) > _MAX_SHAPLEY_MEMBERS:
            check.note(f"There are no Shapley values for more than {_MAX_SHAPLEY_MEMBERS} members.")
        self._check_prices(check)
        for name, member in self.members.items():
            if known_draw(system, self._bus(system), member.components) is not None:
                continue
            if self.incentive is None:
                check.note("Alone, it is taken to size and run its equipment as in the community.", "members", name)
            else:
                cure = "fix the size of its generators, make its stores and converters common plant, and shed no load"
                check.error(f"with an incentive, a member's meter must follow from the data; {cure}", "members", name)
        self._check_eligible(check)

    def post(self, ledger: Ledger) -> None:
        if self.incentive is not None:
            ledger.flow("energy", "rewarded", -self.incentive)

    def constrain(self, block: Block) -> None:
        """0 <= rewarded <= need, and rewarded <= need - the members' net draw + the eligible output."""
        if self.incentive is None:
            return
        system, bus = block.system, self._bus(block.system)
        draws = [known_draw(system, bus, member.components) for member in self.members.values()]
        need = sum((np.maximum(draw, 0) for draw in draws if draw is not None), np.zeros(len(block.timeline)))
        max_rewarded = (need * (self.incentive > 0)).tolist()
        rewarded = block.record("rewarded", block.variable("rewarded", bounds=lambda _, t: (0, max_rewarded[t])), "kW")
        ports = ports_on(system, bus, [*self._owned(), *self._eligible(system)])
        outputs = [block.get(key, name) for name, key, port in ports if port.feeds]
        load = known_draw(system, bus, [name for name, _, p in ports_on(system, bus, self._owned()) if not p.feeds])
        assert load is not None
        self_supplied = (load - need).tolist()
        block.require("is_supplied", lambda t: rewarded[t] + self_supplied[t] <= sum(flow[t] for flow in outputs))

    def summarise(self, outcome: Outcome) -> None:
        total = outcome.timeline.total
        if self.incentive is not None and "rewarded" not in outcome:  # a simulation has no such variable
            outcome.record("rewarded", self._shared(outcome, self._eligible(outcome.system)), "kW")
        community = self._community(outcome)
        outcome.record("shared", community.shared, "kW")
        bills = {"fixed_shares": community.by_fixed_shares(), "by_consumption": community.by_consumption()}
        if len(self.members) <= _MAX_SHAPLEY_MEMBERS:
            bills["shapley"] = community.by_shapley_value()
        alone = community.alone()
        worse = {rule: each > alone + _HALF_A_CENT for rule, each in bills.items()}
        columns = {
            "share": community.shares,
            "consumption_kwh": community.consumption,
            "surplus_kwh": [total(np.maximum(-meter, 0)) for meter in community.meters],
            "received_kwh": [total(each) for each in community.received_by_consumption()],
            "alone": alone,
            **bills,
            "worse_off": [", ".join(rule for rule in bills if worse[rule][i]) for i in range(len(alone))],
        }
        outcome.table("bills", pd.DataFrame(columns, index=pd.Index(list(self.members), name="member")))
        money = "money/year" if outcome.system.economics else "money"
        outcome.metric("shared_kwh", total(community.shared), "kWh")
        outcome.metric("bills_total", community.total, money)
        outcome.metric("bills_alone", alone.sum(), money)
        if self.incentive is not None:
            outcome.metric("incentive", total(self.incentive * outcome["rewarded"]), money)
        for rule, each in bills.items():
            for number, bill in enumerate(each):
                outcome.record(f"{rule} {number}", bill, money)
            losses = zip(self.members, each - alone, strict=True)
            losers = [f"{name} by {loss:,.2f}" for name, loss in losses if loss > _HALF_A_CENT]
            if losers:
                outcome.warn(f"worse off than alone under {RULES[rule]}: {', '.join(losers)}")

    def audit(self, audit: Audit) -> None:
        system, bus = audit.system, self._bus(audit.system)
        in_money = audit.for_account(_yearly_account(system))
        for rule, words in RULES.items():
            if rule != "shapley" or len(self.members) <= _MAX_SHAPLEY_MEMBERS:
                paid = sum(audit.scalar(f"{rule} {number}") for number in range(len(self.members)))
                in_money.equal(f"the bills under {words} add up to the total", paid, _yearly(audit))
        consumed = one_way(audit, bus, self._owned(), feeds=False)
        generated = one_way(audit, bus, [*self._owned(), *self._common(system)], feeds=True)
        audit.within("what is shared is both generated and used", audit["shared"], 0, np.minimum(consumed, generated))
        if self.incentive is not None:
            earned = self._shared(audit, self._eligible(system))
            audit.within("the incentive is paid only on eligible energy that is shared", audit["rewarded"], 0, earned)

    def _bus(self, system: System) -> str:
        return self._connection(system).bus

    def _connection(self, system: System) -> Grid:
        grid = system.components[self.grid]
        assert isinstance(grid, Grid)
        return grid

    def _owned(self) -> list[str]:
        return [name for member in self.members.values() for name in member.components]

    def _common(self, system: System) -> list[str]:
        owned = set(self._owned())
        return [name for name, part in system.components.items() if name not in owned and not isinstance(part, Grid)]

    def _drawing(self, system: System) -> set[str]:
        return {name for name, _, port in ports_on(system, self._bus(system), system.components) if not port.feeds}

    def _eligible(self, system: System) -> list[str]:
        common = self._common(system)
        chosen = set(common) - self._drawing(system) if self.eligible is None else self.eligible
        return [name for name in common if name in chosen]

    def _other_prices(self, system: System) -> dict[str, np.ndarray | None]:
        """The levelised price on each other bus that members draw from; None where nothing gives one."""
        ports = [
            port for n in self._owned() if n in system.components for port in system.components[n].ports().values()
        ]
        prices: dict[str, np.ndarray | None] = {}
        for bus in dict.fromkeys(port.bus for port in ports if port.bus != self._bus(system)):
            grids = [part for part in system.components.values() if isinstance(part, Grid) and part.bus == bus]
            if bus in self.prices:
                prices[bus] = system.levelised("energy") * self.prices[bus]
            elif len(grids) == 1:
                prices[bus] = levelised_prices(grids[0], system)[0]
            else:
                prices[bus] = None
        return prices

    def _check_prices(self, check: Check) -> None:
        system = check.system
        if self._bus(system) in self.prices:
            check.error(f"the prices on this bus are those of {self.grid!r}; leave it out", "prices", self._bus(system))
        owners = {name: member for member, each in self.members.items() for name in each.components}
        for bus, price in self._other_prices(system).items():
            users = {owners.get(name) for name, _, _ in ports_on(system, bus, system.components)}
            if price is None and len(users) > 1:  # a bus within one member's home needs no price
                check.error(
                    f"members use bus {bus!r}; add `{bus}: PRICE`, what each unit would cost them alone", "prices"
                )

    def _check_eligible(self, check: Check) -> None:
        system = check.system
        if self.eligible is not None and self.incentive is None:
            check.warn("has no effect without an incentive", "eligible")
        for name in self.eligible or ():
            ports = system.declared[name].ports().values()
            feeds = any(port.feeds and port.bus == self._bus(system) for port in ports)
            if name in self._owned() or isinstance(system.declared[name], Grid) or not feeds:
                check.error(
                    f"{name!r} is no common plant that feeds bus {self._bus(system)!r}; leave it out", "eligible"
                )
            elif name in self._drawing(system):
                check.warn(f"{name!r} earns the incentive on energy that it took from the grid, too", "eligible")

    def _meters(self, view: View) -> np.ndarray:
        bus = self._bus(view.system)
        return np.array([drawn(view, bus, member.components, uncurtailed=True) for member in self.members.values()])

    def _shared(self, view: View, plant: list[str]) -> np.ndarray:
        bus, need = self._bus(view.system), np.maximum(self._meters(view), 0).sum(axis=0)
        surplus = need - drawn(view, bus, self._owned())
        return np.clip(surplus + one_way(view, bus, plant, feeds=True), 0, need)

    def _curtailment(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        """For each member: what the weather offers it, and its part of what is curtailed, in kW."""
        system, bus = view.system, self._bus(view.system)
        owners = [*(member.components for member in self.members.values()), self._common(system)]
        available = np.array([renewable_output(view, bus, names, uncurtailed=True) for names in owners])
        total = available.sum(axis=0) - renewable_output(view, bus, system.components)
        surpluses = np.vstack([np.maximum(-self._meters(view), 0), available[-1]])  # the common plant has no own load
        return available[:-1], share_curtailment(total, surpluses, available)[:-1]

    def _community(self, outcome: Outcome) -> Community:
        system, timeline, bus = outcome.system, outcome.timeline, self._bus(outcome.system)
        members, prices = self.members.values(), self._other_prices(system)
        own = []
        for member in members:
            cost = sum(_yearly(outcome, name) for name in member.components)
            for other_bus, price in prices.items():
                if price is not None:
                    cost += timeline.total(price * drawn(outcome, other_bus, member.components))
            own.append(cost)
        shares = np.array([member.share for member in members])
        available, curtailed = self._curtailment(outcome)
        grid, incentive = self._connection(system), np.zeros(len(timeline))
        if self.incentive is not None:
            incentive = system.levelised("energy") * self.incentive
        return Community(
            timeline=timeline,
            supplier=Supplier(grid, system),
            total=_yearly(outcome),
            own=np.array(own),
            shares=shares / shares.sum(),
            consumption=np.array([timeline.total(one_way(outcome, bus, m.components, feeds=False)) for m in members]),
            meters=self._meters(outcome),
            available=available,
            curtailed=curtailed,
            plant=drawn(outcome, bus, self._common(system)),
            plant_renewable=renewable_output(outcome, bus, self._common(system)),
            shared=self._shared(outcome, self._common(system)),
            incentive=incentive,
            eligible=one_way(outcome, bus, self._eligible(system), feeds=True),
            netted=[netted_plant(outcome, grid, member.components) for member in members],
            common_netted=netted_plant(outcome, grid, self._common(system)),
        )


def _yearly(view: View, owner: str | None = None) -> float:
    return view.account(_yearly_account(view.system), owner)


def _yearly_account(system: System) -> str:
    return "annualised_cost" if system.economics else "cost"
