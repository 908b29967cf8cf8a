"""What all figures share: their look, and saving them."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

# Okabe and Ito's colours, which people with colour blindness can tell apart.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
SKY = "#56b4e9"
PURPLE = "#cc79a7"
GREY = "#666666"
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, GREY)

_STYLE: Any = {
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "figure.autolayout": False,  # so that `_settle_layout` gets no engine from a user's matplotlibrc
    "figure.constrained_layout.use": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "date.converter": "concise",
    "text.parse_math": False,  # a user's names stay text
    "svg.fonttype": "none",  # text stays text, which can be searched and edited
    "svg.hashsalt": "thermorig",
}
_SHORT_LABELS: Any = {"axes.formatter.limits": (-2, 4)}  # beyond these powers of ten an axis gets a factor
_WIDTH = 7.2  # inches, as a page's text
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.7, 0.15, 0.5, 0.25  # inches. A title that a user adds fits too.
_MANY = 600  # points, above which a scatter is drawn as an image to keep the file small


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot. Its layout stays open to whatever the user adds."""
        engine = self.get_layout_engine()
        try:
            return _saved(self, "png", dpi=110)
        finally:
            self.set_layout_engine(engine)


def _settle_layout(figure: Figure) -> None:
    """With a layout engine, `savefig` would draw the figure twice, and move its plots a little each time."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def _saved(figure: Figure, kind: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        if kind == "svg":  # whose text is set in the viewer's fonts
            warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)
        _settle_layout(figure)
        figure.savefig(buffer, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure

    def render(self, kind: str) -> bytes:
        return _saved(self.figure, kind, dpi=300 if kind == "png" else 170)


@contextmanager
def drawing(columns: int = 1, height: float = 3.4, **options: Any) -> Iterator[tuple[Figure, Any]]:
    """A figure and its axes, with margins that are measured to fit whatever it comes to hold."""
    with mpl.rc_context(_STYLE):
        figure = _Figure(figsize=(_WIDTH, height), layout="constrained")
        yield figure, figure.subplots(1, columns, **options)


@contextmanager
def plain_drawing(
    columns: int = 1, height: float = 3.4, gap: float = 0.06, **options: Any
) -> Iterator[tuple[Figure, Any]]:
    """With fixed margins, which spares a third of the time. They hold only numbers, dates and one line of label.

    The `gap` between two plots is a share of one's width.
    """
    with mpl.rc_context(_STYLE | _SHORT_LABELS):
        figure = _Figure(figsize=(_WIDTH, height))
        figure.subplots_adjust(_LEFT / _WIDTH, _BOTTOM / height, 1 - _RIGHT / _WIDTH, 1 - _TOP / height, wspace=gap)
        yield figure, figure.subplots(1, columns, **options)


def dots(axes: Any, x: Any, y: Any, **options: Any) -> Any:
    many = len(x) > _MANY
    look = {"s": 5 if many else 12, "alpha": 0.35 if many else 0.65, "linewidths": 0, "rasterized": many}
    colour = {} if "c" in options else {"color": BLUE}
    return axes.scatter(x, y, **look | colour | options)


def colour_scale(figure: Figure, points: Any, label: str) -> None:
    figure.colorbar(ScalarMappable(points.norm, points.cmap), ax=points.axes, label=label)


def limit_date_ticks(axes: Any, max_ticks: int) -> None:
    """For a narrow plot. Two days are then marked as days, since no step in hours would give so few ticks."""
    locator = axes.xaxis.get_major_locator()
    locator.minticks = 2
    locator.maxticks = dict.fromkeys(locator.maxticks, max_ticks)


def diagonal(axes: Any) -> None:
    """The line on which a perfect model would lie."""
    low = min(axes.get_xlim()[0], axes.get_ylim()[0])
    high = max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.8)
    axes.set(xlim=(low, high), ylim=(low, high))
