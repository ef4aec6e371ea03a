"""Reads a study's document into a System. It continues after a mistake, to report all mistakes together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from oxhub._errors import InputError, KeyPath, Mistake, PluginError
from oxhub._inputs import DataSpec, ResolvedSeries, SeriesSpec, Sources
from oxhub._plugins import LATER_NAMES, load_plugins
from oxhub._system.bus import Bus
from oxhub._system.catalogue.terms import Catalogue
from oxhub._system.checks import check_system
from oxhub._system.documents import Slot, map_series
from oxhub._system.ledger import CORE_ACCOUNTS, Account
from oxhub._system.parts import Component, Part
from oxhub._system.prepared import Prepared
from oxhub._system.series_sources import SeriesSource, SeriesSources, seen_from, source_of
from oxhub._system.settings import Settings
from oxhub._system.spelling import doubtful_carriers, doubtful_currency, doubtful_limits, doubtful_numbers
from oxhub._system.system import Findings, System
from oxhub._system.timeline import Timeline

_P = TypeVar("_P", bound=Part)
_MAX_NAME_LENGTH = 200


@dataclass
class Origin:
    """What a document needs besides itself: where its files lie, and the classes of objects that Python gave."""

    folder: Path
    classes: dict[KeyPath, type[Part]] = field(default_factory=dict)
    saved_sources: SeriesSources = field(default_factory=dict)
    """Where the series first came from, if the document is that of a result."""
    _sources: list[tuple[DataSpec | None, Sources]] = field(default_factory=list)

    def knowing(self, values: Mapping[str, Any]) -> Origin:
        """The same origin, which also knows the classes of the parts among these values, given by dotted path."""
        classes = dict(self.classes)
        for path, value in values.items():
            if path == "components" and isinstance(value, Mapping):
                classes |= {("components", str(n)): type(part) for n, part in value.items() if isinstance(part, Part)}
            elif isinstance(value, Part):
                classes[tuple(path.split(".", 1))] = type(value)
        if "data" in values:  # the series no longer come from a result's own table
            return replace(self, classes=classes, saved_sources={})
        return replace(self, classes=classes)

    def of_variant(self, variant: str) -> Origin:
        """The origin of the study's `reference`, or of one of its `scenarios.NAME`."""
        return replace(self, saved_sources=seen_from(variant, self.saved_sources))

    def sources(self, data: DataSpec | None) -> Sources:
        """The reader for a `data` table. It is kept, so that variants of a study parse each file once."""
        for known, sources in self._sources:
            if known == data:
                return sources
        self._sources.append((data, Sources(self.folder, data, load_plugins().readers)))
        return self._sources[-1][1]


class Reading(NamedTuple):
    """A document that has passed its checks."""

    settings: Settings
    system: System
    sources: SeriesSources
    stated: Mapping[KeyPath, Part]
    """The parts before their series were read."""
    resolve: Callable[[Part, KeyPath], Part]
    """Reads the series of any such part from this document's data. It raises `InputError`."""


def read(document: Mapping[str, Any], origin: Origin, findings: Findings) -> Reading:
    """Check a document and resolve its series. Raises one InputError with every mistake found."""
    reader = _Reader(document, origin, findings)
    settings, buses, parts = reader.settings(), reader.buses(), reader.parts()
    findings.warnings += doubtful_numbers(document, origin.classes, settings.currency)
    findings.warnings += doubtful_limits(document)
    findings.warnings += doubtful_carriers(buses)
    findings.warnings += doubtful_currency(settings.currency)
    system = reader.system(settings, buses, parts)
    if system is not None:
        check_system(system, findings, whole=not findings.errors)
    if findings.errors or system is None:
        raise InputError(*dict.fromkeys(findings.errors))

    def resolve(part: Part, path: KeyPath) -> Part:
        own = Findings()
        resolved = resolve_series(part, path, origin.sources(settings.data), reader.edges, buses, own)
        if own.errors:
            raise InputError(*own.errors)
        return resolved

    return Reading(settings, system, reader.series_sources, parts, resolve)


