"""A stand's analyses."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack, overload

from rigs.stand.periods import When
from thermorig.api.base import Dates, File, Progress, StandBase, or_silent

if TYPE_CHECKING:
    from analysis.collector.fit import CollectorFit
    from analysis.collector.power_check import PowerCheck
    from analysis.days import Days
    from analysis.energy import Energy
    from analysis.heat_pump.fit import HeatPumpFit
    from analysis.heat_pump.points_fit import HeatPumpPointsFit
    from analysis.points import SteadyPoints
    from analysis.tank.balance import TankResult
    from rigs.analyses.groups import Comparison
    from rigs.analyses.kinds.diagnose import Diagnosis
    from rigs.analyses.reproducing import Reproduction
    from rigs.data.tables import Scope


class _CollectorOptions(TypedDict, total=False):
    method: str
    fix: Mapping[str, float] | None
    days: Dates
    preset: str | None
    run: str | None
    drift: bool
    points: File | None


class _HeatPumpOptions(TypedDict, total=False):
    model: str
    days: Dates
    duty: str | None
    run: str | None


class Analyses(StandBase):
    def _scope(self, start: When, end: When) -> Scope:
        from rigs.data.tables import Scope

        return Scope(self._config, start, end)

    def diagnose(self, start: When = None, end: When = None) -> Diagnosis:
        """Run every check on the data and on the fits that it allows. See the result's `trust` and `findings`."""
        from rigs.analyses.kinds.diagnose import diagnose

        return diagnose(self._scope(start, end))

    def days(self, start: When = None, end: When = None, *, of: str | None = None) -> Days:
        """Which days are reference days, and why the others are not. `of` is "collector" or "heat-pump"."""
        from rigs.analyses.kinds.days import days

        return days(self._scope(start, end), of)

    def energy(self, start: When = None, end: When = None, *, by: str = "day", of: str | None = None) -> Energy:
        """Heat and electricity [kWh], irradiation [kWh/m²], and COP or efficiency, by "day" or "month"."""
        from rigs.analyses.kinds.energy import energy

        return energy(self._scope(start, end), of, by)

    @overload
    def fit_collector(
        self, start: When = None, end: When = None, *, by: None = None, **options: Unpack[_CollectorOptions]
    ) -> CollectorFit: ...
    @overload
    def fit_collector(
        self, start: When = None, end: When = None, *, by: str, **options: Unpack[_CollectorOptions]
    ) -> Comparison: ...
    @overload
    def fit_collector(
        self, start: When = None, end: When = None, *, by: str | None, **options: Unpack[_CollectorOptions]
    ) -> CollectorFit | Comparison: ...
    def fit_collector(
        self,
        start: When = None,
        end: When = None,
        *,
        method: str = "steady",
        fix: Mapping[str, float] | None = None,
        days: Dates = None,
        preset: str | None = None,
        run: str | None = None,
        by: str | None = None,
        drift: bool = False,
        points: File | None = None,
    ) -> CollectorFit | Comparison:
        """Fit eta0, k1 [W/(m²·K)] and k2 [W/(m²·K²)], by the "steady" or the "dynamic" method.

        `fix` holds parameters at given values. With `by` ("run" or "month"), it gives a comparison of one fit for each.
        `drift` also fits the change of the gain in a year. `points` is a table of steady points, in place of the store.
        """
        from rigs.analyses.kinds.fit_collector import fit_collector

        return fit_collector(self._scope(start, end), method, fix, days, preset, run, by, drift, points)

    @overload
    def fit_heat_pump(
        self,
        start: When = None,
        end: When = None,
        *,
        by: None = None,
        points: None = None,
        **options: Unpack[_HeatPumpOptions],
    ) -> HeatPumpFit: ...
    @overload
    def fit_heat_pump(
        self, start: When = None, end: When = None, *, by: str, **options: Unpack[_HeatPumpOptions]
    ) -> Comparison: ...
    @overload
    def fit_heat_pump(
        self, start: When = None, end: When = None, *, points: File, **options: Unpack[_HeatPumpOptions]
    ) -> HeatPumpPointsFit: ...
    @overload
    def fit_heat_pump(
        self,
        start: When = None,
        end: When = None,
        *,
        by: str | None = None,
        points: File | None = None,
        **options: Unpack[_HeatPumpOptions],
    ) -> HeatPumpFit | HeatPumpPointsFit | Comparison: ...
    def fit_heat_pump(
        self,
        start: When = None,
        end: When = None,
        *,
        model: str = "constant",
        days: Dates = None,
        duty: str | None = None,
        run: str | None = None,
        by: str | None = None,
        points: File | None = None,
    ) -> HeatPumpFit | HeatPumpPointsFit | Comparison:
        """Fit the fraction of Carnot's COP, eta_iz_f_cd, as a "constant" or as a "map".

        With `by` ("run" or "month"), it gives a comparison of one fit for each. `points` is a table of test points, in
        place of the store.
        """
        from rigs.analyses.kinds.fit_heat_pump import fit_heat_pump

        return fit_heat_pump(self._scope(start, end), model, days, duty, run, by, points)

    def points(
        self,
        start: When = None,
        end: When = None,
        *,
        of: str | None = None,
        out: File | None = None,
        run: str | None = None,
    ) -> SteadyPoints:
        """The steady points in the log. With `out`, also as a CSV, Excel or Parquet file for a fit's `points`."""
        from rigs.analyses.kinds.points import points
        from rigs.files.point_files import write_points

        found = points(self._scope(start, end), of, run)
        if out is not None:
            write_points(self._config, found, Path(out))
        return found

    def power_check(self, start: When = None, end: When = None) -> PowerCheck:
        """A collector's measured power over its datasheet's, in hours of full sun."""
        from rigs.analyses.kinds.power_check import power_check

        return power_check(self._scope(start, end))

    def tank(self, start: When = None, end: When = None) -> TankResult:
        """The tank's loss coefficient [W/K], and its energy balances [kWh]."""
        from rigs.analyses.kinds.tank import tank

        return tank(self._scope(start, end))

    def reproduce(self, result_file: File) -> Reproduction:
        """Work a saved JSON result out again from the store, and say what differs."""
        from rigs.analyses.reproducing import reproduce

        return reproduce(self._config, Path(result_file))

    def report(
        self, out: File, start: When = None, end: When = None, *, figures: File | None = None, progress: Progress = None
    ) -> Path:
        """Write every analysis as one HTML page. With `figures`, each figure is also saved there as SVG and PNG."""
        from thermorig.report.rendering import helped_renderer

        with helped_renderer() as renderer:
            from thermorig.report.page import check_target, write_page
            from thermorig.report.stand_chapter import stand_chapter

            check_target(Path(out))
            chapter = stand_chapter(self._scope(start, end), or_silent(progress), renderer.begin)
            return write_page(Path(out), self.name, [chapter], None if figures is None else Path(figures), renderer)
