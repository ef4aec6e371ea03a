"""Errors in a plug-in's code, with the file and line that its author must change."""

from __future__ import annotations

import inspect
import re
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import TYPE_CHECKING, NoReturn

from oxhub._errors import OxhubError, PluginError, suggest
from oxhub._system.ledger import Ledger
from oxhub._system.parts import Part
from oxhub._system.postings import Posting
from oxhub._system.values import Values

if TYPE_CHECKING:
    from oxhub._system.system import System


class _PlacedError(PluginError):
    """It names the author's line already. One part's method can run inside another's, which must not add its own."""


def own_classes(kind: type) -> list[type]:
    """A part's class and those of its bases that a plug-in has written, the most derived first."""
    return [each for each in kind.__mro__ if _package(each.__module__) not in ("oxhub", "pydantic", "builtins")]


def line_of(kind: type, name: str) -> str:
    """The file and line at which a plug-in's class defines a method or an attribute, or else those of the class."""
    classes = own_classes(kind) or [kind]
    owner = next((each for each in classes if name in vars(each)), classes[0])
    member = vars(owner).get(name)
    if inspect.isfunction(member):
        code = inspect.unwrap(member).__code__
        return _place(code.co_filename, code.co_firstlineno)
    try:
        lines, first = inspect.getsourcelines(owner)
    except (OSError, TypeError):  # A class from a notebook or a prompt has no file.
        return f"class {owner.__name__}"
    offset = next((at for at, line in enumerate(lines) if re.match(rf"\s+(def )?{name}\b", line)), 0)
    return _place(inspect.getfile(owner), first + offset)


def mistake_at(kind: type, name: str, message: str) -> PluginError:
    """The error for a mistake in what a method of a plug-in's class returns, or in an attribute of that class."""
    return _PlacedError(f"{line_of(kind, name)}: {message}")


@contextmanager
def naming_the_line(system: System, name: str, method: str) -> Iterator[None]:
    """Around a call of a part's method: say in which line of the plug-in an error arose.

    A `PluginError` gets the line in front. Any other exception keeps its type, since a program may catch it, and gets
    a note.
    """
    try:
        yield
    except Exception as error:
        part = system._parts[name]
        is_about_the_study = isinstance(error, OxhubError) and not isinstance(error, PluginError)
        if is_about_the_study or isinstance(error, _PlacedError) or not own_classes(type(part)):
            raise
        place = _last_own_line(error, part) or line_of(type(part), method)
        if isinstance(error, PluginError):
            raise _PlacedError(f"{place}: {error}").with_traceback(error.__traceback__) from None
        error.add_note(f"{place}: in the code of {name!r}")
        if isinstance(error, KeyError) and error.args and is_removed(system, str(error.args[0])):
            error.add_note(f"Size 0 has removed {error.args[0]!r} from system.components; system.declared has it.")
        raise


def is_removed(system: System, name: str) -> bool:
    """Whether the study has a component of this name, with size 0."""
    return name in system.declared and name not in system.components


def is_zero_by_removal(system: System, owner: str, quantity: str, *, in_each_step: bool) -> bool:
    """Whether a quantity is known to be 0, as it is a flow or the size of a component of size 0."""
    if not is_removed(system, owner):
        return False
    if in_each_step:
        return quantity in system.declared[owner].ports()
    return quantity in ("size", "built")


def no_such_quantity(system: System, owner: str, quantity: str, known: Iterable[str]) -> PluginError:
    """The error for a part that asks for a quantity that `owner` does not have."""
    if is_removed(system, owner):
        ports = ", ".join(system.declared[owner].ports())
        return PluginError(
            f"{owner} has size 0 in the study or its reference, so it has no {quantity!r}, only its flows ({ports});"
            " skip it if it is not in system.components"
        )
    if owner not in system._parts and owner not in system.buses:
        return PluginError(f"there is no component {owner!r}; {suggest(owner, system.declared)}")
    advice = suggest(quantity, known)
    if not advice.startswith("did you mean"):
        advice += ". A variable becomes a quantity by block.record"
    return PluginError(f"{owner} has no quantity {quantity!r}; {advice}")


def refuse_posting(system: System, owner: str, quantity: str, known: Iterable[str]) -> NoReturn:
    """Raise the error for a posting on a quantity that its owner does not have.

    The ledger cannot know that when it is booked, as a quantity may be recorded later. So `post` runs once more, with
    a ledger that stops at that posting.
    """
    part = system._parts[owner]
    message = f"{owner} books {quantity!r}, which is no port and is not recorded; {suggest(quantity, known)}"
    if quantity in getattr(part, "main_ports", ()):
        raise mistake_at(type(part), "main_ports", f"by its main_ports, {message}")

    class Stopping(Ledger):
        def _add(self, posting: Posting) -> None:
            if posting.quantity == quantity:
                raise PluginError(message)

    with naming_the_line(system, owner, "post"):
        part.post(Stopping(system, owner, [], dict(system.accounts)))
        raise PluginError(message)


def booked_by_owner(system: System, values: Values, account: str, scenario: int | None = None) -> dict[str, float]:
    """Each owner's part of an account, or the error for a posting on a quantity that has no value."""
    try:
        return values.by_owner(system._books, account, scenario)
    except KeyError as error:
        owner, quantity = error.args[0]
    refuse_posting(system, owner, quantity, [name for key, name in (*values.series, *values.scalars) if key == owner])


def _last_own_line(error: Exception, part: Part) -> str | None:
    """The innermost line of a traceback that lies in the package of one of the part's classes."""
    packages = {_package(each.__module__) for each in own_classes(type(part))}
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if _package(frame.f_globals.get("__name__", "")) in packages:
            return _place(frame.f_code.co_filename, line)
    return None


def _package(module: str) -> str:
    return module.partition(".")[0]


def _place(file: str, line: int) -> str:
    """Only the file's own folder is named, since a warning is kept in results that are handed on."""
    return f"{'/'.join(PurePath(file).parts[-2:])}:{line}"
