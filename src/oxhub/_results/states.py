"""The audit of a state variable, and the warnings about its ends. See `Audit.state_variable`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import exprel

from oxhub._errors import InputError
from oxhub._results.tolerances import ABSOLUTE
from oxhub._system.timeline import Timeline
from oxhub._system.values import AT_START, StateEnds

if TYPE_CHECKING:
    from oxhub._results.views import Audit, Outcome

_MISSED_SHARE = 1e-4
"""A state misses its end if it is off by more than this share of its largest value. Less may be solver tolerance."""


def state_tolerance(audit: Audit, capacity: float) -> float:
    """By how much the state changes in an hour if a flow is off by the audit's tolerance, and no less than usual."""
    flow_tolerance = audit._log.flow_tolerance
    return max(flow_tolerance / capacity, min(flow_tolerance, ABSOLUTE))


def audit_balance(audit: Audit, name: str, inflow: Any, capacity: float, loss: Any, ambient: Any) -> None:
    """The change over a step is the slope at its start, times the step's length, times (1 - exp(-z)) / z.

    z is the step's length in time constants.
    """
    if audit.is_simulated and name not in audit:
        message = f"the controller does not work out the state {name!r}; use the controller rolling"
        raise InputError(f"{audit.name}: {message}")
    before, hours = audit[AT_START.format(name)], audit.timeline.hours
    slope = (np.asarray(inflow) - np.asarray(loss) * (before - ambient)) / capacity
    change = slope * hours * exprel(-hours * loss / capacity)
    audit.equal(f"{name} follows from its inflow and its loss", audit[name], before + change)


def audit_ends(audit: Audit, name: str, ends: StateEnds) -> None:
    """The state carries over from step to step, and starts and ends as it is asked to."""
    timeline = audit.timeline
    before, after = audit[AT_START.format(name)], audit[name]
    first, last = _runs(timeline, ends.linked)
    carried = np.roll(after, 1)
    carried[first] = before[first]
    audit.equal(f"{name} starts each step where the one before it ended", before, carried)
    if audit._log.only_steps is not None:  # In a contingency, the ends of the horizon do not apply.
        return

    if _is_repeated(timeline, ends.linked):
        ends = StateEnds(None, None, ends.linked)
    if ends.initial is not None:
        audit.equal(f"{name} starts at its initial value", before[first], ends.initial)
    if audit.is_simulated:  # No controller promises an end. The result has a warning if it is missed.
        return
    if ends.initial is None:
        audit.equal(f"{name} ends where it began", after[last], before[first])
    if ends.final is not None:
        audit.equal(f"{name} ends at its final value", after[last], ends.final)


def warn_of_ends(outcome: Outcome, name: str, ends: StateEnds) -> None:
    """Warn of an end that the horizon overrules, or that a simulation misses."""
    timeline = outcome.timeline
    if _is_repeated(timeline, ends.linked):
        if ends.initial is not None or ends.final is not None:
            kind = "typical day" if timeline._in_sequence else "period"
            outcome.warn(f"the initial and final value of {name} have no effect, as each {kind} ends where it began")
        return
    if ends.initial is not None and ends.final is None:
        return
    before, after = outcome[AT_START.format(name)], outcome[name]
    first, last = _runs(timeline, ends.linked)
    wanted = before[first] if ends.final is None else np.full(len(first), ends.final)
    misses = np.abs(after[last] - wanted)
    worst, scale = int(misses.argmax()), max(np.abs(after).max(), np.abs(wanted).max())
    if misses[worst] > _MISSED_SHARE * scale + ABSOLUTE:
        text = f"{name} ends at {after[last[worst]]:,.6g}, not at {wanted[worst]:,.6g}"
        outcome.fall_short(
            f"{text}, so the result may be too optimistic; a longer window_hours may help", misses[worst] / scale
        )


def _is_repeated(timeline: Timeline, linked: bool) -> bool:
    """Whether each period must end as it began."""
    return timeline.repeats and not (linked and timeline._in_sequence)


def _runs(timeline: Timeline, linked: bool) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last step of each stretch through which the state carries over."""
    first = np.array([0] if linked and timeline._in_sequence else timeline.period_starts)
    return first, np.append(first[1:], len(timeline)) - 1
