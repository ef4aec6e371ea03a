"""Which mode the stack is in, and what a switch takes from its rating.

The mode is a state: it lasts while the stack idles, and it may be switched during idle time as well as under load.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from oxhub.plugin import Block, Timeline

FUEL_CELL = -1.0
"""In a series of modes. Electrolysis is 1."""


class ModeVariables(NamedTuple):
    """One mode in the model. They come in pairs, electrolysis first."""

    load: Sequence[Any]
    max_load: float
    """The maximum load for each kW of size."""
    running: Sequence[Any]
    """The size that runs in this mode."""
    on: Sequence[Any] | None
    """Its binary, or its count of modules, if it has one."""
    by_module: bool


def share_lost(minutes: float, hours_since_switch: Any, step_hours: Any) -> Any:
    """The share of a step that is taken by a switch of so many minutes, which began so long before the step."""
    return np.clip((minutes / 60 - hours_since_switch) / step_hours, 0, 1)


def lost_shares(timeline: Timeline, minutes: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each earlier step within reach: that step (or -1), and the share of each step that a switch in it takes."""
    return [
        (earlier, np.where(earlier >= 0, share_lost(minutes, elapsed, timeline.hours), 0))
        for earlier, elapsed in timeline.look_back(minutes / 60)
    ]


def switches_of(mode: np.ndarray, timeline: Timeline) -> np.ndarray:
    """1 in each step whose mode differs from the one before. A first step is no switch."""
    return ((timeline.previous >= 0) & (mode != mode[timeline.previous])).astype(float)


def counted_switches(mode: np.ndarray, timeline: Timeline, seams: Mapping[int, int]) -> np.ndarray:
    """As `switches_of`, with the switch from the last step to the first at each seam."""
    switches = switches_of(mode, timeline)
    for first, last in seams.items():
        switches[first] = mode[first] != mode[last]
    return switches


def usable_share(mode: np.ndarray, timeline: Timeline, minutes: float) -> np.ndarray:
    """The share of each step that the latest switch leaves."""
    switched = switches_of(mode, timeline)
    losses = [switched[earlier] * share for earlier, share in lost_shares(timeline, minutes)]
    return 1 - np.max(losses, axis=0) if losses else np.ones(len(mode))


def kept_while_idle(active: np.ndarray, timeline: Timeline) -> np.ndarray:
    """The mode from a series that is 0 while idle: the last active one, or at the very start the first."""
    mode = np.empty(len(active))
    for period in timeline.periods:
        values = active[period]
        busy = np.flatnonzero(values)
        if not len(busy):
            mode[period] = FUEL_CELL
            continue
        latest = np.searchsorted(busy, np.arange(len(values)), side="right") - 1  # -1 wraps round to the period's end
        if not timeline.repeats:
            latest = np.maximum(latest, 0)
        mode[period] = values[busy[latest]]
    return mode


