"""Mistakes in a plug-in's class that would otherwise go unnoticed. They are warnings, as the class may be right."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Iterator, Mapping
from functools import cache
from types import CodeType, FunctionType

from pydantic import BaseModel

from oxhub._errors import suggest
from oxhub._system.author_lines import line_of, mistake_at, own_classes
from oxhub._system.parts import Asset, Component, Extension, Part, Port, overrides
from oxhub._system.postings import CAPEX
from oxhub._system.system import System

_SIMILAR_METHOD = 0.75
"""The similarity from which a method's name may be a misspelling. `summary` and `summarise` have 0.75."""
_METHOD_BY_ARGUMENT = {
    "check": "check",
    "ledger": "post",
    "graph": "build",
    "block": "constrain",
    "outcome": "summarise",
    "audit": "audit",
}


def class_mistakes(part: Part) -> list[str]:
    """The likely mistakes in a part's class, each with its file and line."""
    kind = type(part)
    if not own_classes(kind):
        return []
    mistakes = list(ignored_methods(kind))
    if isinstance(part, Asset):
        mistakes += main_port_mistakes(part)
    if isinstance(part, Extension):
        mistakes += reference_key_mistakes(part)
    return mistakes


@cache
def ignored_methods(kind: type) -> tuple[str, ...]:
    """A message for each method that nothing calls, and that looks like one of oxhub's which its class lacks."""
    classes = own_classes(kind)
    of_oxhub = {name: method for base in kind.__mro__ if base not in classes for name, method in _methods(base)}
    used = {name for each in classes for _, method in _methods(each) for name in _names_in(method.__code__)}
    messages = []
    for level, owner in enumerate(classes):
        defined = {name for each in classes[: level + 1] for name in vars(each)}
        lacking = {name: method for name, method in of_oxhub.items() if name not in defined and name[0] != "_"}
        for name, method in _methods(owner):
            is_override = any(name in vars(base) for base in kind.__mro__ if base is not owner)
            if name not in used and not is_override and (meant := _method_meant(name, method, lacking)):
                messages.append(
                    f"{line_of(kind, name)}: oxhub never calls the method {name!r}; did you mean {meant!r}?"
                )
    return tuple(messages)


def _method_meant(name: str, method: FunctionType, candidates: dict[str, FunctionType]) -> str | None:
    """The candidate with a similar name and as many arguments, or else the one that takes the same argument."""
    arguments = list(inspect.signature(method).parameters)
    alike = [key for key, other in candidates.items() if other.__code__.co_argcount == len(arguments)]
    similar = difflib.get_close_matches(name.lower(), alike, n=1, cutoff=_SIMILAR_METHOD)
    if similar:
        return similar[0]
    if len(arguments) == 2 and _METHOD_BY_ARGUMENT.get(arguments[1]) in candidates:
        return _METHOD_BY_ARGUMENT[arguments[1]]
    return None


def unbooked_purchases(system: System) -> Iterator[tuple[str, str]]:
    """The name and a message for each asset whose own `post` leaves out its capex."""
    books = system._books
    buyers = {each.owner for each in books.purchases} | {each.owner for each in books.postings if each.account == CAPEX}
    for name, part in system.components.items():
        if isinstance(part, Asset) and part.costs.capex and name not in buyers and own_classes(type(part)):
            yield name, f"{line_of(type(part), 'post')}: its capex is not booked; call super().post(ledger) in `post`"


def _methods(kind: type) -> Iterator[tuple[str, FunctionType]]:
    """The methods that a class itself defines, without those of pydantic."""
    for name, member in vars(kind).items():
        if inspect.isfunction(member) and not hasattr(BaseModel, name):
            yield name, member


def _names_in(code: CodeType) -> Iterator[str]:
    """The attributes that a function reads and the texts that it holds, with those of its inner functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
        elif isinstance(constant, str):
            yield constant


def require_ports(component: Component) -> None:
    """This one is an error, since nothing can be checked without the ports."""
    ports = component.ports()
    if not isinstance(ports, Mapping) or not all(isinstance(port, Port) for port in ports.values()):
        message = 'ports must return a mapping of names to Draw or Feed, such as {"power": Draw(self.bus)}'
        raise mistake_at(type(component), "ports", message)


def main_port_mistakes(asset: Asset) -> list[str]:
    named, ports = asset.main_ports, asset.ports()
    if isinstance(named, str):
        texts = [f'main_ports must be a tuple; write ("{named}",), with the comma']
    elif not named and (asset.costs.running or asset.factors) and not overrides(asset, Asset, "post"):
        texts = [f"its running costs and factors apply to no flow; set main_ports to some of {', '.join(ports)}"]
    else:
        texts = [
            f"main_ports names {key!r}, which is no port; {suggest(key, ports)}" for key in named if key not in ports
        ]
    return [f"{line_of(type(asset), 'main_ports')}: {text}" for text in texts]


def reference_key_mistakes(extension: Extension) -> list[str]:
    kind, named = type(extension), extension.in_reference
    keys = [field.alias or name for name, field in kind.model_fields.items()]
    if isinstance(named, str):
        named = (named,)
    return [
        f"{line_of(kind, 'in_reference')}: in_reference names {key!r}, which is none of its keys; {suggest(key, keys)}"
        for key in named
        if key not in keys and key not in kind.model_fields
    ]
