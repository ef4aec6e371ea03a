"""The plug-in host: finds plug-ins by entry point and gathers what they offer."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

import pluggy

from oxhub import hooks
from oxhub._errors import PluginError, suggest

_GROUP = "oxhub"
LATER_NAMES = {
    "component type": ("generator", "pipe", "tank"),
    "study key": ("catalogue", "hydrogen_cost", "matching", "outages", "reserve", "stages"),
}
"""The names that oxhub got after its first release. Another package's plug-in may have one already, and keeps it."""


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        return super().parse_hookimpl_opts(plugin, name) if name.startswith("oxhub_") else None


@dataclass
class Offers:
    """What all plug-ins return for one hook, by name. Using a name that two plug-ins offer raises a PluginError."""

    kind: str
    claims: dict[str, list[tuple[str, Any]]] = field(default_factory=dict)

    def add(self, name: str, plugin: str, offer: Any) -> None:
        claims = self.claims.setdefault(name, [])
        if all(offer != other for _, other in claims):
            claims.append((plugin, offer))

    def yield_later_names(self, bundled: Collection[str]) -> None:
        """Withdraw the bundled plug-ins' claim on each later name that another plug-in offers."""
        for name in LATER_NAMES.get(self.kind, ()):
            others = [claim for claim in self.claims.get(name, ()) if claim[0] not in bundled]
            if others:
                self.claims[name] = others

    def conflicts(self) -> list[str]:
        """A message for each name that several plug-ins offer."""
        return [self._conflict(name) for name, claims in self.claims.items() if len(claims) > 1]

    def by(self, plugin: str) -> list[str]:
        """The names that one plug-in offers."""
        return [name for name, claims in self.claims.items() if any(owner == plugin for owner, _ in claims)]

    def sound(self) -> dict[str, Any]:
        """The offers that only one plug-in claims."""
        return {name: claims[0][1] for name, claims in self.claims.items() if len(claims) == 1}

    def __getitem__(self, name: str) -> Any:
        if len(self.claims[name]) > 1:
            raise PluginError(self._conflict(name))
        return self.claims[name][0][1]

    def __iter__(self) -> Iterator[str]:
        return iter(self.claims)

    def _conflict(self, name: str) -> str:
        plugins = " and ".join(repr(plugin) for plugin, _ in self.claims[name])
        return f"plug-ins {plugins} both offer the {self.kind} {name!r}; uninstall or rename one"


