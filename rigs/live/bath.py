"""A simulated calibration: sensors are held at known values, and read through the drivers beside a reference."""

import random
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from calibration.arrays import Array
from daq.clock import VirtualClock
from daq.logger.poller import Poller
from rigs.live.campaign import first_moment
from rigs.live.links import LONGEST_POLL, connect
from rigs.simulation.virtual_stand import serve_virtual
from rigs.simulation.world import World
from rigs.stand.config import StandConfig

_READINGS = 25  # averaged at each level
_PAUSE = 2.0  # s between them


@dataclass(frozen=True)
class Reference:
    """A standard. Its expanded uncertainty is in the working unit, or a share if `relative`."""

    name: str
    uncertainty: float
    levels: Sequence[float]
    relative: bool = False


def take_points(config: StandConfig, seed: int, references: Mapping[str, Reference]) -> dict[str, tuple[Array, Array]]:
    """Each channel's readings and the reference's. `references` is keyed by quantity, and each has its own error."""
    clock = VirtualClock(first_moment(config) - 86400)
    world = World(config, clock, seed)
    points = {}
    with (
        serve_virtual(world, config.devices) as stand,
        closing(Poller(connect(config, stand.devices), clock, lambda *_: None)) as poller,
    ):
        for quantity, reference in references.items():
            channels = [c for c in config.channels.values() if c.quantity == quantity and c.input and c.sensor]
            means = []
            for level in reference.levels if channels else ():
                world.held = {channel.name: level for channel in channels}
                scans = []
                for _ in range(_READINGS):
                    clock.sleep(_PAUSE)
                    samples = poller.poll(LONGEST_POLL)
                    scans.append([samples[channel.name].value for channel in channels])
                means.append(np.nanmean(scans, axis=0))
            error = random.Random(f"{seed} {reference.name}").gauss(0, reference.uncertainty / 2)
            levels = np.array(reference.levels, dtype=float)
            shown = levels + error * (levels if reference.relative else 1.0)
            for channel, raw in zip(channels, np.array(means).T, strict=True):
                points[channel.name] = channel.definition.conversion().to_physical(raw), shown
    return points
