"""The tables and keys of a plan."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from analysis.collector.models import Method
from analysis.design.scop import NO_LOAD, SEASONS, ClimateName
from analysis.heat_pump.building import Building, Emitters
from calibration.errors import InputError
from calibration.settings import Duration, Settings
from daq.toml_files import parse_toml, read_text, validate
from rigs.design.scop.table import Point, Scop
from rigs.stand.outputs import Bounds

DAY = 86_400.0  # s

_USUAL_WAIT = DAY  # s beyond its settling that a step without a `timeout` waits


class Condition(Bounds):
    """A channel must be above `above` and below `below`."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise InputError("`above` must be less than `below`, or nothing can meet both.")
        return self

    def holds(self, value: float) -> bool:
        low = -math.inf if self.above is None else self.above
        high = math.inf if self.below is None else self.below
        return low < value < high

    def __str__(self) -> str:
        bounds = {"above": self.above, "below": self.below}
        return " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None)


class Load(Settings):
    """The virtual building's state in one step."""

    outdoor: float = Field(ge=-50, lt=NO_LOAD)  # [°C] the outdoor temperature that the point stands for in the season
    supply: float  # [°C] the supply temperature that the heating curve asks for there
    # [1] the load as a share of the design load; by default the season's at `outdoor`
    share: float | None = Field(default=None, gt=0, le=2)


class Step(Settings):
    name: str = ""  # the name of the run that its hold becomes; by default what it sets
    # [output's unit] a value for each of these outputs; it stays until it is set again
    set: dict[str, float] = Field(default_factory=dict)
    # bounds that each of these channels must keep, also while holding
    wait: dict[str, Condition] = Field(default_factory=dict)
    # [working unit] each of these channels stays within ± this of its mean over `settle`
    steady: dict[str, PositiveFloat] = Field(default_factory=dict)
    settle: Duration = 0.0  # how long `wait` and `steady` must be met before the hold
    hold: Duration | None = None  # how long the point is measured; without it the step only prepares
    # the time from the step's start after which no hold begins; by default a day more than `settle`
    timeout: Duration | None = Field(default=None, gt=0)
    # "stop" ends the plan with the safe values and an alarm; "skip" goes on without the point
    on_timeout: Literal["stop", "skip"] = "stop"
    load: Load | None = None  # the virtual building then sets the return temperature

    @field_validator("hold")
    @classmethod
    def _measures_something(cls, hold: float) -> float:
        if hold == 0:
            raise InputError(
                'A hold of no time measures nothing. Give one such as "15 min". A step that only prepares has no '
                "`hold`, neither its own nor one from [defaults]."
            )
        return hold

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        if not (self.set or self.wait or self.settle or self.hold):
            raise InputError("This step does nothing. Give it `set`, `wait`, `settle` or `hold`.")
        if self.steady and not self.settle:
            raise InputError('`steady` needs `settle`: for how long it must be so, such as "15 min".')
        return self

    @property
    def patience(self) -> float:
        return self.timeout or self.settle + _USUAL_WAIT

    @property
    def load_settings(self) -> dict[str, float]:
        """As they are stored beside the outputs' values."""
        given = self.load.model_dump(exclude_none=True) if self.load else {}
        return {f"load.{key}": value for key, value in given.items()}

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys([*self.wait, *self.steady]))


class Hours(Settings):
    start: time = Field(alias="from")  # when a round may begin, by the site's clock
    end: time = Field(alias="to")  # when what is left of the round is dropped

    @model_validator(mode="after")
    def _are_in_order(self) -> Self:
        if self.start.tzinfo or self.end.tzinfo or self.start >= self.end:
            raise InputError("Give two times of the site's day, such as from = 08:30:00 and to = 17:00:00.")
        return self

    @property
    def seconds(self) -> float:
        return (datetime.combine(date.min, self.end) - datetime.combine(date.min, self.start)).total_seconds()


class Goal(Settings):
    """The test object is fitted to the holds after each round, and the plan ends once the fit is good enough."""

    # [parameter's unit] the limit for each of these parameters, at k = 2 and with the sensors
    max_uncertainty: dict[str, PositiveFloat] = Field(default_factory=dict)
    resolved: tuple[str, ...] = ()  # parameters that must differ from zero by more than their uncertainty
    min_rounds: PositiveInt = 3  # [1] the fewest rounds that gave a point, since a few can agree by chance
    method: Method = "steady"  # the method of a collector's fit

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not (self.max_uncertainty or self.resolved):
            raise InputError("Give `max_uncertainty`, `resolved` or both.")
        return self


