"""Classes that no plug-in offers, such as those of a notebook. A result folder keeps their names, not their code."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from oxhub._errors import InputError, KeyPath, Mistake
from oxhub._plugins import load_plugins
from oxhub._system.parts import Component, Extension

Classes = Mapping[KeyPath, Any]
"""By the place of a part in the study: its class, or only the name of the class if the result was loaded."""

_log = logging.getLogger("oxhub")


def class_names(document: Mapping[str, Any], classes: Classes) -> dict[KeyPath, str]:
    """The names of the classes that the study cannot get from the installed plug-ins."""
    names = {}
    for path, kind in classes.items():
        if isinstance(kind, str):
            names[path] = kind
        elif path in _places_of(kind, document) and kind is not _installed(document, path):
            names[path] = kind.__name__
    return names


def with_given(document: Mapping[str, Any], classes: Classes, given: Iterable[type]) -> dict[KeyPath, Any]:
    """The classes, with the given ones in their places: by name, or else by `type` or `key`."""
    if not isinstance(given, Iterable) or isinstance(given, str | Component | Extension):
        raise InputError(Mistake("needs a list of classes, such as [Building]", ("classes",)))
    names, by_type, by_name = class_names(document, classes), {}, {}
    for kind in given:
        if not (isinstance(kind, type) and issubclass(kind, Component | Extension)):
            raise InputError(Mistake(f"needs classes of components or extensions, not {kind!r}", ("classes",)))
        for path in _places_of(kind, document):
            if names.get(path) == kind.__name__:
                by_name[path] = kind
            elif path in names or not names:  # The class has been renamed, or an older release saved the result.
                by_type[path] = kind
    return {**classes, **by_type, **by_name}


@contextmanager
def reading_with(document: Mapping[str, Any], classes: Classes) -> Iterator[dict[KeyPath, Any]]:
    """Gives the classes that are at hand. If the study cannot be read without the others, it says what to pass."""
    lacking = {}
    for path, kind in classes.items():
        if isinstance(kind, str) and getattr(_installed(document, path), "__name__", None) != kind:
            lacking[path] = kind
    try:
        yield {path: kind for path, kind in classes.items() if not isinstance(kind, str)}
    except InputError as error:
        causes = {path: name for path, name in lacking.items() if any(_is_at(each, path) for each in error.mistakes)}
        if causes:
            cure = _cure(lacking.values())
            text = "was made with the class {}, which no installed plug-in offers; " + cure
            raise InputError(*(Mistake(text.format(name), path) for path, name in causes.items())) from None
        if any(mistake.message.startswith(("unknown type", "unknown key")) for mistake in error.mistakes):
            raise InputError(*error.mistakes, f"If a class of your own made the result, {_cure(['...'])}") from None
        raise
    for path, name in lacking.items():
        text = f"was made with the class {name}, but the installed one is used; {_cure(lacking.values())}"
        _log.warning("%s", Mistake(text, path))


def _cure(names: Iterable[str]) -> str:
    listed = ", ".join(dict.fromkeys(names))
    return f"pass classes=[{listed}] to `reaudit` or `study` of the loaded result, or install its plug-in"


def _is_at(mistake: Mistake, path: KeyPath) -> bool:
    return mistake.path[: len(path)] == path


def _places_of(kind: type, document: Mapping[str, Any]) -> list[KeyPath]:
    """Where the document has a class's `type` or `key`."""
    if issubclass(kind, Component):
        own = getattr(kind, "type", None)
        return [("components", name) for name in document["components"] if _type_of(document, name) == own]
    key = getattr(kind, "key", "")
    return [(key,)] if key in document else []


def _installed(document: Mapping[str, Any], path: KeyPath) -> type | None:
    plugins = load_plugins()
    if len(path) == 1:
        return plugins.extensions.sound().get(str(path[0]))
    return plugins.components.sound().get(_type_of(document, path[1]))


def _type_of(document: Mapping[str, Any], name: Any) -> str:
    return str((document["components"].get(name) or {}).get("type"))
