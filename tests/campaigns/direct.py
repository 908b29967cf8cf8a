"""Filling a store from the simulated plants without the wire, for campaigns that are needed by the hundred."""

from pathlib import Path

from daq.clock import VirtualClock, to_us
from daq.store.journal import add_source
from daq.store.opening import open_store
from daq.store.series import ensure_series
from daq.store.writing import Layout, Record, append
from rigs.live.campaign import first_moment
from rigs.simulation.world import World
from rigs.stand.config import StandConfig, load_config
from rigs.stand.shipped import template_path


def write_stand(folder: Path, kind: str, *edits: tuple[str, str], extra: str = "") -> StandConfig:
    """A shipped stand file, with each pair's first text replaced by its second."""
    text = template_path(kind).read_text(encoding="utf-8")
    for old, new in edits:
        assert old in text, old
        text = text.replace(old, new)
    (folder / f"{kind}.toml").write_text(text + extra, encoding="utf-8")
    return load_config(folder / f"{kind}.toml")


def simulated_records(
    config: StandConfig, days: float, seed: int, start: str | None = None
) -> tuple[list[Record], dict[str, float]]:
    """The records, and the true parameters."""
    clock = VirtualClock(first_moment(config, start))
    interval = config.file.logging.interval
    world = World(config, clock, seed)
    measured = [name for name, channel in config.channels.items() if not channel.formula]
    records = []
    for _ in range(round(days * 86400 / interval)):
        records.append(Record(to_us(clock.now()), interval, [world.raw(name) for name in measured]))
        clock.sleep(interval)
    return records, world.truth()


def simulate_directly(config: StandConfig, days: float, seed: int, start: str | None = None) -> dict[str, float]:
    """Fills the store, and gives the true parameters."""
    records, truth = simulated_records(config, days, seed, start)
    store_records(config, records, config.file.logging.interval)
    return truth


def store_records(config: StandConfig, records: list[Record], sample_seconds: float) -> None:
    """As simulated values of the stand's measured channels, which were read every `sample_seconds`."""
    measured = [channel for channel in config.channels.values() if not channel.formula]
    with open_store(config.location, create=True) as store, store.writing() as connection:
        source = add_source(connection, "log", "direct", 0, config.text, True, sample_seconds)
        series = ensure_series(connection, [(c.name, c.definition, True) for c in measured])
        append(connection, Layout(source, series), records)
