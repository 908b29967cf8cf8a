"""Checks on the phases of a three-phase supply, where each has a channel."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.checks.periods import Fault, in_stretches, level_for, share_of_rows, stretches
from analysis.findings import Finding
from analysis.statistics import usual_size
from analysis.table import Table

_LOADED = 0.3  # of its usual size, above which a phase carries the compressor
_LEAST_SECONDS = 1800.0


def check_phases(table: Table, phases: Sequence[str], total: Sequence[str]) -> Iterator[Finding]:
    """`phases` are three powers or currents, and `total` the channels whose value rests on them.

    A unit on one phase leaves two idle. One that loads two phases alike, and not the third, is a three-phase unit.
    """
    values = np.array([table.watts(name) for name in phases])
    loaded = _LOADED * usual_size(np.abs(values).max(axis=0))
    for index, name in enumerate(phases):
        own = values[index]
        others = np.delete(values, index, axis=0).min(axis=0)
        runs = (others > loaded) & np.isfinite(own)
        kinds = {
            "phase_missing": (np.abs(own) < 0.1 * others, "is at 0", "Its current transformer is off, or a fuse blew."),
            "phase_reversed": (own < -0.3 * others, "is negative", "Its current transformer is on backwards."),
        }
        for code, (wrong, seen, cause) in kinds.items():
            found = stretches(table.times, runs & wrong, runs & ~wrong, _LEAST_SECONDS)
            fault = Fault(code, f"'{name}' {seen} while the other phases are loaded", cause, "A phase was not measured")
            effect = share_of_rows(found, runs) / 3
            yield from in_stretches(fault, found, list(dict.fromkeys([name, *total])), level_for(effect))
