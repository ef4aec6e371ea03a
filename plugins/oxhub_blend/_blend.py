"""The blending station."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from oxhub.plugin import (
    Audit,
    Block,
    BusName,
    Check,
    Component,
    ControlRule,
    Draw,
    Feed,
    Outcome,
    Port,
    System,
    fuel_per_kwh,
    param,
)

_HYDROGEN_KG_PER_M3 = 2.016 / 22.414  # an ideal gas at 0 °C and 1 atm
_MAX_PLAUSIBLE_KWH_PER_M3 = 30
"""Natural gas has about 10 kWh/m³, or 36 MJ/m³."""


class GasBlend(Component):
    """Mixes hydrogen into gas, by volume. The blend carries the lower heating values of both:

        blend = gas + 33.3 kWh/kg x hydrogen        share = V(hydrogen) / (V(hydrogen) + V(gas))

    Emissions stay with the grid that sells the gas, so they fall with the gas that the hydrogen displaces.
    """

    type = "gas_blend"

    gas: BusName = param(..., "The bus of the pure gas.")
    hydrogen: BusName = param(..., "The bus of the hydrogen.")
    blend: BusName = param(..., "The gas bus that it feeds.")
    share: float | None = param(None, "Hydrogen's share of the volume in every step.", unit="fraction", ge=0, le=1)
    max_share: float | None = param(
        None, "In place of `share`: the maximum, with the optimum chosen in each step.", unit="fraction", ge=0, le=1
    )
    gas_kwh_per_m3: float = param(
        9.94, "Heating value of the gas at 0 °C and 1 atm; by default methane's lower one.", unit="kWh/m³", gt=0
    )

    @model_validator(mode="after")
    def _is_a_blend(self) -> Self:
        if (self.share is None) == (self.max_share is None):
            raise ValueError("give either share, for a fixed blend, or max_share, for one that may vary")
        if self.gas == self.blend:
            raise ValueError(f"gas and blend are both {self.gas!r}; give the blend a gas bus of its own")
        return self

    def ports(self) -> dict[str, Port]:
        return {"gas": Draw(self.gas), "hydrogen": Draw(self.hydrogen), "blend": Feed(self.blend)}

    def check(self, check: Check) -> None:
        check.carrier("hydrogen", self.hydrogen, "hydrogen")
        check.carrier("gas", self.gas, "gas")
        check.carrier("blend", self.blend, "gas")
        for key, bus in (("gas", self.gas), ("blend", self.blend)):
            unit = check.system.buses[bus].amount_unit
            if unit != "kWh":
                check.error(f"works in kW, but bus {bus!r} is in {unit}; put a converter between them", key)
        if self.gas_kwh_per_m3 > _MAX_PLAUSIBLE_KWH_PER_M3:
            check.warn(f"looks like MJ/m³; in kWh/m³ that is {self.gas_kwh_per_m3 / 3.6:.4g}", "gas_kwh_per_m3")

    def constrain(self, block: Block) -> None:
        """(1 - share) V(hydrogen) = share V(gas), or at most that with `max_share`."""
        gas, hydrogen, blend = (block.get(port) for port in self.ports())
        kwh_per_kg = 1 / fuel_per_kwh(block.system, self.hydrogen)
        block.require("energy", lambda t: blend[t] == gas[t] + kwh_per_kg * hydrogen[t])
        per_kg, per_kwh = (1 - self._max_share) / _HYDROGEN_KG_PER_M3, self._max_share / self.gas_kwh_per_m3
        lower = None if self.share is None else 0
        block.require("volume", lambda t: (lower, per_kg * hydrogen[t] - per_kwh * gas[t], 0))

    def control_rule(self, system: System) -> ControlRule | str | None:
        if self.share is None:
            return "a max_share"
        kg, gas_kwh = self.share * _HYDROGEN_KG_PER_M3, (1 - self.share) * self.gas_kwh_per_m3  # in each m³
        kwh = gas_kwh + kg / fuel_per_kwh(system, self.hydrogen)
        return ControlRule("blend", {"gas": gas_kwh / kwh, "hydrogen": kg / kwh})

    def summarise(self, outcome: Outcome) -> None:
        hydrogen, both = map(outcome.timeline.total, self._volumes(outcome))
        gas, blend = (outcome.timeline.total(outcome[port]) for port in ("gas", "blend"))
        outcome.metric("volume_share", hydrogen / both if both > 1e-9 else None, "fraction")
        outcome.metric("energy_share", 1 - gas / blend if blend > 1e-9 else None, "fraction")

    def audit(self, audit: Audit) -> None:
        energy = audit["gas"] + audit["hydrogen"] * audit.kwh_per_unit(self.hydrogen)
        audit.equal("the blend holds the energy of its parts", audit["blend"], energy)
        hydrogen_m3 = audit["hydrogen"] / 2.016 * 22.414  # the audit's own kg/kmol and m³/kmol
        blend_m3 = hydrogen_m3 + audit["gas"] / self.gas_kwh_per_m3
        low, high = (0.0, self.max_share or 0.0) if self.share is None else (self.share, self.share)
        audit.within("hydrogen keeps to its share of the volume", hydrogen_m3, low * blend_m3, high * blend_m3)

    def outside_energy(self, audit: Audit) -> Any:
        return 0.0

    @property
    def _max_share(self) -> float:
        return self.share or self.max_share or 0.0

    def _volumes(self, solved: Outcome) -> tuple[np.ndarray, np.ndarray]:
        """The hydrogen and the whole blend, in m³/h."""
        hydrogen = solved["hydrogen"] / _HYDROGEN_KG_PER_M3
        return hydrogen, hydrogen + solved["gas"] / self.gas_kwh_per_m3
