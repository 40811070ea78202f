"""Every method that needs no arguments, by the name that menus and backtests use."""

from collections.abc import Callable

from covidlab.methods.analogues import Analogues
from covidlab.methods.arima import ARIMA
from covidlab.methods.base import Method
from covidlab.methods.bayesian_sir import BayesianSIR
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

# Calibrated and Combined are not here, since they must be given other methods.
METHODS: dict[str, Callable[..., Method]] = {
    "naive": Naive,
    "seasonal-naive": SeasonalNaive,
    "sir": SIR,
    "seir": SEIR,
    "recurrence": Recurrence,
    "holt-winters": HoltWinters,
    "arima": ARIMA,
    "star": STAR,
    "neural-net": NeuralNet,
    "growth": Growth,
    "bayesian-sir": BayesianSIR,
    "seasar": SEASAR,
    "ensemble": Ensemble,
    "renewal": Renewal,
    "analogues": Analogues,
}
