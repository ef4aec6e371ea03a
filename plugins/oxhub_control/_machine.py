"""A unit, or one mode of the rSOC, step by step: its load range, ramp, up and down times and starts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from oxhub.plugin import Asset, Curve, OnOff, Simulation, availability_of

TINY = 1e-9
"""Loads and durations that differ by less are equal."""
_BISECTIONS = 30
"""They find a load to a billionth of its range."""


class Ratio:
    """Converts a load to the flow that follows from it, and back."""

    def __init__(self, ratio: np.ndarray | Curve | float, rated: float, steps: int) -> None:
        self._points: tuple[np.ndarray, np.ndarray] | None = None
        if isinstance(ratio, Curve):
            loads = np.array(ratio.loads) * rated
            flows = loads * ratio.values
            if loads[0] > 0:
                loads, flows = np.append(0, loads), np.append(0, flows)
            self._points = loads, flows
            self._values = np.array(ratio.values)
        else:
            self._values = np.broadcast_to(ratio, steps)
        self._each: list[float] = self._values.tolist()
        self.mean, self.maximum = float(self._values.mean()), float(self._values.max())

    def flow(self, t: int, load: float) -> float:
        if self._points is None:
            return load * self._each[t]
        return float(np.interp(load, *self._points))

    def load(self, t: int, flow: float) -> float:
        if self._points is None:
            return flow / self._each[t]
        return float(self.loads(np.asarray(flow)))

    def flows(self, loads: np.ndarray) -> np.ndarray:
        if self._points is None:
            return loads * self._values
        return np.interp(loads, *self._points)

    def loads(self, flows: np.ndarray) -> np.ndarray:
        if self._points is None:
            return flows / self._values
        load_points, flow_points = self._points
        return np.interp(flows, flow_points, load_points)


class Machine:
    """Follows a setpoint as closely as its on/off keys allow. A setpoint below its minimum load leaves it off.

    All loads are in kW.
    """

    def __init__(self, simulation: Simulation, name: str, unit: OnOff, rating: float = 1.0, limit: Any = None) -> None:
        """`unit` is the component `name`, or one of its modes, which is rated at `rating` times the size.

        `limit` is that of its load's port.
        """
        timeline, size = simulation.timeline, simulation.size(name)
        min_share, max_share = unit.load_range()
        self.unit, self.size, self.rated = unit, size, size * rating
        self._modules = _separate_modules(simulation, name, unit)
        self.min_load = 0.0
        """That of one module, if they are switched one by one."""
        if min_share:  # without a size the rating is infinite, and 0 x infinity is not a number
            self.min_load = min_share * self.rated / self._modules
        self.max_load = max_share * self.rated
        self.is_on = bool(unit.initially_on and unit.is_switched())
        self.load = self.min_load if self.is_on else 0.0

        ramp_per_hour = unit.ramp_per_hour or math.inf
        ramps = ramp_per_hour * self.rated * timeline.hours
        self.is_slow = bool(ramps.min() < self.max_load or unit.min_up_hours > timeline.hours.min() + TINY)
        """Whether it may be unable to stop from one step to the next."""
        self.hours_to_stop = unit.min_up_hours
        if self.is_slow:
            self.hours_to_stop += self.max_load / ramp_per_hour / self.rated

        self._ramps, self._hours, self._weights = ramps.tolist(), timeline.hours.tolist(), timeline.weights.tolist()
        self._starts_left = math.inf if unit.max_starts is None else unit.max_starts
        self._min_up, self._min_down = unit.min_up_hours - TINY, unit.min_down_hours - TINY
        self._elapsed = np.append(0, np.cumsum(timeline.hours)).tolist()
        self._changed = -math.inf
        """When it last started or stopped, in hours from the first step."""
        self._limit_ahead = [math.inf] * len(timeline)
        """The maximum load in each step from which it can still ramp down to the ceilings that follow."""
        self._may_start = [True] * len(timeline)
        self.loads, self._modules_on = [0.0] * len(timeline), [0] * len(timeline)

        available = np.broadcast_to(availability_of(simulation.system.components[name]), len(timeline))
        self._is_out = (available == 0).tolist()
        max_loads = np.minimum(unit.max_load, max_share) * self.rated if np.ndim(unit.max_load) else self.max_load
        self._ceiling = available * np.where(available > 0, max_loads, 0.0)  # 0 x infinity is not a number
        if limit is not None:
            self._ceiling = np.minimum(self._ceiling, limit)
        self.max_loads: list[float] = self._ceiling.tolist()
        """The maximum load in each step, by `available` and `max_load`."""
        self._module_limits = np.broadcast_to(max_loads / self._modules, len(timeline)).tolist()
        if self.is_slow and self._ceiling.min() < self.max_load:
            self.stay_below(self._ceiling)

    def stay_below(self, ceiling: np.ndarray) -> None:
        """Ramp down, or do not start, early enough to stay below a maximum load that is known for each step."""
        self._ceiling = np.minimum(self._ceiling, ceiling)
        limits = self._ceiling.tolist()
        allowed = must_be_off_at = math.inf
        for t in reversed(range(len(limits))):
            self._limit_ahead[t] = allowed
            self._may_start[t] = must_be_off_at - self._elapsed[t] >= self._min_up
            limit, ramp = min(limits[t], allowed), self._ramps[t]
            if limit >= self.min_load and not self._is_out[t]:
                allowed = limit + ramp
            else:
                allowed = max(self.min_load, ramp)
                must_be_off_at = self._elapsed[t]

    def run(self, t: int, setpoint: float, limit: float) -> float:
        """The load in step t. It exceeds `limit` only if the unit can neither stop nor ramp down that far."""
        min_load, ramp, before = self.min_load, self._ramps[t], self.load
        jump = max(min_load, ramp)  # the largest change at a start or a stop
        by_ramp = before + ramp if self.is_on else jump
        highest = min(self.max_loads[t], limit, self._limit_ahead[t], by_ramp)
        load = min(setpoint, highest)
        should_run = load > TINY and load >= min_load - TINY
        hours_in_state = self._elapsed[t] - self._changed
        if not self.is_on:
            if not should_run or hours_in_state < self._min_down:
                return 0.0
            if not self._may_start[t] or self._weights[t] > self._starts_left:
                return 0.0
            self.is_on, self._changed = True, self._elapsed[t]
            self._starts_left -= self._weights[t]
        elif not should_run and before <= jump + TINY and hours_in_state >= self._min_up:
            self.is_on, self._changed, self.load = False, self._elapsed[t], 0.0
            return 0.0

        load, modules = max(min_load, before - ramp, load), 1
        if self._modules > 1:
            modules = self._modules_for(t, load)
            if modules * min_load > load + TINY:  # these cannot run so low, so one fewer runs at full load
                modules -= 1
                load = modules * self._module_limits[t]
        self.loads[t] = self.load = load
        self._modules_on[t] = modules
        return load

    def at_least(self, t: int, load: float) -> float:
        """The lowest load that it can run at, of those that are not below the given one."""
        if self._modules == 1:
            return max(load, self.min_load)
        return max(load, self._modules_for(t, load) * self.min_load)

    def _modules_for(self, t: int, load: float) -> int:
        """The fewest modules that can carry a load, but one at least and no more than it has."""
        return min(max(math.ceil(load / self._module_limits[t] - TINY), 1), self._modules)

    def max_load_to_stop_within(self, t: int, kwh: float) -> float:
        """The maximum load from which it can still stop within so many kWh of load, this step's included."""
        further_steps = self._steps_of_up_time_after(t)
        low, high = self.min_load, self.max_load
        if self._kwh_until_off(t, high, further_steps) <= kwh:
            return high
        if self._kwh_until_off(t, low, further_steps) > kwh:
            return 0.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if self._kwh_until_off(t, middle, further_steps) <= kwh:
                low = middle
            else:
                high = middle
        return low

    def kwh_to_stop(self, t: int) -> float:
        """The energy of step t at its latest load, and of the fastest stop after it."""
        return self._kwh_until_off(t, self.load, self._steps_of_up_time_after(t)) if self.is_on else 0.0

    def _steps_of_up_time_after(self, t: int) -> int:
        up_time_left = self._min_up
        if self.is_on:
            up_time_left -= self._elapsed[t] - self._changed
        return math.ceil(up_time_left / self._hours[t]) - 1 if up_time_left > 0 else 0

    def _kwh_until_off(self, t: int, load: float, further_steps: int) -> float:
        """The energy of step t at this load, and of the fastest stop after it that lasts `further_steps` or more."""
        ramp, min_load = self._ramps[t], self.min_load
        jump = max(min_load, ramp)
        ramp_steps, ramping = 0, 0.0
        if load > jump:
            ramp_steps = math.ceil((load - jump) / ramp)
            ramping = ramp_steps * load - ramp * ramp_steps * (ramp_steps + 1) / 2
            ramping += max(min_load - load + ramp_steps * ramp, 0)  # the last of them is not below the minimum load
        at_min_load = max(further_steps - ramp_steps, 0) * min_load
        return self._hours[t] * (load + ramping + at_min_load)

    def online_in(self, t: int) -> float:
        """The size that is on in one step."""
        return self._modules_on[t] * self.size / self._modules

    def online(self) -> np.ndarray:
        """The size that is on in each step."""
        return np.array(self._modules_on) * self.size / self._modules


def _separate_modules(simulation: Simulation, name: str, unit: OnOff) -> int:
    """How many modules are switched one by one; 1 for a unit that runs as one block."""
    asset = simulation.system.components[name]
    if not (unit.independent_modules and isinstance(asset, Asset) and asset.size and asset.size.module):
        return 1
    has_curve = any(isinstance(curve, Curve) for curve in unit.curves())
    if has_curve or unit.ramp_per_hour or unit.min_up_hours or unit.min_down_hours or unit.max_starts is not None:
        simulation.note(f"{name}: its modules run as one block, as it has a curve, a ramp or a rule on starts.")
        return 1
    return round(simulation.size(name) / asset.size.module)
