"""The [collector] table of a stand file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator, model_validator

from analysis.collector.datasheet import ISO_NAMES, AreaBasis, Datasheet
from analysis.collector.rules import PointRules, PowerCheckRules, Rules
from analysis.parts import Equipment, Irradiance, Loop, Measures, Number, Speed, Temperature
from calibration.errors import InputError
from calibration.settings import Settings

Angle = Annotated[str, Measures(("angle",))]
Tubes = Literal["up-slope", "across"]


class Axis(Equipment):
    """The one axis about which a tracker turns."""

    axis_azimuth: float = Field(ge=0, le=360)  # [°] clockwise from north, of the end that dips
    axis_tilt: float = Field(default=0.0, ge=0, le=90)  # [°] from the horizontal
    angle: Angle | None = None  # the logged rotation; about an axis at 180°, a positive one faces west
    max_angle: float = Field(default=90.0, gt=0, le=180)  # [°] the furthest turn to each side, for ideal tracking
    backtrack: bool = False  # ideal tracking turns back to keep the `rows` out of each other's shade


class Rows(Settings):
    """Parallel rows on level ground."""

    spacing: float = Field(gt=0, le=200)  # [m] from one row to the same place on the next
    width: float = Field(gt=0, le=50)  # [m] across a row, along the collector's slope
    # [1] the share of a row in shade, above which it counts as shaded
    max_shaded: float = Field(default=0.01, ge=0, lt=1)


class Collector(Loop):
    """It needs `inlet`, `outlet`, a flow, `fluid` or `heat`, the light, and a mounting such as `tilt` and `azimuth`."""

    area: PositiveFloat  # [m²] the area to which every result refers
    area_basis: AreaBasis  # what kind of area that is
    tilt: float | None = Field(default=None, ge=0, le=90)  # [°] from the horizontal
    azimuth: float | None = Field(default=None, ge=0, le=360)  # [°] clockwise from north, so 180 faces south
    # a tracker, in place of `tilt` and `azimuth`; a table describes one with one axis
    tracking: Axis | Literal["two-axis"] | None = None
    incidence_angle: Angle | float | None = None  # [°] a logged or a constant incidence, in place of the sun's geometry
    rows: Rows | None = None  # the geometry of a field whose rows shade each other
    ambient: Temperature  # the temperature of the air
    irradiance: Irradiance | None = None  # the global irradiance in the collector's plane
    beam: Irradiance | None = None  # the beam irradiance in that plane
    diffuse: Irradiance | None = None  # the diffuse irradiance in that plane
    global_horizontal: Irradiance | None = None  # a level pyranometer
    diffuse_horizontal: Irradiance | None = None  # a level, shaded pyranometer
    direct_normal: Irradiance | None = None  # a pyrheliometer
    albedo: float = Field(default=0.2, ge=0, le=1)  # [1] the share of the light that the ground reflects
    wind: Speed | None = None  # the wind's speed at the collector
    long_wave: Irradiance | None = None  # a pyrgeometer in the collector's plane: all that comes in, not the net
    humidity: Number | None = None  # the relative humidity, from which the long-wave irradiance is estimated
    shaded: Number | None = None  # is above 0 while the collector is in shade
    unglazed: bool = False  # adds the wind terms a3 and a6, and needs `wind`
    tubes: Tubes | None = None  # the way that the tubes run, for a biaxial incidence modifier
    incidence_model: Literal["auto", "b0", "table"] = "auto"  # the form of the modifier that is fitted
    extra_terms: tuple[Literal["a3", "a4", "a6", "a7", "a8"], ...] = ()  # terms to fit beside the usual ones
    # the maker's figures, which are converted to this `area_basis` and a wind of 3 m/s
    datasheet: Datasheet | None = None
    # [1] the collector efficiency factor F', for the fit's inlet form
    efficiency_factor: float = Field(default=0.9, gt=0, le=1)
    rules: Rules = Rules()  # the thresholds of `days` and `fit collector`
    power_check: PowerCheckRules = PowerCheckRules()  # the thresholds of `power-check`
    points: PointRules = PointRules()  # what makes a steady point

    @field_validator("tracking", mode="before")
    @classmethod
    def _is_a_tracker(cls, tracking: Any) -> Any:
        if tracking != "two-axis" and not isinstance(tracking, dict | Axis):
            raise InputError('Write "two-axis", or for one axis a table such as { axis_azimuth = 180 }.')
        # Read here, so that an error names the table's key and not each branch of the union.
        return Axis.model_validate(tracking) if isinstance(tracking, dict) else tracking

    @field_validator("incidence_angle")
    @classmethod
    def _faces_the_light(cls, angle: str | float) -> str | float:
        if not isinstance(angle, str) and not 0 <= angle < 90:
            raise InputError("Give a channel, or the degrees from the collector's normal, from 0 to below 90.")
        return angle

    @field_validator("datasheet")
    @classmethod
    def _for_this_area(cls, sheet: Datasheet, info: ValidationInfo) -> Datasheet:
        return sheet.converted(info.data["area_basis"]) if "area_basis" in info.data else sheet

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if not (self.inlet and self.outlet):
            raise InputError(f"`{'outlet' if self.inlet else 'inlet'}` is missing.")
        if not (self.flow or self.pump_flow):
            raise InputError("`flow` is missing.")
        if self.unglazed and not self.wind:
            raise InputError("An unglazed collector needs a `wind` channel.")
        if self.datasheet and self.datasheet.incidence_transversal and not self.tubes:
            raise InputError(
                'A transversal modifier needs the way that the tubes run: `tubes = "up-slope"` or "across".'
            )
        if self.tubes and self.incidence_model != "auto":
            raise InputError("`tubes` makes the incidence modifier biaxial. Leave out `incidence_model`.")
        return self

    @model_validator(mode="after")
    def _is_mounted(self) -> Self:
        if not self.uses_sun:
            needing_sun = ("tracking", "rows", "tubes", "global_horizontal", "diffuse_horizontal")
            if given := [key for key in needing_sun if getattr(self, key)]:
                raise InputError(f"`{given[0]}` needs the sun's geometry, which `incidence_angle` replaces. Give one.")
        elif self.tracking and (self.tilt, self.azimuth) != (None, None):
            raise InputError("A tracker has no fixed `tilt` or `azimuth`. Its axis has `axis_tilt` and `axis_azimuth`.")
        elif not self.tracking and None in (self.tilt, self.azimuth):
            missing = "tilt" if self.tilt is None else "azimuth"
            raise InputError(f"`{missing}` is missing. Give `tilt` and `azimuth`, `tracking`, or `incidence_angle`.")
        if self.rows and self.tracking == "two-axis":
            raise InputError("`rows` is for fixed rows and one axis. For two axes, name a `shaded` channel.")
        if self.axis and self.axis.backtrack and not self.rows:
            raise InputError("`tracking.backtrack` needs the field's `rows`.")
        return self

    @model_validator(mode="after")
    def _has_light(self) -> Self:
        has_beam = self.beam or self.direct_normal
        has_sky = self.global_horizontal or (self.direct_normal and self.diffuse_horizontal)
        if not (self.irradiance or (has_beam and self.diffuse) or (has_sky and not (self.beam or self.diffuse))):
            raise InputError(
                "`irradiance` is missing. Name the pyranometer in the collector's plane, or a level one as "
                "`global_horizontal`."
            )
        return self

    @property
    def axis(self) -> Axis | None:
        return self.tracking if isinstance(self.tracking, Axis) else None

    @property
    def uses_sun(self) -> bool:
        """Whether the incidence follows from the sun's position."""
        return self.incidence_angle is None

    @property
    def is_indoors(self) -> bool:
        """The incidence never changes, as under a solar simulator."""
        return isinstance(self.incidence_angle, float)

    @property
    def states_incidence(self) -> bool:
        """Whether a datasheet gives the incidence modifier."""
        return self.datasheet is not None and self.datasheet.has_incidence

    @property
    def stated_capacity(self) -> float | None:
        """The datasheet's c_eff [J/(m²·K)], if it gives one."""
        return self.datasheet.c_eff if self.datasheet else None

    @property
    def asks_for_table(self) -> bool:
        """Whether the stand file wants the incidence modifier as a table: across tubes, or for all directions."""
        return bool(self.tubes) or self.incidence_model == "table"

    @property
    def has_long_wave(self) -> bool:
        """Whether a channel gives the long-wave irradiance, or an estimate of it."""
        return bool(self.long_wave or self.humidity)

    @property
    def expected_terms(self) -> set[str]:
        """Those that were asked for, and those that no unglazed collector is without."""
        unglazed = {"k_wind", "a4", "c_eff"} if self.unglazed else set()
        return {ISO_NAMES.get(name, name) for name in self.extra_terms} | unglazed

    @property
    def angle_channel(self) -> str | None:
        """The logged incidence, or the tracker's logged rotation."""
        if isinstance(self.incidence_angle, str):
            return self.incidence_angle
        return self.axis.angle if self.axis else None

    @property
    def light_channels(self) -> list[str]:
        in_plane = (self.irradiance, self.beam, self.diffuse)
        return [
            name for name in (*in_plane, self.global_horizontal, self.diffuse_horizontal, self.direct_normal) if name
        ]

    @property
    def energy_channels(self) -> list[str]:
        """Those that the totals rest on."""
        return [*self.heat_channels, *self.light_channels]

    @property
    def splits_light(self) -> bool:
        """Whether measurements tell beam from diffuse light."""
        return bool(self.beam or self.diffuse or self.direct_normal or self.diffuse_horizontal)

    @property
    def is_transposed(self) -> bool:
        """Whether the irradiance in the collector's plane is calculated from that on the level."""
        return not (self.irradiance or self.diffuse)
