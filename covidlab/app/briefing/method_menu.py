"""The methods as a menu: a plain name, a line of help and the main settings of each."""

from typing import NamedTuple

import numpy as np

from covidlab.methods import METHODS, BayesianSIR, Growth, HoltWinters, Renewal
from covidlab.methods.base import Method

AUTOMATIC = "automatic"
QUICK = ("ensemble", "renewal", "holt-winters", "arima", "seasonal-naive")  # it chooses among these
WEEKLY = ("analogues", "ensemble", "renewal", "holt-winters", "seasonal-naive")  # for weekly counts

OFFERED: dict[str, Method] = {name: make() for name, make in METHODS.items()} | {
    "holt-winters": HoltWinters(log=True, damping=0.9),
    "growth": Growth(fast=True),
    "bayesian-sir": BayesianSIR(fast=True),
    "renewal": Renewal(damping=0.5),
}


class Setting(NamedTuple):
    field: str
    label: str
    values: tuple[object, ...]
    """In order. None leaves it to the method."""


class Offer(NamedTuple):
    name: str
    help: str
    method: Method
    settings: tuple[Setting, ...] = ()


def steps(low: float, high: float, step: float) -> tuple[float, ...]:
    return tuple(np.arange(low, high + step / 2, step).round(4).tolist())


SHARES = steps(0, 1, 0.05)
RATES = (
    Setting("beta", "β  contacts per day", (None, *steps(0.05, 1.5, 0.05))),
    Setting("gamma", "γ  share removed per day", (None, *SHARES[1:])),
)
_LOG = Setting("log", "Work in percentages", (False, True))
SMOOTHING = (
    Setting("alpha", "α  how fast the level learns", (None, *steps(0.01, 1, 0.01))),
    Setting("beta", "β  how fast the trend learns", (None, *steps(0, 1, 0.01))),
    Setting("gamma", "γ  how fast the weekdays learn", (None, *steps(0, 1, 0.01))),
    Setting("damping", "Trend kept each day", steps(0.5, 1, 0.01)),
    Setting("window", "Days smoothed", ("auto", *range(14, 85, 7))),
    _LOG,
)
DAMPING = Setting("damping", "Growth kept each week", SHARES)
POWER = Setting("p", "p  1 for exponential at first", (None, *SHARES[1:]))
BRAKE = Setting("alpha", "α  lateness of the brake", (None, *steps(0.1, 3, 0.1)))
_ORDER = Setting("order", "p, d, q", (None, (0, 1, 1), (1, 1, 0), (1, 1, 1), (2, 1, 2), (6, 1, 0)))
PAST_DAYS = (None, *range(1, 15))


def _offer(key: str, name: str, help: str, *settings: Setting) -> tuple[str, Offer]:
    method = OFFERED[key] if key in OFFERED else Growth(key, fast=True)
    return key, Offer(name, help, method, settings)


OFFERS = dict(
    [
        _offer("ensemble", "Ensemble", "Averages three simple guesses at the growth.", DAMPING),
        _offer(
            "analogues",
            "Analogues",
            "What followed the most similar past weeks.",
            Setting("neighbours", "Similar weeks to follow", (None, 10, 20, 50, 100, 200, 400)),
        ),
        _offer(
            "renewal",
            "Renewal equation",
            "Each case causes Rₜ more.",
            Setting("Rt", "Rₜ  cases caused by each case", (None, *steps(0.3, 3, 0.05))),
            Setting("mean", "Days from one case to the next", steps(2, 10, 0.1)),
            DAMPING,
        ),
        _offer("holt-winters", "Holt-Winters", "Follows a level, trend and week.", *SMOOTHING),
        _offer("arima", "ARIMA", "Learns what a day remembers of earlier days.", _ORDER, _LOG),
        _offer("seasonal-naive", "Same as last week", "Repeats the last seven days."),
        _offer("naive", "Same as the last day", "Repeats the last count."),
        _offer("sir", "SIR", "One wave, which ends as people become immune.", *RATES),
        _offer(
            "seir",
            "SEIR",
            "SIR, with a wait before people are infectious.",
            *RATES,
            Setting("latent", "Z  latent period, days", steps(1, 14, 0.2)),
        ),
        _offer(
            "bayesian-sir",
            "Bayesian SIR",
            "SIR, over every believable contact rate.",
            Setting("gamma", "γ  share removed per day", SHARES[1:11]),
        ),
        _offer(
            "seasar",
            "SEASAR",
            "Counts silent carriers too. It is slow.",
            Setting("theta", "θ  infections a day, with symptoms", (None, *steps(0.1, 2, 0.05))),
            Setting("mu", "μ  infectiousness without them", (None, *SHARES[1:-1])),
            Setting("alpha", "α  share with symptoms at once", (None, *SHARES[1:-1])),
            Setting("iterations", "Passes of the filter", (10, 20, 50, 100)),
        ),
        _offer(
            "recurrence",
            "Recurrence",
            "One steady rise or fall.",
            Setting("q", "q  delay, days", PAST_DAYS),
            Setting("breaks", "Changes of pace", ((), 1, 2, 3)),
        ),
        _offer(
            "star",
            "STAR",
            "One rule for quiet days, one for busy days.",
            Setting("p", "p  past days used", PAST_DAYS[:8]),
            Setting("d", "d  delay of the switch, days", PAST_DAYS[:8]),
        ),
        _offer(
            "neural-net",
            "Neural network",
            "Learns each day from the days before it.",
            Setting("lags", "Past days used", PAST_DAYS),
            Setting("nodes", "Hidden nodes", PAST_DAYS[1:9]),
        ),
        _offer("growth", "Generalized Richards curve", "The most flexible one wave.", POWER, BRAKE),
        _offer("richards", "Richards curve", "One wave, with an early or a late brake.", BRAKE),
        _offer("generalized-logistic", "Generalized logistic curve", "One slower wave.", POWER),
        _offer("logistic", "Logistic curve", "One wave that falls as it rose."),
        _offer("gompertz", "Gompertz curve", "One wave with a long tail."),
        _offer("bertalanffy", "Von Bertalanffy curve", "One wave, slow at both ends."),
        _offer("generalized-growth", "Generalized growth curve", "Growth with no end.", POWER),
    ]
)
