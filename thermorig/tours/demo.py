"""The whole path on both simulated stands, with the truth beside what was recovered."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from analysis.collector.fit import CollectorFit
from analysis.findings import Finding
from analysis.results import Parameter
from rigs.analyses.groups import Comparison
from rigs.analyses.kinds.fit_collector import fit_collector
from rigs.analyses.kinds.fit_heat_pump import fit_heat_pump
from rigs.calibrating.entering import Papers
from rigs.calibrating.points import from_points
from rigs.data.origin import SIMULATED
from rigs.data.tables import Scope
from rigs.live.bath import Reference, take_points
from rigs.live.campaign import simulate
from rigs.live.logger import Listener
from rigs.stand.config import StandConfig
from thermorig.report.figures.collector import efficiency
from thermorig.report.layout import Chapter, Section
from thermorig.report.page import write_page
from thermorig.report.stand_chapter import stand_chapter
from thermorig.tours.controlled import ControlledTest, run_controlled_test
from thermorig.tours.recovery import WATCHED_DAYS, Demo, Recovery, comparison, holds, recoveries
from thermorig.tours.workspace import fresh_stand

REFERENCES = {
    "temperature": Reference("bath thermometer", 0.05, (-15, 0, 15, 30, 45, 60, 75, 90, 110)),
    "volume flow": Reference("weighing rig", 0.005, (5.5, 6.5, 8, 10, 14, 18, 24), relative=True),
    "irradiance": Reference("reference pyranometer", 0.015, (0, 200, 400, 600, 800, 1000, 1150), relative=True),
    "pressure": Reference("dead-weight tester", 0.02, (1, 5, 10, 15, 20, 25, 30)),
}

_STANDS = {
    "solar": (WATCHED_DAYS, ("eta0", "k1", "k2")),
    "heat-pump": (7, ("eta_iz_f_cd", "condenser_approach", "evaporator_approach")),
}
_LOGGING = 0.6  # its share of the time that a stand takes
_STORY = (
    "Both stands were simulated with sensors that err within their stated accuracy, and logged through the real "
    "drivers. The sensors were then read in a simulated bath beside a reference that has an error of its own, and the "
    "fitted curves were applied to the same raw records. ± is the expanded uncertainty (k = 2), sensors included.\n"
    "The default k1 and k2 are those that Dragne measured. Recovering them checks this program's chain, and does not "
    "reproduce that work."
)
_BENCH_STORY = (
    "A stand that is only watched gets whatever temperatures its tank has. Here the same collector is on a bench with "
    "a thermostat, a shaded pyranometer, an anemometer and finer sensors, calibrated against the same references. "
    "A plan sets four inlet temperatures each day, waits out cloud, and stops once k1 is within ± 0.4 and k2 is "
    "resolved."
)


def _fit(config: StandConfig) -> tuple[Mapping[str, Parameter], tuple[Finding, ...]]:
    fit = fit_collector(Scope(config)) if config.file.collector else fit_heat_pump(Scope(config))
    assert not isinstance(fit, Comparison)
    return fit.parameters, fit.findings


def calibrate_in_bath(config: StandConfig, seed: int) -> None:
    """The curves see only what the drivers read, and what the reference showed."""
    for name, points in take_points(config, seed, REFERENCES).items():
        reference = REFERENCES[config.channels[name].quantity]
        uncertainty = f"{100 * reference.uncertainty}%" if reference.relative else reference.uncertainty
        from_points(config, name, points, "linear", uncertainty, Papers(reference=reference.name))


def _with_truth(text: str, seed: int, truth: Mapping[str, float]) -> str:
    text = text.replace('sensor_errors = "none"', f'seed = {seed}\nsensor_errors = "stated"')
    head, mark, tail = text.partition("[simulation]")
    for key, value in truth.items():
        tail = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", tail)
    return head + mark + tail


def _test_on_the_bench(out: Path, seed: int, watched: Mapping[str, Recovery]) -> tuple[ControlledTest, CollectorFit]:
    """The watched collector under the same weather, and logged as often."""

    def edit(text: str) -> str:
        truth = {name: own.truth for name, own in watched.items()}
        return _with_truth(text.replace('interval = "1 min"', 'interval = "5 min"'), seed, truth)

    config = fresh_stand(out, "collector-lab", "demo-collector-lab", edit)
    calibrate_in_bath(config, seed)
    return run_controlled_test(config, seed)


def run_demo(out: Path, seed: int, truth: Mapping[str, float], progress: Callable[[float], None]) -> Demo:
    stands: dict[str, dict[str, Recovery]] = {}
    chapters = []
    warnings = []

    def advance(share_of_stand: float) -> None:
        progress((len(stands) + share_of_stand) / len(_STANDS))

    for kind, (days, names) in _STANDS.items():
        config = fresh_stand(out, kind, f"demo-{kind}", lambda text: _with_truth(text, seed, truth))
        true = simulate(config, days, seed, None, lambda share: advance(_LOGGING * share), Listener()).parameters
        before, _ = _fit(config)
        calibrate_in_bath(config, seed)
        after, doubts = _fit(config)
        chapters.append(stand_chapter(Scope(config), lambda share: advance(_LOGGING + (1 - _LOGGING) * share)))
        stands[config.name] = {
            name: Recovery(true[name], before[name], after[name], holds(after[name], true[name])) for name in names
        }
        warnings += [f"{config.name}: {doubt.message}" for doubt in doubts if doubt.code != SIMULATED]
    controlled, fit = _test_on_the_bench(out, seed, next(iter(stands.values())))
    warnings += [f"The controlled test: {doubt.message}" for doubt in fit.findings if doubt.level != "note"]
    demo = Demo(str(out / "report.html"), stands, controlled, warnings=tuple(warnings))
    sections = [
        Section("The truth, and what was recovered", [_STORY, *recoveries(demo)], warnings),
        Section("Watching, or setting the stand", [_BENCH_STORY, comparison(demo), efficiency([fit], None)]),
    ]
    write_page(
        out / "report.html",
        "thermorig demo",
        [Chapter("thermorig demo", f"Seed {seed}", sections, simulated=True), *chapters],
    )
    return demo
