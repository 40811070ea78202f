"""How a fit's time grows with the length of the series, and where the growth comes from."""

from functools import partial
from unittest import mock

import covidlab as cl
from benchmarks.timing import heading, row, seconds
from covidlab.methods.arima import likelihood, orders
from covidlab.methods.base import Method
from covidlab.numerics import network


def run() -> None:
    long = cl.load("US", source="archive").tail(1140)
    short = long.between("2020-03-16", "2020-07-13")
    methods = {name: make() for name, make in cl.METHODS.items()}
    methods["holt-winters"] = cl.HoltWinters(window=1140)
    methods["seasar"] = cl.SEASAR(window=None, symptomatic=100)
    heading("Fit to all the days", "120 days", "1,140 days", "Ratio (9.5 is in proportion)")
    for name, method in methods.items():
        a, b = (seconds(partial(method.fit, cases), 1) for cases in (short, long))
        row(name, f"{a:.3f} s", f"{b:.3f} s", f"{b / a:.1f}")

    heading("The work", "Days", "Size of model", "Passes over the days", "µs a pass", "ns a day")
    for cases in (short, long):
        _trace("ARIMA", cl.ARIMA(), cases, *_arima_work(cases))
    for label, method in [("Network", cl.NeuralNet()), ("Network, 7 lags", cl.NeuralNet(lags=7))]:
        for cases in (short, long):
            _trace(label, method, cases, *_network_work(method, cases))


def _trace(label: str, method: Method, cases: cl.Cases, size: str, passes: int) -> None:
    each = seconds(partial(method.fit, cases), 3) / passes
    microseconds_a_pass = f"{1e6 * each:.0f}"
    nanoseconds_a_day = f"{1e9 * each / len(cases):.0f}"
    row(label, len(cases), size, f"{passes:,}", microseconds_a_pass, nanoseconds_a_day)


def _arima_work(cases: cl.Cases) -> tuple[str, int]:
    """A pass works out one model's errors on every day."""
    counter = mock.Mock(wraps=orders.rough_errors)
    with (
        mock.patch.object(orders, "rough_errors", counter),
        mock.patch.object(likelihood, "rough_errors", counter),
    ):
        fit = cl.ARIMA().fit(cases)
    return f"{fit.orders.size} coefficients, of {len(fit.candidates)} tried", counter.call_count


def _network_work(method: cl.NeuralNet, cases: cl.Cases) -> tuple[str, int]:
    """A pass is one training step of one network."""
    with mock.patch.object(network, "gradient", wraps=network.gradient) as counter:
        fit = method.fit(cases)
    steps = sum(len(call.args[0]) for call in counter.call_args_list)
    return f"{fit.params['weights']} weights", steps
