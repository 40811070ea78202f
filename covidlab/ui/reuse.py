"""Using the same Axes for frame after frame, with nothing of one frame left in the next.

New Axes cost more than the curves on them. But matplotlib has hundreds of settings, and we know
how to undo only the common ones. So the Axes are watched while the author draws, and any other
use of them means that the next frame starts from a new figure: slower, and always right.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from matplotlib.axes import Axes

DRAWING = {
    "plot", "step", "stairs", "scatter", "bar", "barh", "hist", "fill_between", "axhline",
    "axvline", "axhspan", "axvspan", "hlines", "vlines", "text", "annotate", "legend",
    "set_xlim", "set_ylim", "get_xlim", "get_ylim",
}  # fmt: skip
"""Methods that can be undone whatever their arguments."""
SETTINGS = {"xlabel", "ylabel", "title", "xlim", "ylim", "xscale", "yscale"}
"""What can be undone when it is set with one plain argument, as in `ax.set_title("Italy")`."""


class Watched(Axes):
    """Axes that turn back into plain Axes as soon as they are used in any other way."""

    def __getattribute__(self, name: str) -> Any:
        _become(self, Axes)
        value = getattr(self, name)
        if name in DRAWING or name == "set" or name.removeprefix("set_") in SETTINGS:
            value = partial(_call, self, name, value)
        elif name != "transAxes":
            return value
        _become(self, Watched)
        return value


def _become(ax: Axes, kind: type) -> None:
    ax.__class__ = kind


def _call(ax: Axes, name: str, method: Callable, /, *args: Any, **kwargs: Any) -> Any:
    if name == "set":
        can_be_undone = kwargs.keys() <= SETTINGS | {"xticks", "yticks"}
    else:
        can_be_undone = name in DRAWING or (len(args) == 1 and not kwargs)
    if not can_be_undone:
        _become(ax, Axes)
    return _unwatched(ax, partial(method, *args, **kwargs))


def _unwatched(ax: Axes, work: Callable[[], Any]) -> Any:
    if type(ax) is not Watched:
        return work()
    _become(ax, Axes)
    result = work()
    _become(ax, Watched)
    return result


def undoable(draw: Callable[..., Any]) -> Callable[..., Any]:
    """Vouch for a function of `ax`: `wipe` undoes all that it does."""

    @wraps(draw)
    def vouched(ax: Axes, *args: Any, **kwargs: Any) -> Any:
        return _unwatched(ax, partial(draw, ax, *args, **kwargs))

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
    converters = [type(axis.get_converter()).__name__ for axis in (ax.xaxis, ax.yaxis)]
    return was_plain and "StrCategoryConverter" not in converters


def contents(ax: Axes) -> list[Any]:
    """What the author drew."""
    legend = [ax.get_legend()] if ax.get_legend() else []
    return [*ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists, *legend]


def wipe(ax: Axes) -> None:
    """As `ax.clear()`, but without building the ticks again."""
    for artist in contents(ax):
        artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set_text("")
    for axis in (ax.xaxis, ax.yaxis):
        axis._converter = None  # forget about dates; `clear`, the public way, takes milliseconds
        axis.units = None
        if axis.get_converter() is not None:
            axis.clear()
    ax.set_xscale("linear")  # this also brings back the usual ticks
    ax.set_yscale("linear")
    ax.set_aspect("auto")
    ax.set_axis_on()
    ax.relim()
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)
