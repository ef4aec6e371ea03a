"""The series of a study, laid on one time axis."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oxhub._errors import InputError
from oxhub._inputs import vocabulary
from oxhub._inputs.field_types import Held
from oxhub._inputs.files import fault
from oxhub._inputs.formats.detection import Reader
from oxhub._inputs.profiles import loads
from oxhub._inputs.profiles.patterns import week_of
from oxhub._inputs.profiles.pv import pv_output
from oxhub._inputs.series.provenance import Provenance
from oxhub._inputs.series.reading import Library, Understood, unstamped
from oxhub._inputs.series.step_series import StepSeries
from oxhub._inputs.spec import DataSpec, SeriesSpec, StandardLoad, TimeSpec
from oxhub._inputs.tables.columns import simple
from oxhub._inputs.times import clock
from oxhub._inputs.times.axis import Axis, align, build_axis, check_steps, from_rows, years_in
from oxhub._inputs.times.clock import DAY, HOUR
from oxhub._inputs.times.notation import step_seconds, time_zone
from oxhub._inputs.times.public_holidays import holidays_in, places_without_holidays
from oxhub._inputs.times.rows import most_common
from oxhub._inputs.times.when import LocalTimes, changes_in_a_day, first_that_fits
from oxhub._inputs.units import AMOUNTS, convert, converts, given_unit
from oxhub._phrases import NO_UNIT, YEARLY_TOTAL

_RATES = ("kW", "kW/kWp", "kg/h", "l/h", "m³/h", "W/m²", "")
"""The units of values that have a yearly total."""
_MAX_KW_PER_KWP = 1.5
"""No PV module gives more, so a higher value is the output of a whole plant."""
_MAX_OUTDOOR_CELSIUS = 70
"""A temperature further from zero is probably in K or °F."""
_MIN_KNOWN_SHARE = 0.95
"""With fewer of its values known, a series does not count as a whole year."""
_HOURS_IN_A_YEAR = 8760
_KEYS_THAT_MOVE_TIMES = {"cumulative", *DataSpec.model_fields} - {"fill", "missing"}


@contextmanager
def _under(*path: str) -> Iterator[None]:
    """Report the mistakes of a block under this key."""
    try:
        yield
    except InputError as error:
        raise InputError(*(mistake.under(*path) for mistake in error.mistakes)) from None


@dataclass(frozen=True, eq=False)
class ResolvedSeries:
    """A series on the study's steps, with what the user should know of it."""

    values: np.ndarray
    notes: list[str]
    """What was assumed."""
    warnings: list[str]
    """What may well be wrong, and is for the user to check."""
    provenance: Provenance | None
    """The file that it came from. None for a number, a list, a pattern or a pandas object."""


