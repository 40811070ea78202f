"""Gibbons (2021): the recurrence model and three statistical methods"""

from collections.abc import Iterator
from typing import Any

from covidlab import ARIMA, HoltWinters, NeuralNet, Recurrence, SeasonalNaive, backtest, league, load
from covidlab.methods.recurrence import yardstick

PAPER = {  # the first day, his r and his error
    "Italy": ("2021-01-02", 0.99, 1247),
    "Ireland": ("2021-01-12", 0.95, 148),
    "US": ("2021-01-06", 0.97, 9049),
}
ORIGIN = "2021-02-16"
METHODS = {
    "recurrence": Recurrence(q=6),
    "periodic": Recurrence(q=6, periodic=True),
    "HW additive": HoltWinters(),
    "HW multiplicative": HoltWinters(seasonal="multiplicative"),
    "ARIMA": ARIMA(),
    "network": NeuralNet(),
    "seasonal naive": SeasonalNaive(),
}


def tables() -> Iterator[tuple[str, Any]]:
    regions, rows = [load(name, source="archive").between(first) for name, (first, _, _) in PAPER.items()], {}
    for cases, (_, r, error) in zip(regions, PAPER.values()):
        seen = cases.between(None, ORIGIN)
        base, periodic = (METHODS[name].fit(seen).params for name in ("recurrence", "periodic"))
        rows[cases.name] = {
            "a": base["a"], "b": base["b"], "r": base["r"], "his r": r, "error": base["error"], "his error": error,
            "periodic": periodic["error"], "moving average": yardstick(seen),
        }  # fmt: skip
    yield "The recurrence with q = 6, fitted up to 16 February 2021", rows
    scores = league(backtest(METHODS, regions, ORIGIN, 14, n_jobs=-1), ["region", "method"])["MAE"]
    yield "Mean absolute error on the next 14 days", scores.unstack()[list(METHODS)]
