"""Reaching a stand's outputs without a logger, and storing afterwards what was written."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from daq.clock import SystemClock
from daq.logger.poller import Poller
from daq.logger.side_files import SideFiles, StateFile
from daq.store.control import Row, add_missing_rows
from daq.store.journal import Event, add_missing_events
from daq.store.opening import open_store
from rigs.live.links import connect, reach, simulation_warnings
from rigs.live.outputs.custody import Custody
from rigs.live.outputs.writing import Outputs
from rigs.stand.config import StandConfig


class Session(NamedTuple):
    outputs: Outputs
    poller: Poller
    simulated: Collection[str]
    warnings: list[str]


@contextmanager
def open_session(config: StandConfig, simulate_all: bool, custody: Custody | None) -> Iterator[Session]:
    """What happens in it is stored afterwards, unless it was all simulated."""
    clock = SystemClock()
    rows: list[Row] = []
    events: list[Event] = []
    warnings: list[str] = []
    if custody:
        custody.on_event = events.append
    try:
        with (
            reach(config, clock, simulate_all) as (devices, simulated),
            closing(Poller(connect(config, devices, with_outputs=True), clock, lambda *_: None)) as poller,
        ):
            warnings += simulation_warnings(simulated)
            outputs = Outputs(config, clock, poller, simulated, rows.append)
            yield Session(outputs, poller, simulated, warnings)
    finally:
        if (rows or events) and not simulate_all:
            warnings += _store(config, rows, events)


def _store(config: StandConfig, rows: list[Row], events: list[Event]) -> list[str]:
    """What the store does not take is kept for the next time. Gives a warning about that."""
    kept = StateFile(SideFiles(config.path), "outputs-unstored")
    earlier = kept.load() or {"rows": [], "events": []}
    rows = [Row(*fields) for fields in earlier["rows"]] + rows
    events = [Event(*fields) for fields in earlier["events"]] + events
    try:
        with open_store(config.location, create=True) as store, store.writing() as connection:
            add_missing_rows(connection, rows, None)
            add_missing_events(connection, events)
    except Exception as error:  # whatever a damaged store brings about
        kept.save({"rows": rows, "events": events})
        return [f"{error} The writes are kept, and are stored by the next `set` or `safe`."]
    if earlier["rows"] or earlier["events"]:
        kept.save(None)
    return []
