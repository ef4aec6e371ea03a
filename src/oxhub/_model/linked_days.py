"""Carries a store's level, or any other state, from day to day when the model holds typical days only."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

if TYPE_CHECKING:
    from oxhub._model.block import Block


class LinkedDays(NamedTuple):
    """A state on the full horizon, as expressions."""

    starts: list[Any]
    """Its value at the start of each step of the full horizon."""
    ends: list[Any]
    """Its value at the end of each of them."""
    spreads: list[Any]
    """For the end of each typical step: how far the highest day that it stands for is above it."""
    opening_spreads: list[Any]
    """The same for the start of each typical day."""


def link_days(
    block: Block, before: list[Any], after: list[Any], retained: Sequence[float], maximum: list[Any], prefix: str = ""
) -> LinkedDays:
    """Carry a state through the year, exactly. A typical day's values are those of the lowest day it stands for.

        x of calendar day d = x[t] + above[d] decay[t]
        0 <= above[d] <= spread[k]
        x[t] + spread[k] decay[t] <= maximum[t]
        day d + 1 starts at the value at which day d ends

    | symbol | meaning |
    |---|---|
    | k | the typical day of calendar day d |
    | above | how much higher day d starts than its typical day |
    | spread | the maximum of `above` over the days that k stands for |
    | decay | the share that the losses leave since midnight |

    Args:
        block: The block of the state's owner.
        before: The state at the start of each typical step.
        after: The state at the end of each typical step.
        retained: The share of it that the losses of each step leave.
        maximum: Its upper bound at the end of each step, or None where it has none.
        prefix: The start of the names in the block.
    """
    timeline = block.timeline
    assert timeline._source is not None
    length = len(timeline.periods[0])
    source = timeline._source.tolist()
    typical_day = [step // length for step in source[::length]]
    days = range(len(typical_day))
    by_day = np.reshape(retained, (-1, length))
    if np.ptp(by_day):
        decay_by_end = np.cumprod(by_day, axis=1)
    else:
        decay_by_end = by_day ** np.arange(1, length + 1)  # the same, with less rounding
    decay_by_start = np.column_stack([np.ones(len(by_day)), decay_by_end[:, :-1]])
    start_decay, end_decay = decay_by_start.ravel().tolist(), decay_by_end.ravel().tolist()
    above = pyo.Var(days, within=pyo.NonNegativeReals)
    spread = pyo.Var(range(len(timeline.periods)), within=pyo.NonNegativeReals)
    block.add_component(f"{prefix}above", above)
    block.add_component(f"{prefix}spread", spread)
    spreads = [spread[t // length] * decay for t, decay in enumerate(end_decay)]

    starts, ends = [], []
    for calendar_step, t in enumerate(source):
        day = calendar_step // length
        starts.append(before[t] + above[day] * start_decay[t])
        ends.append(after[t] + above[day] * end_decay[t])
    within_spread = pyo.Constraint(days, rule=lambda _, day: above[day] <= spread[typical_day[day]])
    block.add_component(f"{prefix}within_spread", within_spread)
    block.require(f"{prefix}fullest_day", lambda t: None if maximum[t] is None else after[t] + spreads[t] <= maximum[t])
    day_to_day = pyo.Constraint(days[1:], rule=lambda _, day: starts[day * length] == ends[day * length - 1])
    block.add_component(f"{prefix}day_to_day", day_to_day)
    return LinkedDays(starts, ends, spreads, [spread[day] for day in range(len(timeline.periods))])
