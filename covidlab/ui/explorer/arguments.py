"""What a drawing function asks for: an Axes for each panel, then a value for each control."""

import inspect
from collections.abc import Callable, Collection
from typing import NamedTuple

from covidlab.errors import CovidLabError

EXAMPLE = "as in: def draw(ax, beta): ... and then explore(draw, beta=(0.1, 1.0))"
STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


class Arguments(NamedTuple):
    panels: int
    defaults: dict[str, object]


def arguments_of(draw: Callable[..., object], controls: Collection[str]) -> Arguments:
    """An argument with neither a control nor a default is taken for a panel."""
    if not callable(draw):
        raise CovidLabError(f"explore() needs a drawing function first, {EXAMPLE}.")
    signature = inspect.signature(draw)
    parameters = [each for each in signature.parameters.values() if each.kind not in STARRED]
    names = [each.name for each in parameters]
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    panels = [name for name in names if name not in controls and name not in defaults]
    if not panels:
        raise CovidLabError(f"The drawing function must take the axes to draw on first, {EXAMPLE}.")
    try:
        signature.bind(*panels, **dict.fromkeys(controls))
    except TypeError as error:
        raise CovidLabError(
            f"The drawing function takes ({', '.join(names)}) "
            f"but the controls are ({', '.join(controls)}). "
            f"Put the axes first and give each other argument a control, {EXAMPLE}."
        ) from error
    return Arguments(len(panels), defaults)
