"""Limits that hold still from frame to frame, since an axis that moves hides what a slider did."""

from matplotlib.axes import Axes
from matplotlib.axis import Axis

from covidlab.ui.style import holds_dates

Span = tuple[float, float]
"""An axis's two ends, on its own scale: on a log axis, their logarithms."""

SPARE = 0.3  # of the height, added when the data outgrow it, so that the next move fits too
SLACK = 0.03  # of the height, by which the data's own margin may overflow before that
MOST_SHRINKING = 8  # data that are so many times smaller than the old limits get new ones


class HeldLimits:
    """The limits that one panel had, for each kind of axis that it has shown."""

    def __init__(self) -> None:
        self._spans: dict[tuple[type, str, bool], Span] = {}

    def hold(self, ax: Axes) -> None:
        """Keep the last limits while the data fit them, unless the author has set others."""
        if ax.get_autoscalex_on():
            wanted = _span_of(ax.xaxis)
            ax.set_xlim(self._held(ax.xaxis, wanted, spare=0, slack=0))
        if ax.get_autoscaley_on():
            wanted = _down_to_zero(ax, _span_of(ax.yaxis))
            ax.set_ylim(self._held(ax.yaxis, wanted, SPARE, SLACK))

    def _held(self, axis: Axis, wanted: Span, spare: float, slack: float) -> tuple[float, float]:
        """The limits to use, in the data's units. They are remembered for the next frame."""
        kind = type(axis), axis.get_scale(), holds_dates(axis)
        old = self._spans.get(kind)
        if old is not None and _still_suits(old, wanted):
            self._spans[kind] = _stretched(old, wanted, spare, slack)
        else:
            self._spans[kind] = wanted
        low, high = axis.get_transform().inverted().transform(self._spans[kind])
        return low, high


def _span_of(axis: Axis) -> Span:
    low, high = axis.get_transform().transform(axis.get_view_interval())
    return low, high


def _down_to_zero(ax: Axes, span: Span) -> Span:
    """Counts are read against zero, unless they are all far above it."""
    _, high = span
    least = ax.dataLim.y0
    if ax.get_yscale() == "linear" and 0 <= least <= 0.7 * high:
        return -0.02 * high, high
    return span


def _still_suits(old: Span, wanted: Span) -> bool:
    old_low, old_high = old
    low, high = wanted
    overlaps = old_low < high and low < old_high
    return overlaps and MOST_SHRINKING * (high - low) > old_high - old_low


def _stretched(old: Span, wanted: Span, spare: float, slack: float) -> Span:
    """The old span, with either end moved out if the data have passed it."""
    low, high = old
    wanted_low, wanted_high = wanted
    size = wanted_high - wanted_low
    if wanted_low + slack * size < low:
        low = wanted_low - spare * size
    if wanted_high - slack * size > high:
        high = wanted_high + spare * size
    return low, high
