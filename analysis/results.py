"""The parts that all results share, and their JSON form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

import numpy as np

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

NOT_IN_JSON = {"json": "never"}  # metadata of a field that only figures need
ONLY_IF_SET = {"json": "if set"}  # metadata of a field that does not apply to every stand


def plain(value: Any) -> Any:
    """Only what JSON can hold. NaN is None."""
    if is_dataclass(value):
        shown = (f for f in fields(value) if f.metadata != NOT_IN_JSON)
        pairs = ((f, getattr(value, f.name)) for f in shown)
        return {f.name.rstrip("_"): plain(x) for f, x in pairs if not (x is None and f.metadata == ONLY_IF_SET)}
    if isinstance(value, Mapping):
        return {str(key): plain(x) for key, x in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(x) for x in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, date) else value


class Presenter(Protocol):
    """What shows a result to a person. The Python interface supplies it, so that nothing here draws or lays out."""

    def line(self, result: "Result") -> str: ...
    def html(self, result: "Result") -> str: ...
    def frame(self, result: "Result", part: str | None) -> Any: ...
    def plots(self, result: "Result") -> dict[str, Any]: ...


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a command or a method gives. `provenance` says from which records and settings an analysis made it."""

    presenter: ClassVar[Presenter | None] = None

    warnings: tuple[str, ...] = ()
    provenance: Mapping[str, Any] | None = field(default=None, metadata=ONLY_IF_SET, repr=False)

    def __init_subclass__(cls) -> None:
        setattr(cls, "__repr__", Result.__repr__)  # noqa: B010  (or `dataclass` would write one with every field)

    def __repr__(self) -> str:
        return self.presenter.line(self) if self.presenter else f"<{type(self).__name__}>"

    def _repr_html_(self) -> str | None:
        return self.presenter.html(self) if self.presenter else None

    def to_frame(self, part: str | None = None) -> "pd.DataFrame":
        """Its main table, such as a fit's parameters. `part` names another, such as "findings" or "power_table"."""
        assert self.presenter
        frame: pd.DataFrame = self.presenter.frame(self, part)
        return frame

    def plots(self) -> "dict[str, Figure]":
        """The figures that the report has of it, by name."""
        assert self.presenter
        return self.presenter.plots(self)

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        content: dict[str, Any] = plain(self)
        return content | {key: content.pop(key) for key in ("findings", "warnings", "provenance") if key in content}


@dataclass(frozen=True)
class Share:
    """The expanded uncertainty that one source would cause alone."""

    source: str
    uncertainty: float


@dataclass(frozen=True)
class Parameter:
    """`low` and `high` bound the fit's 95 % interval. `uncertainty` (k = 2) adds the sensors, ranked in `budget`.

    Where the interval is lopsided, `uncertainty` is that of its longer side. `lower` and `upper` keep the two apart.
    """

    value: float
    low: float
    high: float
    state: Literal["fitted", "fixed", "dropped"] = "fitted"
    uncertainty: float = 0.0
    budget: tuple[Share, ...] = ()
    all_sensors_rated: bool = True  # if not, `uncertainty` is only a lower bound
    lower: float = field(init=False)
    upper: float = field(init=False)

    def __post_init__(self) -> None:
        below, above = self.value - self.low, self.high - self.value
        beyond_fit = self.uncertainty**2 - max(below, above) ** 2
        sensors = math.sqrt(beyond_fit) if beyond_fit > 0 else 0.0
        lower = self.low if self.state == "dropped" else self.value - math.hypot(below, sensors)
        object.__setattr__(self, "lower", lower)
        object.__setattr__(self, "upper", self.value + math.hypot(above, sensors))

    def times(self, factor: float) -> "Parameter":
        """Its value, ranges and budget scaled by a positive factor, as for another unit or area."""
        budget = tuple(Share(share.source, share.uncertainty * factor) for share in self.budget)
        value, low, high, uncertainty = (x * factor for x in (self.value, self.low, self.high, self.uncertainty))
        return Parameter(value, low, high, self.state, uncertainty, budget, self.all_sensors_rated)
