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
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from PIL import Image

from covidlab.ui import style


class Canvas:
    """Draw inside `with canvas.frame() as panels:`, then ask for `png()`."""

    def __init__(self, panels: int = 1, height: int = style.HEIGHT, columns: int | None = None) -> None:
        self.figure = Figure((style.WIDTH / style.DPI, height / style.DPI), style.DPI, facecolor="white")
        self.size = style.WIDTH, height
        self._agg = FigureCanvasAgg(self.figure)
        self._count, self._columns = panels, columns or panels
        self.forget()

    def forget(self) -> None:
        """Begin the next frame with new axes and new limits."""
        self.panels: list[Axes] = []
        self._limits: dict[tuple, tuple[float, float]] = {}
        self._background: Any = None
        self._look: Any = None

    @contextmanager
    def frame(self) -> Iterator[list[Axes]]:
        with matplotlib.rc_context(style.RC), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive|Attempting to set identical")
            if self.panels and self._is_plain():
                for ax in self.panels:
                    _wipe(ax)
            else:
                self.figure.clear()
                rows = math.ceil(self._count / self._columns)
                self.panels = [self.figure.add_subplot(rows, self._columns, i + 1) for i in range(self._count)]
                self._look = None
            yield self.panels
            for number, ax in enumerate(self.panels):
                self._hold_limits(number, ax)
            self._render()

    def png(self, small: bool = False) -> bytes:
        """The last frame: quick to make, or else `small` enough to store in a notebook."""
        image = Image.frombuffer("RGBA", self._agg.get_width_height(), self._agg.buffer_rgba()).convert("RGB")
        if not small:
            return _quick_png(image)
        file = io.BytesIO()
        image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
        return file.getvalue()

    def _is_plain(self) -> bool:
        """False for what `_wipe` cannot undo: colour bars, twin axes, categories, pandas' time axes."""
        figure = self.figure
        if figure.axes != self.panels or figure.texts or figure.legends:
            return False
        units = [type(axis.get_converter()).__name__ for ax in self.panels for axis in (ax.xaxis, ax.yaxis)]
        return "StrCategoryConverter" not in units and not any(
            ax.child_axes or hasattr(ax, "freq") for ax in self.panels
        )

    def _hold_limits(self, number: int, ax: Axes) -> None:
        """Keep the last limits while the data fit them: an axis that moves hides what the slider did."""
        for name in "xy":
            if not getattr(ax, f"get_autoscale{name}_on")():
                continue
            axis, key = getattr(ax, f"{name}axis"), (number, name, getattr(ax, f"get_{name}scale")())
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
        if not self._is_plain():
            style.dress(self.figure, self.panels, self._columns)
            if len(self.figure.axes) > len(self.panels):
                self.figure.tight_layout()
            self._agg.draw()
            return
        artists = [sorted(_contents(ax), key=lambda artist: artist.get_zorder()) for ax in self.panels]
        look = [_look(ax) for ax in self.panels]
        if look != self._look:
            style.dress(self.figure, self.panels, self._columns)
            shown = [artist for group in artists for artist in group if artist.get_visible()]
            for artist in shown:
                artist.set_visible(False)
            self._agg.draw()
            for artist in shown:
                artist.set_visible(True)
            self._background, self._look = self._agg.copy_from_bbox(self.figure.bbox), look
        self._agg.restore_region(self._background)
        for ax, group in zip(self.panels, artists):
            for artist in group:
                ax.draw_artist(artist)


def _quick_png(image: Image.Image) -> bytes:
    """Pillow tries five filters on every row, which takes longer than drawing the curves. This tries none."""

    def chunk(kind: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    rows = np.pad(np.asarray(image).reshape(image.height, -1), [(0, 0), (1, 0)])  # a leading 0 says "no filter"
    header = struct.pack(">IIBBBBB", *image.size, 8, 2, 0, 0, 0)  # 8 bits each of red, green and blue
    parts = chunk(b"IHDR", header), chunk(b"IDAT", zlib.compress(rows.tobytes(), 1)), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(parts)


def _contents(ax: Axes) -> list[Any]:
    """What the author drew."""
    legend = [ax.get_legend()] if ax.get_legend() else []
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.tables, *ax.artists, *legend]


def _wipe(ax: Axes) -> None:
    """As `ax.clear()`, but without building the ticks again."""
    for artist in _contents(ax):
        artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set_text("")
    if ax.get_xscale() != "linear":
        ax.set_xscale("linear")
    if ax.get_yscale() != "linear":
        ax.set_yscale("linear")
    ax.relim()
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)


def _look(ax: Axes) -> list[Any]:
    """Everything that the background depends on."""
    look = [
        ax.axison,
        ax.get_aspect(),
        ax.get_facecolor(),
        [ax.get_title(side) for side in ("left", "center", "right")],
    ]
    for axis in (ax.xaxis, ax.yaxis):
        look += [tuple(axis.get_view_interval()), axis.get_scale(), axis.label.get_text()]
        if isinstance(axis.get_major_locator(), FixedLocator):
            ticks = list(axis.get_majorticklocs())
            look += [ticks, axis.get_major_formatter().format_ticks(ticks)]
    for handle, label in zip(*ax.get_legend_handles_labels()):
        looks_like = [getattr(handle, f"get_{part}", str)() for part in ("color", "facecolor", "marker")]
        look += [label, str(looks_like), ax.get_legend() is None]
    return look