def without_idle_flips(mode: np.ndarray, active: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Drop switches that lead to no running. They can cost the solver nothing, so it may leave them in."""
    useful = np.zeros(len(mode))
    for period in timeline.periods:
        # Number the spells: the unbroken runs of one mode. Where the period repeats, the last may go on in the first.
        spell = np.cumsum(np.append(0, np.diff(mode[period]) != 0))
        if timeline.repeats and mode[period[0]] == mode[period[-1]]:
            spell[spell == spell[-1]] = 0
        useful[period] = mode[period] * np.isin(spell, spell[active[period] != 0])
    return kept_while_idle(useful, timeline)


def exclude(block: Block, modes: Sequence[ModeVariables]) -> None:
    """One mode at a time, if a switch takes no time and costs nothing. The mode then needs no binary of its own."""
    electrolysis, fuel_cell = modes
    block.require("one_stack", lambda t: electrolysis.running[t] + fuel_cell.running[t] <= block.size)
    first, second, max_size = electrolysis.on, fuel_cell.on, block.stated_max_size
    if first and second and not (electrolysis.by_module or fuel_cell.by_module):
        block.require("one_mode", lambda t: first[t] + second[t] <= 1)
    elif max_size is None:
        block.exclusive(electrolysis.load, fuel_cell.load, None, None)
    else:
        block.exclusive(
            electrolysis.load, fuel_cell.load, electrolysis.max_load * max_size, fuel_cell.max_load * max_size
        )


def choose(
    block: Block, modes: Sequence[ModeVariables], minutes: float, seams: Mapping[int, int], *, is_priced: bool
) -> list[Any]:
    """Let the solver choose the mode. Returns the size that switches in each step.

    For electrolysis, and likewise for the fuel cell with S - e in place of e:

        e[t] = S m[t]
        entering[t] >= e[t] - e[t-1]
        running[t] <= e[t]
        load[t] <= max_load (e[t] - sum over k of lost[k] entering[t-k])
        switches[t] >= |m[t] - m[t-1]|, if switches are priced

    | symbol | field or meaning | unit |
    |---|---|---|
    | S | `size` | kW |
    | m | 1 in electrolysis, 0 in fuel cell mode | |
    | lost[k] | the share of a step that a switch k steps earlier takes, by `switch_minutes` | fraction |

    A switch across one of the `seams` is counted too, but takes no time.
    """
    binary = block.variable("in_electrolysis", within=pyo.Binary)
    block.record("mode", [2 * m - 1 for m in binary])
    in_electrolysis = block.times_size("size_in_electrolysis", binary)
    in_fuel_cell = [block.size - size for size in in_electrolysis]
    if is_priced:
        switches = block.variable("switches")
        _at_least_the_rise(block, "switches_there", switches, binary)
        _at_least_the_rise(block, "switches_back", switches, [-m for m in binary])
        block.record("switches", _with_seams(block, "switches", switches, binary, seams))
    to_electrolysis = _confine_to_mode(block, "electrolysis", modes[0], in_electrolysis, minutes)
    to_fuel_cell = _confine_to_mode(block, "fuel_cell", modes[1], in_fuel_cell, minutes)
    switched = [one + other for one, other in zip(to_electrolysis, to_fuel_cell, strict=True)]
    return _with_seams(block, "size_switched", switched, in_electrolysis, seams)


def _at_least_the_rise(block: Block, name: str, change: Sequence[Any], series: Sequence[Any]) -> None:
    """change[t] >= series[t] - series[t-1], in each step that has one before it."""
    previous = block.timeline.previous.tolist()

    def rule(t: int) -> Any:
        if previous[t] < 0:
            return None
        return change[t] >= series[t] - series[previous[t]]

    block.require(name, rule)


def _confine_to_mode(block: Block, name: str, mode: ModeVariables, size: Sequence[Any], minutes: float) -> list[Any]:
    """Limit a mode's load to the `size` that is in that mode and not switching. Returns the size that enters it."""
    entering = block.variable(f"to_{name}")
    _at_least_the_rise(block, f"{name}_entered", entering, size)
    usable = list(size)
    for earlier, shares in lost_shares(block.timeline, minutes):
        for t in np.flatnonzero(shares).tolist():
            usable[t] = usable[t] - float(shares[t]) * entering[earlier[t]]
    block.require(f"{name}_usable", lambda t: mode.load[t] <= mode.max_load * usable[t])
    if mode.on:
        block.require(f"{name}_in_its_mode", lambda t: mode.running[t] <= size[t])
    return entering


def _with_seams(
    block: Block, name: str, changes: list[Any], series: Sequence[Any], seams: Mapping[int, int]
) -> list[Any]:
    """The changes of a series, with the one from the last step to the first at each seam."""
    changes, rows = list(changes), pyo.ConstraintList()
    block.add_component(f"{name}_at_seams", rows)
    for first, last in seams.items():
        changes[first] = block.scalar(f"{name}_at_seam_{first}")
        rows.add(changes[first] >= series[first] - series[last])
        rows.add(changes[first] >= series[last] - series[first])
    return changes


def follow(
    block: Block,
    modes: Sequence[ModeVariables],
    mode: np.ndarray,
    share: np.ndarray,
    seams: Mapping[int, int],
    *,
    is_priced: bool,
    may_be_cold: bool,
) -> list[Any]:
    """The data fix the mode and the usable share, so no binary is needed. Returns the size that switches."""
    electrolysis, fuel_cell = modes
    is_fuel_cell, shares = (mode == FUEL_CELL).tolist(), share.tolist()

    def usable(t: int) -> Any:
        if shares[t] == 1:
            return None
        active = fuel_cell if is_fuel_cell[t] else electrolysis
        return active.load[t] <= shares[t] * active.max_load * block.size

    block.require("usable", usable)
    for t in range(len(mode)):
        inactive = electrolysis if is_fuel_cell[t] else fuel_cell
        if inactive.on:
            inactive.on[t].setub(0)

    # A stack that is cold, or not built, does not switch.
    switches = counted_switches(mode, block.timeline, seams).tolist()
    if is_priced:
        follows = block.get("hot") if may_be_cold else [block.built()] * len(switches)
        block.record("switches", [count * each for count, each in zip(switches, follows, strict=True)])
    sizes = block.get("size_hot") if may_be_cold else [block.size] * len(switches)
    return [count * size for count, size in zip(switches, sizes, strict=True)]
