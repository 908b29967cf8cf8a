"""Turning a report's figures into SVG on a second core, while the first goes on with the analyses."""

import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from daq.side_processes import SideProcesses, spare_cores
from thermorig.report import rendering_helper

if TYPE_CHECKING:
    from thermorig.report.figures.canvas import Picture


class Renderer:
    def __init__(self, helper: SideProcesses | None = None) -> None:
        self._helper = helper
        self._begun: dict[Picture, Callable[[], bytes]] = {}
        self._svgs: dict[Picture, bytes] = {}

    def begin(self, picture: "Picture") -> None:
        """Offers it to the helper. The figure must be complete."""
        if not self._helper:
            return
        try:
            request = pickle.dumps(picture)
        except (pickle.PicklingError, AttributeError, TypeError):  # as with a lambda for its labels
            return
        self._begun[picture] = self._helper.offer(request, partial(picture.render, "svg"))

    def svg(self, picture: "Picture") -> bytes:
        """Rendered once, for the page and for a file of its own."""
        if picture not in self._svgs:
            self._svgs[picture] = self._begun[picture]() if picture in self._begun else picture.render("svg")
        return self._svgs[picture]


def _can_be_helped() -> bool:
    """A program that has loaded matplotlib may have given it fonts, units or an epoch that the helper would lack."""
    return spare_cores() > 0 and "matplotlib" not in sys.modules


@contextmanager
def helped_renderer() -> Iterator[Renderer]:
    """Enter it before importing matplotlib."""
    if not _can_be_helped():
        yield Renderer()
        return
    helper = SideProcesses(1, ["-P", rendering_helper.__file__], task=list(map(str, sys.path)))
    with helper, threadpool_limits(1, "blas"):  # whose idle threads would spin on the helper's core
        yield Renderer(helper)
