"""The Result."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from oxhub._errors import InputError
from oxhub._report import ResultViews
from oxhub._results.folder import read_record, write_record
from oxhub._results.own_classes import reading_with, with_given
from oxhub._results.own_files import REPORT
from oxhub._results.record import Record, Verdict
from oxhub._results.swap import replacing

if TYPE_CHECKING:
    from oxhub._api.study import Study


class Result(ResultViews):
    """The answer to a study, as plain data: sizes, dispatch, accounts, metrics and the audit's verdict.

    It comes from `Study.solve` or `Result.load`. Power is in kW, energy in kWh, hydrogen in kg/h and kg, and money in
    `currency`. `units` gives the unit of each figure.
    """

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        """Open a result folder. The plug-ins that made it need not be installed.

        Args:
            folder: A folder that `save` or `oxhub run` wrote, with this or an earlier release.

        Returns:
            The result as it was saved.

        Raises:
            InputError: The folder is not a result, is damaged, or has a newer format.
        """
        return cls._of(read_record(Path(folder)))

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Write the result folder, completely or not at all.

        Args:
            folder: A new or empty folder, or an earlier result, which is replaced. Other files in it are kept.
            report: Whether to write report.html too.

        Returns:
            The path of the folder.

        Raises:
            InputError: The folder has files but is not a result, or cannot be written.
        """
        self._refuse_if_a_stage()
        with replacing(Path(folder)) as fresh:
            write_record(self, fresh)
            if report:
                self.report(fresh / REPORT)
        return Path(folder)

    def study(self, *, classes: Iterable[type] = ()) -> Study:
        """The study that was solved. It has its own copy of the series, so the original data files are not needed.

        Args:
            classes: For a loaded result: the classes of its components and extensions that no plug-in offers, such as
                those of a notebook.

        Raises:
            InputError: The study needs a plug-in that is not installed, or a class that is not given.
        """
        from oxhub._api.study import Study
        from oxhub._system.portable import revive

        self._refuse_if_a_stage()
        with reading_with(self._document, with_given(self._document, self._classes, classes)) as at_hand:
            return Study._of(revive(self._document, self._inputs, at_hand, self._sources))

    def reaudit(self, *, classes: Iterable[type] = ()) -> Verdict:
        """Run the audit again, on this result's dispatch, sizes and accounts. The result is not changed.

        Args:
            classes: As for `study`.

        Returns:
            The new verdict, with `passed`, `checks` and `failures`.

        Raises:
            InputError: The study needs a plug-in that is not installed, or a class that is not given.
        """
        from oxhub._api.stages import reaudit
        from oxhub._api.typical import horizon_of
        from oxhub._results.assemble import audit_record

        study = self.study(classes=classes)._checked
        if study.stages:
            return reaudit(study, self)
        return audit_record(horizon_of(study).shown, self)

    @classmethod
    def _of(cls, record: Record, **changes: Any) -> Self:
        stages = {name: cls._of(stage) for name, stage in record.stages.items()}
        result = cls(**{field.name: getattr(record, field.name) for field in fields(Record)})
        return replace(result, stages=stages, **changes)

    def _refuse_if_a_stage(self) -> None:
        if "stage" in self._layout:
            raise InputError(
                f"this is the stage {self.name!r} of a result, and has no study of its own; use the result"
            )
