"""What the reference system keeps of its study, and what it lacks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from oxhub._errors import InputError, Mistake
from oxhub._system.author_lines import line_of, own_classes
from oxhub._system.documents import plain
from oxhub._system.goals import Reference
from oxhub._system.ledger import COST
from oxhub._system.parts import Asset, Extension, overrides
from oxhub._system.system import System


def for_the_reference(
    study: Mapping[str, Any], system: System, reference: Reference
) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """A study's document without its goals, the reference's changes, and the dotted paths that it does not have."""
    document: dict[str, Any] = {**study, "reference": None, "objective": "cost", "limits": None}
    changes = plain(reference.set)
    removed = []
    for key, extension in system.extensions.items():
        given = document.get(key) or {}
        document[key] = {field: value for field, value in given.items() if field in extension.in_reference}
        if not document[key] and not _applies_by_default(extension):
            document[key] = None
        removed += [f"{key}.{field}" for field in type(extension).model_fields if field not in extension.in_reference]
    for name in reference.without:
        if isinstance(system.declared.get(name), Asset):
            changes[f"components.{name}.size"] = 0
        elif name in system.declared:
            changes[f"components.{name}"] = None
            removed.append(f"components.{name}")
    return document, changes, removed


def _applies_by_default(extension: Extension) -> bool:
    """Whether a key that belongs in the reference, such as a price, has an effect without being given."""
    kind = type(extension)
    if kind.always:  # It takes part anyway.
        return False
    try:
        with_defaults = kind._read({})
    except InputError:
        return False
    defaults = [plain(value) for key, value in with_defaults if key in extension.in_reference]
    return any(hasattr(value, "shape") or value for value in defaults)  # An array has no truth value.


def left_out(
    document: Mapping[str, Any], system: System, reference_document: Mapping[str, Any], reference: System
) -> Iterator[str]:
    """The dotted paths of a study's goals, rules and prices that its reference does not have.

    An extension that only reports is not named, since it cannot change the comparison.
    """
    if dict(system.objective).keys() != {COST} and system.objective != reference.objective:
        yield "objective"
    for name in system.limits:
        if name not in reference.limits:
            yield f"limits.{name}"
    for key, extension in system.extensions.items():
        if not overrides(extension, Extension, "post", "constrain"):
            continue
        if key not in reference.extensions:
            yield key
            continue
        kept = reference_document.get(key) or {}
        for field, value in (document.get(key) or {}).items():
            is_empty = value is None or (isinstance(value, Mapping | list) and not value)
            if field not in kept and not is_empty:
                yield f"{key}.{field}"


def left_out_unasked(system: System, paths: list[str]) -> Iterator[Mistake]:
    """A warning for each extension that the reference lacks only because its class does not say `in_reference`."""
    keys = {path.partition(".")[0] for path in paths}
    for key, extension in system.extensions.items():
        kind = type(extension)
        is_stated = "in_reference" in kind.model_fields or any("in_reference" in vars(c) for c in own_classes(kind))
        if key in keys and not is_stated:
            yield Mistake(
                "the reference lacks it, so the savings include its whole effect. If it applies there too, add it under"
                f" `reference.set`. Its class ({line_of(kind, 'key')}) should set `in_reference`: the keys that apply"
                " to the reference, or () for a target",
                (key,),
            )


def with_advice(mistake: Mistake, removed: list[str]) -> Mistake:
    """Explain a mistake of the reference that is about a key which its extension keeps out of the reference."""
    if ".".join(map(str, mistake.path)) not in removed or mistake.message != "is required":
        return mistake
    advice = "; the reference gets only the keys of `in_reference`, so the plug-in must give this one a default"
    return Mistake(mistake.message + advice, mistake.path, mistake.place)
