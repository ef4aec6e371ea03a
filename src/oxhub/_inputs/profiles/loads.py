"""Shapes of demand: the BDEW standard loads through demandlib, and degree hours."""

from __future__ import annotations

import datetime as dt
import warnings
from functools import lru_cache

import numpy as np
import pandas as pd

from oxhub._inputs.files import fault
from oxhub._inputs.series.step_series import StepSeries
from oxhub._inputs.spec import HOME_HEAT_LOADS, DegreeHours, MonthlyCelsius, StandardLoad
from oxhub._inputs.times import clock
from oxhub._inputs.times.axis import Axis
from oxhub._inputs.times.clock import DAY, HOUR, QUARTER
from oxhub._phrases import DEGREE_HOURS, STANDARD_LOAD

# Shares of a day's hot water from midnight on: Spain's building code (CTE), as in Di Norscia (2025), table 2.4.
HOT_WATER = np.array([1, 0, 0, 0, 0, 1, 3, 10, 7, 7, 6, 6, 5, 5, 4, 3, 4, 4, 5, 7, 6, 6, 5, 5]) / 100
_WARMEST_HOUR = 14
# The defaults of `DegreeHours`.
_HEATING_BASE_CELSIUS = 15.0
_COOLING_BASE_CELSIUS = 22.0
_HOT_WATER_SHARE = 0.25
_DAILY_MEAN_RANGE = (-20, 39)
"""°C. demandlib's tables end at -20 °C, and its sigmoid at 40 °C."""


def electricity_load(load: StandardLoad, axis: Axis) -> StepSeries:
    """A standard electricity profile by the site's clock, in quarter hours of whole years."""
    years = axis.whole_years(QUARTER)
    first, last = years.years
    shape = np.concatenate([_electric_year(load.type, year, _holidays(load)) for year in range(first, last + 1)])
    values = shape[(years.wall() - clock.midnight(first)) // QUARTER]
    return StepSeries(years.edges, values, axis.zone, notes=(_note(load),))


def _holidays(load: StandardLoad) -> tuple[dt.date, ...]:
    return tuple(dt.datetime.fromisoformat(day).date() for day in load.holidays)


def _note(load: StandardLoad) -> str:
    note = f"{STANDARD_LOAD} {load.type.upper()} (BDEW)"
    if not load.holidays:
        note += ", without holidays"
    return note


@lru_cache(maxsize=64)
def _electric_year(kind: str, year: int, holidays: tuple[dt.date, ...]) -> np.ndarray:
    from demandlib import bdew

    days = [day for day in holidays if day.year == year] or None
    with warnings.catch_warnings():  # demandlib turns all warnings into errors, for the whole process.
        warnings.simplefilter("ignore")
        if kind.endswith("25"):
            quarters = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:45", freq="15min")
            shape = getattr(bdew, kind.upper())(quarters, holidays=days)
        else:
            # BDEW's H0 is meant to be used with its seasonal factor.
            shape = bdew.ElecSlp(year, holidays=days).get_profiles()["h0_dyn" if kind == "h0" else kind]
    return np.asarray(shape, dtype=float) / np.mean(np.asarray(shape))


def heat_load(load: StandardLoad, hours: Axis, celsius: np.ndarray) -> StepSeries:
    """A standard heat profile for hourly steps with these outdoor temperatures."""
    from demandlib import bdew

    wall = hours.wall()
    days = np.arange(wall[0] // DAY * DAY, wall[-1] // DAY * DAY + DAY, HOUR)
    index = clock.to_index(days, None)
    air = pd.Series(np.interp(days, wall, celsius), index)
    daily_mean = air.groupby(index.date).transform("mean")
    air += daily_mean.clip(*_DAILY_MEAN_RANGE) - daily_mean
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        building = bdew.HeatBuilding(
            index,
            temperature=air,
            shlp_type=load.type,
            building_class=load.building_class if load.type in HOME_HEAT_LOADS else 0,
            wind_class=int(load.windy),
            ww_incl=load.hot_water,
            holidays=list(_holidays(load)) or None,
        )
        shape = np.asarray(building.get_normalized_bdew_profile(), dtype=float)
    return StepSeries(hours.edges, shape[(wall - days[0]) // HOUR], hours.zone, notes=(_note(load),))


def monthly_temperature(months: MonthlyCelsius, hours: Axis) -> np.ndarray:
    """T = mean + (max - min) / 2 × cos(2π (hour - 14) / 24), with each month's mean, daily low and daily high."""
    index = clock.to_index(hours.wall(), None)
    month = index.month.to_numpy() - 1
    swing = (np.array(months.max) - np.array(months.min)) / 2
    daily_cycle = np.cos(2 * np.pi * (index.hour.to_numpy() - _WARMEST_HOUR) / 24)
    return np.array(months.mean)[month] + swing[month] * daily_cycle


def degree_hour_load(method: DegreeHours, hours: Axis, celsius: np.ndarray) -> StepSeries:
    """load ∝ (1 - hot_water) × D / ΣD + hot_water × f / Σf

    D = max(base - T, 0), or max(T - base, 0) for cooling, and f is the hour's share of a day's hot water.
    """
    base, share, side = _HEATING_BASE_CELSIUS, _HOT_WATER_SHARE, "below"
    if method.cooling:
        base, share, side = _COOLING_BASE_CELSIUS, 0.0, "above"
    if method.base_celsius is not None:
        base = method.base_celsius
    if method.hot_water is not None:
        share = method.hot_water
    degrees = np.maximum(celsius - base if method.cooling else base - celsius, 0)
    weights = np.diff(hours.edges)
    values = np.zeros(len(degrees))
    if share < 1:
        if not degrees.any():
            raise fault(f"the temperature is never {side} {base:g} °C; change `base_celsius`")
        values += (1 - share) * degrees / np.average(degrees, weights=weights)
    note = f"{DEGREE_HOURS} {side} {base:g} °C"
    if share:
        values += share * 24 * HOT_WATER[hours.wall() % DAY // HOUR]
        note += f", with {share:.0%} hot water"
    return StepSeries(hours.edges, values, hours.zone, notes=(note,))
