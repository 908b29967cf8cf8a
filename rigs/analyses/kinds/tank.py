"""A tank's losses and balance."""

from collections.abc import Iterator

from analysis.tank.balance import TankResult, analyse_tank
from rigs.analyses.description import Analysis, Job
from rigs.analyses.subjects import required
from rigs.data.tables import Scope, load_table
from rigs.stand.file import StandFile


def tank(scope: Scope) -> TankResult:
    config = scope.config
    spec = required(config, "tank", config.file.tank)
    loop = config.file.collector
    of_collector = [loop.flow, *loop.heat_channels] if loop else []
    names = dict.fromkeys(filter(None, [*spec.channels(), *of_collector]))
    loaded = load_table(scope, spec, list(names), spec.layers)
    return loaded.signed(analyse_tank(loaded.table, spec, loop, config.fluid), "tank")


def _jobs(file: StandFile, span_days: float) -> Iterator[Job]:
    if file.tank:
        yield Job("Tank")


ANALYSIS = Analysis("tank", tank, _jobs, position=60)
