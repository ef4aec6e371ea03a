"""What a store needs beyond solph's storage: its ends in each period, linked typical days, and one way at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from oxhub._components.bases.bounds import limit_variable
from oxhub._components.bases.level_equation import LevelEquation
from oxhub._model.block import Block
from oxhub._model.linked_days import link_days


@dataclass(frozen=True)
class LevelRules:
    """The numbers that a store's constraints need. `Store` describes those that have the name of a key.

    Each of type `Any` is a number or an array with a value for each step; or None, for a limit that is not given.
    """

    equations: list[LevelEquation]
    """One for each step."""
    efficiencies: tuple[float, float]
    standing_loss: Any
    """The share of the size that is lost in an hour, whatever the content."""
    min_level: Any
    max_level: Any
    initial: float | None
    final: float | None
    max_charge: Any
    max_discharge: Any
    c_rate: Any
    available: Any
    linked: bool
    bus: str
    size_unit: str


def constant_levels(min_level: Any, max_level: Any) -> tuple[float, float]:
    """The bounds on every level, also that at the start. A series bounds only the ends of its steps."""
    lowest = 0.0 if np.ndim(min_level) else min_level
    highest = 1.0 if np.ndim(max_level) else max_level
    return lowest, highest


def constrain_levels(store: LevelRules, block: Block) -> None:
    """Record `start_level` and `level`, and add the constraints that solph's storage lacks."""
    timeline = block.timeline
    before, after = _levels(store, block)
    block.record("start_level", before, store.size_unit)
    block.record("level", after, store.size_unit)
    block.ends = pyo.ConstraintList()
    if store.linked and (timeline._in_sequence or timeline._calendar is not None):
        _link_days(store, block, before, after)
    else:
        for period in timeline.periods:
            first, last = before[period[0]], after[period[-1]]
            if timeline.repeats:
                # A repeated period must end as it began, or its first content would be counted in each repetition.
                block.ends.add(last == first)
            else:
                _fix_ends(store, block, first, last)
    block._factory.min_content = constant_levels(store.min_level, store.max_level)[0] * block.size
    if np.ndim(store.min_level):
        min_level = store.min_level.tolist()
        block.require("min_level", lambda t: after[t] >= min_level[t] * block.size if min_level[t] else None)
    if np.ndim(store.max_level):
        max_level = store.max_level.tolist()
        block.require("max_level", lambda t: after[t] <= max_level[t] * block.size if max_level[t] < 1 else None)
    _limit_flows(store, block, before)
    _derate(store, block)


def _levels(store: LevelRules, block: Block) -> tuple[list[Any], list[Any]]:
    """The level at the start and at the end of each step.

    solph chains all steps. So each period but the last gets an end level of its own, in place of the next one's start.
    """
    model, timeline, size = block.model(), block.timeline, block.size
    node, is_fixed = block._flow("charge").output, isinstance(size, float)
    storages = model.GenericStorageBlock if is_fixed else model.GenericInvestmentStorageBlock
    content = [storages.storage_content[node, t] for t in model.TIMEPOINTS]
    before, after = content[:-1], content[1:]
    if len(timeline.periods) == 1:
        return before, after
    block.end_level = pyo.Var(block.steps, dense=False, within=pyo.NonNegativeReals)
    block.period_ends = pyo.ConstraintList()
    charge, discharge = block.get("charge"), block.get("discharge")
    lowest, highest = constant_levels(store.min_level, store.max_level)
    for period in timeline.periods[:-1]:
        t = period[-1]
        del storages.balance[(node, t) if is_fixed else (node, 0, t)]
        after[t] = block.end_level[t]
        block.period_ends.add(after[t] == store.equations[t].level_after(before[t], charge[t], discharge[t]))
        block.period_ends.add(after[t] <= highest * size)
        block.period_ends.add(after[t] >= lowest * size)
    return before, after


def _fix_ends(store: LevelRules, block: Block, first: Any, last: Any) -> None:
    """The store is cyclic, or starts at `initial`. It ends at `final` if that is given."""
    if store.initial is None:
        block.ends.add(last == first)
    else:
        block.ends.add(first == store.initial * block.size)
    if store.final is not None:
        block.ends.add(last == store.final * block.size)


def _link_days(store: LevelRules, block: Block, before: list[Any], after: list[Any]) -> None:
    """Carry the level through the year. A typical day's levels are those of the emptiest day it stands for."""
    retained = [equation.retained for equation in store.equations]
    full = [share * block.size for share in np.broadcast_to(store.max_level, len(after)).tolist()]
    days = link_days(block, before, after, retained, full)
    _fix_ends(store, block, days.starts[0], days.ends[-1])
    block._factory.recorded["start_level"].over_calendar = days.starts
    block._factory.recorded["level"].over_calendar = days.ends


def _limit_flows(store: LevelRules, block: Block, before: list[Any]) -> None:
    """The C-rate, and no simultaneous charge and discharge.

    Where wasting energy could pay, two further bounds tighten the relaxation: neither flow moves more than the whole
    store in a step, and a step discharges no more than the content above `min_level` at its start.
    """
    charge, discharge, size = block.get("charge"), block.get("discharge"), block.size
    charge_efficiency, discharge_efficiency = store.efficiencies
    may_waste = charge_efficiency * discharge_efficiency < 1 and not block.system.buses[store.bus].spill
    if block.stated_max_size is None:
        block.exclusive(charge, discharge, store.max_charge, store.max_discharge)
    else:
        max_charge, max_discharge = _flow_limits(store, block.timeline.hours, block.stated_max_size)
        block.exclusive(charge, discharge, max_charge, max_discharge)
        if may_waste or (store.c_rate is not None and isinstance(size, float)):
            for flow, bounds in ((charge, max_charge), (discharge, max_discharge)):
                for variable, bound in zip(flow, bounds.tolist(), strict=True):
                    limit_variable(variable, bound)
    if store.c_rate is not None and (not isinstance(size, float) or np.min(store.available) < 1):
        rates = np.broadcast_to(store.c_rate * store.available, len(charge)).tolist()
        block.require("c_rate", lambda t: charge[t] + discharge[t] <= rates[t] * size)
    if may_waste:
        lowest, _ = constant_levels(store.min_level, store.max_level)
        empty = lowest * size if lowest else 0
        block.require(
            "discharges_its_content", lambda t: store.equations[t].per_discharge * discharge[t] <= before[t] - empty
        )


def _derate(store: LevelRules, block: Block) -> None:
    """`available` is a share of `max_charge` and of `max_discharge`."""
    if np.min(store.available) == 1:
        return
    for key, limit in (("charge", store.max_charge), ("discharge", store.max_discharge)):
        if limit is not None:
            bounds = np.broadcast_to(limit * store.available, len(block.timeline)).tolist()
            for variable, bound in zip(block.get(key), bounds, strict=True):
                limit_variable(variable, bound)


def _flow_limits(store: LevelRules, hours: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The maximum charge and discharge of a store of this size, in each step."""
    charge_efficiency, discharge_efficiency = store.efficiencies
    max_charge = size * (store.max_level / hours + store.standing_loss) / charge_efficiency
    _, highest = constant_levels(store.min_level, store.max_level)
    max_discharge = size * highest * discharge_efficiency / hours
    if store.max_charge is not None:
        max_charge = np.minimum(max_charge, store.max_charge)
    if store.max_discharge is not None:
        max_discharge = np.minimum(max_discharge, store.max_discharge)
    if store.c_rate is not None:
        max_charge = np.minimum(max_charge, store.c_rate * size)
        max_discharge = np.minimum(max_discharge, store.c_rate * size)
    return max_charge, max_discharge
