"""Which channel plays which part, in the tables that describe a test object."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self, get_args, get_origin, get_type_hints

from pydantic import PositiveFloat, model_validator

from calibration.errors import InputError
from calibration.moist_air import MOIST_AIR, Humidity
from calibration.settings import Settings


class Measures(NamedTuple):
    """Marks a key that names a channel of one of these quantities."""

    quantities: tuple[str, ...]


Temperature = Annotated[str, Measures(("temperature",))]
Flow = Annotated[str, Measures(("volume flow", "mass flow"))]
Power = Annotated[str, Measures(("power", "energy"))]
Irradiance = Annotated[str, Measures(("irradiance",))]
Pressure = Annotated[str, Measures(("pressure",))]
Voltage = Annotated[str, Measures(("voltage",))]
Current = Annotated[str, Measures(("current",))]
Speed = Annotated[str, Measures(("speed",))]
Number = Annotated[str, Measures(("number",))]
Hygrometer = Annotated[str, Measures(("number", "temperature"))]


class Part(NamedTuple):
    key: str
    channel: str
    quantities: tuple[str, ...]


def _marker(annotation: object) -> Measures | None:
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated and isinstance(arguments[1], Measures):
        return arguments[1]
    return next(filter(None, map(_marker, arguments)), None)


class Equipment(Settings):
    def parts(self) -> Iterator[Part]:
        hints = get_type_hints(type(self), include_extras=True)
        for key in type(self).model_fields:
            value = getattr(self, key)
            if isinstance(value, Equipment):
                yield from (part._replace(key=f"{key}.{part.key}") for part in value.parts())
            elif marker := _marker(hints[key]):
                names = value if isinstance(value, tuple) else (value,)
                yield from (Part(key, name, marker.quantities) for name in names if isinstance(name, str))

    def channels(self) -> list[str]:
        return list(dict.fromkeys(part.channel for part in self.parts()))


class Loop(Equipment):
    """A liquid that passes through something. Heat is positive when it leaves warmer than it came."""

    inlet: Temperature | None = None  # the temperature at which the fluid enters
    outlet: Temperature | None = None  # the temperature at which the fluid leaves
    flow: Flow | None = None  # the fluid's flow
    # the end whose temperature turns a volume flow into a mass flow
    flow_meter_at: Literal["inlet", "outlet"] = "inlet"
    fluid: str | None = None  # such as "water" or "propylene glycol 40%", or the name of a [fluids] table
    heat: Power | None = None  # a heat meter, which then gives the heat in place of flow and temperatures
    pump: Number | None = None  # is 1 while the pump runs, and 0 while it rests; it multiplies `pump_flow`
    pump_flow: PositiveFloat | None = None  # [kg/s] the flow while `pump` runs, where it is not measured

    @property
    def heat_channels(self) -> list[str]:
        """Those that the heat is worked out from."""
        names = [self.heat] if self.heat else [self.flow or self.pump, self.inlet, self.outlet]
        return [name for name in names if name]

    @model_validator(mode="after")
    def _gives_heat(self) -> Self:
        if self.pump_flow and (self.flow or not self.pump):
            raise InputError("`pump_flow` goes with a `pump` channel, in place of `flow`.")
        if self.heat is None:
            given = {
                "flow": self.flow or self.pump_flow,
                "fluid": self.fluid,
                "inlet": self.inlet,
                "outlet": self.outlet,
            }
            for key, value in given.items():
                if not value:
                    raise InputError(
                        f"`{key}` is missing. Heat needs `flow`, `fluid`, `inlet` and `outlet`, or `heat`."
                    )
        if self.inlet is not None and self.inlet == self.outlet:
            raise InputError("`inlet` and `outlet` name the same channel.")
        return self


class Stream(Loop):
    """A liquid, or with `fluid = "moist air"`, air that may leave water on a coil."""

    humidity: Hygrometer | None = None  # the humidity of moist air at the inlet
    # the same at the outlet; without it, water falls out only where the outlet is saturated
    outlet_humidity: Hygrometer | None = None
    humidity_as: Humidity = "relative"  # what those two measure; a dew point or a wet bulb is a channel of temperature

    @property
    def is_moist_air(self) -> bool:
        return self.fluid == MOIST_AIR

    @property
    def is_air(self) -> bool:
        return self.fluid in ("air", MOIST_AIR)

    @property
    def heat_channels(self) -> list[str]:
        hygrometers = () if self.heat else (self.humidity, self.outlet_humidity)
        return [*super().heat_channels, *filter(None, hygrometers)]

    @model_validator(mode="after")
    def _has_humidity(self) -> Self:
        if self.is_moist_air and not self.humidity:
            raise InputError("Moist air needs `humidity`: the channel of the hygrometer at the inlet.")
        if not self.is_moist_air and (self.humidity or self.outlet_humidity):
            raise InputError(f'A humidity goes with `fluid = "{MOIST_AIR}"`.')
        return self
