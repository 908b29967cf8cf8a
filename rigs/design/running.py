"""From a case file to its result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from analysis.findings import Judged
from analysis.results import ONLY_IF_SET
from calibration.errors import InputError
from calibration.uncertainty import COVERAGE_FACTOR
from daq.toml_files import parse_toml, read_text, validate
from rigs.design import sizing, sweeps
from rigs.design.appraisal import appraise
from rigs.design.case import Case, Sweep, needed
from rigs.design.climates import load_climate
from rigs.design.components import Choices, Components, choose_components
from rigs.design.monthly import building, heat_pump, solar
from rigs.design.outcome import Outcome
from rigs.design.scop.running import run_scop
from rigs.design.sweeps import Row
from rigs.design.system import Swept, System

_MONTHLY: dict[str, Callable[[System], Outcome]] = {
    "building": building.building_loads,
    "solar-loop": solar.mc001,
    "f-chart": solar.chart,
    "en15316": solar.en15316,
    **dict.fromkeys(("heat-pump", "parallel-hybrid", "series-hybrid"), heat_pump.with_heat_pump),
}
_WITHOUT_CLIMATE: dict[str, Callable[[Case], Outcome]] = {
    "payback": lambda case: Outcome("from the stated savings"),
    "daily-balance": sizing.daily_balance,
    "pool": sizing.pool,
    "absorption-cooling": sizing.absorption_cooling,
    "guest-house": sizing.size_guest_house,
}
_COMPARED = (
    "solar_kwh",
    "solar_share",
    "rnd",
    "cop",
    "electricity_kwh",
    "backup_kwh",
    "net_present_value",
    "payback_years",
)
_STEP = 0.1  # of a standard uncertainty


@dataclass(frozen=True)
class Design(Judged):
    """What a design case gives. A figure's name ends in its unit, such as `_kwh` or `_m2`, and a share is a fraction.

    `uncertainty` (k = 2) is that of the measured components alone: neither the method's nor the climate's.
    """

    name: str
    method: str
    variant: str
    climate: str | None = field(default=None, metadata=ONLY_IF_SET)
    figures: Mapping[str, float] = field(default_factory=dict)
    uncertainty: Mapping[str, float] | None = field(default=None, metadata=ONLY_IF_SET)
    months: Sequence[Row] | None = field(default=None, metadata=ONLY_IF_SET)
    comparison: Sequence[Row] | None = field(default=None, metadata=ONLY_IF_SET)
    sweep: Sequence[Row] | None = field(default=None, metadata=ONLY_IF_SET)
    best: Sequence[Row] | None = field(default=None, metadata=ONLY_IF_SET)
    points: Sequence[Row] | None = field(default=None, metadata=ONLY_IF_SET)
    bins: Sequence[Row] | None = field(default=None, metadata=ONLY_IF_SET)


def _scalars(outcome: Outcome) -> dict[str, float]:
    return {key: float(np.ravel(value)[0]) for key, value in outcome.figures.items()}


def _run(system: System) -> Outcome:
    case = system.case
    outcome = _MONTHLY[case.method](system)
    if case.economics:
        if len(system.climate.months) < 12 or case.method == "building":
            raise InputError("[economics] needs a whole year of a collector's or a heat pump's savings.")
        appraise(case.economics, outcome)
    return outcome


def _compared(label: str, outcome: Outcome) -> Row:
    return {"case": label} | {key: value for key, value in _scalars(outcome).items() if key in _COMPARED}


def _months(system: System, columns: Mapping[str, object]) -> list[Row]:
    months = system.climate.months
    table = {key: np.broadcast_to(np.asarray(values), months.shape).tolist() for key, values in columns.items()}
    return [
        {"month": int(month) + 1} | {key: values[index] for key, values in table.items()}
        for index, month in enumerate(months)
    ]


def _across_methods(system: System, design: Design) -> Design:
    case = system.case
    runs = {}
    for method, variant in (
        ("solar-loop", "base"),
        ("solar-loop", "sunshine-hours"),
        ("f-chart", "base"),
        ("en15316", "base"),
    ):
        own = case.model_copy(update={"method": method, "loop": case.loop.model_copy(update={"variant": variant})})
        runs[method if variant == "base" else f"{method}, {variant}"] = _run(replace(system, case=own))
    return replace(
        design,
        variant="the same system by each method",
        figures={
            key: value for key, value in _scalars(runs["solar-loop"]).items() if key in ("load_kwh", "area_m2", "k_c")
        },
        months=_months(system, {label: outcome.monthly["solar_share"] for label, outcome in runs.items()}),
        comparison=[
            _compared(f"{label} ({outcome.variant})" if label in ("f-chart", "en15316") else label, outcome)
            for label, outcome in runs.items()
        ],
        findings=(
            *design.findings,
            *(finding.about(label) for label, outcome in runs.items() for finding in outcome.findings),
        ),
    )


def _as_built(system: System, figures: Mapping[str, float]) -> System:
    """The field keeps its size and its price: a worse collector than was thought is neither smaller nor cheaper."""
    case = system.case
    if case.economics:
        priced = case.economics.model_copy(update={"investment": figures["investment"], "panel_price": None})
        case = case.model_copy(update={"economics": priced})
    return replace(system, case=case, swept=Swept(area=figures.get("area_m2")))


def _uncertainty(system: System, errors: Sequence[Components], keys: Sequence[str]) -> dict[str, float]:
    """Expanded, of these figures. Each of `errors` is one standard uncertainty away from the system's components."""

    def figures(moved: Components, step: float) -> dict[str, float]:
        return _scalars(_run(replace(system, components=system.components.towards(moved, step))))

    variance = dict.fromkeys(keys, 0.0)
    for moved in errors:
        up, down = figures(moved, _STEP), figures(moved, -_STEP)
        variance = {key: total + ((up[key] - down[key]) / (2 * _STEP)) ** 2 for key, total in variance.items()}
    return {key: COVERAGE_FACTOR * total**0.5 for key, total in variance.items()}


