"""A unit by its fitted factor or map, run along a heating curve."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from analysis.design.scop import SEASONS, ClimateName, Performance, Season, along_points
from analysis.findings import Finding, doubtful, note
from analysis.heat_pump.factor_map import GROUPS, Domain, FactorMap, Rows
from analysis.heat_pump.prediction import steady_rows
from calibration.errors import InputError
from calibration.uncertainty import COVERAGE_FACTOR, Effect
from rigs.design.saved_results import SavedHeatPumpFit, read_saved, unrated_note
from rigs.design.scop.table import Scop
from rigs.design.scop.unit import Unit

_LOW, _MEDIUM = 35.0, 55.0  # °C of supply at the design load, in the two usual applications
# Outdoor temperatures, and the supply there in each application. Recalled from EN 14825.
_CURVES: Mapping[ClimateName, tuple[tuple[int, ...], ...]] = {
    "average": ((-10, -7, 2, 7, 12), (35, 34, 30, 27, 24), (55, 52, 42, 36, 30)),
    "warmer": ((2, 7, 12), (35, 31, 26), (55, 46, 34)),
    "colder": ((-22, -15, -7, 2, 7, 12), (35, 32, 30, 27, 25, 24), (55, 49, 44, 37, 32, 28)),
}
_SOURCES = {"brine": 0.0, "water": 10.0}  # °C all season
_MAX_OUTSIDE = 0.25  # of the season's heat


def fitted_unit(scop: Scop, path: Path) -> Unit:
    fit, findings = read_saved(path, SavedHeatPumpFit, "fit heat-pump", "heat pump")
    if fit.duty != "heating":
        raise InputError(f"{path} is a fit to {fit.duty}, and a SCOP is for heating.")
    season = SEASONS[scop.climate]
    factor = fit.factor
    rows = _along_heating_curve(scop, season, fit)
    cop = rows.useful / _factor_map(fit, rows).electricity(rows)
    performance = Performance(season.outdoor, rows.useful / 1000, cop, cdh=np.ones(len(cop)))
    error = Effect("the factor", {"cop": cop * (factor.uncertainty or 0.0) / COVERAGE_FACTOR / factor.value})
    findings += _findings(scop, season, fit, rows)
    return Unit(f"the fit in {path.name}, with a supply of {scop.supply:g} °C", performance, [error], findings)


def _along_heating_curve(scop: Scop, season: Season, fit: SavedHeatPumpFit) -> Rows:
    """One hour of steady running in each bin."""
    outdoor = season.outdoor
    known, low, medium = np.array(_CURVES[scop.climate], dtype=float)
    water = along_points(outdoor, known, low + (medium - low) * (scop.supply - _LOW) / (_MEDIUM - _LOW))
    heat_kw = np.minimum(season.load(scop.design_load_kw, outdoor), scop.max_heat_kw or np.inf)
    if fit.sink != "outlet":
        water = water - scop.spread / 2 * heat_kw / scop.design_load_kw
    source = outdoor if scop.source == "air" else np.full(len(outdoor), _SOURCES[scop.source])
    return steady_rows(source, water, 1000 * heat_kw, fit.approach)


def _factor_map(fit: SavedHeatPumpFit, rows: Rows) -> FactorMap:
    if "b1" not in fit.parameters or fit.domain is None:
        return FactorMap(Domain.of(rows), {"b1": fit.factor.value})
    terms = {"b1"}.union(*GROUPS)
    return FactorMap(fit.domain, {name: own.value for name, own in fit.parameters.items() if name in terms})


def _findings(scop: Scop, season: Season, fit: SavedHeatPumpFit, rows: Rows) -> Iterator[Finding]:
    yield note(
        "steady_running_only",
        "A fit gives steady running at any load. Defrost and cycling come on top, so points give a lower SCOP.",
    )
    if not fit.factor.all_sensors_rated:
        yield unrated_note("the fit")
    if scop.max_heat_kw is None:
        yield note("capacity_assumed", "No `max_heat_kw` is given, so the compressor is taken to meet the whole load.")
    if fit.domain is None:
        return
    share = float(np.average(fit.domain.lacks(rows), weights=rows.useful * season.bin_hours))
    if share:
        judged = doubtful if share > _MAX_OUTSIDE else note
        yield judged(
            "extrapolated",
            f"{share:.0%} of the season's heat comes at temperatures that the fit has not seen. "
            "There the factor is taken as unchanged. Test colder and warmer conditions, or choose another `supply`.",
        )
