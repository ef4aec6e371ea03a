"""What could make an answer wrong, in a few sentences for its first screen."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from oxhub._gap import is_missed_gap
from oxhub._phrases import AT_ITS_MAX, DEGREE_HOURS, NO_UNIT, SIZES_FAIL, SIZES_NEEDED, STANDARD_LOAD
from oxhub._report.charts.clock import Clock
from oxhub._report.flows import MIN_HOURS_OF_A_YEAR, covers_a_year, has_economics, solved_hours, stores
from oxhub._report.labels import labels_in, setting_in_words
from oxhub._report.merged import is_large
from oxhub._report.pages.facts import NOISE, a_year_of, is_optimised, named, objective_weights
from oxhub._report.pages.reference import reference_doubts
from oxhub._report.words import capitalised, counted, quantity, short_listing
from oxhub._results.record import Record

TITLE = "What could make this wrong"
_HOURS_A_DAY = 24
_GAP_THAT_MOVES_SIZES = 1e-3
_ERROR_SHOWN = 5e-4
"""A smaller error of the typical days would read as 0.0 %."""
_PLACED = re.compile(r"(?:.+?:\d+: )?([^:]+): (.+)", re.DOTALL)
"""A message: perhaps a file and a line, then the dotted path or the name that it is about, then its text."""
_AT_ITS_MAX = re.compile(rf"(?:^|; )([^:;]+){re.escape(AT_ITS_MAX)}([^;]+);")
_OF_A_STAGE = re.compile(r"stage .+?: ")
_TOO_SMALL = re.compile(rf"{re.escape(SIZES_NEEDED)}(.+);")
_NEEDED_SIZE = re.compile(r"(.+) ([\d,.]+(?:e[-+]\d+)?) (\S+)")
_NO_UNIT = re.compile(rf"components\.([^.]+)\..*{re.escape(NO_UNIT)}(\S+)$")
_SYNTHETIC = re.compile(rf"components\.([^.]+)\.profile: (?:{re.escape(STANDARD_LOAD)}|{re.escape(DEGREE_HOURS)})")


def doubts(record: Record) -> list[str]:
    """The result's warnings, and the limits of its method. A missed gap has a notice of its own."""
    return [
        *reference_doubts(record),
        *horizon_doubts(record),
        *_warnings(record),
        *input_doubts(record),
        *_other_sizes(record),
        *_foresight(record),
    ]


def horizon_doubts(record: Record) -> list[str]:
    """How the steps that were solved stand for the project's time."""
    checked, record = _error_of_typical_days(record), a_year_of(record)
    clock, found = Clock(record), []
    outcomes = len(record._document.get("scenarios") or ()) or 1
    hours = solved_hours(record)
    length = counted(hours / _HOURS_A_DAY, "day") if hours >= 2 * _HOURS_A_DAY else counted(hours, "hour")
    if hours >= MIN_HOURS_OF_A_YEAR and covers_a_year(record):
        length = "one year"
    if not has_economics(record):
        if record.accounts["capex"] > NOISE:
            found.append(
                f"The study has no project life or discount rate. Its cost adds the whole investment to only {length} "
                "of running costs."
            )
    elif hours < MIN_HOURS_OF_A_YEAR:
        periods = len(clock.firsts) // outcomes
        within = f", in {periods} periods," if periods > 1 else ""
        found.append(
            f"A horizon of only {length}{within} is scaled to a year. "
            "Other seasons and their peaks could change both the sizes and the costs."
        )
    if days := record._document.get("typical_days"):
        count = len(set(days.get("assignment") or ()))  # With stages, each has its own.
        solved = counted(count, "typical day") if count else "typical days"
        found.append(f"It was solved on {solved}, which stand for all the others. {checked}".strip())
    return found


def _error_of_typical_days(record: Record) -> str:
    error = record.metrics.get("typical_days_error")
    if error is None:
        return "It was not checked on all days."
    if abs(error) < _ERROR_SHOWN:
        return ""
    figure = "cost" if list(objective_weights(record)) == ["cost"] else "objective"
    return f"They put the {figure} {100 * abs(error):.1f}\u00a0% too {'high' if error > 0 else 'low'}."


def input_doubts(record: Record) -> list[str]:
    """Units that were guessed without a warning, and demands that are not measured."""
    guessed, synthetic = defaultdict(list), []
    for note in record.notes:
        if match := _NO_UNIT.match(note):
            guessed[match[2]].append(match[1])
        elif match := _SYNTHETIC.match(note):
            synthetic.append(match[1])
    found = [
        f"The data for {named(record, names)} name no unit, and were taken as {unit}."
        for unit, names in guessed.items()
    ]
    if synthetic:
        found.append(f"Standard profiles, not measurements, give the demand of {named(record, synthetic)}.")
    return found


def _other_sizes(record: Record) -> list[str]:
    if (record.gap or 0) < _GAP_THAT_MOVES_SIZES or not any(is_optimised(record, name) for name in record.sizes):
        return []
    return ["The gap holds for the total, and not for each size. Quite different sizes may be about as good."]


def _foresight(record: Record) -> list[str]:
    if record.status == "simulated" or not stores(record):
        return []
    return ["The stores are run with perfect foresight. A real controller will do somewhat worse."]


def _warnings(record: Record) -> list[str]:
    """The warnings with labels in place of paths. Those about sizes are shortened, as they can be many."""
    labels, at_max, others = labels_in(record._layout), {}, []
    has_needed_sizes = any(map(_TOO_SMALL.match, record.warnings))
    for warning in record.warnings:
        stage = _OF_A_STAGE.match(warning) if record.stages else None
        if match := _AT_ITS_MAX.match(warning.removeprefix(stage[0]) if stage else warning):
            at_max[match[1]] = f"{labels[match[1]]} ({match[2]})"
        elif match := _TOO_SMALL.match(warning):
            needs = [_needed_size(text, labels) for text in match[1].split(", ")]
            others.append(f"These sizes are too small for some days of the year, which need {short_listing(needs)}.")
        elif not is_missed_gap(warning) and not (has_needed_sizes and warning.startswith(SIZES_FAIL)):
            others.append(warning)
    found = for_people(others, labels)
    if at_max:
        sizes = named(record, at_max) if is_large(record) else short_listing(list(at_max.values()))
        found.append(f"The size ended at its max for {sizes}. A larger one may be better.")
    return found


def sizes_at_their_max(message: str) -> list[str]:
    """The names of the sizes that a run of a sweep warns of. Its message is all its warnings, joined by semicolons."""
    return [name for name, _ in _AT_ITS_MAX.findall(message)]


def _needed_size(text: str, labels: Mapping[str, str]) -> str:
    match = _NEEDED_SIZE.fullmatch(text)
    if match is None:
        return text
    return f"{labels[match[1]]} ({quantity(float(match[2].replace(',', '')), match[3])})"


def for_people(messages: Iterable[str], labels: Mapping[str, str]) -> list[str]:
    """Messages with labels in place of paths. Those with the same text become one."""
    subjects: dict[str, list[str]] = defaultdict(list)
    for message in messages:
        match = _PLACED.fullmatch(message)
        if match and match[1] in labels:
            subjects[match[2]].append(labels[match[1]])
        elif match and " " not in match[1]:
            subjects[match[2]].append(
                capitalised(setting_in_words(match[1], labels).replace(": ", ", ").replace("_", " "))
            )
        else:
            subjects.setdefault(message, [])
    sentences = [f"{short_listing(names)}: {text}" if names else text for text, names in subjects.items()]
    return [sentence if sentence.endswith((".", "?")) else f"{sentence}." for sentence in sentences]
