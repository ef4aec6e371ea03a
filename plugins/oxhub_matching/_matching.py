"""The `matching` key of a study."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from oxhub import Grid
from oxhub.plugin import Audit, Block, Check, ComponentName, Extension, Outcome, Series, System, param
from oxhub_matching._audit import audit_matching
from oxhub_matching._periods import Length, Period, periods

_LENGTHS: tuple[Length, ...] = ("hour", "month", "year")
_NOTHING = 1e-6
"""Fewer kWh or kg than this are the solver's rounding error."""
_ROUNDING = 1e-9
"""A smaller share of the largest flow is the rounding error of a difference."""
_SHARE_TOLERANCE = 1e-5
"""A share may miss its target by this much through the solver's rounding."""


class _Flow(NamedTuple):
    owner: str
    port: str


class Matching(Extension):
    """Requires that named consumers use no more electricity than named renewables give in the same period.

        need[t] = (1 - exempt[t]) (C[t] + charge[t]) - G[t] - discharge[t]
        U[p] >= sum over the steps of p of w[t] need[t],   U[p] >= 0
        sum of U[p] <= (1 - share) x sum of w[t] C[t]

    | symbol | field or meaning | unit |
    |---|---|---|
    | p | an hour, a calendar month or a year, by `period` | |
    | C | the electricity that the `consumers` draw | kW |
    | G | the electricity that the `renewables` give; what is curtailed does not count | kW |
    | charge, discharge | the flows of the `stores` | kW |
    | U | the electricity that is not matched | kWh |
    | w | the hours that a step represents | h |
    """

    key = "matching"
    in_reference = ()

    consumers: list[ComponentName] = param(
        ..., "The components whose electricity is matched, such as an electrolyser and its compressor.", min_length=1
    )
    renewables: list[ComponentName] = param(
        ..., "The sources that count: PV, wind, or a grid that stands for a purchase agreement."
    )
    period: Literal["hour", "month", "year"] = param("hour", "Within what time supply and use must match.")
    share: float = param(
        1, "Minimum share that is matched, in each scenario. With 0, it only reports.", unit="fraction", ge=0, le=1
    )
    stores: list[ComponentName] = param([], "Batteries whose discharge counts, since their charge is matched too.")
    exempt: Series = param(
        0, "The share of each step's use that counts as renewable without matching.", unit="fraction", lowest=0
    )
    co2: Series | None = param(
        None, "CO2 of the electricity that is not matched; by default the grid's factor.", unit="kg/kWh", lowest=0
    )

    def check(self, check: Check) -> None:
        system = check.system
        roles = {"consumers": self.consumers, "renewables": self.renewables, "stores": self.stores}
        seen: dict[str, str] = {}
        for key, names in roles.items():
            for name in names:
                if name in seen:
                    check.error(f"{name!r} is named in {seen[name]} already; name it once", key)
                seen[name] = key
                self._check_role(check, key, name)
        if self.exempt.max() > 1:
            check.error(f"is a share, from 0 to 1, not {self.exempt.max():g}", "exempt")
        if self.period == "hour" and system.timeline.hours.max() > 1:
            longest = system.timeline.hours.max()
            check.warn(
                f"steps of {longest:g} h can only be matched as a whole, which is easier than by the hour", "period"
            )

    def constrain(self, block: Block) -> None:
        if not self.share or not any(name in block.system.components for name in [*self.consumers, *self.stores]):
            return
        timeline = block.timeline
        used, need = self._used_and_needed(block.system, block.get)
        in_periods = periods(timeline, self.period)
        if self.period != "hour" and self.share == 1:
            for period in in_periods:
                in_period = _sum_over(period, need)
                if not isinstance(in_period, int | float):  # Otherwise no part that it names is built.
                    block.limit(f"the match of {period.name}, in kWh,", in_period <= 0)
            return
        unmatched = block.variable("unmatched")
        excess = [need[t] - unmatched[t] for t in range(len(timeline))]
        if self.period == "hour":
            by_last_step = {int(period.steps[-1]): period.steps.tolist() for period in in_periods}
            hours = timeline.hours.tolist()

            def matched_in_its_hour(t: int) -> Any:
                if t not in by_last_step:
                    return None
                return sum(hours[step] * excess[step] for step in by_last_step[t]) <= 0

            block.require("matched_in_its_hour", matched_in_its_hour)
        else:
            for period in in_periods:
                block.limit(f"the match of {period.name}, in kWh,", _sum_over(period, excess) <= 0)
        for steps, probability in timeline.outcomes():
            weights = (timeline.hours * timeline.weights / probability).tolist()
            beyond_share = pyo.quicksum(weights[t] * (unmatched[t] - (1 - self.share) * used[t]) for t in steps)
            block.limit(f"a share of {self.share:g} matched by the {self.period}, in kWh,", beyond_share <= 0)

    def summarise(self, outcome: Outcome) -> None:
        system, timeline = outcome.system, outcome.timeline
        used, need = (np.array(kw, dtype=float) for kw in self._used_and_needed(system, outcome.series))
        hydrogen = np.zeros(len(timeline))
        for owner, port in _flows(system, self.consumers, "hydrogen", feeds=True):
            if not _gives_back(system, owner):
                hydrogen += outcome.series(port, owner)
        kwh, kg = timeline.total(used), timeline.total(hydrogen)

        unmatched = {length: _unmatched(periods(timeline, length), need) for length in _LENGTHS}
        table = pd.DataFrame(
            {
                "matched_share": [_matched_share(timeline.total(kw), kwh) for kw in unmatched.values()],
                "unmatched_kwh": [timeline.total(kw) for kw in unmatched.values()],
                "co2_per_kg_hydrogen": [self._co2_per_kg(outcome, kw, kg) for kw in unmatched.values()],
            },
            index=pd.Index(_LENGTHS, name="period"),
        )
        outcome.table("matching", table)
        outcome.record("unmatched", unmatched[self.period], "kW")
        share = table["matched_share"][self.period]
        outcome.metric("matched_share", share, "fraction")
        outcome.metric("matched_hydrogen_kg", kg * np.nan_to_num(share), "kg")
        outcome.metric("co2_per_kg_hydrogen", table["co2_per_kg_hydrogen"][self.period], "kg/kg")

        hours = timeline.hours * timeline.weights
        for steps, _ in timeline.outcomes():
            reached = _matched_share(unmatched[self.period][steps] @ hours[steps], used[steps] @ hours[steps])
            if reached < self.share - _SHARE_TOLERANCE:
                text = f"{reached:.2%} is matched by the {self.period}, not the {self.share:.2%} that is asked"
                outcome.fall_short(text, self.share - reached)

    def audit(self, audit: Audit) -> None:
        audit_matching(self, audit)

    def _check_role(self, check: Check, key: str, name: str) -> None:
        system = check.system
        component = system.declared[name]
        ways = {port.feeds for port in component.ports().values() if system.buses[port.bus].carrier == "electricity"}
        if key == "consumers" and False not in ways:
            check.error(f"{name!r} uses no electricity; name an electrolyser, an rSOC or a demand", key)
        if key == "renewables" and True not in ways:
            check.error(f"{name!r} gives no electricity; name PV, wind, or a grid", key)
        elif key == "renewables" and False in ways and not isinstance(component, Grid):
            check.error(f"{name!r} also draws electricity, which need not be renewable; list it under stores", key)
        if key == "stores" and ways != {True, False}:
            check.error(f"{name!r} does not store electricity; name a battery", key)
        elif key == "stores" and getattr(component, "initial", None):
            check.note(f"The initial content of {name!r} counts as renewable.", key)

    def _used_and_needed(self, system: System, read: Any) -> tuple[list[Any], list[Any]]:
        """C and `need` in each step. `read(port, owner)` gives a flow, as variables or as numbers."""

        def total(names: list[str], *, feeds: bool) -> list[Any]:
            flows = [read(port, owner) for owner, port in _flows(system, names, "electricity", feeds=feeds)]
            if not flows:
                return [0.0] * len(system.timeline)
            return [sum(step) for step in zip(*flows, strict=True)]

        used, charged = total(self.consumers, feeds=False), total(self.stores, feeds=False)
        given, counted = total([*self.renewables, *self.stores], feeds=True), (1 - self.exempt).tolist()
        return used, [counted[t] * (used[t] + charged[t]) - given[t] for t in range(len(used))]

    def _co2_per_kg(self, outcome: Outcome, unmatched: np.ndarray, kg: float) -> float:
        """The CO2 of the unmatched electricity and the consumers' own. NaN if there is no factor or no hydrogen."""
        timeline, factor = outcome.timeline, self._co2_factor(outcome.system)
        if kg <= _NOTHING or (factor is None and timeline.total(unmatched) > _NOTHING):
            return np.nan
        emitted = sum(outcome.account("co2", name) for name in self.consumers)
        if factor is not None:
            emitted += timeline.total(unmatched * factor)
        return emitted / kg

    def _co2_factor(self, system: System) -> np.ndarray | None:
        """With several grids, the highest factor of each step."""
        if self.co2 is not None:
            return self.co2
        factors = [
            part.factors["co2"]
            for name, part in system.components.items()
            if isinstance(part, Grid) and name not in self.renewables
            if system.buses[part.bus].carrier == "electricity" and "co2" in part.factors
        ]
        return np.max(factors, axis=0) if factors else None


