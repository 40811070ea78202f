"""A figure that redraws fast.

Ticks, labels and legends cost matplotlib far more than curves do. So we keep a picture of them, and draw only
the curves over it for as long as the limits and labels stay the same.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator
from PIL import Image

from covidlab.ui import reuse, style

LEGEND_PARTS = (
    "color", "facecolor", "edgecolor", "alpha", "linestyle", "linewidth", "hatch", "marker",
    "markersize", "markerfacecolor", "markeredgecolor", "markeredgewidth", "sizes", "array",
)  # fmt: skip


class Canvas:
    """Draw inside `with canvas.frame() as panels:`, then ask for `png()`."""

    def __init__(self, panels: int = 1, height: int = style.HEIGHT, columns: int | None = None) -> None:
        self.size = style.WIDTH, height
        self.figure = Figure(np.divide(self.size, style.DPI), style.DPI, facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)
        self._count, self._columns = panels, columns or panels
        self.forget()

    def forget(self) -> None:
        """Begin the next frame with new axes and new limits."""
        self.panels: list[Axes] = []
        self._limits: dict[tuple, tuple[float, float]] = {}
        self._background: Any = None
        self._look: Any = None
        self._is_plain = False  # whether the panels can be wiped and used again
        self._is_dressed = False
        self._sharp: np.ndarray | None = None

    @contextmanager
    def frame(self) -> Iterator[list[Axes]]:
        with house_style():
            if not self._is_plain:
                self._new_figure()
            self._is_plain = False  # in case the drawing stops half way
            self._is_dressed = False
            self._sharp = None
            for ax in self.panels:
                reuse.wipe(ax)
                reuse.watch(ax)
            try:
                yield self.panels
            finally:
                verdicts = [reuse.stop_watching(ax) for ax in self.panels]
            self._is_plain = all(verdicts) and self._has_only_its_panels()
            for number, ax in enumerate(self.panels):
                self._hold_limits(number, ax)
            self._render()

    def png(self, small: bool = False, sharp: bool = False) -> bytes:
        """The last frame: quick to make, or else `small` enough to store in a notebook.

        A `sharp` one has twice the pixels each way, for a high-density screen, and is slow.
        """
        pixels = self._sharp_pixels() if sharp else np.asarray(self._agg.buffer_rgba())
        if not small:
            return _quick_png(pixels)
        image, file = Image.fromarray(pixels).convert("RGB"), io.BytesIO()
        image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
        return file.getvalue()

    def _new_figure(self) -> None:
        self.figure = Figure(np.divide(self.size, style.DPI), style.DPI, facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)
        rows = math.ceil(self._count / self._columns)
        places = range(1, self._count + 1)
        self.panels = [self.figure.add_subplot(rows, self._columns, place) for place in places]
        self._look = None

    def _has_only_its_panels(self) -> bool:
        figure = self.figure
        is_white = figure.get_facecolor() == (1, 1, 1, 1)
        return is_white and figure.get_children() == [figure.patch, *self.panels]

    def _dress(self) -> None:
        if not self._is_dressed:
            style.dress(self.figure, self.panels, self._columns)
            self._is_dressed = True

    def _sharp_pixels(self) -> np.ndarray:
        if self._sharp is None:
            with house_style():
                self._dress()
                self.figure.dpi = 2 * style.DPI
                try:
                    width, height = self.figure.bbox.size.round().astype(int)
                    renderer = RendererAgg(width, height, self.figure.dpi)
                    self.figure.draw(renderer)
                finally:
                    self.figure.dpi = style.DPI
            self._sharp = np.array(renderer.buffer_rgba())
        return self._sharp

    def _hold_limits(self, number: int, ax: Axes) -> None:
        """Keep the last limits while the data fit them: an axis that moves hides what the slider did."""
        for name in "xy":
            if not getattr(ax, f"get_autoscale{name}_on")():
                continue
            axis = getattr(ax, f"{name}axis")
            key = (number, name, axis.get_scale(), style.holds_dates(axis))
            scale = axis.get_transform()
            low, high = scale.transform(getattr(ax, f"get_{name}lim")())
            least = ax.dataLim.y0
            if name == "y" and axis.get_scale() == "linear" and 0 <= least <= 0.7 * high:
                low = -0.02 * high  # counts are read against zero
            if key in self._limits:
                old_low, old_high = self._limits[key]
                if old_low < high and low < old_high and 8 * (high - low) > old_high - old_low:
                    spare = (high - low) * (0.3 if name == "y" else 0)  # so that the next move fits too
                    slack = (high - low) * (0.03 if name == "y" else 0)
                    low = old_low if low + slack >= old_low else low - spare
                    high = old_high if high - slack <= old_high else high + spare
            self._limits[key] = low, high
            getattr(ax, f"set_{name}lim")(scale.inverted().transform([low, high]))

    def _render(self) -> None:
        if not self._is_plain:
            self._dress()
            if len(self.figure.axes) > len(self.panels):
                self.figure.tight_layout()
            self._agg.draw()
            return
        drawn = [artist for ax in self.panels for artist in reuse.contents(ax)]
        look = [_look(ax) for ax in self.panels]
        if look != self._look:
            self._dress()
            shown = [artist for artist in drawn if artist.get_visible()]
            for artist in shown:
                artist.set_visible(False)
            self._agg.draw()
            for artist in shown:
                artist.set_visible(True)
            self._background, self._look = self._agg.copy_from_bbox(self.figure.bbox), look
        self._agg.restore_region(self._background)
        for artist in sorted(drawn, key=lambda artist: artist.get_zorder()):
            if not _is_only_a_swatch(artist):
                self.figure.draw_artist(artist)


def _is_only_a_swatch(artist: Any) -> bool:
    """A line with no points stands in the legend alone, yet would take time to draw."""
    return isinstance(artist, Line2D) and len(artist.get_xydata()) == 0


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(style.RC), warnings.catch_warnings():
        harmless = "Glyph .* missing|Data has no positive|Attempting to set identical"
        warnings.filterwarnings("ignore", harmless)
        yield


def _quick_png(pixels: np.ndarray) -> bytes:
    """Pillow tries five filters on every row, which is slower than drawing. This tries none."""

    def chunk(kind: bytes, content: bytes) -> bytes:
        size, check = len(content), zlib.crc32(kind + content)
        return struct.pack(">I", size) + kind + content + struct.pack(">I", check)

    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each row's first byte says "no filter"
    for colour in range(3):
        rows[:, 1 + colour :: 3] = pixels[:, :, colour]
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)  # 8 bits of red, green and blue
    parts = chunk(b"IHDR", header), chunk(b"IDAT", zlib.compress(rows.data, 1)), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(parts)


def _look(ax: Axes) -> list[Any]:
    """Everything that the background depends on."""
    look = [ax.axison, ax.get_aspect(), ax.get_title(), ax.get_legend() is None]
    for axis in (ax.xaxis, ax.yaxis):
        look += [tuple(axis.get_view_interval()), axis.get_scale(), axis.label.get_text()]
        look += [type(axis.get_converter()), axis.get_units()]
        if isinstance(axis.get_major_locator(), FixedLocator):
            ticks = list(axis.get_majorticklocs())
            look += [ticks, axis.get_major_formatter().format_ticks(ticks)]
    for handle, label in zip(*ax.get_legend_handles_labels()):
        look += [label, _legend_look(handle)]
    return look


def _legend_look(handle: Any) -> list[Any]:
    """How an artist appears in the legend."""
    if isinstance(handle, Container):  # of bars
        handle = handle[0] if len(handle) else None
    look: list[Any] = [type(handle)]
    for part in LEGEND_PARTS:
        if hasattr(handle, f"get_{part}"):
            value = getattr(handle, f"get_{part}")()
            look.append(value.tobytes() if isinstance(value, np.ndarray) else repr(value))
    if isinstance(handle, PathCollection):  # from scatter, whose marker is a path
        look += [path.vertices.tobytes() for path in handle.get_paths()[:1]]
    return look
