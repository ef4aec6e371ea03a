"""What happens on a worker. A job carries its study with every series, so a worker needs no file."""

from __future__ import annotations

import io
import pickle
import threading
import traceback
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle

from oxhub._errors import InfeasibleError, InputError, NoSolutionError, OxhubError
from oxhub._sweeps.survey import Survey, Surveyed, survey
from oxhub._system.memory import TooLargeError, explaining_lack_of_memory

if TYPE_CHECKING:
    from oxhub._api.result import Result
    from oxhub._api.runner import Runner
    from oxhub._api.study import Study
    from oxhub._system.series_sources import SeriesSources

INFEASIBLE, NO_SOLUTION, ERROR, LOST, PENDING = "infeasible", "no_solution", "error", "worker_lost", "pending"
_REFERENCES_KEPT = 2
"""Results of reference systems that a worker keeps for the next runs. The limit bounds its memory."""
_SCOPE = "__pydantic_parent_namespace__"
"""Where pydantic keeps every local variable of the function that defined a class. A checked class needs none."""

_one_at_a_time = threading.Lock()  # Pyomo builds with global state; the solver has threads of its own
_runners: dict[str, Runner] = {}


class Failed(NamedTuple):
    """Why a run has no result."""

    status: str
    message: str


@dataclass(frozen=True)
class _Job:
    document: dict[str, Any]
    tables: dict[str, Any]
    classes: dict[Any, Any]
    sources: SeriesSources
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    survey: Survey | None
    reference_gap: float | None


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        reduced = super().reducer_override(obj)
        if isinstance(obj, type) and isinstance(reduced, tuple) and len(reduced) > 2 and _SCOPE in vars(obj):
            reduced[2][0][_SCOPE] = None
        return reduced


def pack(study: Study, asked: Survey | None = None, reference_gap: float | None = None) -> bytes:
    """A study as bytes that any executor can send. Classes from a script or a notebook travel by value."""
    from oxhub._system.portable import portable

    checked = study._checked
    document, tables = portable(checked)
    classes, notes, warnings = checked.origin.classes, checked.notes, checked.warnings
    job = _Job(document, tables, classes, checked.sources, notes, warnings, asked, reference_gap)
    stream = io.BytesIO()
    try:
        _Pickler(stream).dump(job)
    except (pickle.PicklingError, TypeError) as error:
        names = ", ".join(sorted({kind.__name__ for kind in job.classes.values()}))
        raise InputError(
            f"the study cannot be sent to a worker ({error}); let {names} use no open file, lock or connection "
            "from the script, or define it in a module"
        ) from None
    return stream.getvalue()


def work(session: str, job: bytes, threads: int | None) -> Result | Surveyed | Failed:
    """Solve a job. The process keeps its model and its warm start for the next job of the same session."""
    try:
        with _one_at_a_time, explaining_lack_of_memory():
            return _solve(session, pickle.loads(job), threads)
    except TooLargeError as error:
        forget(session)
        return Failed(ERROR, str(error))
    except InfeasibleError as error:
        return Failed(INFEASIBLE, str(error))
    except NoSolutionError as error:
        return Failed(NO_SOLUTION, str(error))
    except ImportError as error:
        return Failed(ERROR, f"{error} (a worker needs the same oxhub, plug-ins and solvers as the caller)")
    except OxhubError as error:
        return Failed(ERROR, str(error))
    except Exception as error:
        forget(session)
        where = traceback.extract_tb(error.__traceback__)[-1]
        return Failed(ERROR, f"{type(error).__name__}: {error} ({where.filename}:{where.lineno})")


def forget(session: str) -> None:
    """Free what this process kept for a session."""
    _runners.pop(session, None)


def _solve(session: str, job: _Job, threads: int | None) -> Result | Surveyed:
    from oxhub._api.runner import Runner
    from oxhub._results.own_classes import class_names
    from oxhub._system.portable import revive

    if session not in _runners:
        _runners.clear()
    runner = _runners.setdefault(session, Runner())
    asked = job.document.get("solver") or {}
    shared = {**asked, "threads": asked.get("threads") or threads}
    try:
        checked = revive({**job.document, "solver": shared}, job.tables, job.classes, job.sources)
    except InputError as error:  # the caller has checked this very study
        raise ImportError(error) from None
    if checked.reference and job.reference_gap is not None:
        checked.reference = checked.reference.changed({"solver.gap": job.reference_gap})
    checked.notes, checked.warnings = job.notes, job.warnings  # they are about files, which a worker does not read
    if job.survey:
        return survey(runner, checked, job.survey)
    try:
        result = runner.run(checked)
    finally:
        for key in list(runner.references)[:-_REFERENCES_KEPT]:
            del runner.references[key]
    names = class_names(result._document, result._classes)
    return replace(result, _document={**result._document, "solver": asked}, _classes=names)
