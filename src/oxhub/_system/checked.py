"""A study that has passed its checks, with its reference and its scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from oxhub._errors import InputError, KeyPath, Mistake
from oxhub._system.checks import check_system
from oxhub._system.documents import plain
from oxhub._system.goals import Reference
from oxhub._system.horizons import on_periods, on_scenarios, steps_a_day
from oxhub._system.paths import changed, is_within
from oxhub._system.reading import Origin, Reading, read
from oxhub._system.reference import for_the_reference, left_out, left_out_unasked, with_advice
from oxhub._system.series_sources import differing
from oxhub._system.settings import Settings
from oxhub._system.spelling import doubtful_numbers
from oxhub._system.stages import OF_THE_PROJECT, CheckedStage, check_stage_keys, read_stages
from oxhub._system.system import Findings, System
from oxhub._system.timeline import HOURS_A_YEAR
from oxhub._system.varying import with_common_series

_CHANGED = "as changed"


class Checked:
    """A document and the systems that it declares. `places` gives the file and line of each key."""

    def __init__(self, document: Mapping[str, Any], origin: Origin, places: Mapping[KeyPath, str]) -> None:
        self.document, self.origin, self.places = document, origin, places
        findings = Findings()
        try:
            reading = read(document, origin, findings)
            if reading.settings.stages:
                check_stage_keys(reading.settings)
            if len(reading.settings.stages) == 1:
                findings = Findings()
                reading = self._with_its_only_stage(reading.settings, findings)
            self.settings, self.base = reading.settings, reading.system
            """`base` is the system on all its data, before periods, scenarios, typical days or stages."""
            self.sources = dict(reading.sources)
            """Where each series came from, with those in which a scenario or the reference differs."""
            self.scenarios = {name: self._scenario(name, findings) for name in self.settings.scenarios}
            self.system = self._on_its_horizon()
            self.stages = self._stages(reading, findings) if len(self.settings.stages) > 1 else []
            """Empty if the study has one stage or none."""
            self.reference = self._reference(findings)
            self.reference_lacks = self._left_out_of_reference(findings)
            """The dotted paths of the goals, rules and prices that the reference does not have."""
        except InputError as error:
            raise InputError(*sorted(self._placed(error.mistakes), key=_line)) from None
        self.warnings = tuple(map(str, self._placed(findings.warnings)))
        self.notes = (*map(str, dict.fromkeys(findings.notes)), *self._scaling_note())

    def changed(self, changes: Mapping[str, Any]) -> Checked:
        return checked_with(self.document, self.origin, self.places, changes)

    def refuse_stages(self, what: str) -> None:
        """Raise an error if the study has several stages. `what` needs one system."""
        if self.stages:
            text = f"{what} needs one system, and this study has one for each stage; keep a single stage"
            raise InputError(*self._placed([Mistake(text, ("stages",))]))

    def _with_its_only_stage(self, settings: Settings, findings: Findings) -> Reading:
        """A study with one stage is an ordinary study. The stage's changes become part of its document."""
        ((name, stage),) = settings.stages.items()
        try:
            self.document = changed({**self.document, "stages": {name: {"year": 0}}}, stage.set, self.origin.classes)
            return read(self.document, self.origin, findings)
        except InputError as error:
            raise InputError(*(mistake.under("stages", name, "set") for mistake in error.mistakes)) from None

    def _stages(self, whole: Reading, findings: Findings) -> list[CheckedStage]:
        stages = read_stages(self.document, whole, self.origin, findings)
        for stage in stages:
            self.sources |= differing(f"stages.{stage.name}", stage.reading.sources, self.sources)
        return stages

    def _on_its_horizon(self) -> System:
        if self.settings.typical_days:
            steps_a_day(self.base.timeline)  # raises an error if the steps do not form whole days
        if self.settings.periods:
            return on_periods(self.base, self.settings.periods)
        if self.scenarios:
            return on_scenarios(self._with_common_series(), self.settings.scenarios)
        return self.base

    def _with_common_series(self) -> dict[str, System]:
        """A number that differs between scenarios becomes a series, which some other keys do not allow."""
        systems = with_common_series(self.scenarios)
        for name, system in systems.items():
            if len(system._series()) == len(self.scenarios[name]._series()):
                continue
            findings = Findings()
            check_system(system, findings, whole=False)
            reason = " (a number that differs between scenarios counts as a series)"
            if findings.errors:
                raise InputError(*(replace(each, message=each.message + reason) for each in findings.errors))
        return systems

    def _scenario(self, name: str, findings: Findings) -> System:
        own = Findings()
        try:
            changes = self.settings.scenarios[name].set
            document = changed({**self.document, "scenarios": None}, changes, self.origin.classes)
            reading = read(document, self.origin.of_variant(f"scenarios.{name}"), own)
        except InputError as error:
            raise InputError(*(mistake.under("scenarios", name, "set") for mistake in error.mistakes)) from None
        findings.notes += [note.under("scenarios", name) for note in own.notes if note not in findings.notes]
        findings.warnings += [each.under("scenarios", name) for each in own.warnings if each not in findings.warnings]
        self.sources |= differing(f"scenarios.{name}", reading.sources, self.sources)
        return reading.system

    def _reference(self, findings: Findings) -> Checked | None:
        """The reference system: this study with the reference's changes, at minimum cost and without limits."""
        reference = self.settings.reference
        if reference is None:
            return None
        document, changes, removed = for_the_reference(self.document, self.base, reference)
        # Each scenario repeats the reference's changes, so that its own changes cannot undo them.
        repeated = {path: value for path, value in changes.items() if value is not None and path != "data"}
        document["scenarios"] = {
            name: {"weight": scenario.weight, "set": _outside(plain(scenario.set), removed) | repeated}
            for name, scenario in self.settings.scenarios.items()
        }
        try:
            if self.stages and "stages" not in changes:
                document["stages"] = {stage.name: self._stage_of_reference(stage, reference) for stage in self.stages}
            checked = Checked(changed(document, changes, self.origin.classes), self.origin.of_variant("reference"), {})
            if self.scenarios and checked.base._has_series_beyond(self.base):
                raise InputError(Mistake("with scenarios, it may change numbers but no series that varies", ("set",)))
        except InputError as error:
            raise InputError(
                *(with_advice(mistake, removed).under("reference") for mistake in error.mistakes)
            ) from None
        self._take_over_from_reference(checked, findings)
        return checked

    def _left_out_of_reference(self, findings: Findings) -> list[str]:
        reference = self.reference
        if reference is None:
            return []
        pairs = [(self.document, self.base, reference.document, reference.base)]
        theirs = {stage.name: stage for stage in reference.stages}
        for stage in self.stages:
            if other := theirs.get(stage.name):
                pairs.append((stage.document, stage.system, other.document, other.system))
        lacks: list[str] = []
        for document, system, their_document, their_system in pairs:
            paths = list(left_out(document, system, their_document, their_system))
            findings.warnings += left_out_unasked(system, paths)
            lacks += paths
        return list(dict.fromkeys(lacks))

    def _stage_of_reference(self, stage: CheckedStage, reference: Reference) -> dict[str, Any]:
        """Each stage repeats the reference's changes, so that its own changes cannot undo them."""
        document, changes, _ = for_the_reference(stage.document, stage.reading.system, reference)
        repeated = {path: value for path, value in changes.items() if path.split(".")[0] not in OF_THE_PROJECT}
        document = changed(document, repeated, self.origin.classes)
        own = {key: value for key, value in document.items() if key not in OF_THE_PROJECT}
        return {"year": stage.economics.start, "set": own}

    def _take_over_from_reference(self, reference: Checked, findings: Findings) -> None:
        """Add the reference's own sources, and the warnings about its numbers and files.

        Its other warnings are left out, since they only follow from the components that it lacks.
        """
        for warning in doubtful_numbers(reference.document, self.origin.classes, reference.settings.currency):
            if warning not in findings.warnings:
                findings.warnings.append(warning.under("reference"))
        own = differing("reference", reference.sources, self.sources)
        self.sources |= own
        for path, source in own.items():
            findings.warnings += [Mistake(text, tuple(path.split("."))) for text in source.warnings]

    def _scaling_note(self) -> list[str]:
        timeline, periods = self.base.timeline, self.settings.periods
        if self.settings.economics is None:
            return ["Without economics, cost is capex plus the horizon's running costs, not discounted or scaled."]
        hours = timeline.hours.sum()
        if periods:
            hours = sum(period.days * 24 * period.weight for period in periods)
        if abs(self.system.timeline.total_hours - hours) < 1e-6 or (self.scenarios and timeline.weights[0] == 1):
            return []
        return [f"The horizon of {hours:,.6g} hours is scaled to a year of {HOURS_A_YEAR:,.0f}."]

    def _placed(self, mistakes: Iterable[Mistake]) -> list[Mistake]:
        """Each mistake once, with its file and line."""
        unique = dict.fromkeys(mistakes)
        return [replace(mistake, place=mistake.place or self._place_of(mistake.path)) for mistake in unique]

    def _place_of(self, path: KeyPath) -> str:
        """The file and line of a key, or of the nearest key above it that the file has."""
        for length in range(len(path), -1, -1):
            if path[:length] in self.places:
                return self.places[path[:length]]
        return ""


def checked_with(
    document: Mapping[str, Any], origin: Origin, places: Mapping[KeyPath, str], changes: Mapping[str, Any]
) -> Checked:
    """Check a document after changing it. A changed key no longer points at its line in the file."""
    places = dict(places)
    for path in places:
        dotted = ".".join(map(str, path))
        if any(is_within(dotted, key) for key in changes):
            places[path] = _CHANGED
    if places:
        places |= {tuple(str(key).split(".")): _CHANGED for key in changes}
    origin = origin.knowing(changes)
    return Checked(changed(document, changes, origin.classes), origin, places)


def _outside(changes: dict[str, Any], removed: list[str]) -> dict[str, Any]:
    """The changes that do not concern any of the removed paths."""
    return {path: value for path, value in changes.items() if not any(is_within(path, outer) for outer in removed)}


def _line(mistake: Mistake) -> int:
    number = mistake.place.rpartition(":")[2]
    return int(number) if number.isdigit() else 0
