"""What a lesson shows: explorers, plots, maps and the desk. Nothing else imports matplotlib."""

from covidlab.text import significant
from covidlab.ui import diagrams, epi_plots, maps, plots
from covidlab.ui.archive_button import fetch_button
from covidlab.ui.controls import choice, date_slider, region_picker, slider, toggle
from covidlab.ui.explorer.widget import explore
from covidlab.ui.first_look import first_look
from covidlab.ui.forecast_desk import desk
from covidlab.ui.still import figure, table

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
    "maps",
    "plots",
    "region_picker",
    "significant",
    "slider",
    "table",
    "toggle",
]
