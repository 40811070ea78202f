"""The forecasting methods. A small one is a module, and a large one is a folder.

In a folder, model.py has the equations alone, and fit.py estimates them from counts. Read those
two, in that order. base.py has what every method does around them.
"""

from covidlab.methods.analogues import Analogues
from covidlab.methods.arima import ARIMA
from covidlab.methods.base import Method
from covidlab.methods.bayesian_sir import BayesianSIR
from covidlab.methods.by_name import METHODS
from covidlab.methods.calibrated import Calibrated
from covidlab.methods.combined import Combined
from covidlab.methods.ensemble import Ensemble
from covidlab.methods.growth import Growth
from covidlab.methods.holt_winters import HoltWinters
from covidlab.methods.naive import Naive, SeasonalNaive
from covidlab.methods.neural_net import NeuralNet
from covidlab.methods.recurrence import Recurrence
from covidlab.methods.renewal import Renewal
from covidlab.methods.seasar import SEASAR
from covidlab.methods.sir import SEIR, SIR
from covidlab.methods.star import STAR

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
    "Combined",
    "Ensemble",
    "Growth",
    "HoltWinters",
    "Method",
    "Naive",
    "NeuralNet",
    "Recurrence",
    "Renewal",
    "SeasonalNaive",
]
