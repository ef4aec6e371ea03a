"""Near-optimal designs: how small and how large each size can be at nearly the best cost."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from oxhub._api.study import Study
from oxhub._errors import InputError, suggest
from oxhub._model.assumed import AssumedLimits
from oxhub._report.pages.range_page import TITLE, RangeFacts, range_card, range_details, range_findings, range_sentences
from oxhub._sweeps.cases import Case
from oxhub._sweeps.folder import POINTS, Figures, Folder, Manifest
from oxhub._sweeps.near_optimal import Evidence, limit_above
from oxhub._sweeps.outcome import Sweep, failure
from oxhub._sweeps.session import Out, Session, Watcher, as_study
from oxhub._sweeps.survey import LEAST, MOST, SURVEYED, Survey
from oxhub._system.documents import plain
from oxhub._system.goals import Limit
from oxhub._system.investment import Size
from oxhub._system.ledger import COST
from oxhub._system.ratings import sized_parts, sizes_for_limits

_COLUMNS = {
    "unit": str,
    "best": float,
    **dict.fromkeys(("least", "most", "least_bound", "most_bound"), float),
    **dict.fromkeys(("least_is_exact", "most_is_exact"), bool),
    **dict.fromkeys(("least_run", "most_run"), int),
    "must_be_built": "boolean",
    "extra_without": float,
}
_SLACK = 1e-9
"""The survey's limit is raised by this share, so that rounding cannot rule out the best design itself."""
_WIDER_GAP = 3
"""A probe may have this many times the study's gap. Far from the optimum the relaxation is weaker, and the study's own
gap can take minutes. A probe's schedule counts by its objective alone, whatever its gap."""


class Ranges(Sweep):
    """The sizes of near-optimal designs. `points` has each range, `designs` a few designs, and `table` every run."""

    _kind = "ranges"

    def __init__(self, folder: Folder, manifest: Manifest, classes: Mapping[Any, Any]) -> None:
        super().__init__(folder, manifest, classes)
        details = manifest.details
        self._evidence = Evidence(details, self._labels, self._runs) if self._runs[0].is_sound else None
        rows, near, chosen = {}, [], []
        if self._evidence:
            rows = {name: _row(self._evidence, name) for name in details["sizes"]}
            near, chosen = self._evidence.near, self._evidence.most_different(details["designs"])
        self.table.insert(len(self._axes), "is_near", self.table.index.isin(near))
        points = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="size"), columns=list(_COLUMNS))
        self.points = points.astype(_COLUMNS)
        """A row for each size, by its name, with these columns. Sizes are in the row's `unit`.

        - `best`: the size in the best design found.
        - `least`, `most`: the ends that audited schedules reach. `least_run` and `most_run` are their rows in `table`.
        - `least_bound`, `most_bound`: it is proven that no near-optimal design lies beyond these.
        - `least_is_exact`, `most_is_exact`: whether the end that was reached is proven to be the true one.
        - `must_be_built`: True or False where that is proven, and missing where neither is.
        - `extra_without`: how far the best run that lacks it is above the best objective. NaN if no run lacks it.
        """
        self.designs = self.table.loc[chosen].drop(columns="is_near")
        """The rows of `table` for the best design, and for the near-optimal ones that differ most from each other."""

    @property
    def notes(self) -> tuple[str, ...]:
        """The answer in words, with how certain it is, and what was taken from earlier runs."""
        return (*self._not_proven, *self._sentences, *self._manifest.notes)

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        """Write `points`, `designs` and `table` as a workbook to `path` (.xlsx), and return that path."""
        from oxhub._report.workbook import write_workbook

        return write_workbook(path, [("Ranges", self.points), ("Designs", self.designs), ("Runs", self.table)])

    @property
    def _sentences(self) -> list[str]:
        return range_sentences(self._facts)

    @property
    def _facts(self) -> RangeFacts:
        details, evidence = self._manifest.details, self._evidence
        figures = (evidence.lowest, evidence.bound, evidence.limit) if evidence else (None, None, None)
        labels = {name: (self._component_labels or {}).get(name, name) for name in details["sizes"]}
        return RangeFacts(self.points, self.designs, labels, details["within"], details["currency"], *figures)

    def _page(self) -> str:
        return self._page_with(kicker=TITLE, findings=range_findings(self._facts), details=range_details(self._facts))

    def _card(self) -> str:
        return range_card(self.name, self._facts)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {POINTS: self.points}


def ranges(
    study: Study | str | os.PathLike[str],
    within: float = 0.05,
    *,
    sizes: Iterable[str] | None = None,
    designs: int = 4,
    out: Out = None,
    workers: int | None = None,
    executor: Any = None,
    progress: Watcher = None,
) -> Ranges:
    """Find the least and the most of each size among the designs that cost nearly as little as the best.

    Each end is given twice: as far as an audited schedule reaches, and as a proven bound. The study's limits hold
    throughout. If its objective is not the cost, that objective takes the cost's place.

    Args:
        study: A study, or the path of a study file.
        within: How much more than the best design found a design may cost, as a fraction from 0 to 1.
        sizes: The names of the sizes to explore, as in `Result.sizes`. Default: all that are not fixed.
        designs: How many different designs to list at most, including the best.
        out: The folder to save in and to resume from, as for `sweep`.
        workers: The number of runs at a time, as for `sweep`.
        executor: Where the runs are solved, as for `sweep`.
        progress: A function that is called as each run ends, as for `sweep`.

    Returns:
        The ranges as `points`, the different designs as `designs`, and each run as a row of `table`.

    Raises:
        InputError: If an argument is not valid, or the study leaves no size open.
        OxhubError: If the study itself has no result, such as an `InfeasibleError`.
    """
    study = as_study(study)
    _check(study, within, designs)
    is_cost = dict(study._checked.system.objective) == {COST: 1.0}
    details: dict[str, Any] = {
        "within": float(within),
        "designs": int(designs),
        "currency": study._checked.settings.currency if is_cost else None,
        "sizes": _open_sizes(study, sizes),
        "site_kw": AssumedLimits(study._checked.system).guess_for_rating(Size()),
        "survey": [],
    }
    with Session(Ranges, study, out, workers, executor, progress) as session:
        session.manifest.details = details
        gap = study._checked.settings.solver.gap  # Stated as for the probes, so that all share one reference.
        (first,) = session.run([Case({"end": "best", "size": None, "limit": None}, reference_gap=gap)])
        if not first.is_solved:
            raise failure(first, "The best design was not found, so there are no ranges")
        if first.is_sound:
            _Explorer(session, first).explore()
    return session.outcome


