"""The methods against their rivals and their time limits."""

import time
import warnings

import emcee
import numpy as np
from statsmodels.tsa.holtwinters import ExponentialSmoothing
from threadpoolctl import threadpool_limits

import covidlab as cl
from benchmarks import auto_arima
from benchmarks.timing import heading, row, seconds, verdict
from covidlab.methods.base import Method
from covidlab.numerics.diagnostics import effective_size
from covidlab.sources import archive

SPRING = {
    name: cl.load(name).between(None, "2020-07-13").tail(120)
    for name in ("US", "Ireland", "Quebec")
}


def whole(method: Method, cases: cl.Cases, repeats: int = 5) -> float:
    """A fit, and 14 days with their 95% interval."""
    return seconds(lambda: method.fit(cases).forecast(14).quantiles([0.025, 0.975]), repeats)


def run() -> None:
    warnings.simplefilter("ignore")
    with threadpool_limits(1):  # as covidlab does for itself
        heading("Fit and 14 days of intervals", "Ours", "Rival", "Target", "")
        _holt_winters()
        _arima()
        _sampler()
        _limits()


def _holt_winters() -> None:
    y = SPRING["US"].daily.to_numpy()

    def statsmodels() -> None:
        fit = ExponentialSmoothing(y, trend="add", seasonal="add", seasonal_periods=7).fit()
        fit.forecast(14)
        np.quantile(fit.simulate(14, repetitions=1000), [0.025, 0.975], axis=1)

    ours = whole(cl.HoltWinters(window=120), SPRING["US"])
    theirs = seconds(statsmodels)
    rival = f"statsmodels {theirs:.3f} s ({theirs / ours:.1f}× ours)"
    row("Holt-Winters, US", f"{ours:.3f} s", rival, "3× as fast", verdict(theirs >= 3 * ours))


def _arima() -> None:
    for name, cases in SPRING.items():
        ours = whole(cl.ARIMA(), cases)
        theirs = auto_arima.seconds_apart(cases.daily.tolist())
        rival = f"statsforecast {theirs:.2f} s ({theirs / ours:.1f}× ours)"
        is_met = ours <= 2 * theirs
        row(f"Automatic ARIMA, {name}", f"{ours:.2f} s", rival, "within 2×", verdict(is_met))


def _sampler() -> None:
    """Both times include the warm-up."""
    source = "archive" if archive.is_present() else "bundled"
    us = cl.load("US", source=source).between(None, "2020-08-22")
    our_time = seconds(lambda: cl.Growth().fit(us), 3)
    diagnostics = cl.Growth().fit(us).diagnostics
    draws = diagnostics["effective draws"]["K"]
    worst = diagnostics["R-hat"].max()
    our_pace = draws / our_time
    their_pace = _emcee_draws_a_second(us)

    name = f"Generalized Richards, US to {us.last.date()}"
    result = f"{our_time:.1f} s, R-hat {worst:.3f}, {draws:,.0f} effective draws of K"
    rival = f"emcee {their_pace:,.0f} draws/s (ours {our_pace / their_pace:.0f}×)"
    is_met = our_time <= 3 and worst < 1.05 and draws >= 400 and our_pace >= 3 * their_pace
    row(name, result, rival, "3 s, 1.05, 400; 3× emcee", verdict(is_met))


def _emcee_draws_a_second(cases: cl.Cases) -> float:
    """Effective draws of K. emcee gets the same vectorised posterior, in the same coordinates."""
    posterior = cl.Growth().posterior(cases)
    rng = np.random.default_rng(0)

    def height(x: np.ndarray) -> np.ndarray:
        return np.nan_to_num(posterior(x), nan=-np.inf, neginf=-np.inf)

    guesses = posterior.guesses(rng, 1600)
    sampler = emcee.EnsembleSampler(32, 5, height, vectorize=True)
    sampler.random_state = np.random.RandomState(0).get_state()
    started = time.perf_counter()
    best = guesses[height(guesses).argmax()]
    sampler.run_mcmc(best + rng.normal(0, 0.01, (32, 5)), 6000)
    chains_of_K = sampler.get_chain(discard=1000)[..., 0].T
    return effective_size(chains_of_K) / (time.perf_counter() - started)


def _limits() -> None:
    april = cl.load("Quebec").between("2020-04-02", "2020-04-30")
    limits: list[tuple[str, Method, float]] = [
        ("Network", cl.NeuralNet(), 1),
        ("STAR", cl.STAR(), 0.5),
        ("Recurrence", cl.Recurrence(), 0.5),
    ]
    for name, method, limit in limits:
        slowest = max(whole(method, cases, 3) for cases in SPRING.values())
        label = f"{name}, slowest of three regions"
        row(label, f"{slowest:.2f} s", "", f"{limit} s", verdict(slowest <= limit))
    one = whole(cl.SEASAR(), april)
    twenty = whole(cl.SEASAR(repeats=20), april, 1)
    result = f"{one:.2f} s; 20 repeats take {twenty / one:.1f}× that"
    row("IF-EAKF, 300 members, 50 passes", result, "", "0.5 s", verdict(one <= 0.5))
