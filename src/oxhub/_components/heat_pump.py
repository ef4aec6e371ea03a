"""The reversible heat pump."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from oxhub._components.bases.onoff import OnOff
from oxhub._components.bases.unit import check_efficiency, expected_input, input_ratio
from oxhub._declaration import FRACTION, param
from oxhub._model.block import Block
from oxhub._results.views import Audit, Outcome
from oxhub._system.bus import ELECTRICITY, Draw, Feed, Port
from oxhub._system.control_rule import ControlRule
from oxhub._system.fields import BusName, Curve, Series, SeriesOrCurve
from oxhub._system.investment import Size
from oxhub._system.ledger import Ledger
from oxhub._system.parts import Asset, overrides
from oxhub._system.system import Check, System

_KELVIN = 273.15
_MAX_PLAUSIBLE_COP = 15
"""A COP above this is probably a percentage."""
_MAX_PLAUSIBLE_CELSIUS = 150
"""An outdoor temperature that is always above this is in kelvin."""
_KEYS = {"heat": ("cop", "heat_celsius"), "cold": ("cooling_cop", "cold_celsius")}
"""Each mode's port, with the fields of its COP and of its supply temperature."""


class HeatPump(OnOff, Asset):
    """Heats, cools, or does either in turn, with one compressor. It is sized on its heat, if it gives any.

        electricity = heat / COP_heat + cold / COP_cold
        load = heat + cold / cooling_rating
        COP = min(max_cop, carnot_share (T_supply + 273.15) / lift), if it is not given

    | symbol | field or meaning | unit |
    |---|---|---|
    | COP_heat, COP_cold | `cop`, `cooling_cop` | |
    | T_supply | `heat_celsius` or `cold_celsius` | °C |
    | lift | how far T_supply is above `outdoor_celsius`; for cooling, below it | K |

    The on/off block acts on the load, so a change of mode is not a start.
    """

    type = "heat_pump"

    size: Size | None = param(None, "Rated heat: a number, `optimise`, or a range. Without it there is no limit.")
    electricity: BusName = param(..., "The bus that it draws from.")
    heat: BusName | None = param(None, "The bus that it heats.")
    cold: BusName | None = param(None, "The bus that it cools.")
    cop: SeriesOrCurve | None = param(None, "Heat for each kWh of electricity: a series, or a curve {load: COP}.")
    cooling_cop: SeriesOrCurve | None = param(None, "Cold for each kWh of electricity: a series, or a curve.")
    cooling_rating: float = param(1, "Rated cold for each kW of size.", unit=FRACTION, gt=0, le=3)
    outdoor_celsius: Series | None = param(
        None, "Temperature of the air, ground or water outside, for a COP that is not given.", unit="°C", lowest=-90
    )
    heat_celsius: Series | None = param(None, "Temperature of the heat; by default its bus's.", unit="°C", lowest=-90)
    cold_celsius: Series | None = param(None, "Temperature of the cold; by default its bus's.", unit="°C", lowest=-90)
    carnot_share: float = param(0.4, "Share of the ideal COP that it reaches.", unit=FRACTION, gt=0, le=1)
    max_cop: float = param(7, "Highest COP by temperature, however small the lift.", gt=0)

    @model_validator(mode="after")
    def _has_a_mode(self) -> Self:
        if not self.main_ports:
            raise ValueError("needs a `heat` bus, a `cold` bus, or both")
        return self

    @property
    def main_ports(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(port for port in _KEYS if getattr(self, port) is not None)

    def ports(self) -> dict[str, Port]:
        return {"electricity": Draw(self.electricity), **{port: Feed(getattr(self, port)) for port in self.main_ports}}

    def curves(self) -> Iterable[Any]:
        return [self.cop, self.cooling_cop]

    def cops(self, system: System) -> dict[str, np.ndarray | Curve]:
        """The COP of each mode that it has, by its port."""
        cops = {}
        for port in self.main_ports:
            stated = self.cop if port == "heat" else self.cooling_cop
            cops[port] = self._cop_by_temperature(port, system) if stated is None else stated
        return cops

    def control_rule(self, system: System) -> ControlRule | str | None:
        cops = self.cops(system)
        if len(cops) > 1:
            return "a unit that both heats and cools"
        ((port, cop),) = cops.items()
        return ControlRule(port, {"electricity": input_ratio(cop)})

    def check(self, check: Check) -> None:
        super().check(check)
        self.check_operation(check, self)
        check.carrier("electricity", self.electricity, ELECTRICITY)
        for port in _KEYS:
            check.carrier(port, getattr(self, port), port)
            self._check_mode(check, port)
        if self.outdoor_celsius is not None and self.outdoor_celsius.min() > _MAX_PLAUSIBLE_CELSIUS:
            check.error("looks like kelvin; add `unit: K`, or `offset: -273.15`", "outdoor_celsius")
        if len(self.main_ports) == 1 and self.cooling_rating != 1:
            check.warn("has no effect, as a unit with one mode is sized on that mode", "cooling_rating")

    def post(self, ledger: Ledger) -> None:
        super().post(ledger)
        self.post_operation(ledger)

    def constrain(self, block: Block) -> None:
        cops = self.cops(block.system)
        if len(cops) == 1:
            ((port, cop),) = cops.items()
            unit = self.constrain_operation(block, block.get(port))
            return block.equate("conversion", block.get("electricity"), unit.flow(input_ratio(cop)))
        electricity, heat, cold = (block.get(port) for port in ("electricity", "heat", "cold"))
        per_heat, per_cold = (np.reciprocal(np.asarray(cops[port], dtype=float)).tolist() for port in _KEYS)
        block.require("conversion", lambda t: electricity[t] == per_heat[t] * heat[t] + per_cold[t] * cold[t])
        load = [h + c * (1 / self.cooling_rating) for h, c in zip(heat, cold, strict=True)]
        if (np.ndim(self.min_load) or self.min_load) and not self.independent_modules:
            return self._switch_each_mode(block, load)
        self.constrain_operation(block, load)
        if block.stated_max_size is None:
            block.exclusive(heat, cold, None, None)
        else:
            max_heat = self.max_load * block.stated_max_size
            block.exclusive(heat, cold, max_heat, self.max_load * self.cooling_rating * block.stated_max_size)

    def summarise(self, outcome: Outcome) -> None:
        self.summarise_operation(outcome)
        used = outcome.timeline.total(outcome["electricity"])
        given = sum(outcome.timeline.total(outcome[port]) for port in self.main_ports)
        outcome.metric("seasonal_cop", given / used if used > 1e-9 else None)

    def audit(self, audit: Audit) -> None:
        super().audit(audit)
        cops = self._expected_cops(audit.system)
        if len(cops) == 1:
            ((port, cop),) = cops.items()
            needed = self.audit_operation(audit, audit[port]).flow(expected_input(cop))
        else:
            audit.exclusive("it does not heat and cool at once", audit["heat"], audit["cold"])
            self.audit_operation(audit, audit["heat"] + audit["cold"] / self.cooling_rating)
            needed = audit["heat"] / cops["heat"] + audit["cold"] / cops["cold"]
        audit.equal("electricity follows from the COP", audit["electricity"], needed)

    def outside_energy(self, audit: Audit) -> Any:
        """Ambient heat, which it takes in only while electricity drives it."""
        if self.heat is None:
            return 0.0
        return np.where(audit["electricity"] > 0, audit["heat"], 0)

    def rated_flows(self, audit: Audit) -> dict[str, Any] | None:
        _, max_load = self._expected_load_range()
        limits = dict.fromkeys(self.main_ports, max_load * audit.size)
        if self.heat is not None and self.cold is not None:
            limits["cold"] *= self.cooling_rating
        return limits

    def celsius_given_to(self, bus: str, system: System, assumed: float) -> float | None:
        """Its `heat_celsius` in the coolest step. Without that key, its COP holds at the bus's temperature."""
        if self.heat_celsius is not None:
            return float(self.heat_celsius.min())
        celsius = system.buses[bus].celsius
        return None if celsius is None else min(celsius, assumed)

    def _expected_cops(self, system: System) -> dict[str, Any]:
        """The audit's own reading of `cops`."""
        if overrides(self, HeatPump, "cops"):
            return self.cops(system)
        modes = (
            ("heat", self.heat, self.cop, self.heat_celsius),
            ("cold", self.cold, self.cooling_cop, self.cold_celsius),
        )
        cops: dict[str, Any] = {}
        for port, bus, cop, stated_celsius in modes:
            if bus is None:
                continue
            if cop is not None:
                cops[port] = cop
                continue
            supply: Any = system.buses[bus].celsius if stated_celsius is None else stated_celsius
            lift = supply - self.outdoor_celsius if port == "heat" else self.outdoor_celsius - supply
            carnot = np.divide(supply + 273.15, lift, out=np.full(len(lift), np.inf), where=lift > 0)
            cops[port] = np.minimum(self.carnot_share * carnot, self.max_cop)
        return cops

    def _switch_each_mode(self, block: Block, load: list[Any]) -> None:
        """A binary for each mode, at most one of them on. This finds far better schedules than one for both."""
        mode = OnOff().model_copy(update={"min_load": self.min_load, "max_load": self.max_load})
        heating, cooling = (
            mode.constrain_operation(block, block.get(port), rating=rating, prefix=f"{port}_")
            for port, rating in zip(_KEYS, (1, self.cooling_rating), strict=True)
        )
        assert heating.on is not None and cooling.on is not None
        on = [first + second for first, second in zip(heating.on, cooling.on, strict=True)]
        online = [first + second for first, second in zip(heating.online, cooling.online, strict=True)]
        if self.ramp_per_hour or self.model_copy(update={"min_load": 0}).is_switched():
            compressor = self.constrain_operation(block, load)
            assert compressor.on is not None
            block.equate("one_mode", on, compressor.on)
            block.equate("one_size", online, compressor.online)
        else:
            block.require("one_mode", lambda t: on[t] <= 1)
            block.require("one_size", lambda t: online[t] <= block.size)
            block.record("online", online, self.size_unit)

    def _supply_celsius(self, port: str, system: System) -> Any:
        stated = self.heat_celsius if port == "heat" else self.cold_celsius
        return system.buses[getattr(self, port)].celsius if stated is None else stated

    def _cop_by_temperature(self, port: str, system: System) -> np.ndarray:
        supply = self._supply_celsius(port, system)
        lift = supply - self.outdoor_celsius
        if port == "cold":
            lift = -lift
        cop_times_lift = self.carnot_share * (supply + _KELVIN)
        min_lift = cop_times_lift / self.max_cop
        return cop_times_lift / np.maximum(lift, min_lift)

    def _check_mode(self, check: Check, port: str) -> None:
        cop_key, celsius_key = _KEYS[port]
        cop, bus, stated = getattr(self, cop_key), getattr(self, port), getattr(self, celsius_key)
        if bus is None:
            for key, value in ((cop_key, cop), (celsius_key, stated)):
                if value is not None:
                    check.error(f"needs a `{port}` bus; name one, or remove this key", key)
        elif cop is not None:
            check_efficiency(check, cop, _MAX_PLAUSIBLE_COP, cop_key)
            if isinstance(cop, Curve) and len(self.main_ports) > 1:
                check.error("a part-load curve needs a unit with one mode; give a number or a series", cop_key)
        elif self.outdoor_celsius is None:
            check.error("is required, unless outdoor_celsius is given to work it out from", cop_key)
        elif self._supply_celsius(port, check.system) is None:
            check.error(f"is needed for the COP by temperature; give it, or give bus {bus!r} a `celsius`", celsius_key)
        needed = check.system.buses[bus].celsius if bus else None
        if stated is not None and needed is not None:
            if port == "heat":
                worst, falls_short = stated.min(), stated.min() < needed
            else:
                worst, falls_short = stated.max(), stated.max() > needed
            if falls_short:
                check.error(f"{worst:g} °C cannot serve bus {bus!r} at {needed:g} °C; change one of them", celsius_key)