class VirtualBuilding(Settings):
    output: str  # the output that sets the return temperature
    design_load_kw: PositiveFloat  # [kW] the load at the season's lowest temperature
    design_supply: float = 55.0  # [°C] the supply temperature at that load
    spread: PositiveFloat = 8.0  # [K] from the return to the supply at that load; it fixes the flow
    room: float = 20.0  # [°C] the indoor temperature
    time_constant: Duration = Field(default=1957.0, gt=0)  # the heat capacity over UA at the design load
    climate: ClimateName = "average"  # the reference heating season
    max_load_miss: float = Field(default=0.1, gt=0, lt=1)  # [1] the share by which a point's heat may miss its load
    # [°C] the outdoor temperature below which only the back-up heater runs
    tol: float | None = Field(default=None, lt=NO_LOAD)
    reversible: bool = False  # the unit also cools, so its summer does not count
    off_w: float = Field(default=0.0, ge=0)  # [W] the unit's power in off mode
    thermostat_off_w: float = Field(default=0.0, ge=0)  # [W] its power while the thermostat asks for no heat
    crankcase_w: float = Field(default=0.0, ge=0)  # [W] the power of its crankcase heater

    @model_validator(mode="after")
    def _heats_the_room(self) -> Self:
        if self.design_supply - self.spread <= self.room:
            raise InputError("`design_supply` less `spread` must be above `room`.")
        return self

    @property
    def model(self) -> Building:
        design = Emitters(1000 * self.design_load_kw, self.design_supply, self.spread, self.room)
        return Building(design, self.time_constant)

    def season_share(self, outdoor: float) -> float:
        return float(SEASONS[self.climate].load(1.0, np.array(outdoor)))

    def emitters(self, load: Load) -> Emitters:
        return self.model.at(load.share or self.season_share(load.outdoor), load.supply)

    def season(self, points: list[Point]) -> Scop:
        shared = self.model_dump(include=Scop.model_fields.keys() - {"spread"})
        return Scop.model_validate(shared | {"points": points, "measured": "the plan"})


class PlanFile(Settings):
    name: str = ""  # the name of the run that all its holds make; by default the file's
    repeat: PositiveInt = 1  # [1] the rounds through the steps; with a `goal`, the most rounds
    order: Literal["listed", "changing"] = "listed"  # "changing" gives the steps that hold another order each round
    daily: Hours | None = None  # one round a day within these hours, and the safe values in between
    goal: Goal | None = None  # ends the plan early
    # a virtual building, which sets the return temperature in the steps that have a `load`
    building: VirtualBuilding | None = None
    defaults: dict[str, Any] = Field(default_factory=dict)  # keys for every step that does not have them itself
    steps: tuple[Step, ...] = Field(min_length=1)  # what the stand is taken through, in order


@dataclass(frozen=True)
class Plan:
    path: Path
    text: str
    file: PlanFile

    @property
    def name(self) -> str:
        return self.file.name or self.path.stem

    def label(self, position: int) -> str:
        step = self.file.steps[position]
        settings = " ".join(f"{name}={value:g}" for name, value in step.set.items())
        return step.name or settings or f"step {position + 1}"

    def order(self, round_: int) -> list[int]:
        """The steps' positions. In changing order, each round begins one step later and runs the other way."""
        positions = list(range(len(self.file.steps)))
        holding = [position for position in positions if self.file.steps[position].hold]
        if self.file.order == "changing":
            direction = -1 if round_ % 2 else 1
            for slot, position in enumerate(holding):
                positions[position] = holding[(round_ + direction * slot) % len(holding)]
        return positions


def _with_defaults(content: Mapping[str, Any], path: Path) -> dict[str, Any]:
    defaults = content.get("defaults")
    steps = content.get("steps")
    if not (isinstance(defaults, dict) and isinstance(steps, list)):
        return dict(content)
    validate(Step, {"settle": "1 s"} | defaults, path, ("defaults",))
    return {**content, "steps": [defaults | own if isinstance(own, dict) else own for own in steps]}


def _counted_from_one(key: re.Match[str]) -> str:
    step = f"step {int(key[1]) + 1}"
    return f"`{key[2]}` of {step}" if key[2] else step


def load_plan(path: Path) -> Plan:
    text = read_text(path)
    try:
        return Plan(path, text, validate(PlanFile, _with_defaults(parse_toml(text, path), path), path))
    except InputError as error:
        raise InputError(re.sub(r"`steps\.(\d+)\.?([^`]*)`", _counted_from_one, str(error))) from None
