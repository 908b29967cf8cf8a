"""Telling a late reply from the one that was asked for, on links whose replies carry no request number."""

from collections.abc import Callable, Hashable

from calibration.quality import Quality
from daq.drivers.contract import DeviceError

_UNKNOWN = object()
_MOST_IN_A_ROW = 3
_MAX_PROBES = 8


class Backlog:
    """The requests to one device that may still be answered, oldest first, each known only by its reply's shape.

    A device answers in order or not at all. So a reply is credited to the oldest request that it fits, and settles
    all before that one. While a request for data is open, a second one of its shape could be given the first one's
    reply. The driver then sends probes, whose shape no data has, until the way is clear.
    """

    def __init__(self, probe: Hashable) -> None:
        self._probe = probe
        self._open: list[Hashable] = [_UNKNOWN]  # an earlier process may have left a request behind

    def is_clear(self) -> bool:
        return all(shape == self._probe for shape in self._open)

    def get_in_step(self, probe: Callable[[], object]) -> None:
        """Make sure that no earlier reply is still to come. `probe` sends one probe, and waits for its reply."""
        for _ in range(_MAX_PROBES):
            if self.is_clear():
                return
            probe()
        raise DeviceError("its replies are out of step with the requests", Quality.BAD_REPLY)

    def sent(self, shape: Hashable) -> None:
        if self._open[-_MOST_IN_A_ROW:] != [shape] * _MOST_IN_A_ROW:
            self._open.append(shape)

    def received(self, shape: Hashable) -> None:
        if shape in self._open:
            del self._open[: self._open.index(shape) + 1]

    def received_error(self) -> None:
        """An error reply has no shape, so it settles the oldest request only."""
        del self._open[:1]

    def clear(self) -> None:
        """The line has been quiet for so long that nothing is on its way."""
        self._open = []

    def forget(self) -> None:
        """Others have used the line, so anything may be on its way."""
        self._open = [_UNKNOWN]