class _Reader:
    def __init__(self, document: Mapping[str, Any], origin: Origin, findings: Findings) -> None:
        self.document = document
        self.origin = origin
        self.findings = findings
        self.plugins = load_plugins()
        self.entries = {key: self._named(key) for key in ("buses", "components")}
        self.known = {
            "bus": list(self.entries["buses"]),
            "component": list(self.entries["components"]),
            "lacks_data": document.get("data") is None,
        }
        self.setting_keys = set(Settings.model_fields)
        if "stages" in self.plugins.extensions.sound() or ("stages",) in origin.classes:
            self.setting_keys.remove("stages")  # A plug-in that is older than this key keeps the name.
        self.has_axis = True
        self.series_sources: dict[str, SeriesSource] = {}
        findings.warnings += [Mistake(fault) for fault in self.plugins.faults]

    @contextmanager
    def _under(self, *path: str | int) -> Iterator[None]:
        """Collect the errors that are raised inside, as mistakes at this path, and continue after the block."""
        try:
            yield
        except InputError as error:
            self.findings.errors += [mistake.under(*path) for mistake in error.mistakes]
        except PluginError as error:
            self._error(str(error), *path)

    def _error(self, message: str, *path: str | int) -> None:
        self.findings.errors.append(Mistake(message, path))

    def _named(self, key: str) -> dict[str, Any]:
        entries = self.document.get(key)
        if not isinstance(entries, Mapping) or not entries:
            self._error("needs a mapping from names to their keys, with one entry at least", key)
            return {}
        for name in map(str, entries):
            if not (name.strip() and name.isprintable() and len(name) <= _MAX_NAME_LENGTH):
                self._error(f"a name needs 1 to {_MAX_NAME_LENGTH} printable characters, unlike {name[:40]!r}", key)
        return {str(name): entry for name, entry in entries.items()}

    def settings(self) -> Settings:
        """The top-level settings. If they have mistakes, only the time axis is kept, to check the series against."""
        given = {key: value for key, value in self.document.items() if key in self.setting_keys and value is not None}
        before = len(self.findings.errors)
        with self._under():
            return Settings._read(given, **self.known)
        failed = {mistake.path[0] if mistake.path else None for mistake in self.findings.errors[before:]}
        self.has_axis = not failed & {"data", "time"}
        if not self.has_axis:
            return Settings._read({})
        return Settings._read({key: given[key] for key in ("data", "time") if key in given})

    def buses(self) -> dict[str, Bus]:
        buses = {}
        for name, entry in self.entries["buses"].items():
            with self._under("buses", name):
                buses[name] = Bus._read(entry)
        return buses

    def parts(self) -> dict[KeyPath, Part]:
        parts: dict[KeyPath, Part] = {}
        known = {**self.known, Catalogue.key: self._catalogue()}
        for name, entry in self.entries["components"].items():
            with self._under("components", name):
                kind = self._component_class(name, entry)
                parts["components", name] = kind._read({k: v for k, v in entry.items() if k != "type"}, **known)
        always: dict[str, Any] = {key: {} for key, kind in self.plugins.extensions.sound().items() if kind.always}
        for name in LATER_NAMES["study key"]:
            if name in self.entries["components"]:  # The study may be older than that extension.
                always.pop(name, None)
        for key, entry in {**always, **self.document}.items():
            is_extension = key not in self.setting_keys and key not in self.entries
            if not is_extension or (entry is None and key not in always):
                continue
            with self._under(key):
                parts[(key,)] = self._extension_class(key)._read({} if entry is None else entry, **self.known)
            if key in self.entries["components"]:
                self._error(f"the name {key!r} is taken by the study key of that name; rename it", "components", key)
        return parts

    def _catalogue(self) -> Catalogue | None:
        """The study's `catalogue`, which the components need. Its mistakes are reported with the other extensions'."""
        entry = self.document.get(Catalogue.key)
        with suppress(InputError, PluginError):
            if entry is not None and self._extension_class(Catalogue.key) is Catalogue:
                return Catalogue._read(entry)
        return None

    def _component_class(self, name: str, entry: Any) -> type[Part]:
        offers = self.plugins.components
        if not isinstance(entry, Mapping) or not isinstance(entry.get("type"), str):
            raise InputError(f"needs a mapping with a `type`, one of {', '.join(sorted(offers))}")
        own = self.origin.classes.get(("components", name))
        if own is not None and issubclass(own, Component) and own.type == entry["type"]:
            return own
        if entry["type"] not in offers:
            raise InputError(Mistake(self.plugins.unknown("type", entry["type"], sorted(offers)), ("type",)))
        return offers[entry["type"]]

    def _extension_class(self, key: str) -> type[Part]:
        offers = self.plugins.extensions
        if (key,) not in self.origin.classes and key not in offers:
            raise InputError(self.plugins.unknown("key", key, [*Settings.model_fields, *self.entries, *offers]))
        return self.origin.classes.get((key,)) or offers[key]

    def _record_source(self, path: KeyPath, spec: SeriesSpec, series: ResolvedSeries) -> None:
        """Keep where a series came from. One from a result brings back the warnings of its first reading."""
        name = ".".join(map(str, path))
        source = source_of(name, spec, series, self.origin.saved_sources)
        if source is not None:
            self.series_sources[name] = source
            self.findings.warnings += [Mistake(text, path) for text in source.warnings if text not in series.warnings]

    def system(self, settings: Settings, buses: dict[str, Bus], parts: dict[KeyPath, Part]) -> System | None:
        if not self.has_axis:
            return None
        specs: list[SeriesSpec] = []
        map_series(list(parts.values()), lambda _, spec: specs.append(spec))
        sources = self.origin.sources(settings.data)
        edges = None
        with self._under():
            edges = sources.axis(settings.time, specs)
        if edges is None:
            return None
        self.edges = edges
        resolved: dict[KeyPath, Any] = {}
        for path, part in parts.items():
            before = len(self.findings.errors)
            part = resolve_series(part, path, sources, edges, buses, self.findings, self._record_source)
            if len(self.findings.errors) == before:
                resolved[path] = part
        if len(buses) < len(self.entries["buses"]):
            return None
        timeline = Timeline._between(edges)
        return System(
            timeline=timeline._scaled_to_a_year() if settings.economics else timeline,
            buses=buses,
            declared={str(path[1]): part for path, part in resolved.items() if len(path) == 2},
            extensions={str(path[0]): part for path, part in resolved.items() if len(path) == 1},
            accounts=known_accounts(),
            economics=settings.economics,
            objective={account: share.weight / share.scale for account, share in settings.objective.items()},
            limits=settings.limits,
            currency=settings.currency,
        )


