"""The Study."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

from oxhub._inputs import read_study_file
from oxhub._inputs.study_file import without_marks
from oxhub._results.folder import class_names_beside, sources_beside
from oxhub._results.own_classes import reading_with
from oxhub._system.bus import Bus
from oxhub._system.checked import Checked, checked_with
from oxhub._system.documents import plain
from oxhub._system.memory import explaining_lack_of_memory
from oxhub._system.parts import Component
from oxhub._system.paths import value_at
from oxhub._system.reading import Origin
from oxhub._system.timeline import Timeline

if TYPE_CHECKING:
    from oxhub._api.model import Model
    from oxhub._api.result import Result
    from oxhub._keys import StudyConstructor
    from oxhub._solve import Progress
else:
    StudyConstructor = object


class Study(StudyConstructor):
    """An energy system with its objective and limits. It is checked when it is created, and cannot be changed.

    It takes the keys of a study file. Each value may be an object, or the plain data that the file would have.
    Relative paths start from the working directory.

    Args:
        buses: Each bus by its name, as a `Bus` or a mapping of its keys.
        components: Each component by its name, as an object such as `Battery(...)` or a mapping with a `type`.
        **keys: Any other top-level key of a study file, such as `data`, `time`, `economics`, `objective`, `limits`,
            `reference` or `solver`.

    Raises:
        InputError: The study has mistakes. The error lists all that were found.
    """

    _checked: Checked

    if not TYPE_CHECKING:  # Type checkers see every key in the base class, which `make stubs` writes.

        def __init__(self, *, buses: Mapping[str, Any], components: Mapping[str, Any], **keys: Any) -> None:
            given = {**keys, "buses": buses, "components": components}
            self._checked = Checked(plain(given), Origin(Path.cwd()).knowing(given), {})

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Study:
        """Read a study file.

        Args:
            path: A YAML study file, or a result folder. Paths in the file are relative to it.
            changes: New values by dotted path, as for `replace`. They are applied before the study is checked.

        Returns:
            The checked study.

        Raises:
            InputError: The file cannot be read, or has mistakes. Each is given with its line.
        """
        file = Path(path) / "study.yaml" if Path(path, "study.yaml").is_file() else Path(path)
        document, lines = read_study_file(file)
        places = {(): file.name, **{keys: f"{file.name}:{line}" for keys, line in lines.items()}}
        origin = Origin(file.resolve().parent, saved_sources=sources_beside(file))
        given = origin.knowing(changes or {}).classes
        lacking = {place: name for place, name in class_names_beside(file).items() if place not in given}
        with reading_with(document, lacking) if lacking else nullcontext():
            return cls._of(checked_with({"name": file.stem, **document}, origin, places, changes or {}))

    @classmethod
    def _of(cls, checked: Checked) -> Study:
        study = cls.__new__(cls)
        study._checked = checked
        return study

    @property
    def name(self) -> str:
        """The title of the result: the key `name`, or else the name of the study file."""
        return self._checked.settings.name

    @property
    def buses(self) -> Mapping[str, Bus]:
        """The buses by name, read-only."""
        return MappingProxyType(self._checked.system.buses)

    @property
    def components(self) -> Mapping[str, Component]:
        """The components by name. Each of their series is a read-only array with one value for each step."""
        return MappingProxyType(self._checked.system.declared)

    @property
    def timeline(self) -> Timeline:
        """The time steps, with their lengths and weights."""
        return self._checked.system.timeline

    @property
    def warnings(self) -> tuple[str, ...]:
        """Likely mistakes in the study. They do not prevent solving it."""
        return self._checked.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions that were made in reading the study and its series."""
        return self._checked.notes

    def get(self, path: str) -> Any:
        """Look up a value as the study states it.

        Args:
            path: A dotted path, such as "components.pv.size".

        Returns:
            The value as plain data, or None if the study does not state it. Defaults are not filled in.
        """
        return without_marks(plain(value_at(self._checked.document, path)))

    def replace(self, changes: Mapping[str, Any]) -> Study:
        """Make a changed copy of the study.

        Args:
            changes: New values by dotted path, such as `{"components.pv.size": 10}`. None removes a component or a bus.

        Returns:
            The new study, checked again.

        Raises:
            InputError: A path is unknown, or the changed study has mistakes.
        """
        return self._of(self._checked.changed(changes))

    def solve(self, *, progress: Callable[[Progress], None] | None = None) -> Result:
        """Size and schedule the system, and audit the answer. Ctrl-C returns the best schedule found so far.

        Args:
            progress: A function that is called with a `Progress` as the solver advances.

        Returns:
            The result. Look at its `status`, `audit.passed` and `warnings`: a missed gap or a failed audit raises no
            error.

        Raises:
            InfeasibleError: The study is infeasible or unbounded. The message says where, and by how much.
            NoSolutionError: No schedule was found within the time limit.
            InputError: The study is too large for the computer's memory.
        """
        from oxhub._api.runner import Runner

        with explaining_lack_of_memory():
            return Runner(progress).run(self._checked)

    def build(self) -> Model:
        """Build the optimisation model without solving it.

        Returns:
            The solph EnergySystem and its Pyomo model, to inspect, to export, or to extend with constraints.
        """
        from oxhub._api.model import Model

        with explaining_lack_of_memory():
            return Model(self._checked)

    def graph(self, view: Literal["components", "oemof"] = "components") -> Any:
        """The system as a networkx graph.

        Args:
            view: "components" for the components and buses of the study, or "oemof" for the solph nodes behind them.

        Returns:
            A directed graph, whose edges are the flows.
        """
        from oxhub._model.layout import describe
        from oxhub._report import system_graph

        return system_graph(describe(self._checked.system), view=view, name=self.name)

    def _repr_html_(self) -> str:
        from oxhub._model.layout import describe
        from oxhub._report import study_html

        return study_html(self.name, describe(self._checked.system), self.timeline, self.warnings)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.components)} components, {len(self.timeline):,} steps>"
