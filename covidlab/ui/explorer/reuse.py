"""Using the same Axes for frame after frame, with nothing of one frame left in the next.

New Axes cost more than the curves on them. But matplotlib has hundreds of settings, and we know
how to undo only the common ones. So the Axes are watched while the author draws, and any other
use of them means that the next frame starts from a new figure: slower, and always right.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import AutoLocator

Rest = ParamSpec("Rest")
Result = TypeVar("Result")

_CURVES = {"plot", "step", "stairs", "scatter", "bar", "barh", "hist", "fill_between"}
_RULES = {"axhline", "axvline", "axhspan", "axvspan", "hlines", "vlines"}
_WORDS = {"text", "annotate", "legend"}
_LIMITS = {"set_xlim", "set_ylim", "get_xlim", "get_ylim"}
DRAWING = _CURVES | _RULES | _WORDS | _LIMITS
"""Methods that can be undone whatever their arguments."""
SETTINGS = {"xlabel", "ylabel", "title", "xlim", "ylim", "xscale", "yscale"}
"""What can be undone when it is set with one plain argument, as in `ax.set_title("Italy")`."""


class Watched(Axes):
    """Axes that turn back into plain Axes as soon as they are used in any other way."""

    def __getattribute__(self, name: str) -> Any:
        _become(self, Axes)
        value = getattr(self, name)
        if name == "transAxes":  # it only places a text, and changes nothing
            _become(self, Watched)
        elif name in DRAWING or name == "set" or name.removeprefix("set_") in SETTINGS:
            _become(self, Watched)
            return partial(_call, self, name, value)
        return value


def _become(ax: Axes, kind: type[Axes]) -> None:
    ax.__class__ = kind


def _call(
    ax: Axes, name: str, method: Callable[..., Result], /, *args: object, **kwargs: object
) -> Result:
    if name == "set":
        can_be_undone = kwargs.keys() <= SETTINGS | {"xticks", "yticks"}
    else:
        has_one_plain_argument = len(args) == 1 and not kwargs
        can_be_undone = name in DRAWING or has_one_plain_argument
    if not can_be_undone:
        _become(ax, Axes)
    return _unwatched(ax, partial(method, *args, **kwargs))


def _unwatched(ax: Axes, work: Callable[[], Result]) -> Result:
    """Look away while the work is done, since matplotlib's own methods use the Axes in any way."""
    if type(ax) is not Watched:
        return work()
    _become(ax, Axes)
    result = work()
    _become(ax, Watched)
    return result


def undoable(
    draw: Callable[Concatenate[Axes, Rest], Result],
) -> Callable[Concatenate[Axes, Rest], Result]:
    """Vouch for a function of `ax`: `wipe` undoes all that it does."""

    @wraps(draw)
    def vouched(ax: Axes, *args: Rest.args, **kwargs: Rest.kwargs) -> Result:
        return _unwatched(ax, lambda: draw(ax, *args, **kwargs))

    return vouched


def watch(ax: Axes) -> None:
    """Start watching. A change to something already drawn counts too, since it tells the Axes."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.stale_callback = lambda *_: _become(ax, Axes)
    _become(ax, Watched)


def stop_watching(ax: Axes) -> bool:
    """Whether `wipe` can undo all that was done."""
    was_plain = type(ax) is Watched
    _become(ax, Axes)
    return was_plain and not _holds_words(ax.xaxis) and not _holds_words(ax.yaxis)


def _holds_words(axis: Axis) -> bool:
    return type(axis.get_converter()).__name__ == "StrCategoryConverter"


def contents(ax: Axes) -> list[Artist]:
    """What the author drew."""
    drawn = [*ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]
    legend = ax.get_legend()
    if legend is not None:
        drawn.append(legend)
    return drawn


def wipe(ax: Axes) -> None:
    """As `ax.clear()`, but without building the ticks again."""
    for artist in contents(ax):
        artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set_text("")
    _forget_dates(ax.xaxis)
    _forget_dates(ax.yaxis)
    if not _is_plain(ax.xaxis):
        ax.set_xscale("linear")  # this also brings back the usual ticks
    if not _is_plain(ax.yaxis):
        ax.set_yscale("linear")
    ax.set_aspect("auto")
    ax.set_axis_on()
    ax.relim()
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)


def _is_plain(axis: Axis) -> bool:
    """Whether it is linear, with the ticks that it was made with."""
    is_untouched = axis.isDefault_majloc and axis.isDefault_majfmt and axis.isDefault_minloc
    has_usual_ticks = type(axis.get_major_locator()) is AutoLocator
    return axis.get_scale() == "linear" and is_untouched and has_usual_ticks


def _forget_dates(axis: Axis) -> None:
    """The public way, `clear`, takes milliseconds. It is kept for when the quick way fails."""
    axis._converter = None  # type: ignore[attr-defined]
    axis.units = None
    if axis.get_converter() is not None:
        axis.clear()
