"""A result's tables as DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.findings import Finding, Judged
from analysis.results import Result
from calibration.errors import InputError, suggest
from thermorig.notebook.members import members_of
from thermorig.views.symbols import UNITS

# A result's main table is the first of these that it has.
_MAIN = ("parameters", "periods", "months", "points", "groups", "days", "sweep", "comparison", "figures", "channels")
_INDEXES = ("start", "date", "month", "from")
_COVARIANCE_OF = ["eta0", "k1", "k2"]


def _is_a_table(value: Any) -> bool:
    if isinstance(value, Mapping):
        return bool(value)
    return isinstance(value, tuple | list) and bool(value) and members_of(value[0]) is not None


def _is_empty(value: Any) -> bool:
    return isinstance(value, tuple) and not value


def _is_a_list(value: Any) -> bool:
    """Of plain values, such as the days of a fit."""
    return isinstance(value, tuple | list) and bool(value) and not _is_a_table(value)


def _is_a_part(value: Any) -> bool:
    return isinstance(value, tuple | list | Mapping | np.ndarray) or is_dataclass(value)


def _row(value: Any, prefix: str = "") -> dict[str, Any]:
    """Nested values get joined names, such as uncertainty_cop. A table within a row is left out."""
    members = members_of(value)
    if members is None:
        return {} if _is_a_table(value) or _is_empty(value) else {prefix or "value": value}
    row: dict[str, Any] = {}
    for name, own in members.items():
        row |= _row(own, f"{prefix}_{name}" if prefix else name)
    return row


def _of_parameters(parameters: Mapping[str, Any]) -> pd.DataFrame:
    frame = _of_mapping(parameters).rename_axis("parameter")
    frame.insert(1, "unit", [UNITS.get(name, "") for name in parameters])
    return frame


def _of_mapping(table: Mapping[str, Any]) -> pd.DataFrame:
    if table and all(isinstance(own, tuple) for own in table.values()):  # such as a budget for each total
        return pd.concat({name: _of_rows(own) for name, own in table.items()})
    return pd.DataFrame([_row(own) for own in table.values()], index=list(table))


def _of_rows(rows: Sequence[Any]) -> pd.DataFrame:
    frame = pd.DataFrame([_row(row) for row in rows]).dropna(axis="columns", how="all")
    index = next((name for name in _INDEXES if name in frame.columns[:1]), None)
    return frame if index is None else frame.set_index(index)


def _of_part(name: str, part: Any) -> pd.DataFrame:
    if name == "findings":
        columns = [own.name.rstrip("_") for own in fields(Finding)]
        return pd.DataFrame([members_of(finding) for finding in part], columns=columns)
    if name == "groups":
        fits = {group.name: to_frame(group.fit).assign(trust=group.fit.trust) for group in part if group.fit}
        return pd.DataFrame(pd.concat(fits, names=["group"]))
    if name == "parameters":
        return _of_parameters(part)
    if name == "covariance":
        return pd.DataFrame(part, index=_COVARIANCE_OF, columns=_COVARIANCE_OF)
    if _is_a_list(part):
        return pd.DataFrame({name: part})
    if isinstance(part, Mapping):
        return _of_mapping(part)
    return _of_rows(part) if isinstance(part, tuple | list) else pd.DataFrame([_row(part)])


def _main_part(parts: Mapping[str, Any]) -> str | None:
    """One of `_MAIN`, or else the first that has rows."""
    tables = {name: own for name, own in parts.items() if _is_a_table(own) or _is_empty(own)}
    with_rows = [name for name, own in tables.items() if not isinstance(own, Mapping)]
    return next((name for name in (*_MAIN, *with_rows) if name in tables), None)


def to_frame(result: Result, part: str | None = None) -> pd.DataFrame:
    """`attrs["trust"]` is the result's, where it has one."""
    members = {name: own for name, own in (members_of(result) or {}).items() if name not in ("provenance", "warnings")}
    parts = {name: own for name, own in members.items() if _is_a_part(own)}
    if isinstance(members.get("parameters"), Mapping) and "budget" not in members:
        budgets = {name: own.budget for name, own in members["parameters"].items() if getattr(own, "budget", ())}
        parts["budget"] = members["budget"] = budgets
    if part is not None and part not in parts:
        raise InputError(f"This {type(result).__name__} has no table '{part}'. {suggest(part, parts)}")
    part = part or _main_part(parts)
    frame = pd.DataFrame([_row(members)]) if part is None else _of_part(part, members[part])
    if isinstance(result, Judged):
        frame.attrs["trust"] = result.trust
    return frame
