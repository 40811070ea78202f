"""How epidemics are modelled and forecast: the package behind the covidlab workbook."""

from typing import TYPE_CHECKING

from covidlab import moved  # first, since it must see the other modules load
from covidlab.cases import Cases
from covidlab.epidemiology.nowcasts import nowcast
from covidlab.epidemiology.rt import estimate_rt
from covidlab.errors import CovidLabError, Question
from covidlab.evaluation.backtesting import backtest, league
from covidlab.forecast import Forecast
from covidlab.methods import (
    ARIMA,
    METHODS,
    SEASAR,
    SEIR,
    SIR,
    STAR,
    Analogues,
    BayesianSIR,
    Calibrated,
    Combined,
    Ensemble,
    Growth,
    HoltWinters,
    Naive,
    NeuralNet,
    Recurrence,
    Renewal,
    SeasonalNaive,
)
from covidlab.scenarios.plans import Measure, Vaccination, Variant
from covidlab.scenarios.scenario import Scenario
from covidlab.sources.catalogue import load, load_all, regions
from covidlab.sources.files.reader import read, read_all
from covidlab.sources.triangles import read_triangle

if TYPE_CHECKING:
    from covidlab.ui import explore

__version__ = "1.4.0"

__all__ = [
    "ARIMA",
    "METHODS",
    "SEASAR",
    "SEIR",
    "SIR",
    "STAR",
    "Analogues",
    "BayesianSIR",
    "Calibrated",
    "Cases",
    "Combined",
    "CovidLabError",
    "Ensemble",
    "Forecast",
    "Growth",
    "HoltWinters",
    "Measure",
    "Naive",
    "NeuralNet",
    "Question",
    "Recurrence",
    "Renewal",
    "Scenario",
    "SeasonalNaive",
    "Vaccination",
    "Variant",
    "backtest",
    "estimate_rt",
    "explore",
    "league",
    "load",
    "load_all",
    "nowcast",
    "read",
    "read_all",
    "read_triangle",
    "regions",
]


def __getattr__(name: str) -> object:
    # matplotlib and ipywidgets would double the time to import, and a backtest needs neither.
    if name == "explore":
        from covidlab.ui import explore

        return explore
    return moved.old_name(__name__, name)
