"""Logging, calibration and parameter fits for solar-collector and heat-pump test stands.

Only the names in `__all__`, the contract `thermorig.drivers` and the pytest plugin `thermorig.testing` are public.
"""

# ruff: noqa: F405  (most names in `__all__` come from `_types`)

from thermorig import _shadowing  # noqa: F401  # isort: skip  (it must run before the other packages are imported)

from importlib import import_module
from typing import TYPE_CHECKING

from calibration.errors import InputError, NotEnoughDataError, NotSafeError, ThermorigError
from rigs import VERSION as __version__
from thermorig.designs import design
from thermorig.stand import Stand, open_stand

if TYPE_CHECKING:
    from thermorig._types import *  # noqa: F403

__all__ = [
    "Calibrations",
    "Campaign",
    "Check",
    "CollectorFit",
    "Comparison",
    "Control",
    "Corrections",
    "Days",
    "Design",
    "Diagnosis",
    "Energy",
    "Entered",
    "Export",
    "Filled",
    "Finding",
    "HeatPumpFit",
    "HeatPumpPointsFit",
    "Import",
    "Imports",
    "InputError",
    "LoggerRuns",
    "NotEnoughDataError",
    "NotSafeError",
    "OutputValues",
    "Parameter",
    "PlanOutline",
    "PowerCheck",
    "Reproduction",
    "Result",
    "RunResult",
    "Stand",
    "Status",
    "SteadyPoints",
    "TankResult",
    "ThermorigError",
    "__version__",
    "design",
    "open_stand",
]

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        """A result's type is loaded when it is first named, so that a logger stays small."""
        if name not in __all__:
            raise AttributeError(f"module 'thermorig' has no attribute '{name}'")
        return getattr(import_module("thermorig._types"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
