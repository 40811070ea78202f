"""A map's borders, which take three times as long to draw as its colours and never change."""

from collections.abc import Hashable

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection

GREY = 102  # of 255
INK = np.array([GREY, GREY, GREY, 255], np.float32)
MOST_KEPT = 8
_inked: dict[Hashable, tuple[np.ndarray, np.ndarray]] = {}


class Borders(PathCollection):
    """Outlines whose pixels are worked out once for each view. `name` says which outlines."""

    def __init__(self, name: str, outlines: list, width: float) -> None:
        grey = str(GREY / 255)
        # Bevel is the quickest way to join two lines.
        super().__init__(outlines, fc="none", ec=grey, linewidths=width, joinstyle="bevel")
        self._name = name, width

    def draw(self, renderer: RendererBase) -> None:
        if not isinstance(renderer, RendererAgg) or not self.get_visible():
            return super().draw(renderer)
        pixels = np.asarray(renderer.buffer_rgba()).reshape(-1, 4)
        places, opacity = self._ink(renderer)
        under = pixels[places].astype(np.float32)
        pixels[places] = under + opacity * (INK - under) + 0.5

    def _ink(self, like: RendererAgg) -> tuple[np.ndarray, np.ndarray]:
        """Which pixels the lines touch, and how much of each they cover."""
        view = self.get_transform().get_matrix().tobytes(), self.axes and self.axes.bbox.bounds
        key = self._name, view, like.width, like.height, like.dpi
        if key not in _inked:
            if len(_inked) >= MOST_KEPT:
                _inked.clear()
            blank = RendererAgg(like.width, like.height, like.dpi)
            super().draw(blank)
            covered = np.asarray(blank.buffer_rgba())[:, :, 3].ravel()
            places = np.flatnonzero(covered)
            _inked[key] = places, covered[places, None] / np.float32(255)
        return _inked[key]
