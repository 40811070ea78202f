"""A figure that redraws fast.

Ticks, labels and legends cost matplotlib far more than curves do. So we keep a picture of them,
and draw only the curves over it for as long as the limits and labels stay the same.
"""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib._pylab_helpers import Gcf
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from covidlab.errors import CovidLabError
from covidlab.ui import style
from covidlab.ui.explorer import reuse
from covidlab.ui.explorer.limits import HeldLimits
from covidlab.ui.explorer.png import quick_png, small_png

_PAINT = ("color", "facecolor", "edgecolor", "alpha", "linestyle", "linewidth", "hatch")
_MARKER = ("marker", "markersize", "markerfacecolor", "markeredgecolor", "markeredgewidth")
_SCATTER = ("sizes", "array")
LEGEND_PARTS = (*_PAINT, *_MARKER, *_SCATTER)

# JupyterLab may answer a slider on a second thread while a cell runs. Matplotlib's settings are
# global, so two drawings that overlapped would each put back what the other had set.
_one_at_a_time = threading.RLock()


class Canvas:
    """Draw inside `with canvas.frame() as panels:`, then ask for `png()`."""

    def __init__(
        self, panels: int = 1, height: int = style.HEIGHT, columns: int | None = None
    ) -> None:
        self.size = style.WIDTH, height
        self._count = panels
        self._columns = columns or panels
        self._new_figure()
        self.forget()

    def forget(self) -> None:
        """Begin the next frame with new axes and new limits."""
        self.panels: list[Axes] = []
        self._limits = [HeldLimits() for _ in range(self._count)]
        self._background: object = None
        self._background_look: list[object] | None = None
        self._is_reusable = False  # whether the panels can be wiped and used again
        self._is_dressed = False
        self._sharp: np.ndarray | None = None

    @contextmanager
    def frame(self) -> Iterator[list[Axes]]:
        """Empty panels, which become the picture when the block ends."""
        with house_style():
            self._empty_the_panels()
            try:
                with _refusing_pyplot():
                    yield self.panels
            finally:
                can_be_wiped = [reuse.stop_watching(ax) for ax in self.panels]
            self._is_reusable = all(can_be_wiped) and self._has_only_its_panels()
            for ax, limits in zip(self.panels, self._limits):
                limits.hold(ax)
            if self._is_reusable:
                self._draw_over_background()
            else:
                self._draw_everything()

    def png(self, small: bool = False, sharp: bool = False) -> bytes:
        """The last frame: quick to make, or else `small` enough to store in a notebook.

        A `sharp` one has twice the pixels each way, for a high-density screen, and is slow.
        """
        pixels = self._sharp_pixels() if sharp else np.asarray(self._agg.buffer_rgba())
        return small_png(pixels) if small else quick_png(pixels)

    def _empty_the_panels(self) -> None:
        if not self._is_reusable:
            self._new_figure()
            self._new_panels()
        self._is_reusable = False  # in case the drawing stops half way
        self._is_dressed = False
        self._sharp = None
        for ax in self.panels:
            reuse.wipe(ax)
            reuse.watch(ax)

    def _new_figure(self) -> None:
        width, height = self.size
        inches = width / style.DPI, height / style.DPI
        self.figure = Figure(inches, style.DPI, facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)

    def _new_panels(self) -> None:
        rows = math.ceil(self._count / self._columns)
        places = range(1, self._count + 1)
        self.panels = [self.figure.add_subplot(rows, self._columns, place) for place in places]
        self._background_look = None

    def _has_only_its_panels(self) -> bool:
        figure = self.figure
        is_white = figure.get_facecolor() == (1, 1, 1, 1)
        return is_white and figure.get_children() == [figure.patch, *self.panels]

    def _dress(self) -> None:
        if not self._is_dressed:
            style.dress(self.figure, self.panels, self._columns)
            self._is_dressed = True

    def _draw_everything(self) -> None:
        self._dress()
        if len(self.figure.axes) > len(self.panels):  # such as a colour bar, which needs room
            self.figure.tight_layout()
        self._agg.draw()

    def _draw_over_background(self) -> None:
        drawn = [artist for ax in self.panels for artist in reuse.contents(ax)]
        look: list[object] = [_panel_look(ax) for ax in self.panels]
        if look != self._background_look:
            self._background = self._picture_without(drawn)
            self._background_look = look
        self._agg.restore_region(self._background)
        for artist in sorted(drawn, key=lambda artist: artist.get_zorder()):
            if not _is_only_a_swatch(artist):
                self.figure.draw_artist(artist)

    def _picture_without(self, artists: list[Artist]) -> object:
        self._dress()
        shown = [artist for artist in artists if artist.get_visible()]
        for artist in shown:
            artist.set_visible(False)
        self._agg.draw()
        for artist in shown:
            artist.set_visible(True)
        return self._agg.copy_from_bbox(self.figure.bbox)

    def _sharp_pixels(self) -> np.ndarray:
        if self._sharp is None:
            with house_style():
                self._dress()
                self._sharp = _pixels_at(self.figure, 2 * style.DPI)
        return self._sharp


