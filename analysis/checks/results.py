"""Checks on a finished fit: its bounds, its datasheet, and how well it predicts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.budget import FIT_SCATTER, combined
from analysis.checks import limits
from analysis.collector.fit import CollectorFit
from analysis.collector.residuals import EXPLAINS_MISFIT
from analysis.collector.spec import Collector
from analysis.findings import Finding, Judged, doubtful, note
from analysis.heat_pump.factor_fit import FactorFit
from analysis.heat_pump.fit import HeatPumpFit
from analysis.parts import Equipment
from analysis.results import Parameter

_WORST_HOURLY_ERROR = 0.08  # of a collector's power
_WORST_DAILY_ERROR = 0.1  # of a heat pump's electricity
_ABOVE_DATASHEET, _BELOW_DATASHEET = 1.04, 0.8  # a collector ages and soils, but never gains
_CAPACITY = 2.5  # times the datasheet's, which leaves room for a field's pipes
_LOSS = 3.0  # times the datasheet's, or as many times less
_MAX_B0 = 1.0
_ON_THE_DATA = {"efficiency_out_of_bounds", "cop_out_of_bounds", "heat_reversed"}


def _out_of_bounds(name: str, parameter: Parameter, bounds: limits.Bounds, advice: str) -> Iterator[Finding]:
    """Only if its whole range is."""
    nearest = min(
        max(parameter.value - parameter.uncertainty, bounds.usual[0]), parameter.value + parameter.uncertainty
    )
    if parameter.state == "fitted" and (level := bounds.level(nearest)):
        verdict = "cannot be" if level == "impossible" else "is hardly that of a real test object"
        yield Finding("result_out_of_bounds", level, f"An {name} of {parameter.value:.3g} {verdict}. {advice}")


def _of_collector(fit: CollectorFit, spec: Collector) -> Iterator[Finding]:
    eta0 = fit.parameters["eta0"]
    sheet = spec.datasheet
    advice = (
        "Check `area`, the flow's `unit`, the `fluid`, the pyranometer, and that the inlet and outlet sensors agree."
    )
    yield from _out_of_bounds("eta0", eta0, limits.ETA0, advice)
    if sheet and eta0.state == "fitted":
        low, high = eta0.value - eta0.uncertainty, eta0.value + eta0.uncertainty
        if low > _ABOVE_DATASHEET * sheet.peak or high < _BELOW_DATASHEET * sheet.peak:
            seen = f"eta0 is {eta0.value:.3f}, and the datasheet's {sheet.peak:.3f}."
            yield doubtful("unlike_datasheet", f"{seen} {advice} Glycol that is declared as water adds about 9 %.")
    if sheet:
        loss = fit.loss_coefficient
        stated = sheet.k1 + sheet.k2 * fit.delta_t
        if loss.upper < stated / _LOSS or loss.lower > stated * _LOSS:
            seen = f"At {fit.delta_t:.0f} K the loss is {loss.value:.2f} W/(m²·K), and the datasheet's {stated:.2f}."
            yield doubtful("unlike_datasheet", f"{seen} Check its a1 and a2, and the pipes between the sensors.")
    b0 = fit.parameters.get("b0")
    if b0 and b0.lower > _MAX_B0:
        message = f"A b0 of {b0.value:.2g} leaves no gain at 60°. Look for shade, and check `rows` and the mounting."
        yield doubtful("result_out_of_bounds", message)
    capacity = fit.parameters.get("c_eff")
    if sheet and sheet.c_eff and capacity and capacity.low > _CAPACITY * sheet.c_eff:
        yield doubtful(
            "capacity_unlike_datasheet",
            f"c_eff is {capacity.value:,.0f} J/(m²·K), and the datasheet's {sheet.c_eff:,.0f}. Pipe between the "
            "collector and its sensors does that, and shifts eta0 and k1. Move the sensors, or lengthen "
            "`collector.rules.block`.",
            [spec.inlet, spec.outlet],
        )
    is_explained = any(finding.code in EXPLAINS_MISFIT for finding in fit.findings)
    if fit.validation.nrmse > _WORST_HOURLY_ERROR and not is_explained:
        periods = "days" if fit.errors_by == "day" else "hours"
        unseen = "points" if fit.of_points else periods
        yield doubtful(
            "model_misfit",
            f"The fit misses the power of {unseen} that it has not seen by {fit.validation.nrmse:.0%}, so the model "
            "lacks something. Look at the report's residuals, and check `tubes`, `tracking`, `unglazed` and `rows`.",
        )


def _of_heat_pump(fit: FactorFit) -> Iterator[Finding]:
    advice = "Check the units of flow and power, the phases, the approaches, and that inlet and outlet agree."
    yield from _out_of_bounds("eta_iz_f_cd", fit.parameters["eta_iz_f_cd"], limits.FACTOR, advice)
    if isinstance(fit, HeatPumpFit) and fit.validation.daily_error > _WORST_DAILY_ERROR:
        better = " Try --model map, and name" if fit.model == "constant" else " Name"
        factor = fit.parameters["eta_iz_f_cd"]
        of_sensors = combined(share for share in factor.budget if share.source != FIT_SCATTER)
        level = note if fit.validation.daily_error < of_sensors / abs(factor.value) else doubtful
        yield level(
            "model_misfit",
            f"The fit misses the electricity of days that it has not seen by {fit.validation.daily_error:.0%}, so the "
            f"model lacks something.{better} any `hot_water`, `defrost` or `backup_power` in the stand file.",
        )


def check_result(result: Judged, spec: Equipment) -> Iterator[Finding]:
    if isinstance(result, CollectorFit) and isinstance(spec, Collector):
        yield from _of_collector(result, spec)
    elif isinstance(result, FactorFit):
        yield from _of_heat_pump(result)


def reconciled(findings: Sequence[Finding], result: Judged) -> list[Finding]:
    """Without what only repeats another finding, and with a trend that the fit has taken up as a mere note."""
    clocks = [finding for finding in findings if finding.code == "clock_against_sun"]
    findings = [finding for finding in findings if finding not in clocks] + clocks[-1:]  # a fit's own names the months
    is_explained = any(finding.code in _ON_THE_DATA and finding.level == "impossible" for finding in findings)
    has_drift = isinstance(result, CollectorFit) and "drift" in result.parameters
    return [
        replace(finding, level="note") if has_drift and finding.code == "performance_trend" else finding
        for finding in findings
        if not (is_explained and finding.code in ("result_out_of_bounds", "unlike_datasheet"))
    ]
