"""What a lesson shows: explorers, plots and maps."""

from typing import TYPE_CHECKING

from covidlab.moved import old_name
from covidlab.text import significant
from covidlab.ui import diagrams, epi_plots, maps, plots
from covidlab.ui.archive_button import fetch_button
from covidlab.ui.controls import choice, date_slider, region_picker, slider, toggle
from covidlab.ui.explorer.widget import explore
from covidlab.ui.first_look import first_look
from covidlab.ui.game import play
from covidlab.ui.guessing import guess
from covidlab.ui.still import figure, table

if TYPE_CHECKING:
    from covidlab.app.desk import desk

__all__ = [
    "choice",
    "date_slider",
    "desk",
    "diagrams",
    "epi_plots",
    "explore",
    "fetch_button",
    "figure",
    "first_look",
    "guess",
    "maps",
    "play",
    "plots",
    "region_picker",
    "significant",
    "slider",
    "table",
    "toggle",
]


def __getattr__(name: str) -> object:
    # The desk is part of the app, which is built on this folder and which few lessons need.
    if name == "desk":
        from covidlab.app.desk import desk

        return desk
    return old_name(__name__, name)