class _Explorer:
    """Solves the survey, and then probes until no end needs another."""

    def __init__(self, session: Session[Ranges], first: Figures) -> None:
        self._session, self._details, self._runs = session, session.manifest.details, [first]
        self._settings = session.study._checked.settings
        self._same_model: dict[str, Any] = {}
        if self._settings.typical_days and self._settings.typical_days.days == "auto":
            self._same_model = {"typical_days": session.result(first)._document["typical_days"]}

    def explore(self) -> None:
        evidence = self._evidence()
        ends = [(name, end) for name in evidence.sizes for end in (LEAST, MOST)]
        ends = [end for end in ends if (found := evidence.end(*end)).reached != found.bound]
        if ends:
            self._survey(Survey(tuple(ends), limit_above(evidence.limit, _SLACK)))
        while True:
            evidence = self._evidence()
            limits = {end: evidence.next_limit(*end) for end in ends}
            probes = [self._probe(*end, limit) for end, limit in limits.items() if limit is not None]
            if not probes:
                return
            self._runs += self._session.run(probes)

    def _evidence(self) -> Evidence:
        return Evidence(self._details, [run["labels"] for run in self._session.manifest.runs], self._runs)

    def _survey(self, survey: Survey) -> None:
        (found,) = self._session.run([Case({"bounds": "all sizes"}, (self._same_model,), survey)])
        self._details["survey"] = found.ends
        if found.status != SURVEYED:
            self._session.manifest.notes.append(f"The first bounds on the sizes are missing. {found.message}")

    def _probe(self, name: str, end: str, size: float) -> Case:
        limits = plain(self._settings.limits)
        limits[f"{name}.size"] = limits.get(f"{name}.size", {}) | {"max" if end == LEAST else "min": size}
        gap = self._settings.solver.gap
        wider_gap = min(_WIDER_GAP * gap, gap + self._details["within"], (1 + gap) / 2)  # A gap must be below 1.
        changes = {"limits": limits, "solver.gap": wider_gap}
        return Case({"end": end, "size": name, "limit": size}, (self._same_model, changes), reference_gap=gap)


def _row(evidence: Evidence, name: str) -> dict[str, Any]:
    row = {"unit": evidence.sizes[name]["unit"], "best": evidence.runs[evidence.best].sizes[name]}
    for end in (LEAST, MOST):
        found = evidence.end(name, end)
        row |= {end: found.reached, f"{end}_bound": found.bound}
        row |= {f"{end}_is_exact": found.is_exact, f"{end}_run": found.run}
    row["must_be_built"] = evidence.must_be_built(name)
    if without := evidence.runs_without(name):
        row["extra_without"] = evidence.objectives[without[0]] - evidence.lowest
    return row


def _check(study: Study, within: Any, designs: Any) -> None:
    if study._checked.stages:
        raise InputError("stages: a size differs from stage to stage, so it has no one range; explore one stage alone")
    if isinstance(within, bool) or not isinstance(within, Real) or not 0 <= float(within) <= 1:
        raise InputError(f"within is {within!r}; give a fraction of the best cost from 0 to 1, such as 0.05 for 5 %")
    if not isinstance(designs, Integral) or int(designs) < 1:
        raise InputError(f"designs is {designs!r}; give a whole number of 1 or more")


def _open_sizes(study: Study, asked: Iterable[str] | None) -> dict[str, dict[str, Any]]:
    """The unit of each size to explore, and the values that the study allows."""
    system = study._checked.system
    parts, found = sized_parts(system.declared), {}
    for key, name in sizes_for_limits(system).items():
        allowed, limit = parts[name].size_range(), system.limits.get(key, Limit())
        if allowed is None or allowed.fixed is not None or name not in sized_parts(system.components):
            continue
        minimum = allowed.min if name in system.declared else 0.0  # A rating needs its minimum only if it is built.
        maxima = [value for value in (allowed.max, limit.max) if value is not None]
        found[name] = allowed.model_dump() | {"unit": parts[name].size_unit}
        found[name] |= {"min": max(minimum, limit.min or 0.0), "max": min(maxima, default=None)}
    if not found:
        raise InputError("every size is fixed, so there is no range; give a component `size: optimise`")
    if asked is None:
        return found
    names = list(asked) if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
    if not names:
        raise InputError(f"sizes: names none; leave it out, or choose from {', '.join(found)}")
    for name in names:
        if isinstance(name, str) and name in parts and name not in found:
            raise InputError(f"sizes: the study does not leave the size of {name!r} open; give it `size: optimise`")
        if not isinstance(name, str) or name not in found:
            raise InputError(f"sizes: there is no size {name!r}; {suggest(name, found)}")
    return {name: found[name] for name in names}
