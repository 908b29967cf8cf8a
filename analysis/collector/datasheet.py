"""The [collector.datasheet] table: a collector's figures as they are printed, and in the one form that we work in."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import (
    AliasChoices,
    AliasGenerator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from analysis.collector.inlet_form import mean_temperature_form
from calibration.errors import InputError
from calibration.settings import Settings

AreaBasis = Literal["gross", "aperture"]
Modifiers = tuple[tuple[float, float], ...]  # [degrees, K]

DIFFUSE_SHARE = 0.15  # of the light at which η0 is stated
RATED_WIND = 3.0  # m/s at which η0, k1 and a4 hold when there are wind terms
WATER_CAPACITY = 4180.0  # J/(kg·K), where no fluid is named
ISO_NAMES = {"a1": "k1", "a2": "k2", "a3": "k_wind", "a5": "c_eff", "a6": "eta_wind"}  # a4, a7 and a8 have no other

_PER_AREA = ("eta0", "eta0_beam", "k1", "k2", "c_eff", "k_wind", "eta_wind", "a4", "a7", "a8")
_ONLY_AS_PRINTED = ("fr_ta", "fr_ul", "test_flow", "wind_reference", "area_basis", "gross_area", "aperture_area")
_ALSO_WRITTEN = {ours: printed for printed, ours in ISO_NAMES.items()} | {"incidence": "incidence_longitudinal"}
_MAX_MODIFIER = 4.0  # tubes with reflectors pass 2
_MAX_B0 = 2.0
_SRCC_FLOW = 0.02  # kg/(s·m²)


def _spellings(name: str) -> AliasChoices | str:
    return AliasChoices(name, _ALSO_WRITTEN[name]) if name in _ALSO_WRITTEN else name


class Datasheet(Settings):
    """The coefficients refer to the mean fluid temperature, except for `fr_ta` and `fr_ul`."""

    model_config = ConfigDict(alias_generator=AliasGenerator(validation_alias=_spellings))

    eta0: float | None = Field(default=None, gt=0, le=1)  # [1] the peak efficiency for global irradiance
    # [1] the peak efficiency for beam irradiance, in place of `eta0`
    eta0_beam: float | None = Field(default=None, gt=0, le=1)
    kd: float | None = Field(default=None, gt=0, le=2)  # [1] the incidence modifier for diffuse light
    # [W/(m²·K)] the heat loss coefficient, also written `a1`; required unless `fr_ul` takes its place
    k1: NonNegativeFloat = 0.0
    k2: NonNegativeFloat = 0.0  # [W/(m²·K²)] its growth with the temperature, also written `a2`
    # [J/(m²·K)] the effective heat capacity, also written `a5`; at least 100, since many datasheets print kJ
    c_eff: float | None = None
    k_wind: NonNegativeFloat | None = None  # [J/(m³·K)] the growth of k1 with the wind, also written `a3`
    eta_wind: float | None = Field(default=None, ge=0, le=0.3)  # [s/m] the fall of η0 with the wind, also written `a6`
    a4: float | None = Field(default=None, ge=0, le=2)  # [1] the share of the net long-wave irradiance that is gained
    a7: float | None = Field(default=None, ge=0, le=0.5)  # [s/m] the fall of a4 with the wind
    a8: float | None = Field(default=None, ge=0, le=1e-5)  # [W/(m²·K⁴)] the radiation losses
    # [m/s] from which the wind is counted: 3 by default, and 0 in older datasheets
    wind_reference: NonNegativeFloat | None = None

    b0: float | None = None  # [1] in the incidence modifier K = 1 − b0·(1/cos θ − 1); from 0 to 2
    # [°, 1] in place of `b0`, angles with their modifiers, along any tubes; also written `incidence_longitudinal`
    incidence: Modifiers | None = None
    incidence_transversal: Modifiers | None = None  # [°, 1] angles with their modifiers, across the tubes

    fr_ta: float | None = Field(default=None, gt=0, le=1)  # [1] SRCC's intercept F_R(τα), for the inlet temperature
    fr_ul: float | None = None  # [W/(m²·K)] SRCC's slope F_R·U_L, with or without its minus sign
    # [kg/(s·m²)] the flow of water in that test; 0.02 by default
    test_flow: float | None = Field(default=None, gt=0, le=0.5)

    # the area that the figures refer to; by default the collector's, and gross for SRCC's
    area_basis: AreaBasis | None = None
    gross_area: PositiveFloat | None = None  # [m²] of one module, to convert between the two kinds of area
    aperture_area: PositiveFloat | None = None  # [m²] of one module, likewise

    @field_validator("incidence", "incidence_transversal")
    @classmethod
    def _is_a_table(cls, points: Modifiers) -> Modifiers:
        rising = points and all(a[0] < b[0] for a, b in pairwise(points))
        if not all(0 <= modifier <= _MAX_MODIFIER for _, modifier in points):
            raise InputError(f"Give each modifier as a fraction from 0 to {_MAX_MODIFIER:g}, and not in per cent.")
        if not (rising and all(0 <= angle <= 90 for angle, _ in points)):
            raise InputError("Give [degrees, modifier] pairs, with angles that rise between 0 and 90.")
        return points

    @field_validator("c_eff")
    @classmethod
    def _is_in_joules(cls, capacity: float) -> float:
        if capacity < 100:
            raise InputError("This is a5 in J/(m²·K), at least 100. If the datasheet gives kJ, multiply by 1000.")
        return capacity

    @field_validator("b0")
    @classmethod
    def _is_a_loss(cls, b0: float) -> float:
        if b0 < 0:
            raise InputError(
                "Here K = 1 − b0·(1/cos θ − 1), so leave out the minus sign that SRCC prints. For modifiers above 1, "
                "give an `incidence` table."
            )
        if b0 > _MAX_B0:
            raise InputError("Give `b0` as a fraction, such as 0.15, and not in per cent.")
        return b0

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.fr_ta or self.fr_ul:
            if not (self.fr_ta and self.fr_ul) or self.model_fields_set & {"eta0", "eta0_beam", "k1", "k2"}:
                raise InputError("Give `fr_ta` and `fr_ul` together, in place of `eta0`, `a1` (`k1`) and `a2` (`k2`).")
        elif (self.eta0 is None) == (self.eta0_beam is None):
            raise InputError("Give either `eta0` or `eta0_beam`.")
        elif "k1" not in self.model_fields_set:
            raise InputError("`k1` is missing. A datasheet may call it a1.")
        if self.b0 is not None and self.incidence:
            raise InputError("Give either `b0` or `incidence` (`incidence_longitudinal`).")
        return self

    @property
    def mix(self) -> float:
        """η0 over η0_beam."""
        return 1 - DIFFUSE_SHARE + DIFFUSE_SHARE * (self.kd or 1.0)

    @property
    def peak(self) -> float:
        """η0, however the datasheet states it."""
        return self.eta0 or (self.eta0_beam or 0.0) * self.mix

    @property
    def has_incidence(self) -> bool:
        return self.b0 is not None or bool(self.incidence or self.incidence_transversal)

    def converted(self, basis: AreaBasis) -> Self:
        """The same collector, for the mean fluid temperature, a wind of 3 m/s and that kind of area."""
        figures = self.model_dump(include=set(_PER_AREA), exclude_none=True) | self._from_inlet_form()
        more_wind = 0.0 if self.wind_reference is None else RATED_WIND - self.wind_reference
        by_wind = {
            "eta0": -(self.eta_wind or 0.0),
            "eta0_beam": -(self.eta_wind or 0.0) / self.mix,
            "k1": self.k_wind or 0.0,
            "a4": -(self.a7 or 0.0),
        }
        ratio = self._area_ratio(basis)
        figures = {name: ratio * (value + more_wind * by_wind.get(name, 0.0)) for name, value in figures.items()}
        if not 0 < figures["eta0" if "eta0" in figures else "eta0_beam"] <= 1:
            raise InputError(f"On {basis} area at 3 m/s, η0 would not lie between 0 and 1. Check the areas and a6.")
        return self.model_copy(update=figures | dict.fromkeys(_ONLY_AS_PRINTED))

    def _from_inlet_form(self) -> dict[str, float]:
        if not (self.fr_ta and self.fr_ul):
            return {}
        slope = abs(self.fr_ul)
        capacity_flow = (self.test_flow or _SRCC_FLOW) * WATER_CAPACITY
        if slope >= capacity_flow:
            raise InputError("`fr_ul` is more than `test_flow` can carry away. They are in W/(m²·K) and kg/(s·m²).")
        eta0, k1 = mean_temperature_form(self.fr_ta, slope, capacity_flow)
        return {"eta0": eta0, "k1": k1}

    def _area_ratio(self, basis: AreaBasis) -> float:
        own = self.area_basis or ("gross" if self.fr_ta else basis)
        if own == basis:
            return 1.0
        if not (self.gross_area and self.aperture_area):
            raise InputError(
                f"The datasheet is for {own} area, and `area` is {basis} area. To convert it, give a module's "
                "`gross_area` and `aperture_area`."
            )
        if self.aperture_area > self.gross_area:
            raise InputError("`aperture_area` cannot be larger than `gross_area`.")
        share = self.aperture_area / self.gross_area
        return share if basis == "gross" else 1 / share
