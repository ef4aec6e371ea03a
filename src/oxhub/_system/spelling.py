"""Warnings of values that are valid as written, but are likely mistakes."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from oxhub._declaration import fraction_in
from oxhub._errors import KeyPath, Mistake
from oxhub._inputs import SeriesSpec
from oxhub._inputs.study_file import THREE_DECIMALS, ThreeDecimals
from oxhub._system.bus import ELECTRICITY, HYDROGEN, Bus
from oxhub._system.declared import Classes, Place, place_at
from oxhub._system.goals import Limit, Weight
from oxhub._system.investment import Size
from oxhub._system.shares import SHARES

_UNITS_OF_SUMS = {"money", "money/size", "money/year", "money/km"}
"""Few state these to a thousandth, so any three decimals are suspect."""
_UNITS_OF_AMOUNTS = {
    *("kW", "kWh", "kg", "kg/h", "h", "s", "m", "m²", "m³", "A", "V"),
    *("kg/size", "kg/km", "kg/m³", "kWh/kW", "money/kW"),
}
"""These reach thousands, but 9.875 is a likely value too. So only a needless last zero, as in 1.500, is suspect."""
_MAX_PRICE_PER_SIZE = 100_000
"""No kW, kWh or kg costs this much in the currencies below. So 991.667 is a price that was worked out, and is right."""
_WORDS_OF_COUNTS = {"starts", "switches", "cycles", "steps"}
"""A field without a unit is a count if its name has one of these words."""

_CURRENCY_CODES = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "US$": "USD", "SFR": "CHF"}

_OTHER_NAMES = {
    ELECTRICITY: {
        *("power", "el", "ele", "elec", "electric", "electrical", "electricity", "ac", "dc"),
        *("strom", "stroom", "elektrizitat", "elektriciteit", "electricidad", "electricite", "elettricita"),
    },
    HYDROGEN: {"h2", "gh2", "lh2", "hydrogen", "wasserstoff", "waterstof", "hidrogeno", "hydrogene", "idrogeno"},
}
_CONSEQUENCES = {
    ELECTRICITY: "so self-sufficiency, imports and self-consumption leave this bus out",
    HYDROGEN: "so this bus is in kW and kWh, not in kg/h and kg",
}
_OTHER_CARRIERS = {"heat", "cold", "cooling", "gas", "steam", "thermal"}
"""With one of these words, as in `electric heat`, a name is that of another carrier."""
_MISSPELT = 0.85
"""The similarity from which a name counts as a misspelling. `nitrogen` and `hydrogen` have 0.63."""


def doubtful_currency(currency: str) -> Iterator[Mistake]:
    """A warning for another spelling of a currency's code, which turns off the checks of prices."""
    plain = unicodedata.normalize("NFKC", currency).strip(" .").upper()
    code = _CURRENCY_CODES.get(plain, plain)
    if code != currency and code in _CURRENCY_CODES.values():
        message = f"{currency!r} is not taken for {code}, so a price for a MWh would go unnoticed; write {code}"
        yield Mistake(message, ("currency",))


def doubtful_carriers(buses: Mapping[str, Bus]) -> Iterator[Mistake]:
    """A warning for each carrier that looks like electricity or hydrogen, but does not count as it."""
    for name, bus in buses.items():
        if bus.carrier in _OTHER_NAMES:
            continue
        plain = unicodedata.normalize("NFKD", bus.carrier).encode("ascii", "ignore").decode()
        words = set(re.findall(r"[a-z0-9]+", plain))
        if words & _OTHER_CARRIERS:
            continue
        for carrier, other_names in _OTHER_NAMES.items():
            if words & other_names or difflib.get_close_matches(carrier, words, cutoff=_MISSPELT):
                message = f"{bus.carrier!r} does not count as {carrier}, {_CONSEQUENCES[carrier]}"
                yield Mistake(f"{message}; if it is {carrier}, write `carrier: {carrier}`", ("buses", name, "carrier"))


def doubtful_numbers(document: Mapping[str, Any], classes: Classes, currency: str) -> Iterator[Mistake]:
    """A warning for each number whose point may be a thousands mark, and for each that is read as a column."""
    has_data = document.get("data") is not None
    for path, value in _single_values(document, ()):
        if isinstance(value, ThreeDecimals):
            text = f"{value:.3f}"
        elif isinstance(value, str):
            text = value.strip()
        else:
            continue
        if THREE_DECIMALS.fullmatch(text) and _may_be_thousands(text, document, path, classes, currency):
            small, large = f"{float(text):g}", text.replace(".", "")
            message = f"{text} is read as {small}, with a decimal point; if the point marks thousands, write {large}"
            yield Mistake(message, path)
        if text.isdecimal() and has_data and place_at(document, path, classes).reads_text_as_column:
            cure = f"write {text} without quotes for the number, or {{column: {text}}} for the column"
            yield Mistake(f"{text!r} in quotes is read as a column of the data; {cure}", path)


def doubtful_limits(document: Mapping[str, Any]) -> Iterator[Mistake]:
    """A warning for each limit on an account that is given in per cent, as if it were a share of the reference's."""
    for path, value in _single_values(document.get("limits"), ("limits",)):
        fraction = fraction_in(value)
        if fraction and path[-1] in ("min", "max") and SHARES.keys().isdisjoint(path):
            reading = f"{value.strip()} is read as {fraction:g} in the account's unit"
            yield Mistake(f"{reading}, not as a share of the reference; give the amount itself", path)


def _single_values(node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    """Every value that is no list or mapping. Lists of numbers are series or curves, with their own decimals."""
    if isinstance(node, Mapping):
        for key, item in node.items():
            yield from _single_values(item, (*path, key))
    elif isinstance(node, list):
        for number, item in enumerate(node):
            if isinstance(item, Mapping):
                yield from _single_values(item, (*path, number))
    else:
        yield path, node


def _may_be_thousands(text: str, document: Mapping[str, Any], path: KeyPath, classes: Classes, currency: str) -> bool:
    """Whether a thousand times the number would be a likely value at its place."""
    place = place_at(document, path, classes)
    if place.owner is SeriesSpec and place.field == "values":
        place = place_at(document, path[:-1], classes)
    if place.owner is Limit:
        return SHARES.keys().isdisjoint(path)
    if place.unit == "money/size" and currency in _CURRENCY_CODES.values():
        return text.endswith("0") or 1000 * float(text) < _MAX_PRICE_PER_SIZE
    if place.unit in _UNITS_OF_SUMS or (place.owner, place.field) in ((SeriesSpec, "yearly_total"), (Weight, "scale")):
        return True
    return text.endswith("0") and _is_an_amount(place)


def _is_an_amount(place: Place) -> bool:
    if Size in (place.owner, place.kind):
        return True
    if place.unit:
        return place.unit in _UNITS_OF_AMOUNTS
    return not _WORDS_OF_COUNTS.isdisjoint(place.field.split("_"))