def _flows(system: System, names: list[str], carrier: str, *, feeds: bool) -> Iterator[_Flow]:
    """The ports by which some components feed a carrier, or draw it. Those that size 0 removes have none."""
    for name in names:
        if name not in system.components:
            continue
        for key, port in system.components[name].ports().items():
            if port.feeds == feeds and system.buses[port.bus].carrier == carrier:
                yield _Flow(name, key)


def _gives_back(system: System, name: str) -> bool:
    """Whether a consumer only passes hydrogen on, as a vessel with a compressor does. An rSOC makes its own."""
    draws_hydrogen = any(_flows(system, [name], "hydrogen", feeds=False))
    return draws_hydrogen and not any(_flows(system, [name], "electricity", feeds=True))


def _sum_over(period: Period, kw: list[Any]) -> Any:
    return pyo.quicksum(hours * kw[t] for t, hours in zip(period.steps.tolist(), period.hours.tolist(), strict=True))


def _unmatched(in_periods: list[Period], need: np.ndarray) -> np.ndarray:
    """The kW that are not matched. A period's shortfall is spread over its steps in proportion to their own."""
    unmatched = np.maximum(need, 0)
    for period in in_periods:
        if len(period.steps) == 1:
            continue
        gross, net = unmatched[period.steps] @ period.hours, need[period.steps] @ period.hours
        if gross > 0:
            unmatched[period.steps] *= max(net, 0) / gross
    return np.where(unmatched > _ROUNDING * np.abs(need).max(), unmatched, 0.0)


def _matched_share(unmatched_kwh: float, used_kwh: float) -> float:
    if used_kwh <= _NOTHING:
        return np.nan
    return max(1 - unmatched_kwh / used_kwh, 0.0)
