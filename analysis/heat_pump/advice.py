"""What to doubt in a heat pump's fit or points."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import get_args

import numpy as np

from analysis.findings import Finding, doubtful, note
from analysis.heat_pump.factor_map import GROUPS
from analysis.heat_pump.signals import Signals
from analysis.heat_pump.spec import USUAL_CONDENSER_APPROACH, USUAL_EVAPORATOR_APPROACH, HeatPump
from analysis.heat_pump.states import judged_seconds
from analysis.heat_pump.validation import Validation
from analysis.points import PointTable
from analysis.results import Parameter
from analysis.statistics import median
from calibration.arrays import Mask
from calibration.refrigerants import Line, highest_saturation, saturation_temperature
from calibration.settings import format_duration

_MIN_ISENTROPIC, _MAX_ISENTROPIC = 0.3, 0.9  # what real compressors reach
_WIDE_GLIDE = 1.0  # K
_ROUNDING = 0.2  # K


def assumptions(signals: Signals, running: Mask) -> Iterator[Finding]:
    """What was taken for granted in the `running` records."""
    spec = signals.spec
    sides = (
        ("condenser", spec.condensing_channel, spec.condenser_approach, USUAL_CONDENSER_APPROACH),
        ("evaporator", spec.evaporating_channel, spec.evaporator_approach, USUAL_EVAPORATOR_APPROACH),
    )
    for side, channel, stated, usual in sides:
        if not channel and stated is None:
            yield note(
                "approach_assumed",
                f"No `{side}_approach` is given, so {usual:g} K was assumed. The factor holds only for that approach.",
            )
    if message := transcritical_message(signals, running):
        yield note("transcritical", message, [spec.condensing_channel])
    judged = judged_seconds(signals)
    if judged > spec.rules.start_up and not isinstance(signals.table, PointTable):
        yield note(
            "coarse_records",
            f"Records of {format_duration(judged)} cannot separate start-up and defrost, so the factor "
            "includes their losses.",
        )
    if not spec.power and not isinstance(spec.power_factor, str):
        yield note(
            "power_factor_assumed",
            f"The power factor is assumed to be {spec.power_factor:g}. The COP errs by as much as that does.",
        )
    if spec.refrigerant and spec.condensing_temperature and spec.condensing_as is None:
        dew, bubble = (saturation_temperature(spec.refrigerant, signals.high_pressure, line) for line in get_args(Line))
        if (glide := median((dew - bubble)[running])) > _WIDE_GLIDE:
            yield doubtful(
                "glide_unstated",
                f"{spec.refrigerant} condenses over {glide:.1f} K, and '{spec.condensing_temperature}' was taken as "
                'the middle of that. Say which it is: `condensing_as = "dew"`, "bubble" or "middle".',
                [spec.condensing_temperature],
            )


def transcritical_message(signals: Signals, running: Mask) -> str:
    """Empty if the refrigerant can condense in all `running` records."""
    spec = signals.spec
    if not spec.refrigerant or not running.any():
        return ""
    celsius, bar = highest_saturation(spec.refrigerant)
    plainly = f"A transcritical cycle has no condensing temperature, and {spec.refrigerant} condenses only up to about"
    if spec.condensing_channel and (share := float(np.mean(signals.transcritical[running]))):
        limit = f"{bar:.0f} bar" if spec.condensing_pressure else f"{celsius:.0f} °C"
        return (
            f"{plainly} {limit}. '{spec.condensing_channel}' is above that in {share:.0%} of the running, which "
            "therefore has no η_iz·f_CD. If the channel's unit and the refrigerant are right, name the pressure as "
            "`discharge_pressure`, and state a `condenser_approach`: the factor then counts from the water."
        )
    if not spec.condensing_channel and (signals.condensing[running] > celsius).any():
        return (
            f"{plainly} {celsius:.0f} °C. Above that, T_CD is only a reference: the warm side's temperature and the "
            "approach. Compare the factor only with others that are counted in the same way."
        )
    return ""


def judge_cycle(
    spec: HeatPump, values: Mapping[str, float | None], uncertainty: Mapping[str, float]
) -> Iterator[Finding]:
    """Whether what the refrigerant's sensors say can be."""
    for side, channel in (("condenser", spec.condensing_channel), ("evaporator", spec.evaporating_channel)):
        name = f"{side}_approach"
        approach = values.get(name) or 0.0
        if channel and approach + uncertainty.get(name, 0.0) < 0:
            yield doubtful(
                "approach_negative",
                f"The {side} approach comes out at {approach:.1f} K, against the flow of heat. Check the "
                f"refrigerant, and whether '{channel}' is a gauge or an absolute pressure.",
            )
    for name, channel in (("superheat", spec.suction), ("subcooling", spec.liquid)):
        kelvin = values.get(name) or 0.0
        if kelvin + uncertainty.get(name, 0.0) < -_ROUNDING:
            yield note(
                "superheat_or_subcooling_negative",
                f"The {name} comes out at {kelvin:.1f} K, which cannot be. Check '{channel}', the refrigerant, and "
                "whether the pressures are gauge or absolute. A drop in pressure along the line does it too.",
            )
    efficiency = values.get("isentropic_efficiency")
    margin = uncertainty.get("isentropic_efficiency", 0.0)
    if efficiency is not None and (efficiency + margin < _MIN_ISENTROPIC or efficiency - margin > _MAX_ISENTROPIC):
        yield doubtful(
            "isentropic_efficiency_unusual",
            f"The isentropic efficiency comes out at {efficiency:.2f}, and compressors reach {_MIN_ISENTROPIC:g} to "
            f"{_MAX_ISENTROPIC:g}. Heat lost from the shell, a badly insulated sensor, wet suction and injection all "
            "raise it. The COP does not depend on it.",
            [spec.discharge, spec.suction],
        )


def judge_parameters(spec: HeatPump, parameters: Mapping[str, Parameter]) -> Iterator[Finding]:
    values = {name: parameter.value for name, parameter in parameters.items()}
    yield from judge_cycle(spec, values, {name: parameter.uncertainty for name, parameter in parameters.items()})
    if "b1" in parameters and parameters.keys().isdisjoint(chain(*GROUPS)):
        yield note("term_dropped", "No term of the map lowers the held-out error enough, so it is the constant factor.")
    if parameters.keys() & {"m1", "m2", "load"}:
        yield note(
            "map_terms_correlated",
            "Temperatures and load go together in normal running. Read the map as a whole, and not term by term.",
        )


def judge_campaign(spec: HeatPump, validation: Validation, days: int) -> Iterator[Finding]:
    if days < 3:
        yield note(
            "few_days",
            "With fewer than 3 days, the interval shows only the scatter within them, not that between days.",
        )
    if not validation.days:
        yield note(
            "not_validated",
            f"Nothing was validated: that takes 2 or more complete days with over {spec.rules.least_daily_heat:g} kWh.",
        )
    elif validation.held_out == "days":
        yield note(
            "days_held_out", "There are fewer than 5 weeks, so single days were held out. That flatters a model."
        )
