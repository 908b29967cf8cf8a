"""A heat pump's fit."""

from collections.abc import Iterator

from analysis.heat_pump.fit import HeatPumpFit
from analysis.heat_pump.points_fit import HeatPumpPointsFit
from rigs.analyses.groups import Comparison
from thermorig.report.layout import Answer, Entry, Topic
from thermorig.report.outcomes import Outcomes
from thermorig.views import comparison
from thermorig.views.answers import answer
from thermorig.views.parameters import budget_table, parameter_table
from thermorig.views.symbols import UNITS
from thermorig.views.text import TextTable, day_span, facts, number, percent, plus_minus


def _ratio_key(fit: HeatPumpFit | HeatPumpPointsFit) -> str:
    return "eer" if fit.duty == "cooling" else "cop"


def _simpler_models(model: str, constant_cop_error: float, constant_factor_error: float) -> str:
    errors = f"constant COP {percent(constant_cop_error)}"
    return f"{errors}, constant factor {percent(constant_factor_error)}" if model == "map" else errors


def _daily_error(fit: HeatPumpFit) -> dict[str, str]:
    check = fit.validation
    others = _simpler_models(fit.model, check.constant_cop_daily_error, check.constant_factor_daily_error)
    label = f"Daily error on held-out {check.held_out}"
    return {label: f"{percent(check.daily_error)} over {check.days} days ({others})"}


def _of_campaign(fit: HeatPumpFit) -> dict[str, str]:
    return {"Days": f"{day_span(fit.days)}; {fit.intervals:,} records of steady running", **_daily_error(fit)}


def _centre(fit: HeatPumpFit | HeatPumpPointsFit) -> dict[str, str]:
    if fit.model != "map" or not fit.domain:
        return {}
    _, condensing, _ = fit.domain.condensing
    _, evaporating, _ = fit.domain.evaporating
    return {"Centre of the map": f"T_CD {condensing:.2f} °C, T_VP {evaporating:.2f} °C"}


def _of_points(fit: HeatPumpPointsFit) -> dict[str, str]:
    check = fit.validation
    others = _simpler_models(fit.model, check.constant_cop_error, check.constant_factor_error)
    return {"Points": str(fit.intervals), "Error on held-out points": f"{percent(check.error)} ({others})"}


def _summary(fit: HeatPumpFit | HeatPumpPointsFit) -> list[TextTable]:
    approach = fit.approach
    about = {
        "Approaches": f"{approach.condenser:.1f} K at the condenser, {approach.evaporator:.1f} K at the evaporator",
        "System boundary": fit.boundary,
    }
    about |= _of_campaign(fit) if isinstance(fit, HeatPumpFit) else _of_points(fit)
    about |= _centre(fit)
    title = f"Heat pump, {fit.duty}, {'constant factor' if fit.model == 'constant' else 'map'}"
    return [parameter_table(title, fit.parameters, UNITS), facts("", about)]


def _map_summary(fit: HeatPumpFit) -> list[TextTable]:
    """Only what the map adds to the constant factor."""
    own = {name: p for name, p in fit.parameters.items() if name in fit.points.factor_map.coefficients}
    return [parameter_table("The map", own, UNITS), facts("", _daily_error(fit) | _centre(fit))]


def _operation(fit: HeatPumpFit) -> list[TextTable]:
    states = [
        (s.state, f"{s.hours:,.1f}", f"{s.heat_kwh:,.1f}", f"{s.electricity_kwh:,.1f}", number(s.cop, 3))
        for s in fit.states
        if s.state != "unknown"
    ]
    name = _ratio_key(fit).upper()
    return [
        TextTable("Operation", ("state", "hours", "heat [kWh]", "electricity [kWh]", "COP or EER"), states),
        TextTable(
            f"{name} of the whole period",
            ("system boundary", name),
            [(b.boundary, plus_minus(b.cop, b.uncertainty)) for b in fit.cop_by_boundary],
        ),
    ]


def _datasheet(fit: HeatPumpFit | HeatPumpPointsFit) -> TextTable:
    name = _ratio_key(fit).upper()
    rows = [
        (
            own.condition,
            number(own.heat / 1000, 3),
            number(own.declared_cop, 3),
            number(own.fitted_cop, 3),
            plus_minus(own.ratio, own.uncertainty),
            "extrapolated" if own.extrapolated else "",
        )
        for own in fit.datasheet or ()
    ]
    return TextTable(
        f"Against the datasheet, by the {fit.model} model",
        ("condition", "heat [kW]", f"declared {name}", f"fitted {name}", "ratio", ""),
        rows,
        "The fit is of steady running. A maker's figure for air near 2 °C includes defrost.",
    )


def _budget(fit: HeatPumpFit | HeatPumpPointsFit) -> TextTable:
    return budget_table(
        {name: fit.parameters[name].budget for name in ("eta_iz_f_cd", "cop", "eer") if name in fit.parameters}
    )


def tables(fit: HeatPumpFit | HeatPumpPointsFit | Comparison) -> list[TextTable]:
    if isinstance(fit, Comparison):
        return comparison.tables(fit)
    operation = _operation(fit) if isinstance(fit, HeatPumpFit) else []
    return [*_summary(fit), *operation, _datasheet(fit), _budget(fit)]


def _answers(fit: HeatPumpFit) -> Iterator[Answer]:
    name = _ratio_key(fit)
    meaning = (
        f"The fraction of Carnot's {name.upper()} that the unit reaches, with approaches of "
        f"{fit.approach.condenser:.1f} and {fit.approach.evaporator:.1f} K."
    )
    yield answer("eta_iz_f_cd", fit.parameters["eta_iz_f_cd"], meaning, fit.trust, leads=True)
    yield answer(
        name, fit.parameters[name], f"In steady {fit.duty.replace('-', ' ')} on the reference days.", fit.trust
    )


def report(outcomes: Outcomes) -> Iterator[Entry]:
    from thermorig.report.figures import campaign, heat_pump

    yield from ((Topic.HEAT_PUMP, heat_pump.against_carnot(fit)) for fit in outcomes.of(HeatPumpPointsFit))
    compared = comparison.items(outcomes, "heat-pump", ("eta_iz_f_cd", "cop", "eer"))
    fits = outcomes.of(HeatPumpFit)
    if not fits:
        yield from ((Topic.HEAT_PUMP, item) for item in compared)
        return
    first = fits[0]
    yield from ((Topic.RESULTS, table) for table in _summary(first))
    yield from ((Topic.OPENING, line) for line in _answers(first))
    yield Topic.OPENING, heat_pump.against_carnot(first)
    yield from ((Topic.HEAT_PUMP, table) for table in _operation(first))
    for fit in (fit for fit in fits if fit.model == "map"):
        yield from ((Topic.HEAT_PUMP, table) for table in _map_summary(fit))
        if fit.parameters.keys() & {"m1", "m2", "load", "frost"}:
            yield Topic.HEAT_PUMP, heat_pump.factor_map(fit)
    if fits[-1].datasheet:
        yield Topic.HEAT_PUMP, _datasheet(fits[-1])
    yield Topic.HEAT_PUMP, heat_pump.electricity(fits[-1])
    yield from ((Topic.HEAT_PUMP, item) for item in compared)

    factor = first.parameters["eta_iz_f_cd"]
    if len(factor.budget) > 1:
        yield Topic.UNCERTAINTY, campaign.budget({"eta_iz_f_cd": factor}, "heat-pump")
    yield Topic.UNCERTAINTY, _budget(first)
