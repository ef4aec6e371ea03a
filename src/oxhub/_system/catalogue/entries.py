"""The entries of the catalogue, and the key by which an asset names one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import PlainValidator, PrivateAttr, model_validator

from oxhub._declaration import Declaration, param
from oxhub._errors import InputError, Mistake
from oxhub._plugins import load_plugins

KEY = "from_catalogue"
Value = float | dict[float, float]
"""A number, or the points of a curve."""


class Figure(Declaration):
    """One figure as its source prints it, and as oxhub takes it. A list has a number for each of the entry's years."""

    seen: Value | list[float] = param(..., "The figure in the source: a number, a list by year, or a curve.")
    unit: str = param("", "Its unit in the source. One that starts with % is divided by 100.")
    table: str = param(..., "The table, sheet or section of the source.", min_length=1)
    value: Value | list[float] | None = param(None, "The figure in the unit of oxhub's key, if that is another one.")
    conversion: str = param("", "How `value` follows from `seen`.")

    @model_validator(mode="after")
    def _explains_its_value(self) -> Self:
        if self.value is not None and not self.conversion:
            raise ValueError("has a `value` of its own; say in `conversion` how it follows from `seen`")
        return self

    def _seen_in(self, column: int) -> Value:
        """The source's figure for the entry's year with this index."""
        return self.seen[column] if isinstance(self.seen, list) else self.seen

    def _value_in(self, column: int) -> Value:
        """oxhub's figure for the entry's year with this index."""
        if self.value is not None:
            return self.value[column] if isinstance(self.value, list) else self.value
        if self.unit.startswith("%"):
            return scaled(self._seen_in(column), 0.01)
        return self._seen_in(column)


class CatalogueEntry(Declaration):
    """The costs, lifetime and efficiency of one technology, from one source.

    Never change the figures of a released entry. Offer a further one with the same `name` and the next `version`.
    """

    name: str = param(..., "The name by which a study asks for it.", min_length=1)
    version: int = param(1, "Its version. A study that names none gets version 1.", ge=1)
    component: str = param(..., "The `type` of the components that can use it. Their subclasses can too.")
    title: str = param(..., "What the technology is, in a few words.")
    source: str = param(..., "The full citation of the work in which the figures were read.", min_length=1)
    currency: str = param(..., "The currency of its prices, such as EUR.", min_length=1)
    price_year: int = param(..., "The year whose money its prices are in.")
    years: list[int] = param([], "The years of purchase for which it has figures. Without any, they hold for all.")
    remarks: str = param("", "What a user must know: the basis of the figures, and what they leave out.")
    figures: dict[str, Figure] = param(..., "The figures by dotted key, such as `costs.capex`.", min_length=1)

    @model_validator(mode="after")
    def _has_a_figure_for_each_year(self) -> Self:
        if self.years != sorted(set(self.years)):
            raise ValueError("the years must rise")
        for key, figure in self.figures.items():
            for numbers in (figure.seen, figure.value):
                if isinstance(numbers, list) and (not numbers or len(numbers) != len(self.years)):
                    raise ValueError(f"{key} has {len(numbers)} numbers, but the entry has {len(self.years)} years")
        return self

    def _column(self, year: int | None) -> int:
        """The index of a year in the figures' lists."""
        return 0 if year is None else self.years.index(year)


class Use(NamedTuple):
    """What one asset got from the catalogue."""

    entry: CatalogueEntry
    year: int | None
    money_factor: float
    """The exchange rate times the factor for the price year."""
    values: dict[str, Value]
    """The figures that apply to the asset, by dotted key, in the study's money."""
    overridden: frozenset[str]
    """The keys among them for which the study has a value of its own."""
    has_prices: bool
    """Whether any figure that is not overridden is money."""

    @property
    def taken(self) -> dict[str, Value]:
        return {key: value for key, value in self.values.items() if key not in self.overridden}


def _name_or_entry(value: Any) -> str | CatalogueEntry:
    if isinstance(value, Mapping | CatalogueEntry):
        return CatalogueEntry.model_validate(value)
    if not isinstance(value, str):
        raise ValueError(f"needs the name of an entry, not {value!r:.60}; `oxhub catalogue` lists them")
    return value


class FromCatalogue(Declaration):
    """The catalogue entry from which an asset takes its figures. A plain name is short for its `entry`."""

    entry: Annotated[
        str | CatalogueEntry, PlainValidator(_name_or_entry, json_schema_input_type=str | CatalogueEntry)
    ] = param(..., "The entry's name, as `oxhub catalogue` lists it, or a whole entry.")
    year: int | None = param(None, "The year of its figures; by default `catalogue.year`, or else the entry's first.")
    version: int = param(1, "The entry's version. A newer one is used only if it is asked for.", ge=1)

    _use: Use | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | FromCatalogue) else {"entry": value}


def use_of(part: object) -> Use | None:
    """What a component got from the catalogue, if anything."""
    choice = getattr(part, KEY, None)
    return choice._use if isinstance(choice, FromCatalogue) else None


def versions_of(name: str) -> list[int]:
    """The installed versions of an entry."""
    return sorted(entry.version for entry in installed_entries() if entry.name == name)


def installed_entries() -> list[CatalogueEntry]:
    """Every version of every entry that a plug-in offers."""
    return [claims[0][1] for claims in load_plugins().catalogue.claims.values()]


def find_entry(name: str, version: int, kinds: list[str] | None = None) -> CatalogueEntry:
    """An installed entry. For an unknown name, the message suggests those for these component types, if any."""
    plugins, versions = load_plugins(), versions_of(name)
    if not versions:
        entries = installed_entries()
        fitting = [entry for entry in entries if entry.component in (kinds or ())]
        names = dict.fromkeys(entry.name for entry in fitting or entries)
        raise InputError(Mistake(plugins.unknown("catalogue entry", name, names), ("entry",)))
    if version not in versions:
        message = f"{name} has no version {version}; choose from {listed(versions)}, or upgrade its package"
        raise InputError(Mistake(message, ("version",)))
    return plugins.catalogue[f"{name} v{version}"]


def scaled(value: Value, factor: float) -> Value:
    """A figure times a factor, to 12 digits, so that 1.1576 % is 0.011576 without a remainder."""
    if isinstance(value, dict):
        return {point: float(f"{number * factor:.12g}") for point, number in value.items()}
    return float(f"{value * factor:.12g}")


def as_text(value: Value) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{point:.10g}: {number:.10g}" for point, number in value.items()) + "}"
    return f"{value:.10g}"


def listed(numbers: Any) -> str:
    return ", ".join(map(str, numbers))