class Sources:
    """Finds a study's time axis and lays its series on it. Each file is parsed, and each PV profile computed, once."""

    def __init__(self, folder: Path, data: DataSpec | None, readers: Sequence[Reader] = ()) -> None:
        self.folder, self.data = Path(folder), data
        self._library = Library(folder, readers)
        self._pv: dict[Any, StepSeries] = {}
        self._declared: str | None = None
        self.holidays: tuple[str, ...] = ()
        """Those of the study whose axis was found last."""

    def axis(self, time: TimeSpec | None, specs: Sequence[SeriesSpec]) -> pd.DatetimeIndex:
        """The N+1 edges of the steps: from `time`, else from the data, else from the first series with dates."""
        time = time or TimeSpec()
        zone = time_zone(time.timezone) if time.timezone else None
        step = step_seconds(time.step) if time.step else None
        dated, rows = None, None
        if not (time.start and time.step and time.steps):
            dated, rows = self._extent(time, specs, zone, step or HOUR)
        elif zone is None:
            with suppress(InputError):  # The data can only add a zone here. `read` reports its faults.
                dated, rows = self._extent(time, specs, zone, step or HOUR)
        axis = build_axis(time, dated, rows)
        self._declared = str(axis.zone) if axis.declared else None
        self.holidays = time.holidays
        for message in places_without_holidays(time.holidays, *axis.years):
            raise fault(message, "time", "holidays")
        return clock.to_index(axis.edges, axis.zone)

    def axis_of(self, edges: pd.DatetimeIndex) -> Axis:
        """The edges that `axis` gave, in the form in which the readers use them."""
        return Axis(clock.to_seconds(edges), edges.tz, str(edges.tz) == self._declared)

    def _extent(
        self, time: TimeSpec, specs: Sequence[SeriesSpec], zone: clock.Zone, step: int
    ) -> tuple[StepSeries | None, int | None]:
        """The first series that can give the study its dates, and the count of steps of the first one without dates."""
        rows = None
        for span in self._spans(specs, zone, step):
            if isinstance(span, int):
                rows = rows or span
            elif span.yearless or (time.start and span.weather and self.data is None):
                rows = rows or 0
            else:
                return span, rows
        return None, rows

    def _spans(self, specs: Sequence[SeriesSpec], zone: clock.Zone, step: int) -> Iterator[StepSeries | int]:
        """What each source covers: its dates, or else its count of steps, which is 0 if it fits any year."""
        if self.data and (self.data.typical_year or self.data.match_weekdays):
            yield 0
        elif self.data:
            yield self._data_span(self.data, specs, zone, step)
        for spec in specs:
            is_profile = spec.pv or spec.standard_load or spec.degree_hours or spec.rules or spec.pattern is not None
            if is_profile or spec.typical_year or spec.match_weekdays:
                yield 0
            elif spec.file is not None or not isinstance(spec.values, float | None):
                yield _span(self._read(spec, zone, step), spec.step, step)

    def _data_span(self, data: DataSpec, specs: Sequence[SeriesSpec], zone: clock.Zone, step: int) -> StepSeries | int:
        """What the study's data covers. That is its rows' times, unless a column in use reads them differently."""
        columns = [spec for spec in specs if spec.column is not None and spec.file is None]
        if columns and columns[0].given().keys() & _KEYS_THAT_MOVE_TIMES:
            return _span(self._read(columns[0], zone, step), columns[0].step or data.step, step)
        whole = self._library.times(data, zone, step)
        for spec in columns:
            with suppress(InputError):  # A column's faults are reported under its own key, by `read`.
                if whole.stamped and self._library.starts_empty(self._with_file(spec)):
                    own = self._read(spec, zone, step)
                    if len(own.curve.values) == len(whole.curve.values) - 1:
                        return own.curve
        return _span(whole, data.step, step)

    def read(self, spec: SeriesSpec, edges: pd.DatetimeIndex, unit: str) -> ResolvedSeries:
        """A series on the study's steps.

        Args:
            spec: What the study says of the series.
            edges: The N+1 edges of the steps, from `axis`.
            unit: The unit that the values are wanted in, such as kW.
        """
        axis = self.axis_of(edges)
        curve = self._curve(spec, axis, unit)
        values, notes = self._on_axis(spec, curve, axis, unit)
        return ResolvedSeries(values, list(dict.fromkeys(notes)), list(dict.fromkeys(curve.warnings)), curve.provenance)

    def _on_axis(self, spec: SeriesSpec, curve: StepSeries, axis: Axis, unit: str) -> tuple[np.ndarray, list[str]]:
        """The curve's mean in each step, scaled as the study asks, and the notes."""
        window = curve.cut(*axis.edges[[0, -1]])
        window.refuse_gaps()
        values, notes = window.means(axis.edges), list(curve.notes)
        is_measured = spec.column is not None or spec.file is not None or spec.step or isinstance(spec.values, Held)
        if is_measured and not np.array_equal(window.edges, axis.edges):
            own, wanted = (clock.show_step(most_common(np.diff(edges))) for edges in (curve.edges, axis.edges))
            notes.append(f"resampled from steps of {own} to {wanted}, keeping the mean over time")
        with np.errstate(over="ignore", invalid="ignore"):
            if spec.yearly_total is not None:
                values = values * _yearly_factor(curve, axis, spec.yearly_total, unit, notes)
            if (spec.scale, spec.offset) != (1, 0):
                values = values * spec.scale + spec.offset
        if not np.isfinite(values).all():
            raise fault("the values are too large to compute with; check `scale` and `unit`")
        if unit == "kW/kWp" and curve.unit and curve.unit.base == "kW" and values.max() > _MAX_KW_PER_KWP:
            cure = "set `scale` to 1 / the plant's kWp"
            raise fault(f"reaches {values.max():,.4g} kW, so it is a plant's output and not one kWp's; {cure}")
        return values, notes

    def _curve(self, spec: SeriesSpec, axis: Axis, unit: str) -> StepSeries:
        """The series in `unit`, on its own intervals, but on the axis's clock and calendar."""
        site = axis.zone if axis.declared else None
        if spec.standard_load or spec.degree_hours:
            return self._load(spec, axis)
        if spec.pv:
            key = (repr(spec.pv), spec.pv.weather.file, str(site))
            if key not in self._pv:
                with _under("pv"):
                    self._pv[key] = pv_output(spec.pv, self._library, site)
            typical = spec.pv.weather.typical_year if spec.typical_year is None else spec.typical_year
            return align(self._pv[key].filled(spec.fill), axis, typical)
        stated = given_unit(spec.unit) if spec.unit else None
        if spec.rules:
            if stated and stated.amount:
                raise fault(f"rules hold rates, such as kW, not amounts such as {spec.unit}", "unit")
            return _in_unit(replace(_by_rules(spec, axis, self.holidays), unit=stated), unit)
        if spec.pattern is not None:
            if stated and stated.amount:
                raise fault(f"a pattern holds rates, such as kW, not amounts such as {spec.unit}", "unit")
            return _in_unit(replace(_repeat(spec, axis, self.holidays), unit=stated), unit)
        if isinstance(spec.values, float):
            return _in_unit(StepSeries(axis.edges, np.full(axis.steps, spec.values), axis.zone, unit=stated), unit)
        return self._measured(spec, axis, site, unit)

    def _measured(self, spec: SeriesSpec, axis: Axis, site: clock.Zone, unit: str) -> StepSeries:
        """A list, a pandas object or a file's column, as `_curve` gives it. `site` is the zone that the study names."""
        found = self._read(spec, site, int(axis.edges[1] - axis.edges[0]))
        if found.problem:
            raise fault(found.problem)
        keys = spec if spec.values is not None else self._with_file(spec)
        curve = found.curve
        if curve.unit and curve.unit.indirect and not converts(curve.unit, unit):
            curve = replace(curve, unit=None)
        if not found.stamped:
            if keys.match_weekdays:
                raise fault("has no dates, so it has no weekdays; remove `match_weekdays`")
            curve = from_rows(curve, axis, step_seconds(keys.step) if keys.step else None, keys.typical_year)
        is_named = curve.provenance is not None or found.name not in ("", "values")
        if curve.unit is None and is_named and not found.exact and spec.yearly_total is None:
            curve = _without_unit(curve, found.name, unit)
        return align(_in_unit(curve, unit).filled(keys.fill), axis, keys.typical_year, keys.match_weekdays)

    def _with_file(self, spec: SeriesSpec) -> SeriesSpec:
        """A column of the study's data takes the data's keys, unless it has its own."""
        if spec.file is not None:
            return spec
        if self.data is None:
            cure = "add `data: FILE`, or write {file: FILE, column: NAME}"
            raise fault(f"{spec.column!r} would be a column of the study's `data`, but there is none; {cure}")
        return spec.model_copy(update=self.data.given() | spec.given())

    def _read(self, spec: SeriesSpec, site: clock.Zone, step: int) -> Understood:
        if isinstance(spec.values, Held):
            return self._library.read(spec.model_copy(update={"file": spec.values}), site, step)
        if spec.values is None:
            return self._library.read(self._with_file(spec), site, step)
        values = np.array(spec.values)
        curve = unstamped(np.where(np.isfinite(values), values, np.nan), bool(spec.cumulative))
        return Understood(replace(curve, unit=given_unit(spec.unit) if spec.unit else curve.unit), "", stamped=False)

    def _load(self, spec: SeriesSpec, axis: Axis) -> StepSeries:
        load, method = spec.standard_load, spec.degree_hours
        if load:
            load = self._with_holidays(load, axis)
            with _under("standard_load"):
                if load.temperature is None:
                    return loads.electricity_load(load, axis)
                hours, celsius, air = self._temperature(load.temperature, axis)
                return _derived_from(air, loads.heat_load(load, hours, celsius))
        assert method
        with _under("degree_hours"):
            if method.monthly:
                hours = axis.whole_years(HOUR)
                return loads.degree_hour_load(method, hours, loads.monthly_temperature(method.monthly, hours))
            assert method.temperature
            hours, celsius, air = self._temperature(method.temperature, axis)
            return _derived_from(air, loads.degree_hour_load(method, hours, celsius))

    def _with_holidays(self, load: StandardLoad, axis: Axis) -> StandardLoad:
        """A standard load takes the study's holidays, unless it lists its own."""
        if "holidays" in load.model_fields_set:
            return load
        first, last = axis.years
        days = [day.isoformat() for year in range(first, last + 1) for day in holidays_in(self.holidays, year)]
        return load.model_copy(update={"holidays": tuple(days)})

    def _temperature(self, spec: SeriesSpec, axis: Axis) -> tuple[Axis, np.ndarray, StepSeries]:
        """Hourly temperatures for whole years if the source has them, so that a window keeps its season's load."""
        with _under("temperature"):
            curve = self._curve(spec, axis, "°C")
            hours = axis.whole_years(HOUR)
            if not curve.covers(hours.edges) or curve.cut(*hours.edges[[0, -1]]).gaps():
                hours = replace(axis, edges=np.r_[np.arange(axis.edges[0], axis.edges[-1], HOUR), axis.edges[-1]])
            curve.cut(*hours.edges[[0, -1]]).refuse_gaps()
            celsius = curve.means(hours.edges) * spec.scale + spec.offset
            if np.abs(celsius).max() > _MAX_OUTDOOR_CELSIUS:
                raise fault(f"{np.abs(celsius).max():g} is no outdoor temperature in °C; set `unit` to K or °F")
        return hours, celsius, curve


