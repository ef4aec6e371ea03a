"""Fills an asset's keys from its catalogue entry, before the asset is checked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from oxhub._declaration import Declaration
from oxhub._errors import InputError, Mistake, PluginError
from oxhub._plugins import load_plugins
from oxhub._system.catalogue.entries import (
    KEY,
    CatalogueEntry,
    FromCatalogue,
    Use,
    find_entry,
    installed_entries,
    listed,
    scaled,
)
from oxhub._system.catalogue.terms import Catalogue
from oxhub._system.declared import Place
from oxhub._system.documents import plain
from oxhub._system.ledger import MONEY
from oxhub._system.parts import Asset, Rating

_ALTERNATIVES = {
    "costs.capex": ("costs.capex_curve",),
    "costs.lifetime": ("ageing",),
    "round_trip": ("charge_efficiency", "discharge_efficiency"),
    "charge_efficiency": ("round_trip",),
    "discharge_efficiency": ("round_trip",),
    "efficiency": ("fuel_per_kwh",),
    "cop": ("outdoor_celsius",),
    "cooling_cop": ("outdoor_celsius",),
    "heat_recovered_kwh_per_kg": ("heat_kwh_per_kg",),
}
"""Other ways to state what a key states. A study that uses one of them overrides the figure."""
_BUS_OF = {"cop": "heat", "cooling_cop": "cold", "heat_efficiency": "heat", "heat_recovered_kwh_per_kg": "heat"}
"""A figure for one of these keys applies only if the asset is connected to that bus."""
_ABSENT = object()


def filled(kind: type[Asset], given: Mapping[str, Any], terms: Catalogue | None) -> dict[str, Any]:
    """An asset's keys, with the entry's figures for those that are not given.

    Args:
        kind: The asset's class.
        given: Its keys as the user states them, with `from_catalogue`.
        terms: The study's `catalogue`. An asset that is made in Python is filled again when it joins a study.
    """
    if not _has_the_key(kind):
        return dict(given)
    terms = terms or Catalogue()
    try:
        choice = FromCatalogue._read(plain(given[KEY]))
        entry = _entry_for(kind, choice)
        year = _year_of(entry, choice, terms)
    except InputError as error:
        raise InputError(*(mistake.under(KEY) for mistake in error.mistakes)) from None
    except PluginError as error:
        raise InputError(Mistake(str(error), (KEY,))) from None

    money_factor = terms.rates.get(entry.currency, 1.0) * terms.price_factors.get(entry.price_year, 1.0)
    keys, values, prices, overridden = dict(given), {}, set(), set()
    for key, figure in entry.figures.items():
        if _BUS_OF.get(key) in kind.model_fields and given.get(_BUS_OF[key]) is None:
            continue
        places, values[key] = places_of(kind, key), figure._value_in(entry._column(year))
        if MONEY in places[-1].unit:
            prices.add(key)
            values[key] = scaled(values[key], money_factor)
        has_alternative = any(_stated(given, other, None) is not None for other in _ALTERNATIVES.get(key, ()))
        if has_alternative or _stated(given, key, _ABSENT) is not _ABSENT:
            overridden.add(key)
        else:
            keys = _with(keys, key.split("."), places, values[key])

    if isinstance(choice.entry, str) and not load_plugins().is_bundled_entry(entry.name, entry.version):
        choice = choice.model_copy(update={"entry": entry})  # A result then runs again without that plug-in.
    choice._use = Use(entry, year, money_factor, values, frozenset(overridden), bool(prices - overridden))
    return {**keys, KEY: choice}


def places_of(kind: type[Declaration], key: str) -> list[Place]:
    """The place of each part of a dotted key in an asset."""
    places = [Place(kind=kind)]
    for name in key.split("."):
        places.append(places[-1].inner(name))
    return places[1:]


def unit_in(kind: type[Asset], key: str, currency: str) -> str:
    """The unit of a dotted key, with the currency and the unit of the size that it refers to."""
    *above, place = places_of(kind, key)
    sized = Rating if any(each.kind is Rating for each in above) else kind
    return place.unit.replace(MONEY, currency).replace("/size", f"/{sized.size_unit}")


def required_but_in_an_entry(kind: type[Declaration]) -> dict[tuple[str, ...], type[Declaration]]:
    """The path of each required key that an installed entry can give, and the class that declares it."""
    entries = [entry for entry in installed_entries() if entry.component in _types(kind)]
    found = {}
    for key in sorted({key for entry in entries for key in entry.figures}):
        for depth, place in enumerate(places_of(kind, key), 1):
            if place.owner and not place.is_item and place.owner.model_fields[place.field].is_required():
                found[tuple(key.split(".")[:depth])] = place.owner
    return found


def _has_the_key(kind: type[Asset]) -> bool:
    """Whether `from_catalogue` is still the key of `Asset`. An older plug-in may use that name for something else."""
    return KEY in kind.model_fields and kind.model_fields[KEY].annotation == FromCatalogue | None


def _types(kind: type) -> list[str]:
    """The `type` of a class, and those of its base classes."""
    return [vars(base)["type"] for base in kind.__mro__ if "type" in vars(base)]


def _entry_for(kind: type[Asset], choice: FromCatalogue) -> CatalogueEntry:
    types, entry = _types(kind), choice.entry
    if isinstance(entry, str):
        entry = find_entry(entry, choice.version, types)
    elif "version" in choice.model_fields_set and choice.version != entry.version:
        message = f"the entry that is written out here has version {entry.version}; give its name in place of it"
        raise InputError(Mistake(message, ("version",)))
    if entry.component not in types:
        fitting = dict.fromkeys(each.name for each in installed_entries() if each.component in types)
        cure = f"choose from {listed(fitting)}" if fitting else "the catalogue has none for this type"
        raise InputError(Mistake(f"{entry.name} is for the type {entry.component}; {cure}", ("entry",)))
    return entry


def _year_of(entry: CatalogueEntry, choice: FromCatalogue, terms: Catalogue) -> int | None:
    if not entry.years:
        if choice.year is not None:
            raise InputError(Mistake(f"{entry.name} has no figures by year; remove the year", ("year",)))
        return None
    year = next(year for year in (choice.year, terms.year, entry.years[0]) if year is not None)
    if year not in entry.years:
        asked = str(year) if choice.year is not None else f"{year}, which is `catalogue.year`"
        raise InputError(
            Mistake(f"{entry.name} has no figures for {asked}; choose from {listed(entry.years)}", ("year",))
        )
    return year


def _stated(node: Any, key: str, default: Any) -> Any:
    """What the user gives for a dotted key."""
    for name in key.split("."):
        if not isinstance(node, Mapping):
            node = plain(node)
        if not isinstance(node, Mapping) or name not in node:
            return default
        node = node[name]
    return node


def _with(node: Mapping[str, Any], names: list[str], places: list[Place], value: Any) -> dict[str, Any]:
    """A copy of a mapping with a value under these keys. A short form on the way is written out."""
    name, *rest = names
    if not rest:
        return {**node, name: value}
    inner = plain(node.get(name))
    if inner is None and places[0].kind is Rating:
        raise InputError(Mistake("is required, as the entry prices it apart; give a number or `optimise`", (name,)))
    inner = {} if inner is None else places[0].long_form(inner)
    if not isinstance(inner, Mapping):
        return dict(node)  # Checking the asset reports it.
    return {**node, name: _with(inner, rest, places[1:], value)}