@contextmanager
def house_style() -> Iterator[None]:
    """Only our own settings are put back, since a running cell may meanwhile change others."""
    with _one_at_a_time, warnings.catch_warnings():
        harmless = "Glyph .* missing|Data has no positive|Attempting to set identical"
        warnings.filterwarnings("ignore", harmless)
        before = {name: matplotlib.rcParams[name] for name in style.RC}
        matplotlib.rcParams.update(style.RC)
        try:
            yield
        finally:
            matplotlib.rcParams.update(before)


@contextmanager
def _refusing_pyplot() -> Iterator[None]:
    """`plt.plot` would draw on a figure of its own, and leave our panels empty without a word."""
    before = set(Gcf.figs)
    try:
        yield
    finally:
        strays = set(Gcf.figs) - before
        for number in strays:
            Gcf.destroy(number)
    if strays:
        raise CovidLabError(
            "Something was drawn on a new figure, and not on the panel that was handed over. "
            "Write ax.plot(...) in place of plt.plot(...), and give pandas' plot() ax=ax."
        )


def _pixels_at(figure: Figure, dpi: int) -> np.ndarray:
    """Drawn by a renderer of its own, which leaves the quick picture as it is."""
    figure.dpi = dpi
    try:
        width, height = np.round(figure.bbox.size).astype(int)
        renderer = RendererAgg(width, height, dpi)
        figure.draw(renderer)
    finally:
        figure.dpi = style.DPI
    return np.array(renderer.buffer_rgba())


def _is_only_a_swatch(artist: Artist) -> bool:
    """A line with no points stands in the legend alone, yet would take time to draw."""
    return isinstance(artist, Line2D) and np.size(artist.get_xydata()) == 0


def _panel_look(ax: Axes) -> list[object]:
    """Everything that the background depends on."""
    look: list[object] = [ax.axison, ax.get_aspect(), ax.get_title(), ax.get_legend() is None]
    look += [_axis_look(ax.xaxis), _axis_look(ax.yaxis)]
    for handle, label in zip(*ax.get_legend_handles_labels()):
        look += [label, _legend_look(handle)]
    return look


def _axis_look(axis: Axis) -> list[object]:
    look: list[object] = [tuple(axis.get_view_interval()), axis.get_scale(), axis.label.get_text()]
    look += [type(axis.get_converter()), axis.get_units()]
    if isinstance(axis.get_major_locator(), FixedLocator):
        ticks = list(axis.get_majorticklocs())
        look += [ticks, axis.get_major_formatter().format_ticks(ticks)]
    return look


def _legend_look(handle: Artist | Container | None) -> list[object]:
    """How an artist appears in the legend."""
    if isinstance(handle, Container):  # of bars
        handle = handle[0] if len(handle) else None
    look: list[object] = [type(handle)]
    for part in LEGEND_PARTS:
        getter = getattr(handle, f"get_{part}", None)
        if getter is not None:
            value = getter()
            look.append(value.tobytes() if isinstance(value, np.ndarray) else repr(value))
    if isinstance(handle, PathCollection) and handle.get_paths():
        marker = handle.get_paths()[0]  # scatter's marker is a path
        look.append(np.asarray(marker.vertices).tobytes())
    return look
