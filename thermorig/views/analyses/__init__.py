"""The view of each analysis, in a module of the analysis's name.

`tables(result)` is what the terminal shows. `report(outcomes)` gives the analysis's entries in the report.
A view imports its figures inside `report`, so that a command need not wait for matplotlib.
"""

from importlib import import_module
from types import ModuleType

from analysis.results import Result


def view_of(result: Result) -> ModuleType | None:
    """That of the analysis which signed the result, if one did."""
    command = (result.provenance or {}).get("command")
    return import_module(f"{__name__}.{command}") if command else None
