"""Dotted paths into a study, such as `components.pv.size`."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from oxhub._errors import InputError, KeyPath, Mistake, suggest
from oxhub._inputs import SeriesSpec
from oxhub._system.declared import Classes, Place, place_at
from oxhub._system.documents import plain
from oxhub._system.investment import Size

_NAMED = ("components", "buses")
_LIMIT_ON_A_SIZE = re.compile(r"(.+\.size)(?:\.([^.]+))?")
"""The key of such a limit has a dot in it, as in `limits.pv.size.max`."""


def changed(document: Mapping[str, Any], changes: Mapping[str, Any], classes: Classes) -> dict[str, Any]:
    """A copy of a study's document with the value at each path replaced. None removes a component or a bus."""
    result = dict(document)
    mistakes: list[Mistake] = []

    def place_of(keys: KeyPath) -> Place:
        return place_at(result, _in_the_study(result, keys), classes)

    for path, value in changes.items():
        try:
            result = _with(result, str(path), plain(value), (), place_of)
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    return result


def value_at(document: Any, path: str) -> Any:
    """The value at a path, or None if the study leaves it out."""
    while path and isinstance(document, Mapping | list):
        key, path = _split(document, path, ())
        document = document[key] if isinstance(document, list) else document.get(key)
    return None if path else document


def is_within(path: str, outer: str) -> bool:
    """Whether a dotted path is `outer` itself, or leads to something inside it."""
    return f"{path}.".startswith(f"{outer}.")


def _in_the_study(document: Mapping[str, Any], keys: KeyPath) -> KeyPath:
    """The keys of the place that is changed, if these keys lead into the `set` of a variant of the study."""
    if keys[:2] == ("reference", "set"):
        inside = keys[2:]
    elif keys[:1] in (("scenarios",), ("stages",)) and keys[2:3] == ("set",):
        inside = keys[3:]
    else:
        return keys
    if not inside:
        return keys
    found = []
    node: Any = document
    path = str(inside[0])
    while path:
        mapping = node if isinstance(node, Mapping) else {}
        key, path = _split(mapping, path, keys)
        found.append(key)
        node = mapping.get(key)
    return (*found, *inside[1:])


def _with(node: Any, path: str, value: Any, above: KeyPath, place_of: Callable[[KeyPath], Place]) -> Any:
    """A copy of `node` with `value` at `path` inside it. `above` are the keys that lead to the node."""
    is_list_item = isinstance(node, list) and path.split(".")[0].isdigit()
    if not isinstance(node, Mapping) and not is_list_item:
        node = _long_form(node, path, place_of(above))
    key, rest = _split(node, path, above)
    if above[::2] == ("stages", "set") and len(above) == 3 and key not in node:
        key, rest = path, ""  # A new change stays a dotted path. As a mapping it would replace all that is above it.
    copy = list(node) if isinstance(node, list) else dict(node)
    is_named = len(above) == 1 and above[0] in _NAMED
    if is_named and key not in copy and (rest or value is None):
        raise InputError(Mistake(f"there is no {key!r} to change; {suggest(key, map(str, copy))}", above))
    if rest:
        inner = copy[key] if isinstance(copy, list) else copy.get(key)
        copy[key] = _with(inner, rest, value, (*above, key), place_of)
    elif is_named and value is None:
        del copy[key]
    else:
        copy[key] = value
    return copy


def _long_form(short: Any, path: str, place: Place) -> dict[str, Any]:
    """The mapping that a short form stands for, so that `price.scale=2` works on `price: 0.2`.

    A fixed size has no keys to keep: `size.max=20` on `size: 12` asks for a range up to 20.
    """
    if short is None or place.kind is Size:
        return {}
    if place.kind is SeriesSpec and not isinstance(short, str):
        long = {"values": short}
    else:
        long = plain(place.long_form(short))
    if not isinstance(long, dict):
        return {}
    if place.kind is SeriesSpec and path.split(".")[0] not in SeriesSpec.model_fields:
        return {}  # such as a point of a part-load curve
    return long


def _split(node: Any, path: str, above: tuple[Any, ...]) -> tuple[Any, str]:
    """The first key of a path, and the rest. Keys may hold dots themselves, so the longest that fits is taken."""
    first, _, rest = path.partition(".")
    if isinstance(node, list):
        if not first.isdigit() or int(first) >= len(node):
            raise InputError(Mistake(f"has items 0 to {len(node) - 1}, and no {first!r}", above))
        return int(first), rest
    for key in sorted(node, key=lambda key: -len(str(key))):
        if path == str(key) or path.startswith(f"{key}."):
            return key, path[len(str(key)) + 1 :]
    if above == ("limits",) and (match := _LIMIT_ON_A_SIZE.fullmatch(path)):
        return match[1], match[2] or ""
    if not first:
        raise InputError(Mistake(f"the path {path!r} has an empty key", above))
    return first, rest
