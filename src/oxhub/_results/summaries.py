"""Each part's `summarise`, in an order in which an account is complete before it is read."""

from __future__ import annotations

from oxhub._results.states import warn_of_ends
from oxhub._results.views import Additions, Outcome
from oxhub._system.author_lines import naming_the_line
from oxhub._system.system import System
from oxhub._system.values import Values


def summarise_parts(system: System, values: Values, reference: dict[str, float] | None = None) -> Additions:
    """Let each part add what follows from the values: first the components, and then the extensions.

    An extension may work out an amount that it books, such as the expected loss in outages. So it goes before any
    other extension that reads that account, whatever their order in the study.
    """
    added = Additions()
    waiting = dict(system.extensions)

    def summarise_extension(key: str) -> None:
        if key in waiting:
            outcome = Outcome(system, values, key, added, reference)
            outcome._before_reading = complete
            with naming_the_line(system, key, "summarise"):
                waiting.pop(key).summarise(outcome)

    def complete(account: str) -> None:
        for term in system._books.terms(account):
            summarise_extension(term.owner)

    for name, component in system.components.items():
        with naming_the_line(system, name, "summarise"):
            component.summarise(Outcome(system, values, name, added, reference))
    for key in system.extensions:
        summarise_extension(key)
    for (owner, name), ends in values.states.items():
        warn_of_ends(Outcome(system, values, owner, added, reference), name, ends)
    return added