def known_accounts() -> dict[str, Account]:
    """The core's accounts and the plug-ins'."""
    return {account.name: account for account in CORE_ACCOUNTS} | load_plugins().accounts.sound()


def resolve_series(
    part: _P,
    path: KeyPath,
    sources: Sources,
    edges: pd.DatetimeIndex,
    buses: Mapping[str, Bus],
    findings: Findings,
    on_read: Callable[[KeyPath, SeriesSpec, ResolvedSeries], None] | None = None,
) -> _P:
    """A copy of a part whose series are arrays. They are in the unit of its `bus`, such as kg for hydrogen.

    `on_read` is called for each series that was read.
    """
    if isinstance(part, Prepared):
        try:
            part = part._prepared(sources, edges)
        except InputError as error:
            findings.errors += [mistake.under(*path) for mistake in error.mistakes]
    units = part._series_units(buses)

    def resolve(slot: Slot, spec: SeriesSpec) -> np.ndarray | None:
        try:
            series = sources.read(spec, edges, units.get(slot.unit, slot.unit))
        except InputError as error:
            findings.errors += [mistake.under(*slot.path) for mistake in error.mistakes]
            return None
        findings.notes += [Mistake(note, slot.path) for note in series.notes]
        findings.warnings += [Mistake(warning, slot.path) for warning in series.warnings]
        if on_read:
            on_read(slot.path, spec, series)
        values = np.array(series.values, dtype=float)
        if slot.lowest is not None and values.min() < slot.lowest:
            at = int(values.argmin())
            message = f"must not be below {slot.lowest:g}, but is {values[at]:g} at {edges[at]:%Y-%m-%d %H:%M}"
            findings.errors.append(Mistake(message, slot.path))
        if slot.highest is not None and values.max() > slot.highest:
            at = int(values.argmax())
            message = f"must not be above {slot.highest:g}, but is {values[at]:g} at {edges[at]:%Y-%m-%d %H:%M}"
            findings.errors.append(Mistake(message, slot.path))
        values.flags.writeable = False
        return values

    return map_series(part, resolve, path)._on_buses(buses)
