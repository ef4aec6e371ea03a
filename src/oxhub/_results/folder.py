"""The files of a result folder. Nothing in it is a pickle, and reading it runs no code."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pandas as pd

from oxhub._errors import InputError, KeyPath
from oxhub._inputs import dump_study, read_study_file
from oxhub._results.own_classes import class_names
from oxhub._results.own_files import (
    CASH_FLOWS,
    DETAILS,
    DISPATCH_CSV,
    DISPATCH_PARQUET,
    IN_EVERY_RESULT,
    STUDY,
    SUMMARY,
    input_tables,
)
from oxhub._results.record import Failure, Record, Verdict
from oxhub._system.series_sources import SeriesSource, SeriesSources
from oxhub._system.settings import FORMAT

_CONTINGENCY = "contingency-{}.parquet"
_STAGE = "stage-{}-"
"""What the names of a stage's files start with."""
_FIELDS_IN_SUMMARY = (
    "name",
    "currency",
    "status",
    "objective",
    "bound",
    "gap",
    "sizes",
    "metrics",
    "accounts",
    "reference",
    "seconds",
    "versions",
)
"""The fields of a Record that summary.json holds without any conversion."""


def is_result(folder: Path) -> bool:
    """Whether a folder holds a result of any format."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError, RecursionError):
        return False
    return isinstance(summary, dict) and {"format", "sizes", "audit"} <= summary.keys()


def write_record(record: Record, folder: Path) -> None:
    """Write all files but the report into an empty folder."""
    details = {"files": [], **_write_details(record, folder, "")}
    if record.stages:
        details["stages"] = [
            {"summary": stage.summary, **_write_details(stage, folder, _STAGE.format(number))}
            for number, stage in enumerate(record.stages.values(), 1)
        ]
    if names := class_names(record._document, record._classes):
        details["classes"] = [{"path": path, "name": name} for path, name in names.items()]
    written = sorted(path.name for path in folder.glob("*.parquet") if path.name != DISPATCH_PARQUET)
    details["files"] = [*IN_EVERY_RESULT, *record._inputs, *written]
    for name, content in ((SUMMARY, record.summary), (DETAILS, details)):
        (folder / name).write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    (folder / STUDY).write_text(dump_study(_as_data(record._document)), encoding="utf-8")
    for name, table in record._inputs.items():
        table.to_parquet(folder / name, index=False)
    write_csv(record.dispatch, folder / DISPATCH_CSV)
    write_csv(record.cash_flows, folder / CASH_FLOWS)


def _write_details(record: Record, folder: Path, prefix: str) -> dict[str, Any]:
    """Write the tables that have a row for each step, and return the rest of what summary.json lacks."""
    details: dict[str, Any] = {
        "units": record.units,
        "scalars": record._scalars,
        "layout": record._layout,
        "reference_grids": record._reference_grids,
        "breakdown": _table_to_data(record.breakdown),
        "cash_flows": _table_to_data(record.cash_flows),
        "tables": {name: _table_to_data(table) for name, table in record.tables.items()},
    }
    if record.contingencies:
        details["contingencies"] = list(record.contingencies)
    for key, table in record.contingencies.items():
        table.to_parquet(folder / (prefix + _CONTINGENCY.format(key)), index=False)
    record.dispatch.to_parquet(folder / (prefix + DISPATCH_PARQUET))
    return details


def _as_data(value: Any) -> Any:
    """A function or other object that Python gave is saved by name alone."""
    if isinstance(value, dict):
        return {key: _as_data(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_data(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return f"<Python object {getattr(value, '__name__', type(value).__name__)}>"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """A CSV file in which no name or text can become a spreadsheet formula."""
    table = table.rename(columns=_as_text).rename_axis(index=lambda name: _as_text(name))
    for column in table.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        table[column] = table[column].map(_as_text)
    if not isinstance(table.index, pd.DatetimeIndex):
        table = table.rename(index=_as_text)
    table.to_csv(path, float_format="%.10g", encoding="utf-8")


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def read_record(folder: Path) -> Record:
    """Read a result folder of any released format."""
    if not is_result(folder):
        raise InputError(f"{folder}: is not a result folder, as it has no readable {SUMMARY}; `oxhub run` writes one")
    summary = json.loads((folder / SUMMARY).read_bytes())
    if not isinstance(summary["format"], int) or summary["format"] > FORMAT:
        raise InputError(
            f"{folder}: has format {summary['format']!r}, and this oxhub reads up to {FORMAT}; upgrade oxhub"
        )
    try:
        details = json.loads((folder / DETAILS).read_bytes())
        study = {
            "_document": read_study_file(folder / STUDY)[0],
            "_inputs": {name: pd.read_parquet(folder / name) for name in input_tables(folder)},
        }
        stages = {
            stage["summary"]["name"]: _record(stage["summary"], stage, folder, _STAGE.format(number), **study)
            for number, stage in enumerate(details.get("stages", ()), 1)
        }
        return _record(summary, details, folder, "", stages=stages, _classes=_class_names_in(details), **study)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{folder}: the result is damaged ({type(error).__name__}: {error}); run its study again"
        ) from None


def _record(summary: dict[str, Any], details: dict[str, Any], folder: Path, prefix: str, **others: Any) -> Record:
    files = {key: Path(prefix + _CONTINGENCY.format(key)).name for key in details.get("contingencies", ())}
    return Record(
        **{key: summary[key] for key in _FIELDS_IN_SUMMARY},
        audit=Verdict(summary["audit"]["checks"], tuple(Failure(**each) for each in summary["audit"]["failures"])),
        warnings=tuple(summary["warnings"]),
        notes=tuple(summary["notes"]),
        dispatch=pd.read_parquet(folder / (prefix + DISPATCH_PARQUET)),
        breakdown=_table_from_data(details["breakdown"]),
        cash_flows=_table_from_data(details["cash_flows"]),
        tables={name: _table_from_data(table) for name, table in details["tables"].items()},
        units=details["units"],
        contingencies={key: pd.read_parquet(folder / name) for key, name in files.items()},
        _scalars=details["scalars"],
        _layout=details["layout"],
        _sources=_sources_in(summary),
        _reference_grids=details.get("reference_grids", {}),
        **others,
    )


def sources_beside(study_file: Path) -> SeriesSources:
    """Where the series first came from, if the file is the study of a result. A damaged result still runs again."""
    if study_file.name != STUDY or not is_result(study_file.parent):
        return {}
    try:
        return _sources_in(json.loads((study_file.parent / SUMMARY).read_bytes()))
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def class_names_beside(study_file: Path) -> dict[KeyPath, str]:
    """The classes that no plug-in offered, if the file is the study of a result."""
    if study_file.name != STUDY or not is_result(study_file.parent):
        return {}
    try:
        return _class_names_in(json.loads((study_file.parent / DETAILS).read_bytes()))
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _class_names_in(details: dict[str, Any]) -> dict[KeyPath, str]:
    return {tuple(each["path"]): str(each["name"]) for each in details.get("classes", ())}


def _sources_in(summary: dict[str, Any]) -> SeriesSources:
    return {path: SeriesSource.from_data(data) for path, data in summary.get("sources", {}).items()}


def _table_to_data(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "index_name": table.index.name,
        "index": [_as_json(value) for value in table.index.tolist()],
        "columns": {str(column): [_as_json(value) for value in table[column].tolist()] for column in table},
    }


def _as_json(cell: Any) -> Any:
    if pd.isna(cell):
        return None
    if isinstance(cell, int | float | str):
        return cell
    return str(cell)


def _table_from_data(data: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(data["columns"], index=pd.Index(data["index"], name=data["index_name"]))