class Plugins:
    """The installed plug-ins. A broken one is left out and named in `faults`, so that the others still work."""

    def __init__(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        self.components = Offers("component type")
        self.extensions = Offers("study key")
        self.accounts = Offers("account")
        self.controllers = Offers("controller")
        self.readers: list[Any] = []
        self.origins: dict[str, tuple[str, str]] = {}
        """Each working plug-in's package and version."""
        self.faults: list[str] = []
        self._manager = _Manager(_GROUP)
        self._manager.add_hookspecs(hooks)
        for entry in sorted(entry_points, key=lambda entry: (entry.name, entry.value)):
            self._load(entry)
        bundled = [name for name, (package, _) in self.origins.items() if package == "oxhub"]
        for offers in (self.components, self.extensions, self.accounts, self.controllers):
            offers.yield_later_names(bundled)
            self.faults += offers.conflicts()

    @functools.cached_property
    def catalogue(self) -> Offers:
        """The catalogue's entries, as `NAME vVERSION`. Most studies use none, so they are read when first needed."""
        offers = Offers("catalogue entry")
        for hook in self._manager.hook.oxhub_catalogue.get_hookimpls():
            try:
                entries: Any = hook.function() or ()
                found = [(f"{_name_of(each, 'name', 'oxhub_catalogue')} v{each.version}", each) for each in entries]
            except Exception as error:
                self.faults.append(f"plug-in {hook.plugin_name!r} could not list its entries: {_describe(error)}")
                continue
            for name, entry in found:
                offers.add(name, hook.plugin_name, entry)
        self.faults += offers.conflicts()
        return offers

    def is_bundled_entry(self, name: str, version: int) -> bool:
        """Whether an installed entry of the catalogue comes with oxhub itself."""
        plugin, _ = self.catalogue.claims[f"{name} v{version}"][0]
        return self.origins[plugin][0] == "oxhub"

    def is_bundled_part(self, kind: type) -> bool:
        """Whether the class of a component or an extension comes with oxhub itself."""
        for offers in (self.components, self.extensions):
            for claims in offers.claims.values():
                if any(offer is kind and self.origins[plugin][0] == "oxhub" for plugin, offer in claims):
                    return True
        return False

    def unknown(self, kind: str, name: object, known: Iterable[str]) -> str:
        """The message for a name that nothing offers. A broken plug-in may be the cause, so it is named too."""
        return f"unknown {kind} {name!r}; {suggest(name, known)}" + "".join(f" ({fault})" for fault in self.faults)

    def sources(self) -> list[Any]:
        """The objects that hold the plug-ins' code: each working plug-in's module, and all that it offers."""
        found = [*self._manager.get_plugins(), *self.readers]
        for offers in (self.components, self.extensions, self.controllers):
            found += offers.sound().values()
        return found

    def report_sections(self, result: object) -> tuple[list[Any], list[str]]:
        """Every plug-in's report sections, and a message for each plug-in whose hook failed."""
        sections: list[Any] = []
        faults = []
        for hook in self._manager.hook.oxhub_report_sections.get_hookimpls():
            try:
                # pluggy lets a hook leave out arguments that it does not use.
                offered: Any = hook.function(result) if hook.argnames else hook.function()
                sections += list(offered or ())
            except Exception as error:
                faults.append(f"plug-in {hook.plugin_name!r} could not write its section: {_describe(error)}")
        return sections, faults

    def _load(self, entry: metadata.EntryPoint) -> None:
        package, version = (entry.dist.name, entry.dist.version) if entry.dist else ("unknown package", "")
        name = f"{entry.name} ({package})" if entry.name in self.origins else entry.name
        try:
            module = entry.load()
            self._manager.register(module, name)
            self._manager.check_pending()
            self._gather(name, module)
        except (Exception, SystemExit) as error:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            self.faults.append(f"plug-in {name!r} of package {package} is broken: {_describe(error)}")
        else:
            self.origins[name] = (package, version)

    def _gather(self, plugin: str, module: object) -> None:
        callers = {caller.name for caller in self._manager.get_hookcallers(module) or ()}
        if not callers:
            raise PluginError("it has no function marked with @oxhub.hooks.hookimpl")

        def call(hook: str) -> list[Any]:
            if hook not in callers:
                return []
            return list(getattr(module, hook)() or ())

        # Nothing is added until every hook has run, so that a broken plug-in is left out as a whole.
        found = []
        for offers, hook, attribute in (
            (self.components, "oxhub_components", "type"),
            (self.extensions, "oxhub_extensions", "key"),
            (self.accounts, "oxhub_accounts", "name"),
            (self.controllers, "oxhub_controllers", "type"),
        ):
            found += [(offers, _name_of(offer, attribute, hook), offer) for offer in call(hook)]
        self.readers += call("oxhub_series_readers")
        for offers, name, offer in found:
            offers.add(name, plugin, offer)


@functools.cache
def load_plugins() -> Plugins:
    """The installed plug-ins, found when first needed."""
    return Plugins(metadata.entry_points(group=_GROUP))


def _name_of(offer: object, attribute: str, hook: str) -> str:
    name = getattr(offer, attribute, None)
    if not isinstance(name, str) or not name:
        raise PluginError(f"{hook} returned {offer!r}, which has no `{attribute}`")
    return name


def _describe(error: BaseException) -> str:
    return str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
