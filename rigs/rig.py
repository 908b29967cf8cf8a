"""A stand file, read and checked: the one object that all work on a stand begins from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from calibration.errors import InputError
from calibration.fluids import Fluid, find_fluid
from calibration.sensors import SensorModel
from daq.drivers.contract import DeviceKind, Input
from daq.drivers.registry import describe_device
from daq.store.location import Location, locate
from daq.toml_files import parse_toml, read_text, validate
from rigs.channels import Channel, resolve_channel
from rigs.periods import period_us
from rigs.references import find_problems
from rigs.sensor_models import sensor_models
from rigs.shipped import CONFIG
from rigs.stand_file import Run, StandFile


@dataclass(frozen=True)
class Rig:
    path: Path
    text: str  # fit to be stored and shown
    file: StandFile
    location: Location
    devices: Mapping[str, DeviceKind]
    channels: Mapping[str, Channel]
    sensors: Mapping[str, SensorModel]

    @property
    def name(self) -> str:
        return self.file.name or self.path.stem

    @property
    def zone(self) -> ZoneInfo:
        return self.file.site.zone

    def inputs(self, device: str) -> list[Input]:
        return [c.input for c in self.channels.values() if c.input is not None and c.settings.device == device]

    def fluid(self, name: str | None) -> Fluid | None:
        return None if name is None else find_fluid(name, self.file.fluids)

    def runs(self) -> list[tuple[Run, int, int]]:
        """Each with its start and end [µs]."""
        return [(run, *period_us(run.start, run.end, self.zone)) for run in self.file.runs]

    def locate(self, text: str) -> Location:
        """A store that was named on the command line, where a relative path starts from the working folder."""
        return _locate(text, Path.cwd(), self.path, self.file)


def _locate(text: str, folder: Path, path: Path, file: StandFile) -> Location:
    return locate(
        text, path.absolute().parent if text.startswith("postgres") else folder, file.id or file.name or path.stem
    )


@contextmanager
def _blaming(path: Path, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: `{key}`: {error}") from None


def load_rig(path: Path, database: str | None = None, text: str | None = None) -> Rig:
    """`database` overrides the file's. With `text`, the file's own content is not read."""
    text = read_text(path) if text is None else text
    file = validate(StandFile, parse_toml(text, path), path)
    folder = path.absolute().parent
    with _blaming(path, "database"):
        location = _locate(file.database or f"{path.stem}.sqlite", folder, path, file)
        if location.has_password:
            raise InputError("A stand file is stored and shown, so it must hold no password. Put that in PGPASSWORD.")
    models, devices, channels = sensor_models(file.sensors, path), {}, {}
    for name, device in file.devices.items():
        with _blaming(path, f"devices.{name}"):
            devices[name] = describe_device(device, [folder, CONFIG / "profiles"])
    for name, channel in file.channels.items():
        with _blaming(path, f"channels.{name}"):
            channels[name] = resolve_channel(name, channel, devices, models)
    if problems := list(find_problems(file, channels, devices)):
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems))
    if database is not None:
        location = _locate(database, Path.cwd(), path, file)
    return Rig(path, file.alarms.without_secrets(text), file, location, devices, channels, models)
