"""Mistakes in the variables and constraints that a part adds to its block."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from oxhub._errors import PluginError

if TYPE_CHECKING:
    from oxhub._model.block import Block

_PYOMO_NAMES = frozenset(dir(pyo.Block()))


def require_free_name(block: Block, name: str) -> None:
    """Refuse a name that Pyomo would refuse in its own words. The name of one of oxhub's methods is allowed."""
    if block.component(name) is not None:
        raise PluginError(f"{block.owner} has a variable or a constraint named {name!r} already; choose another name")
    is_property = isinstance(inspect.getattr_static(type(block), name, None), property)
    if is_property or name in vars(block) or name in _PYOMO_NAMES:
        advice = "choose another name"
        if name == "size":
            advice = "an Asset has its size as block.size, and any other variable needs another name"
        raise PluginError(f"{block.owner}: the name {name!r} is reserved in a block; {advice}")


def warn_of_ignored_bound(owner: str, name: str, keys: dict[str, Any]) -> None:
    """A variable is not negative by default, whatever its bounds. The warning points at the call of `variable`."""
    bounds = keys.get("bounds")
    if "within" in keys or not isinstance(bounds, tuple | list):
        return
    if isinstance(bounds[0], Real) and bounds[0] < 0:
        text = f"{owner}: {name!r} cannot be negative despite its bounds; pass within=pyomo.environ.Reals"
        warnings.warn(text, stacklevel=4)


@contextmanager
def explaining_hidden_methods(block: Block) -> Iterator[None]:
    """A constraint named "limit" hides the method `block.limit`. That is harmless until the method is called."""
    try:
        yield
    except TypeError as error:
        hidden = [name for name in block.component_map() if hasattr(type(block), name)]
        if not hidden or "call" not in str(error):
            raise
        message = f"{block.owner}: the name {hidden[0]!r} hides the method block.{hidden[0]}; choose another name"
        raise PluginError(message).with_traceback(error.__traceback__) from None
