"""Random hydrogen sites over a full year of hours, on real weather and standard loads. A seed gives one study.

The solver was tuned on seeds below 3000, so the benchmark takes its own from 3000 on.
"""

import random

WEATHER = ["pvlib:723170TYA.CSV", "pvlib:12839.tm2", "pvlib:703165TY.csv"] + [
    f"demandlib:TRY2010_{region:02}_Jahr.dat" for region in (1, 2, 4, 5, 12, 13)
]
POWER_CURVE = {3: 0, 5: 0.14, 7: 0.42, 9: 0.83, 11: 1, 25: 1}


class HydrogenSite:
    """`keys` is the study, and `features` says in a few words what it has."""

    def __init__(self, seed):
        self._random = random.Random(seed)
        self._kw = round(10 ** self._random.uniform(0, 3.3), 1)
        """The mean demand for electricity."""
        self._weather = self._random.choice(WEATHER)
        self._buses = {"power": {"carrier": "electricity"}, "h2": {"carrier": "hydrogen"}}
        self._components, self._limits, self.features = {}, {}, []
        self._has_grid = self._has("grid", 0.6)
        self._add_supply()
        if self._has("heat", 0.4):
            self._add_heat()
        self._add_hydrogen()
        self.keys = {
            "name": f"site_{seed}",
            "time": {"start": "2025-01-01", "step": "1h"},
            "economics": {"years": 20, "discount_rate": self._between(0.03, 0.08)},
            "buses": self._buses,
            "components": self._components,
            "limits": self._limits,
        }

    def _between(self, low, high):
        return float(f"{self._random.uniform(low, high):.3g}")

    def _has(self, feature, probability):
        if self._random.random() >= probability:
            return False
        self.features.append(feature)
        return True

    def _add(self, name, kind, **keys):
        self._components[name] = {"type": kind, **keys}

    def _add_supply(self):
        kw, load = self._kw, self._random.choice(["h25", "g25", "l25"])
        self._add("load", "demand", bus="power", profile={"standard_load": load, "yearly_total": 8760 * kw})
        sun, costs = {"pv": {"weather": self._weather}}, {"capex": self._between(600, 1300), "opex": 0.015}
        self._add("pv", "pv", bus="power", profile=sun, size="optimise", costs=costs)
        if self._has_grid:
            day = self._between(0.2, 0.45)
            price = {"pattern": {"07:00": day, "21:00": day * self._between(0.5, 1)}}
            self._add("grid", "grid", bus="power", price=price, export_price=self._between(0, 0.04), max_export=3 * kw)
            self._components["grid"]["factors"] = {"co2": 0.35}
            if self._has("peak charge", 0.3):
                self._components["grid"]["tariff"] = {"monthly_peak_charge": self._between(4, 15)}
            if self._has("self-sufficiency", 0.5):
                self._limits["self_sufficiency"] = {"min": self._between(0.6, 0.95)}
            elif self._has("CO2 cap", 0.5):
                self._limits["co2"] = {"max": 0.35 * 8760 * kw * self._between(0.05, 0.4)}
        if self._has("battery", 0.65):
            costs = {"capex": self._between(200, 550), "lifetime": 12, "replacement": 0.6}
            self._add("battery", "battery", bus="power", round_trip=0.9, c_rate=0.5, size="optimise", costs=costs)
        if self._has("wind", 0.45):
            module = round(kw * self._between(0.5, 2), 1)
            self._add(
                "wind",
                "wind",
                bus="power",
                wind_speed={"file": self._weather, "column": "wind_speed"},
                hub_height=self._between(40, 110),
                shear=0.2,
                power_curve=POWER_CURVE,
                size={"module": module, "max": 8 * module},
                costs={"capex": self._between(1400, 3000), "opex": 0.025},
            )

    def _add_heat(self):
        kw, air = self._kw, {"file": self._weather, "column": "temp_air"}
        self._buses["heat"] = {"carrier": "heat", "spill": True}
        profile = {"standard_load": {"type": "mfh", "temperature": air}}
        self._add(
            "heating", "demand", bus="heat", profile=profile | {"yearly_total": 8760 * kw * self._between(0.5, 2)}
        )
        keys = {"cop": self._between(2.8, 4), "size": {"max": 20 * kw}, "costs": {"capex": self._between(600, 1200)}}
        keys["min_load"] = self._random.choice([0, 0.25])
        self._add("pump", "heat_pump", electricity="power", heat="heat", **keys)
        self._add("buffer", "water_tank", bus="heat", loss_per_hour=0.005, size={"max": 50 * kw}, costs={"capex": 35})

    def _add_hydrogen(self):
        kw, buses = self._kw, {"electricity": "power", "hydrogen": "h2"}
        self._add("tank", "hydrogen_tank", bus="h2", size="optimise", costs={"capex": self._between(100, 600)})
        if self._has("hydrogen demand", 0.45):
            kg = kw * 24 * self._between(0.2, 1.5) / 50
            self._add("vehicles", "demand", bus="h2", profile={"pattern": {"06:00": kg / 4, "10:00": 0}})
        if "heat" in self._buses:
            buses["heat"] = "heat"
        # Without a grid or a battery, the fuel cell alone must follow the demand at night.
        is_buffered = self._has_grid or "battery" in self._components
        making = {"min_load": self._between(0.1, 0.35)}
        using = {"kwh_per_kg": self._between(16, 21), "min_load": self._between(0.1, 0.35) if is_buffered else 0}
        stack = {"size": {"max": 25 * kw}, "costs": {"capex": self._between(500, 2500), "opex": 0.025}}
        if self._has("states", 0.35):
            stack["states"] = {
                "standby_kw_per_kw": self._between(0.01, 0.03),
                "cold_start_hours": self._random.choice([1, 2, 4, 6]),
                "cold_start_kwh_per_kw": self._between(0.2, 1),
                "max_cold_starts": self._random.choice([12, 30, 100, None]),
            }
        if self._has("ageing", 0.3):
            stack["ageing"] = {"life_hours": self._between(30_000, 80_000)}
            stack["costs"]["replacement"] = 0.35
        if self._has("rSOC", 0.55):
            making["kwh_per_kg"], using["rating"] = self._between(36, 44), self._between(0.3, 0.5)
            stack["switch_minutes"] = self._random.choice([0, 30]) if is_buffered else 0
            self._add("rsoc", "rsoc", **buses, electrolysis=making, fuel_cell=using, **stack)
            return
        if "heat" in buses:
            making["heat_recovered_kwh_per_kg"], using["heat_recovered_kwh_per_kg"] = 8, 12
        self._add("electrolyser", "electrolyser", **buses, kwh_per_kg=self._between(50, 56), **making, **stack)
        costs = {"capex": self._between(1200, 3000), "opex": 0.025}
        self._add("fuel_cell", "fuel_cell", **buses, **using, size={"max": 8 * kw}, costs=costs)
