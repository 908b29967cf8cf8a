"""The heat-pump fit: η_iz·f_CD as one factor or as a map, with what the pressures tell of the cycle."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from analysis.budget import unrated_findings
from analysis.days import choose_days
from analysis.findings import note
from analysis.heat import fluid_findings
from analysis.heat_pump.advice import assumptions, judge_campaign, judge_parameters, transcritical_message
from analysis.heat_pump.averages import averages
from analysis.heat_pump.days import judge_days
from analysis.heat_pump.factor_fit import FactorFit, Model, Points, fit_model, rows_of
from analysis.heat_pump.factor_map import Domain
from analysis.heat_pump.operation import BoundaryCop, StateTotals, boundary_name, cop_by_boundary, totals_by_state
from analysis.heat_pump.prediction import Approach, against_datasheet
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.states import Duty, State, classify, duties
from analysis.heat_pump.validation import Campaign, Validation, validate
from analysis.results import ONLY_IF_SET
from analysis.times import to_date
from calibration.arrays import Integers, Mask
from calibration.errors import NotEnoughDataError
from calibration.units import JOULES_PER_KWH

_LEAST_CLUSTERS = 3
_WEEKS_TO_CLUSTER = 10
_DAYS_FOR_A_MAP = 5
_BLOCK = 7200.0  # s
_BLOCKS_FOR_A_MAP = 6
_CHOSEN_ON_BLOCKS = (
    f"With fewer than {_DAYS_FOR_A_MAP} complete days, the map's terms were chosen on held-out blocks of two hours. "
    "Neighbouring blocks are alike, so a term may only follow a drift."
)
_COMPLETE = 0.999
_REFERENCE_DAY = "On a reference day the compressor runs steadily with every channel valid; see `thermorig days`."


@dataclass(frozen=True)
class HeatPumpFit(FactorFit):
    """`parameters` has eta_iz_f_cd, the fraction of Carnot's COP. The units are K, W and kWh."""

    days: tuple[date, ...]
    validation: Validation
    states: tuple[StateTotals, ...]
    cop_by_boundary: tuple[BoundaryCop, ...]
    domain: Domain | None = field(metadata=ONLY_IF_SET)


def fit_heat_pump(signals: Signals, model: Model, duty: Duty, named_days: Sequence[date] | None = None) -> HeatPumpFit:
    states = classify(signals)
    times = signals.times
    in_duty = states == State.of(duty)
    running = in_duty & signals.complete
    if signals.transcritical[in_duty].sum() > running.sum():
        raise NotEnoughDataError(transcritical_message(signals, in_duty))
    days, findings = choose_days(judge_days(signals, running).days, named_days, 1, _REFERENCE_DAY)
    chosen = np.isin(times.day, days)
    running &= chosen
    own_duty = duties(signals) == State.of(duty)
    idle = np.isin(states, (State.STANDBY, State.DEFROST)) & chosen & own_duty & signals.complete
    scored = _scored(signals, own_duty & (states != State.BACKUP_HEATER)) & (chosen | (named_days is None))
    campaign = Campaign(
        rows_of(signals),
        times.day,
        running=running,
        modelled=running | idle,
        standing_by=idle & (states == State.STANDBY),
        scored=scored,
    )
    clusters = _clusters(signals, campaign)
    if model == "map" and len(np.unique(times.day[scored])) < _DAYS_FOR_A_MAP:
        campaign = replace(campaign, blocks=_blocks(signals, running))
        findings.append(note("map_from_hours", _CHOSEN_ON_BLOCKS))

    parameters = averages(signals, running, clusters[running], duty)
    whole = campaign.take(signals.complete)
    factor_map, terms = fit_model(model, whole, signals, campaign.modelled, clusters[campaign.modelled])
    parameters |= terms
    validation, predicted = validate(whole, model == "map")
    findings += [*assumptions(signals, in_duty), *judge_parameters(signals.spec, parameters)]
    findings += judge_campaign(signals.spec, validation, len(days))
    findings += fluid_findings(signals.table, signals.spec, signals.setup.fluid) + unrated_findings(signals.table)
    return HeatPumpFit(
        model=model,
        duty=duty,
        boundary=boundary_name(signals.spec.boundary),
        parameters=parameters,
        approach=Approach.of(parameters),
        days=tuple(map(to_date, days)),
        validation=validation,
        intervals=int(running.sum()),
        states=totals_by_state(signals, states),
        cop_by_boundary=cop_by_boundary(signals, signals.cooling == (duty == "cooling")),
        domain=factor_map.domain if model == "map" else None,
        datasheet=against_datasheet(signals.spec, duty, factor_map, parameters),
        points=Points(
            campaign.rows.take(running), whole.daily_kwh(whole.rows.power), whole.daily_kwh(predicted), factor_map
        ),
        findings=tuple(findings),
    )


def _scored(signals: Signals, rows: Mask) -> Mask:
    """Those of `rows` that lie in complete days with enough heat."""
    times = signals.times
    rows = rows & signals.complete
    complete = times.daily_coverage(signals.complete) >= _COMPLETE
    heat, electricity = (times.by_day(x * rows) / JOULES_PER_KWH for x in (signals.useful, signals.power))
    scored_days = complete & (heat > signals.spec.rules.least_daily_heat) & (electricity > 0)
    return np.asarray(rows & scored_days[times.day - times.day.min()])


def _clusters(signals: Signals, campaign: Campaign) -> Integers:
    """The longest stretches of which there are enough: a cold spell makes the days of one week alike."""
    for labels, least in (
        (campaign.week, _WEEKS_TO_CLUSTER),
        (campaign.day, _LEAST_CLUSTERS),
        (signals.times.block_starts(3600), _LEAST_CLUSTERS),
        (signals.times.block_starts(900), _LEAST_CLUSTERS),
    ):
        if len(np.unique(labels[campaign.running])) >= least:
            return labels
    raise NotEnoughDataError(
        f"The fit needs steady running in {_LEAST_CLUSTERS} different quarters of an hour. Log on."
    )


def _blocks(signals: Signals, running: Mask) -> Integers:
    blocks = signals.times.block_starts(_BLOCK)
    if (count := len(np.unique(blocks[running]))) < _BLOCKS_FOR_A_MAP:
        raise NotEnoughDataError(
            f"The map needs steady running in {_BLOCKS_FOR_A_MAP} blocks of two hours to choose its terms, and there "
            f"are {count}. Use the constant model, or fit the table that `points --out` writes."
        )
    return blocks
