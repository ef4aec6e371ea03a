"""PV output from weather, through pvlib."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from oxhub._errors import InputError
from oxhub._inputs.files import fault
from oxhub._inputs.formats.weather_files import NAMES, weather_column
from oxhub._inputs.series.irradiance_clock import clock_cure, noon_warnings, sun_instants
from oxhub._inputs.series.reading import Library, Understood
from oxhub._inputs.series.step_series import StepSeries
from oxhub._inputs.spec import PvProfile, Roof, SeriesSpec
from oxhub._inputs.tables.table import Site
from oxhub._inputs.times import clock
from oxhub._inputs.units import convert
from oxhub._phrases import MODELLED_PV

_UNITS = {"temp_air": "°C", "wind_speed": "m/s"}
_MOUNTINGS = {
    "open_rack": "open_rack_glass_polymer",
    "roof": "close_mount_glass_glass",
    "insulated": "insulated_back_glass_polymer",
}
_DEFAULT_WEATHER = {"temp_air": 20.0, "wind_speed": 1.0}
"""What is assumed if the weather lacks these columns, in °C and m/s."""
_NIGHT_ELEVATION = -8
"""Degrees. With the sun this far below the horizon, no part of an hour has significant daylight."""
_MAX_SHARE_AT_NIGHT = 0.005
"""With more of the irradiance at night, the time zone or the place is wrong."""
_LOWEST_BEAM_ELEVATION = 3
"""Degrees. Below this, dividing a beam by the sun's height magnifies every error, so it counts as diffuse."""
_STRONGEST_BEAM = 1100
"""W/m². No clear sky lets more through, so what would exceed this counts as diffuse too."""


def pv_output(profile: PvProfile, library: Library, zone: clock.Zone) -> StepSeries:
    """kW for each kWp, on the weather's own intervals.

        output = G / 1000 W/m² × (1 + temperature_coefficient × (T_cell - 25 °C)) × (1 - losses)

    G is the irradiance on the plane (Hay and Davies), minus what the glass reflects of the beam. T_cell is Sandia's.
    """
    try:
        site, found = _read_weather(profile, library, zone)
    except InputError as error:
        raise InputError(*(mistake.under("weather") for mistake in error.mistakes)) from None
    columns = ", ".join(understood.name for understood in found.values())
    if "ghi" not in found and "bhi" in found:
        beam, diffuse = found["bhi"], found["dhi"]
        found["ghi"] = replace(beam, curve=replace(beam.curve, values=beam.curve.values + diffuse.curve.values))
    main = found.get("ghi") or found["poa"]
    weather = {name: understood.curve.values for name, understood in found.items()}
    notes = [note for understood in found.values() for note in understood.curve.notes]
    warnings = [warning for understood in found.values() for warning in understood.curve.warnings]
    for name, value in _DEFAULT_WEATHER.items():
        if name not in weather:
            notes.append(f"the weather has no {name}; took {value:g} {_UNITS[name]}")
    if "ghi" in weather:
        latitude, longitude = _place(profile, site)
        sun = _sun(main, site, latitude, longitude)
        warnings += noon_warnings(main, site, latitude, longitude)
        output = _on_roofs(profile, latitude, sun, weather, notes)
    else:
        if given := profile.model_fields_set & {"tilt", "azimuth", "roofs"}:
            raise fault("the weather gives irradiance on its own plane only; remove this key", min(given))
        output = _power(profile, weather["poa"], weather["poa"], weather)
        notes.append("PV is on the plane for which the weather file gives irradiance")
    output[np.isnan(list(weather.values())).any(axis=0)] = np.nan
    curve = replace(main.curve, values=output, unit=None, weather=True)
    if curve.provenance:
        curve = replace(curve, provenance=replace(curve.provenance, column=columns))
    return replace(curve, notes=tuple(dict.fromkeys(notes)), warnings=tuple(dict.fromkeys(warnings)))


def _on_roofs(
    profile: PvProfile, latitude: float, sun: pd.DataFrame, weather: dict[str, np.ndarray], notes: list[str]
) -> np.ndarray:
    """The mean output of the roofs, weighted by their shares. What is assumed is added to `notes`."""
    weather = weather | _beam_and_diffuse(sun, weather, notes)
    roofs = profile.roofs or (Roof(tilt=profile.tilt, azimuth=profile.azimuth),)
    to_equator = 180 if latitude >= 0 else 0
    outputs, planes = [], []
    for roof in roofs:
        azimuth = to_equator if roof.azimuth is None else roof.azimuth
        outputs.append(_on_plane(profile, roof.tilt, azimuth, sun, weather))
        planes.append(f"tilt {roof.tilt:g}° and azimuth {azimuth:g}°")
    notes.append(f"{MODELLED_PV} at {', '.join(planes)}, with losses of {profile.losses:.0%}")
    return np.average(outputs, axis=0, weights=[roof.share for roof in roofs])


