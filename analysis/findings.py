"""What is to be said of a result, in a form that programs can act on."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, Self

from analysis.results import ONLY_IF_SET, Result

Level = Literal["note", "doubtful", "impossible"]
Trust = Literal["ok", "doubtful", "impossible"]

_GRAVEST_FIRST: tuple[Level, ...] = ("impossible", "doubtful", "note")


@dataclass(frozen=True)
class Finding:
    """Something that a check saw. `message` says what, the likely cause, and the key or command that mends it.

    A note leaves a result sound. What is doubtful may be wrong by more than its stated range, and what is impossible
    is wrong. Without `from_` and `to`, the finding holds for the whole period.
    """

    code: str  # programs match on it, so it never changes
    level: Level
    message: str
    channels: tuple[str, ...] = ()
    from_: datetime | None = None
    to: datetime | None = None
    accepted: str | None = field(default=None, metadata=ONLY_IF_SET)  # the reason that the stand file gives

    def touches(self, channels: Collection[str] | None, first: float, last: float) -> bool:
        """Whether it bears on what these channels gave between two times [s since 1970]. None is all channels."""
        if self.channels and channels is not None and not set(self.channels) & set(channels):
            return False
        has_begun = self.from_ is None or self.from_.timestamp() < last
        is_over = self.to is not None and self.to.timestamp() < first
        return has_begun and not is_over

    def about(self, label: str) -> Self:
        """The same finding, of one part of a larger result."""
        return replace(self, message=f"{label}: {self.message}")


def _named(channels: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, channels)))


def note(code: str, message: str, channels: Iterable[str | None] = ()) -> Finding:
    return Finding(code, "note", message, _named(channels))


def doubtful(code: str, message: str, channels: Iterable[str | None] = ()) -> Finding:
    return Finding(code, "doubtful", message, _named(channels))


def impossible(code: str, message: str, channels: Iterable[str | None] = ()) -> Finding:
    return Finding(code, "impossible", message, _named(channels))


def gravest_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each once."""
    return tuple(sorted(dict.fromkeys(findings), key=lambda finding: _GRAVEST_FIRST.index(finding.level)))


def each_once(by_part: Mapping[str, Iterable[Finding]]) -> list[Finding]:
    """Those of a larger result's parts. One that only a single part has stands under that part's label."""
    labels: dict[Finding, list[str]] = {}
    for label, findings in by_part.items():
        for finding in findings:
            labels.setdefault(finding, []).append(label)
    return [finding if len(own) > 1 else finding.about(own[0]) for finding, own in labels.items()]


def trust_in(findings: Iterable[Finding]) -> Trust:
    levels = {finding.level for finding in findings}
    if "impossible" in levels:
        return "impossible"
    return "doubtful" if "doubtful" in levels else "ok"


@dataclass(frozen=True, kw_only=True)
class Judged(Result):
    """The result of an analysis or a design. Its `trust` and `warnings` follow from its `findings`."""

    findings: tuple[Finding, ...] = ()
    trust: Trust = field(init=False, default="ok")
    warnings: tuple[str, ...] = field(init=False, default=(), repr=False)

    def __post_init__(self) -> None:
        findings = gravest_first(self.findings)
        object.__setattr__(self, "findings", findings)
        object.__setattr__(self, "trust", trust_in(findings))
        object.__setattr__(self, "warnings", tuple(finding.message for finding in findings))

    def as_dict(self) -> dict[str, Any]:
        content = super().as_dict()
        return {"trust": content.pop("trust")} | content