def _derived_from(air: StepSeries, load: StepSeries) -> StepSeries:
    """A load that was computed from the air temperature, with the temperature's notes, warnings and file."""
    load = load.noting(*(f"temperature: {note}" for note in air.notes))
    load = load.warning(*(f"temperature: {warning}" for warning in air.warnings))
    return replace(load, provenance=air.provenance)


def _span(found: Understood, own_step: str | None, step: int) -> StepSeries | int:
    if found.stamped:
        return found.curve
    row_step = step_seconds(own_step) if own_step else step
    return max(1, len(found.curve.values) * row_step // step)


def _repeat(spec: SeriesSpec, axis: Axis, holidays: tuple[str, ...]) -> StepSeries:
    """A pattern, repeated over the axis by the local clock."""
    week = week_of(spec.pattern)
    fine = _fine_axis(spec, axis, list(week))
    moments = LocalTimes.of(fine.wall(), holidays)
    since_monday = moments.weekday * DAY + moments.second
    return _merged(fine, np.array(list(week.values()))[np.searchsorted(list(week), since_monday, "right") - 1])


def _by_rules(spec: SeriesSpec, axis: Axis, holidays: tuple[str, ...]) -> StepSeries:
    """The value of the first rule that fits, at each time of the axis."""
    assert spec.rules
    windows = [rule.when for rule in spec.rules]
    fine = _fine_axis(spec, axis, changes_in_a_day(windows))
    otherwise = np.nan if spec.otherwise is None else spec.otherwise
    choices = np.array([*(rule.value for rule in spec.rules), otherwise])
    values = choices[first_that_fits(windows, LocalTimes.of(fine.wall(), holidays))]
    if np.isnan(values).any():
        first = clock.show(fine.edges[np.isnan(values).argmax()], axis.zone)
        raise fault(f"no rule fits at {first}; add one, or a value for `otherwise`", "rules")
    return _merged(fine, values)


def _fine_axis(spec: SeriesSpec, axis: Axis, changes: list[int]) -> Axis:
    """An axis in steps so short that a value which changes at these times of day is constant in each."""
    step = math.gcd(clock.QUARTER, *changes)
    if spec.yearly_total is not None:
        axis = axis.whole_years(step)
    check_steps(np.ptp(axis.edges) // step)
    return replace(axis, edges=np.arange(axis.edges[0] // step * step, axis.edges[-1] + step, step))


def _merged(fine: Axis, values: np.ndarray) -> StepSeries:
    """The values on a fine axis, with equal neighbours joined."""
    changes = np.r_[True, np.diff(values) != 0]
    return StepSeries(np.r_[fine.edges[:-1][changes], fine.edges[-1]], values[changes], fine.zone)


def _in_unit(curve: StepSeries, unit: str) -> StepSeries:
    if curve.unit is None:
        return curve
    values, notes = convert(curve.values, curve.hours, curve.unit, unit)
    return replace(curve, values=values).noting(*notes)


def _without_unit(curve: StepSeries, name: str, unit: str) -> StepSeries:
    """A column that names no unit is taken to be in oxhub's.

    In steps other than an hour, a rate (kW) and an amount in each interval (kWh) differ. A column whose name
    speaks of energy is then refused, and any other gets a warning.
    """
    if unit in ("", "fraction"):
        return curve
    if curve.provenance:
        curve = replace(curve, provenance=replace(curve.provenance, unit=f"{unit} (assumed)"))
    if unit in AMOUNTS and (curve.hours != 1).any():
        if unit == "kW" and vocabulary.ENERGY.search(simple(name)):
            cure = "set `unit`, to kW or kWh for instance"
            raise fault(f"{name!r} may be a power or the energy of each interval; {cure}")
        if np.nansum(np.abs(curve.values)) > 0:
            return curve.warning(_both_readings(curve, name, unit))
    return curve.noting(f"{name!r}{NO_UNIT}{unit}")


def _both_readings(curve: StepSeries, name: str, rate: str) -> str:
    """The warning for values that may be rates or amounts, with the yearly total of each reading."""
    amount = AMOUNTS[rate]
    known = ~np.isnan(curve.values)
    values, hours = curve.values[known], curve.hours[known]
    years = years_in(curve.edges) or hours.sum() / _HOURS_IN_A_YEAR
    as_rate = (values * hours).sum() / years
    as_amount = values.sum() / years
    step = clock.show_step(most_common(np.diff(curve.edges)))
    return (
        f"{name!r}{NO_UNIT}{rate}, which makes {as_rate:,.0f} {amount} a year; as {amount} "
        f"in each {step} it would make {as_amount:,.0f} {amount} a year; set `unit` to {rate} or {amount}"
    )


def _yearly_factor(curve: StepSeries, axis: Axis, total: float, unit: str, notes: list[str]) -> float:
    """The factor that gives the total in a year. A study of part of a year gets its share of the whole."""
    if unit not in _RATES:
        raise fault(f"values in {unit} have no yearly total; use `scale` or `offset`", "yearly_total")
    year = axis.whole_years(365 * DAY).edges
    basis = curve.cut(year[0], year[-1]) if curve.covers(year) else curve
    known = ~np.isnan(basis.values)
    mean = np.average(basis.values[known], weights=basis.hours[known])
    if not mean > 0:
        raise fault("the values do not add up to more than zero, so they cannot be scaled", "yearly_total")
    years = years_in(basis.edges) if known.mean() > _MIN_KNOWN_SHARE else 0
    note = f"{YEARLY_TOTAL} of {total:,.10g}"
    if years:
        hours_per_year = basis.hours.sum() / years
    else:
        hours_per_year = _HOURS_IN_A_YEAR
        note += f", taking its {basis.hours[known].sum():,.0f} hours as typical of the year"
    notes.append(note)
    return float(total / (mean * hours_per_year))
