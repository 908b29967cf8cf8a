"""The tables and keys of a stand file."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, PositiveFloat, field_validator

from analysis.collector.spec import Collector
from analysis.heat_pump.spec import HeatPump
from analysis.site import Site
from analysis.tank.spec import Tank
from calibration.errors import InputError
from calibration.fluids import Fluid
from calibration.settings import Duration, Settings, UnitText
from daq.importers.settings import MAX_HOLD, ImportSettings, fold_state
from daq.logger.sampling import Schedule
from daq.redaction import hide_secrets
from rigs.stand.alarm_settings import AlarmSettings
from rigs.stand.outputs import Interlock, OutputSettings
from rigs.stand.periods import Moment
from rigs.stand.simulation_settings import SimulationSettings

MAX_CHANNELS = 1997  # with its time, source and length, a record then has the 2,000 columns that SQLite allows

Prose = Annotated[str, AfterValidator(hide_secrets)]  # free text, which reports and the dashboard show


class ChannelSettings(Settings):
    device: str | None = None  # the name of the [devices] table that it is read from
    input: str | None = None  # the input, as that device or its profile calls it
    column: str | None = None  # the heading of its column in imported files
    formula: str | None = None  # calculates it from other channels, each in its working unit
    # the unit in which its values arrive, unless the device tells it; "1" is a plain number
    unit: UnitText | None = None
    # a built-in sensor model or a [sensors] table, which gives the range, accuracy and conversion
    sensor: str | None = None
    description: Prose = ""  # text for the report
    was: tuple[str, ...] = ()  # its earlier names, whose stored values and calibrations become its own
    states: dict[str, float] | None = Field(default=None, min_length=1)  # [1] the number for each word in `column`
    files: str | tuple[str, ...] | None = None  # only the files of these names have its `column`, such as "roof*.csv"
    # how long a value that is logged on change may last
    max_hold: Duration | None = Field(default=None, gt=0, le=MAX_HOLD)

    # [°C] for a thermocouple that arrives as a voltage: a channel, or a fixed temperature
    cold_junction: str | float | None = None
    terminal: str | None = None  # the terminal at which an NI counter takes its pulses
    counter: bool = False  # the value is a running total
    per_interval: bool = False  # each value is the amount in its own interval, such as the kWh in that hour
    missing: tuple[float, ...] = ()  # [`unit`] raw values that mean "no reading", also among those already stored
    agrees_with: str | None = None  # a channel that measures the same, against which this one is checked
    wraps_at: PositiveFloat | None = None  # [`unit`] the total at which a counter begins again from 0

    pump: str | None = None  # a channel that is above 0 while this flow meter should turn
    # a value other than 0 that stays the same for this long is left out
    stuck_after: Duration | None = Field(default=None, gt=0)
    spike: PositiveFloat | None = None  # [working unit] a single value this far beyond both its neighbours is left out

    @field_validator("was", mode="before")
    @classmethod
    def _as_a_list(cls, names: object) -> object:
        return [names] if isinstance(names, str) else names

    @field_validator("states")
    @classmethod
    def _are_distinct(cls, states: dict[str, float]) -> dict[str, float]:
        numbers: dict[str, float] = {}
        for word, number in states.items():
            if numbers.setdefault(fold_state(word), number) != number:
                raise InputError(f"'{word}' is given two numbers. Case and spacing do not tell states apart.")
        return states


class Run(Settings):
    """A period with one setting of the stand."""

    name: str  # runs with one name are fitted together
    start: Moment = Field(alias="from")  # when it begins
    end: Moment | None = Field(default=None, alias="to")  # when it ends; by default it goes on
    # [°] the collector's tilt in this run, which enters the sun's geometry
    tilt: float | None = Field(default=None, ge=0, le=90)
    flow: PositiveFloat | None = None  # [l/(m²·h)] the flow that was set: a label, which the simulator also obeys
    mode: str | None = None  # a label of your choice
    set_point: float | None = None  # [°C] a heat pump's set point: a label, which the simulator also obeys


class Exclusion(Settings):
    start: Moment = Field(alias="from")  # when the period begins
    end: Moment = Field(alias="to")  # when it ends
    reason: Prose = Field(min_length=1)  # why; the report prints it
    channels: tuple[str, ...] | None = None  # the channels that are left out; by default all


class Acceptance(Settings):
    """A finding that the user has looked into. By default it holds wherever that code is found."""

    code: str = Field(min_length=1)  # the finding's code
    reason: Prose = Field(min_length=1)  # why it is accepted; the report prints it
    channels: tuple[str, ...] = ()  # only a finding that names one of these
    start: Moment | None = Field(default=None, alias="from")  # only a finding that lies after this
    end: Moment | None = Field(default=None, alias="to")  # only a finding that lies before this


class StandFile(Settings):
    name: str = ""  # the stand's name in the report and the dashboard
    id: str = ""  # names the stand in a shared database; by default, `name`
    notes: Prose = ""  # text for the report and the dashboard
    # an SQLite file or a PostgreSQL URL; by default this file's name with .sqlite
    database: str | None = Field(default=None, min_length=1)
    site: Site  # where the stand is
    logging: Schedule = Schedule()  # how often the logger reads and stores
    devices: dict[str, dict[str, Any]] = Field(default_factory=dict)  # the instruments; each driver has keys of its own
    channels: dict[str, ChannelSettings] = Field(min_length=1)  # what is measured, imported or calculated
    outputs: dict[str, OutputSettings] = Field(default_factory=dict)  # what `run`, `set` and `safe` may write
    interlocks: dict[str, Interlock] = Field(default_factory=dict)  # what ends control in the safe values
    sensors: dict[str, dict[str, Any]] = Field(default_factory=dict)  # your own sensor models
    fluids: dict[str, Fluid] = Field(default_factory=dict)  # your own fluids
    imports: ImportSettings = Field(default=ImportSettings(), alias="import")  # how to read logger files
    collector: Collector | None = None  # the solar collector under test, and which channel plays which part
    heat_pump: HeatPump | None = None  # the heat pump under test, and which channel plays which part
    tank: Tank | None = None  # a storage tank
    runs: tuple[Run, ...] = ()  # periods to fit apart and to compare
    exclude: tuple[Exclusion, ...] = ()  # periods whose values are left out; none is erased
    # findings that you have looked into: a doubt becomes a note, and what is impossible a doubt
    accept: tuple[Acceptance, ...] = ()
    alarms: AlarmSettings = AlarmSettings()  # what raises an alarm, and who is told
    simulation: SimulationSettings = SimulationSettings()  # the truth that the virtual stand obeys

    def present_name(self, stored: str) -> str:
        """The channel that has a stored name in its `was`, or else that name."""
        return next((name for name, channel in self.channels.items() if stored in channel.was), stored)

    @field_validator("channels", mode="before")
    @classmethod
    def _are_few_enough(cls, channels: object) -> object:
        if isinstance(channels, dict) and len(channels) > MAX_CHANNELS:
            raise InputError(f"There are {len(channels):,}; the limit is {MAX_CHANNELS:,}. Split the stand in two.")
        return channels

    @field_validator("channels")
    @classmethod
    def _have_their_own_past(cls, channels: dict[str, ChannelSettings]) -> dict[str, ChannelSettings]:
        heirs: dict[str, str] = {}
        for name, channel in channels.items():
            if channel.was and channel.formula:
                raise InputError(f"'{name}' is calculated, so it has no stored past. Remove its `was`.")
            for old in channel.was:
                if old in channels:
                    raise InputError(
                        f"`{name}.was` has '{old}', which is still a channel, so their values cannot be told apart."
                    )
                if heirs.setdefault(old, name) != name:
                    raise InputError(f"'{heirs[old]}' and '{name}' both have '{old}' in their `was`. Keep one.")
        return channels

    @field_validator("channels")
    @classmethod
    def _are_names(cls, channels: dict[str, ChannelSettings]) -> dict[str, ChannelSettings]:
        for name in channels:
            if name in ("time", "simulated") or not name.strip() or not name.isprintable():
                raise InputError(
                    f"{name!r} cannot name a channel. Use printable text other than 'time' or 'simulated'."
                )
        return channels
