"""The Sweep: many runs as one table."""

from __future__ import annotations

import html
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from oxhub._api.result import Result
from oxhub._errors import InfeasibleError, InputError, NoSolutionError, OxhubError
from oxhub._gap import MISSED
from oxhub._report.files import write_page
from oxhub._report.pages.sweep_page import SweepCharts, sweep_html, sweep_page, sweep_workbook
from oxhub._results.folder import write_csv
from oxhub._results.own_files import REPORT
from oxhub._sweeps.cases import describe
from oxhub._sweeps.folder import RUNS, TABLE, Figures, Folder, Manifest
from oxhub._sweeps.worker import INFEASIBLE, NO_SOLUTION

_MAX_RUNS_NAMED = 10
"""A warning names this many runs, so that it stays short. The table has them all."""


class Sweep:
    """Runs of one study. `table` has a row for each; the results stay on disk until they are asked for."""

    _kind: ClassVar[str] = "sweep"

    def __init__(self, folder: Folder, manifest: Manifest, classes: Mapping[Any, Any]) -> None:
        self._folder, self._manifest, self._classes = folder, manifest, dict(classes)
        self._runs = [folder.figures(run["key"]) for run in manifest.runs]
        self._labels = [run["labels"] for run in manifest.runs]
        self.table = _table(self._labels, self._runs)
        """A row for each run, with these columns. The units are those of a `Result`.

        - One for each axis.
        - `status`, `objective`, `bound`, `gap` (a fraction) and `audit_passed`.
        - `NAME.size` for each component, then each metric and each account.
        - `seconds`, `message` (its errors and warnings) and `folder`.
        """

    @staticmethod
    def load(folder: str | os.PathLike[str]) -> Sweep:
        """Open a saved sweep, front, break-even search or set of ranges, finished or not. Nothing is solved.

        Args:
            folder: The folder that was given as `out`.

        Returns:
            A `Sweep`, a `Front`, a `Breakeven` or `Ranges`, according to what the folder holds.
        """
        from oxhub._sweeps.breakeven import Breakeven
        from oxhub._sweeps.pareto import Front
        from oxhub._sweeps.ranges import Ranges

        saved = Folder(Path(folder).absolute())
        manifest = saved.manifest()
        kinds = {kind._kind: kind for kind in (Sweep, Front, Breakeven, Ranges)}
        try:
            return kinds[manifest.kind](saved, manifest, {})
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{folder}: the sweep is damaged ({type(error).__name__}: {error}); run it again"
            ) from None

    @property
    def name(self) -> str:
        """The name of the study."""
        return self._manifest.name

    @property
    def notes(self) -> tuple[str, ...]:
        """How certain the answer is, and what was taken from earlier runs. A missed gap comes first."""
        return (*self._not_proven, *self._manifest.notes)

    def result(self, run: int) -> Result:
        """Load the whole result of one run, with its dispatch.

        Args:
            run: The index of its row in `table`, from 0.

        Raises:
            OxhubError: If the run has no result. As from `Study.solve`, this may be an `InfeasibleError` or a
                `NoSolutionError`.
        """
        if run not in range(len(self._runs)):
            raise InputError(f"there is no run {run!r}; the rows are numbered from 0 to {len(self._runs) - 1}")
        figures = self._runs[int(run)]
        if not figures.is_solved:
            raise failure(figures, describe(self._labels[int(run)]))
        result = self._folder.result(figures.key)
        return replace(result, _classes=result._classes | self._classes)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write a report that works offline to `path` (.html), and return that path."""
        return write_page(path, self._page())

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        """Write the table as a workbook to `path` (.xlsx), with units in its headings, and return that path."""
        return sweep_workbook(path, self.charts)

    @property
    def charts(self) -> SweepCharts:
        """Plotly figures: `curve`, `heat_map`, `tornado`, `side_by_side`, `sizes`, and for a front, `front`."""
        base = self._manifest.details.get("base")
        labels = self._component_labels
        return SweepCharts(
            self.table, parameters=self._axes, sizes=self._sizes, units=self._units, base=base, labels=labels
        )

    @cached_property
    def _sample(self) -> Result | None:
        """The first result that opens. It tells the page about the reference, the horizon and the labels."""
        for run in self._runs:
            if run.is_solved:
                with suppress(InputError):
                    return self._folder.result(run.key)
        return None

    @property
    def _component_labels(self) -> Mapping[str, str] | None:
        return self._sample.labels if self._sample else None

    @property
    def _not_proven(self) -> list[str]:
        """One warning if any run missed its gap, and otherwise none."""
        missed = {number: run.gap for number, run in enumerate(self._runs) if run.missed_gap}
        if not missed:
            return []
        return [_missed_gap_warning(missed, len(self._runs))]

    @property
    def _warnings(self) -> list[str]:
        """The warnings about the study and its files."""
        return list(self._manifest.details.get("warnings", ()))

    @property
    def _sizes(self) -> list[str]:
        """The columns of the sizes that are no axis themselves."""
        names = dict.fromkeys(name for run in self._runs for name in run.sizes)
        return [f"{name}.size" for name in names if f"components.{name}.size" not in self._axes]

    @property
    def _axes(self) -> list[str]:
        return list(self.table.columns[: len({name for labels in self._labels for name in labels})])

    @property
    def _units(self) -> dict[str, str]:
        widest = max(self._runs, key=lambda run: len(run.sizes) + len(run.metrics))
        return self._folder.units(widest.key) | self._manifest.details.get("units", {})

    def _page(self) -> str:
        return self._page_with()

    def _page_with(self, further_warnings: Sequence[str] = (), **keys: Any) -> str:
        warnings = [*self._not_proven, *self._warnings, *further_warnings]
        notes = self._manifest.notes
        return sweep_page(self.name, self.charts, notes=notes, warnings=warnings, sample=self._sample, **keys)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {TABLE: self.table}

    def _write(self, *, with_report: bool) -> None:
        for name, table in self._tables().items():
            self._folder.write(name, lambda path, table=table: write_csv(table, path))  # type: ignore[misc]
        if with_report:
            self.report(self._folder.path / REPORT)

    def _repr_html_(self) -> str:
        notices = [f"<p><strong>{html.escape(text)}</strong></p>" for text in self._not_proven]
        return "".join([*notices, self._card()])

    def _card(self) -> str:
        """The HTML that a notebook shows."""
        return sweep_html(self.name, self.charts)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(run.status for run in self._runs).items())
        return f"<{type(self).__name__} {self.name!r}: {counts}>"


def failure(run: Figures, title: str) -> OxhubError:
    """The error that stands for a run without a result."""
    kind = {INFEASIBLE: InfeasibleError, NO_SOLUTION: NoSolutionError}.get(run.status, OxhubError)
    return kind(f"{title}: {run.message or 'it has not been solved yet'}")


def _missed_gap_warning(gaps: Mapping[int, float | None], total: int) -> str:
    """The warning for the runs that missed their gap. `gaps` has the proven gap of each, by its number."""
    named = ", ".join(f"run {number}" for number in list(gaps)[:_MAX_RUNS_NAMED])
    if len(gaps) > _MAX_RUNS_NAMED:
        named += f" and {len(gaps) - _MAX_RUNS_NAMED:,} more"
    known = [gap for gap in gaps.values() if gap is not None]
    if len(known) == len(gaps):
        proof = f"The widest proven gap is {max(known):.2%}"
    else:
        proof = "At least one has no proven gap"
    return (
        f"{MISSED}{len(gaps):,} of {total:,} runs did not reach the gap that was asked for ({named}). {proof}. "
        "Better designs may exist, so differences between runs may not be real. "
        "The message of each run gives the cause; if it is the time limit, raise solver.time_limit."
    )


def _table(labels: list[dict[str, Any]], runs: list[Figures]) -> pd.DataFrame:
    def numbers(rows: list[Any]) -> pd.DataFrame:
        return pd.DataFrame(rows, index=range(len(runs)), dtype=float)

    def column(name: str, dtype: Any) -> pd.Series:
        return pd.Series([getattr(run, name) for run in runs], name=name, dtype=dtype)

    axes = pd.DataFrame(labels, index=range(len(runs)))
    parts = [
        column("status", str),
        *(column(name, float) for name in ("objective", "bound", "gap")),
        column("audit_passed", "boolean"),
        numbers([run.sizes for run in runs]).add_suffix(".size"),
        numbers([run.metrics | run.accounts for run in runs]),
        column("seconds", float),
        column("message", str),
        pd.Series([f"{RUNS}/{run.key}" if run.is_solved else "" for run in runs], name="folder", dtype=str),
    ]
    figures = pd.concat(parts, axis=1)
    axes = axes.rename(columns=lambda name: axis_column(name, figures.columns))
    return pd.concat([axes, figures], axis=1).rename_axis("run")


def axis_column(name: str, taken: Any) -> str:
    """An axis that is named like a figure, such as `objective`, has its column under `set.objective`."""
    return f"set.{name}" if name in taken else name