def _beam_and_diffuse(sun: pd.DataFrame, weather: dict[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """Direct normal and diffuse horizontal irradiance, from whichever parts the weather has."""
    from pvlib import irradiance

    if "dni" in weather and "dhi" in weather:
        return {"dni": weather["dni"], "dhi": weather["dhi"]}
    if "bhi" in weather:
        elevation = sun["apparent_elevation"].to_numpy()
        is_high = elevation >= _LOWEST_BEAM_ELEVATION
        height = np.sin(np.radians(elevation.clip(_LOWEST_BEAM_ELEVATION)))
        notes.append("direct normal irradiance was computed from the beam on the horizontal")
        beam = np.where(is_high, np.minimum(weather["bhi"] / height, _STRONGEST_BEAM), 0)
        return {"dni": beam, "dhi": weather["dhi"] + weather["bhi"] - beam * height}
    notes.append("global irradiance was split into beam and diffuse by the Erbs model")
    parts = irradiance.erbs(weather["ghi"].clip(0), sun["zenith"].to_numpy(), sun.index.dayofyear.to_numpy())
    return {"dni": parts["dni"], "dhi": parts["dhi"]}


def _read_weather(profile: PvProfile, library: Library, zone: clock.Zone) -> tuple[Site, dict[str, Understood]]:
    """The site, and the columns that the PV model needs, by the keys of `NAMES` and in W/m², °C and m/s."""
    table, stamps = library.table(profile.weather)
    if stamps is None:
        raise fault(f"{table.source} has no times, and the sun's position needs them")
    names: dict[str, str] = {name: own.name for name in NAMES if (own := weather_column(table, name))}
    chosen = {str(name): column for name, column in (profile.columns or {}).items()}
    names |= chosen
    if "dhi" not in names or ("dni" in names and "ghi" in names):
        names.pop("bhi", None)
    # A file's plane irradiance serves only where the horizontal one is not there to be transposed.
    if "poa" in chosen or not names.keys() & {"ghi", "bhi"}:
        for name in ("ghi", "dni", "bhi", "dhi"):
            names.pop(name, None)
    else:
        names.pop("poa", None)
    if not names.keys() & {"ghi", "bhi", "poa"}:
        listing = table.listing(table.columns)
        raise fault(f"found no global irradiance among {listing}; name it in the profile with `columns: {{ghi: ...}}`")
    found = {}
    for name, column in names.items():
        understood = library.read(
            SeriesSpec._read({**profile.weather.given(), "column": column, "cumulative": False}), zone
        )
        curve = understood.curve
        if curve.unit:
            curve = replace(curve, values=convert(curve.values, curve.hours, curve.unit, _UNITS.get(name, "W/m²"))[0])
        found[name] = replace(understood, curve=curve.filled(profile.weather.fill))
    if len({len(understood.curve.values) for understood in found.values()}) > 1:
        raise fault(f"the columns of {table.source} do not cover the same times")
    return table.site or Site(), found


def _place(profile: PvProfile, site: Site) -> tuple[float, float]:
    """Latitude and longitude: the study's, or else the weather file's."""
    latitude = site.latitude if profile.latitude is None else profile.latitude
    longitude = site.longitude if profile.longitude is None else profile.longitude
    if latitude is None or longitude is None:
        raise fault("the weather file does not say where it is; set `latitude` and `longitude`")
    return latitude, longitude


def _sun(ghi: Understood, site: Site, latitude: float, longitude: float) -> pd.DataFrame:
    """The sun's position for each value of the global irradiance. Irradiance at night is refused."""
    from pvlib import solarposition

    curve = ghi.curve
    if np.median(curve.hours) > 1:
        raise fault("PV needs weather in steps of an hour or less", "weather")
    if curve.zone is None:
        cure = clock_cure(ghi, site, latitude, longitude)
        raise fault(
            f"the sun's position needs the zone of its times, as {{file: ..., timezone: ...}}; {cure}", "weather"
        )
    sun = solarposition.ephemeris(clock.to_index(sun_instants(ghi), curve.zone), latitude, longitude)
    light = np.nan_to_num(curve.values).clip(0)
    at_night = light[sun["elevation"].to_numpy() < _NIGHT_ELEVATION].sum()
    if at_night > _MAX_SHARE_AT_NIGHT * light.sum():
        cure = clock_cure(ghi, site, latitude, longitude)
        raise fault(f"{at_night / light.sum():.1%} of the irradiance comes while the sun is down; {cure}")
    return sun


def _on_plane(
    profile: PvProfile, tilt: float, azimuth: float, sun: pd.DataFrame, weather: dict[str, np.ndarray]
) -> np.ndarray:
    from pvlib import iam, irradiance

    zenith, bearing, day = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy(), sun.index.dayofyear.to_numpy()
    ghi = weather["ghi"].clip(0)
    plane = irradiance.get_total_irradiance(
        tilt, azimuth, zenith, bearing, weather["dni"].clip(0), ghi, weather["dhi"].clip(0),
        dni_extra=irradiance.get_extra_radiation(day), albedo=profile.albedo, model="haydavies",
    )  # fmt: skip
    passed = iam.physical(irradiance.aoi(tilt, azimuth, zenith, bearing))
    return _power(profile, plane["poa_direct"] * passed + plane["poa_diffuse"], plane["poa_global"], weather)


def _power(
    profile: PvProfile, effective: np.ndarray, incident: np.ndarray, weather: dict[str, np.ndarray]
) -> np.ndarray:
    from pvlib import pvsystem, temperature

    air, wind = (weather.get(name, value) for name, value in _DEFAULT_WEATHER.items())
    mounting = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][_MOUNTINGS[profile.mounting]]
    cell = temperature.sapm_cell(incident, air, wind, **mounting)
    dc_power = pvsystem.pvwatts_dc(effective, cell, 1, profile.temperature_coefficient)
    return np.clip(dc_power, 0, None) * (1 - profile.losses)
