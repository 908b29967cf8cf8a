"""Where the result types in `thermorig.__all__` are defined. This loads every analysis, so it is imported on demand."""

# mypy: implicit-reexport
# ruff: noqa: F401

from analysis.collector.fit import CollectorFit
from analysis.collector.power_check import PowerCheck
from analysis.days import Days
from analysis.energy import Energy
from analysis.findings import Finding
from analysis.heat_pump.fit import HeatPumpFit
from analysis.heat_pump.points_fit import HeatPumpPointsFit
from analysis.points import SteadyPoints
from analysis.results import Parameter, Result
from analysis.tank.balance import TankResult
from rigs.analyses.groups import Comparison
from rigs.analyses.kinds.diagnose import Diagnosis
from rigs.analyses.reproducing import Reproduction
from rigs.calibrating.entering import Entered
from rigs.calibrating.listing import Calibrations
from rigs.design.running import Design
from rigs.files.exporting import Export
from rigs.files.importing import Import
from rigs.files.withdrawing import Imports
from rigs.live.backfill import Filled
from rigs.live.campaign import Campaign
from rigs.live.check import Check
from rigs.live.correcting.history import Corrections
from rigs.live.correcting.listing import LoggerRuns
from rigs.live.outputs.controlling import Control
from rigs.live.outputs.manual import OutputValues
from rigs.live.status import Status
from rigs.plans.outline import PlanOutline
from rigs.plans.running import RunResult
