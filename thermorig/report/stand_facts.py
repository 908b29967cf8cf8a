"""What a report says of the stand itself."""

from analysis.collector.spec import Collector
from calibration.settings import format_duration
from rigs.stand.channels import Channel
from rigs.stand.config import StandConfig
from thermorig.report.layout import Item
from thermorig.views.text import TextTable, facts, moment


def _origin(channel: Channel) -> str:
    settings = channel.settings
    if channel.formula:
        return f"= {settings.formula}"
    return f"{settings.device} {settings.input}" if channel.input else f"column {settings.column}"


def _mounting(spec: Collector) -> str:
    if spec.axis:
        return f"tracking about an axis at {spec.axis.axis_azimuth:g}°"
    if spec.tracking:
        return "tracking on two axes"
    if spec.uses_sun:
        return f"tilt {spec.tilt:g}°, azimuth {spec.azimuth:g}°"
    return f"incidence {spec.incidence_angle:g}°" if spec.is_indoors else f"incidence from '{spec.incidence_angle}'"


def _site(config: StandConfig) -> str:
    site = config.file.site
    if site.latitude is None:
        return f"times in {site.timezone}"
    return f"latitude {site.latitude:g}°, longitude {site.longitude}°, {site.altitude:g} m; times in {site.timezone}"


def _equipment(config: StandConfig) -> dict[str, object]:
    file = config.file
    about: dict[str, object] = {"Site": _site(config)}
    if config.devices:
        about["Devices"] = "; ".join(f"{name} ({device.description})" for name, device in config.devices.items())
        about["Records"] = f"every {format_duration(file.logging.interval)}, each from {file.logging.samples} sample(s)"
    if collector := file.collector:
        area = f"{collector.area:g} m² {collector.area_basis}"
        about["Collector"] = f"{area}, {_mounting(collector)}, {collector.fluid or 'heat meter'}"
        if collector.datasheet:
            stated = collector.datasheet.model_dump(exclude_none=True, exclude={"incidence", "incidence_transversal"})
            about["Datasheet"] = ", ".join(f"{key} {value:g}" for key, value in stated.items())
    if unit := file.heat_pump:
        parts = (unit.refrigerant, unit.fluid or "heat meter", f"sink at the water's {unit.sink}")
        about["Heat pump"] = ", ".join(filter(None, parts))
    if file.tank:
        about["Tank"] = f"{file.tank.volume:g} l in {len(file.tank.layers)} layers"
    return about


def _channel_row(channel: Channel) -> tuple[str, ...]:
    sensor = (channel.sensor.description or str(channel.definition.sensor_name)) if channel.sensor else "not stated"
    return channel.name, channel.definition.unit, _origin(channel), sensor, channel.settings.description


def stand_facts(config: StandConfig) -> list[Item]:
    file = config.file
    channels = [_channel_row(channel) for channel in config.channels.values()]
    excluded = [(moment(e.start), moment(e.end), ", ".join(e.channels or ["all"]), e.reason) for e in file.exclude]
    tables = [
        facts("", _equipment(config)),
        TextTable("Channels", ("channel", "unit", "from", "sensor", ""), channels),
        TextTable("Excluded periods", ("from", "to", "channels", "reason"), excluded),
    ]
    return [*filter(None, [file.notes]), *tables]
