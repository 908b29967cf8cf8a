"""A stand file, read and checked: the one object that all work on a stand begins from."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from calibration.errors import InputError
from calibration.fluids import Fluid, find_fluid
from calibration.moist_air import MOIST_AIR
from calibration.sensors import SensorModel
from daq.drivers.contract import Device, Input
from daq.drivers.outputs import Output
from daq.drivers.registry import find_driver
from daq.store.location import Location, locate
from daq.toml_files import parse_toml, read_text, validate
from rigs.stand import calculated
from rigs.stand.channels import Channel, resolve_channel
from rigs.stand.file import Run, StandFile
from rigs.stand.outputs import StandOutput, output_problems, resolve_output
from rigs.stand.periods import period_us
from rigs.stand.sensor_models import sensor_models
from rigs.stand.shipped import CONFIG
from rigs.stand.validation import find_problems


@dataclass(frozen=True)
class StandConfig:
    path: Path
    text: str  # fit to be stored and shown
    file: StandFile
    location: Location
    devices: Mapping[str, Device[Any]]
    channels: Mapping[str, Channel]
    sensors: Mapping[str, SensorModel]
    outputs: Mapping[str, StandOutput] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.file.name or self.path.stem

    @property
    def zone(self) -> ZoneInfo:
        return self.file.site.zone

    def inputs(self, device: str) -> list[Input]:
        return [c.input for c in self.channels.values() if c.input is not None and c.settings.device == device]

    def outputs_of(self, device: str) -> list[Output]:
        return [output.wire for output in self.outputs.values() if output.settings.device == device]

    def measured_in(self, name: str) -> list[str]:
        """The measured channels that a channel's values come from: itself, or those behind its formula."""
        channel = self.channels.get(name)
        if channel is None or channel.formula is None:
            return [name]
        return list(dict.fromkeys(own for term in channel.terms for own in self.measured_in(term)))

    def require_twins(self, devices: Iterable[str]) -> None:
        """A device that is asked to be simulated must never be run for real instead."""
        for name in devices:
            if self.devices[name].twin is None:
                raise InputError(
                    f"{self.path}: `devices.{name}` cannot be simulated, because the driver "
                    f"'{self.devices[name].settings.driver}' has no virtual twin. No device was touched."
                )

    def fluid(self, name: str | None) -> Fluid | None:
        """None for moist air, which has no table over temperature alone."""
        if name is None or name == MOIST_AIR:
            return None
        return find_fluid(name, self.file.fluids, self.file.site.altitude)

    def runs(self) -> list[tuple[Run, int, int]]:
        """Each with its start and end [µs]."""
        return [(run, *period_us(run.start, run.end, self.zone)) for run in self.file.runs]

    def locate(self, text: str) -> Location:
        """A store that was named on the command line, where a relative path starts from the working folder."""
        return _locate(text, Path.cwd(), self.path, self.file)


def _locate(text: str, folder: Path, path: Path, file: StandFile) -> Location:
    if text.startswith("postgres"):  # its spool and lock lie beside the stand file
        folder = path.absolute().parent
    return locate(text, folder, file.id or file.name or path.stem)


@contextmanager
def _blaming(path: Path, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: `{key}`: {error}") from None


def _load_device(name: str, table: Mapping[str, Any], path: Path) -> Device[Any]:
    if "driver" not in table:
        raise InputError(f"{path}: `devices.{name}.driver` is missing.")
    with _blaming(path, f"devices.{name}"):
        kind = find_driver(str(table["driver"]))
    settings = validate(kind.settings_model, table, path, ("devices", name))
    with _blaming(path, f"devices.{name}"):
        return kind(settings, [path.absolute().parent, CONFIG / "profiles"])


def _load_channels(
    file: StandFile, devices: Mapping[str, Device[Any]], models: Mapping[str, SensorModel], path: Path
) -> dict[str, Channel]:
    channels = {}
    formulas = {}
    for name, settings in file.channels.items():
        with _blaming(path, f"channels.{name}"):
            if settings.formula is None:
                channels[name] = resolve_channel(name, settings, devices, models)
            else:
                formulas[name] = calculated.parse(name, file.channels)
    with _blaming(path, "channels"):
        order = calculated.in_order(formulas)
    for name in order:
        with _blaming(path, f"channels.{name}"):
            channels[name] = calculated.resolve_calculated(name, file.channels[name], formulas[name], channels, models)
    return {name: channels[name] for name in file.channels}


def load_config(path: Path, database: str | None = None, text: str | None = None) -> StandConfig:
    """`database` overrides the file's. With `text`, the file's own content is not read."""
    text = read_text(path) if text is None else text
    file = validate(StandFile, parse_toml(text, path), path)
    folder = path.absolute().parent
    with _blaming(path, "database"):
        location = _locate(file.database or f"{path.stem}.sqlite", folder, path, file)
        if location.has_password:
            raise InputError("A stand file is stored and shown, so it must hold no password. Put that in PGPASSWORD.")
    models = sensor_models(file.sensors, path)
    devices = {name: _load_device(name, table, path) for name, table in file.devices.items()}
    channels = _load_channels(file, devices, models, path)
    outputs = {}
    for name, settings in file.outputs.items():
        with _blaming(path, f"outputs.{name}"):
            outputs[name] = resolve_output(name, settings, devices)
    if problems := [*find_problems(file, channels, devices), *output_problems(outputs, file.interlocks)]:
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems))
    if database is not None:
        location = _locate(database, Path.cwd(), path, file)
    return StandConfig(path, file.alarms.without_secrets(text), file, location, devices, channels, models, outputs)
