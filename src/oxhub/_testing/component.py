"""The standard tests of a component."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oxhub._api.result import Result
from oxhub._api.study import Study
from oxhub._errors import InfeasibleError, InputError
from oxhub._model.formulation import Formulation
from oxhub._results.assemble import values_of
from oxhub._results.views import Audit, AuditLog
from oxhub._system.author_checks import main_port_mistakes, unbooked_purchases
from oxhub._system.author_lines import own_classes
from oxhub._system.bus import HYDROGEN, HYDROGEN_HHV, Bus
from oxhub._system.parts import Asset, Component
from oxhub._testing.common import audited, check_saving, require, require_audit, require_no_ignored_method, solved

_NAME = "tested"
_DAYS = 2
_LOW_PRICE, _HIGH_PRICE = 0.02, 1.0
"""Money per kWh. They are so far apart that even a very inefficient conversion is profitable."""
_EXPORT_SHARE = 0.9
"""The export price as a share of the import price. Below 1, buying only to sell again is not profitable."""
_START = "2025-01-07"
_ROUNDING = 1e-6
_TINY_SIZE = 1e-3
"""A share of the size that is so small that any limit which follows from the size must bind."""
_MAX_FLOW_PER_SIZE = 10
"""A size in kW may be that of any one port. If a kW adds more than this to all of them, it is that of none."""

_PER_HOUR = (
    "Flows are rates, so multiply by timeline.hours wherever they add up to an amount, and nowhere else."
    " If its equations only approximate a fast change within a step, raise `tolerance`."
)
_PREVIOUS = (
    "A typical day repeats, and counts several times. Use timeline.previous[t] in place of t - 1, apply a starting"
    " value only where that is -1, and multiply by timeline.weights in a sum over the horizon."
)


def check_component(
    component: Component,
    buses: Mapping[str, str | Bus],
    *,
    gain: float = 1.0,
    tolerance: float = 0.02,
    market_kw: float = 1000,
) -> Result:
    """Run the standard tests that every component must pass.

    The component must build, run, pass the audit, conserve energy and stay within its size. It must give the same
    answer at 15-minute steps and on a typical day as at hourly steps, and after saving and loading. A typical day has
    no start, so a state that has a starting value may instead agree with two days that repeat.

    The test runs for two identical days. Each bus gets a market that buys and sells. The markets are cheap in turn, so
    that each way of running the component is profitable at some time.

    Args:
        component: The component to test. Give its series as numbers or as daily patterns.
        buses: A carrier, such as "heat", or a `Bus`, for each bus that the component names.
        gain: The maximum ratio of energy output to energy input, such as a heat pump's COP. It does not apply to a
            component that has only outputs, and is not needed for one that defines `outside_energy`.
        tolerance: The difference allowed between the answers, as a fraction of the value of the component's flows.
        market_kw: The maximum power that each market buys or sells, in kW.

    Returns:
        The result at hourly steps, for further checks of your own.

    Raises:
        AssertionError: The component fails a test. The message says which.
    """
    require_no_ignored_method(component)
    declared = {name: Bus(carrier=bus) if isinstance(bus, str) else bus for name, bus in buses.items()}
    markets = {f"{name} market": _market(name, declared, market_kw) for name in declared}
    study = Study(
        buses=declared,
        components={_NAME: component, **markets},
        time={"start": _START, "step": "1h", "steps": 24 * _DAYS},
        solver={"gap": tolerance / 10},
    )
    hourly = solved(study, "at hourly steps")
    _check_energy(study, hourly, gain)
    require_audit(hourly, "at hourly steps")
    turnover = _turnover(study, hourly)
    require(turnover > 0, "it never runs, so nothing can be checked; give it values with which it must run, or pays")
    _check_asset(study, hourly)
    _check_shorter_steps(study, hourly, tolerance * turnover)
    _check_typical_day(study, hourly, tolerance * turnover)
    check_saving(study, hourly)
    return hourly


def _market(name: str, buses: Mapping[str, Bus], kw: float) -> dict[str, Any]:
    kwh = buses[name].kwh_per_unit or 1
    # The day is divided into turns: one in which each bus is cheap, and one in which none is.
    turns = 6 if len(buses) < 6 else 12
    is_cheap = np.arange(turns) % (len(buses) + 1) == list(buses).index(name)
    price = np.where(is_cheap, _LOW_PRICE, _HIGH_PRICE) * kwh
    return {
        "type": "grid",
        "bus": name,
        "price": {"pattern": np.repeat(price, 24 // turns).tolist()},
        "export_price": {"pattern": np.repeat(price * _EXPORT_SHARE, 24 // turns).tolist()},
        "max_import": kw / kwh,
        "max_export": kw / kwh,
    }


def _turnover(study: Study, result: Result) -> float:
    """The value of all the component's flows, at the markets' prices."""
    money = 0.0
    for key, port in study.components[_NAME].ports().items():
        price = vars(study.components[f"{port.bus} market"])["price"]
        money += study.timeline.total(result.dispatch[f"{_NAME}.{key}"].to_numpy() * price)
    return money


def _check_shorter_steps(study: Study, hourly: Result, margin: float) -> None:
    how = "at 15-minute steps"
    cost = audited(study.replace({"time.step": "15min", "time.steps": 96 * _DAYS}), how, _PER_HOUR).objective
    is_same = abs(cost - hourly.objective) <= margin
    require(is_same, f"the cost is {cost:.6g} {how}, but {hourly.objective:.6g} at hourly steps.\n{_PER_HOUR}")


def _check_typical_day(study: Study, hourly: Result, margin: float) -> None:
    """The two days have a start and an end, which a state can use. So a typical day may differ for a good reason."""
    how = "on a typical day"
    on_one_day = study.replace({"typical_days": {"days": 1, "check": False}})
    states = Formulation(study._checked.system).block(_NAME)._factory.states
    has_given_end = any(state.has_given_end for state in states)
    if has_given_end and _is_infeasible(on_one_day):  # From a cold start, the two days cannot run alike.
        _repeating(study)
        return
    typical = audited(on_one_day, how, _PREVIOUS)
    if abs(typical.objective - hourly.objective) <= margin:
        return
    costs_more = typical.objective > hourly.objective
    if _is_linked(typical):  # The state keeps its start, but both days must run alike, which can only cost more.
        is_right = costs_more
    elif has_given_end and costs_more:  # The same, where each day happens to return to that start.
        is_right = True
    else:
        costs = hourly.objective, _repeating(study).objective
        is_right = min(costs) - margin <= typical.objective <= max(costs) + margin
    costs_text = f"{typical.objective:.6g} {how}, but {hourly.objective:.6g} at hourly steps"
    require(is_right, f"the cost is {costs_text}.\n{_PREVIOUS}")


def _is_infeasible(study: Study) -> bool:
    try:
        study.solve()
    except InfeasibleError:
        return True
    return False


def _is_linked(typical: Result) -> bool:
    """Whether a state runs on from one day to the next, although one typical day stands for both."""
    by_day = typical.dispatch.filter(like=f"{_NAME}.").to_numpy().reshape(_DAYS, -1)
    return not np.allclose(by_day, by_day[0])


def _repeating(study: Study) -> Result:
    """The result of the same days as one period, whose first step follows its last."""
    return audited(study.replace({"periods": [{"start": _START, "days": _DAYS}]}), "on days that repeat", _PREVIOUS)


def _check_asset(study: Study, result: Result) -> None:
    asset = study.components[_NAME]
    if not isinstance(asset, Asset):
        return
    for _, message in unbooked_purchases(study._checked.system):
        require(False, message)
    if not all(f"{_NAME}.{key}" in result.dispatch for key in asset.main_ports):  # A recorded series will do too.
        mistakes = main_port_mistakes(asset)
        require(not mistakes, "; ".join(mistakes))
    states_its_rating = any("rated_flows" in vars(kind) for kind in own_classes(type(asset))[:1])
    if _NAME in result.sizes and not states_its_rating:
        _check_size(study, result, asset)


def _check_size(study: Study, result: Result, asset: Asset) -> None:
    """The audit lets a flow exceed a size that might measure something else. Here, another size can be tried."""
    size, ports = result.sizes[_NAME], asset.ports()
    buses = {key: study.buses[port.bus] for key, port in ports.items()}
    units = {unit for bus in buses.values() for unit in (bus.flow_unit, bus.amount_unit)}
    peaks = {key: float(result.dispatch[f"{_NAME}.{key}"].max()) for key in ports}
    key = max(peaks, key=peaks.__getitem__)
    if asset.size_unit not in ("kW", *units) or peaks[key] <= size * (1 + _ROUNDING) + _ROUNDING:
        return
    fault = (
        f"{key} reaches {peaks[key]:.6g} {buses[key].flow_unit} at a size of {size:.6g} {asset.size_unit}."
        " Limit its flows by block.size in `constrain`. If the size measures something else, define `rated_flows`"
    )
    other_size = size * _TINY_SIZE if size else peaks[key]
    try:
        other = study.replace({f"components.{_NAME}.size": other_size}).solve()
    except (InfeasibleError, InputError):
        return  # So the size matters.
    columns = [f"{_NAME}.{port}" for port in ports]
    flows, other_flows = result.dispatch[columns], other.dispatch[columns]
    require(not np.allclose(flows.agg(["max", "sum"]), other_flows.agg(["max", "sum"]), rtol=_ROUNDING), fault)
    if all(bus.flow_unit == asset.size_unit for bus in buses.values()):
        flow_per_size = (flows.max() - other_flows.max()) / (size - other_size)
        require(flow_per_size.min() <= _MAX_FLOW_PER_SIZE, fault)


def _check_energy(study: Study, result: Result, gain: float) -> None:
    component = study.components[_NAME]
    if all(port.feeds for port in component.ports().values()) or math.isinf(gain):
        return

    def conserves(given: float, taken: float) -> bool:
        return given <= gain * taken * (1 + _ROUNDING) + _ROUNDING

    given, taken = _energy_given_and_taken(study, result)
    if conserves(given, taken):
        return
    system = study._checked.system
    outside = component.outside_energy(Audit(system, values_of(system, result), _NAME, AuditLog(0.0)))
    if outside is not None and gain == 1 and conserves(given, taken + study.timeline.total(outside)):
        return
    # What a state holds at the start is no gain. On days that repeat, it has no start.
    repeating = _energy_given_and_taken(study, _repeating(study)) if result.audit.passed else (given, taken)
    require(
        conserves(*repeating),
        f"it gives {given:.6g} kWh from {taken:.6g} kWh. Check its ratios and the units of its buses. If it draws on"
        " its surroundings, define `outside_energy`, or raise `gain`",
    )


def _energy_given_and_taken(study: Study, result: Result) -> tuple[float, float]:
    """Hydrogen counts at its higher heating value going in and its lower coming out. Cold is heat taken in."""
    ports = study.components[_NAME].ports()
    given = taken = 0.0
    for key, port in ports.items():
        carrier, amount = study.buses[port.bus].carrier, result.total(f"{_NAME}.{key}")
        kwh_per_unit = study.buses[port.bus].kwh_per_unit
        if port.feeds and carrier != "cold" and port.profile is None:
            given += amount * kwh_per_unit
        elif not port.feeds or carrier == "cold":
            taken += amount * (HYDROGEN_HHV if carrier == HYDROGEN else kwh_per_unit)
    level, start = (f"{_NAME}.{key}" for key in ("level", "start_level"))
    if level in result.dispatch and start in result.dispatch:
        released = result.dispatch[start].iloc[0] - result.dispatch[level].iloc[-1]
        heating_values = [study.buses[port.bus].heating_value or 1 for port in ports.values()]
        taken += max(released, 0) * max(HYDROGEN_HHV if result.units[level] == "kg" else 1, *heating_values)
    return given, taken