def _single(system: System, choices: Choices, design: Design) -> Design:
    outcome = _run(system)
    figures = _scalars(outcome)
    design = replace(
        design,
        variant=outcome.variant,
        figures=figures,
        months=_months(system, outcome.monthly),
        findings=(*design.findings, *outcome.findings),
    )
    if not choices.errors:
        return design
    built = _as_built(system, figures)
    comparison = None
    if choices.stated:
        by_datasheet = _run(replace(built, components=choices.stated))
        comparison = [_compared("measured", outcome), _compared("datasheet", by_datasheet)]
    uncertainty = _uncertainty(built, choices.errors, [key for key in _COMPARED if key in figures])
    return replace(design, uncertainty=uncertainty, comparison=comparison)


def _seasonal(case: Case, name: str, folder: Path) -> Design:
    scop = needed(case.scop, "[scop]", case)
    if unused := case.model_fields_set - {"name", "method", "scop"}:
        raise InputError(f"The method 'scop' takes only the table [scop], and no `{min(unused)}`.")
    found = run_scop(scop, folder)
    return Design(
        name,
        case.method,
        found.origin,
        scop.climate,
        found.figures,
        found.uncertainty,
        comparison=found.comparison,
        points=found.points,
        bins=found.bins,
        findings=found.findings,
    )


def _swept(case: Case, sweep: Sweep, choices: Choices, name: str, folder: Path) -> Design:
    if case.method == "compare" or (sweep.k_c and choices.used.tested):
        raise InputError("A [sweep] takes one method, and can vary `k_c` only of a collector that is stated by `k_c`.")
    climate, swept, labels, findings = sweeps.lay_out(case, sweep, folder)
    outcome = _run(System(case, climate, choices.used, swept))
    rows = sweeps.rows_of(labels, outcome)
    best = sweeps.best_rows(rows, len(sweep.ratio or sweep.area))
    outcome.warn_if(
        any(row["at_edge"] for row in best),
        "best_at_edge",
        "A best size lies at the edge of the sweep, so a better one may lie beyond.",
    )
    sources = "; ".join(dict.fromkeys(site.source for site in sweeps.sites_of(case, sweep) if site.source))
    return Design(
        name,
        case.method,
        outcome.variant,
        sources or None,
        sweep=rows,
        best=best or None,
        findings=(*choices.findings, *findings, *outcome.findings),
    )


def design_case(case: Case, name: str, folder: Path) -> Design:
    if case.method == "scop":
        return _seasonal(case, name, folder)
    if case.method in _WITHOUT_CLIMATE:
        outcome = _WITHOUT_CLIMATE[case.method](case)
        if case.sweep or (case.economics and case.method != "payback"):
            raise InputError(f"The method '{case.method}' takes no [{'sweep' if case.sweep else 'economics'}].")
        if case.method == "payback":
            appraise(needed(case.economics, "[economics]", case), outcome)
        return Design(name, case.method, outcome.variant, figures=_scalars(outcome), findings=tuple(outcome.findings))
    choices = choose_components(case, folder)
    if case.sweep:
        return _swept(case, case.sweep, choices, name, folder)
    site = needed(case.climate, "[climate]", case)
    climate, findings = load_climate(site, case.collector.tilt if case.collector else None, folder)
    origin = ", ".join(filter(None, (site.name, site.source or site.file or site.stand)))
    design = Design(name, case.method, "", origin or None, findings=(*choices.findings, *findings))
    system = System(case, climate, choices.used)
    return _across_methods(system, design) if case.method == "compare" else _single(system, choices, design)


def run_case(path: Path) -> Design:
    case = validate(Case, parse_toml(read_text(path), path), path)
    try:
        return design_case(case, case.name or path.stem, path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
