"""What every method promises, whatever it is given."""

import dataclasses
import pickle
import sys
import typing

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from benchmarks import sweep
from benchmarks.faults import faults
from covidlab.methods.growth.model import CURVES
from tests.support import made_up

DAYS = np.arange(60)
BELL = 500 * np.exp(-(((DAYS - 35) / 15) ** 2))
WAVE = np.round(BELL * (1 + 0.2 * np.sin(DAYS)))
AWKWARD = {
    "all zeros": made_up([0] * 60),
    "a spike": made_up([0] * 40 + [5000] + [0] * 19),
    "a spike on the last day": made_up([0] * 59 + [5000]),
    "negative days": made_up(np.where(DAYS % 17 == 8, -90, WAVE)),
    "a dozen cases": made_up([0, 0, 0, 0, 1] * 12),
    "constant": made_up([200] * 60),
    "doubling": made_up(2 ** (np.arange(30) / 2)),
    "weekly lumps": made_up(([0] * 6 + [700]) * 8),
    "one day": made_up([7]),
    "too few days": made_up([120, 150, 170]),
    "unknown population": made_up(WAVE, None),
    "more cases than people": made_up(WAVE, 100),
}
VARIANTS = {
    **{curve: cl.Growth(curve, fast=True) for curve in CURVES},
    "fast sir": cl.BayesianSIR(fast=True),
    "multiplicative": cl.HoltWinters(seasonal="multiplicative"),
    "log, automatic window": cl.HoltWinters(log=True, window="auto", damping=None),
    "log arima": cl.ARIMA(log=True),
    "given arima": cl.ARIMA((1, 1, 1), (0, 1, 1)),
    "phases": cl.Recurrence(periodic=True, breaks=1, loss="both"),
    "calibrated": cl.Calibrated(cl.HoltWinters()),
    "combined": cl.Combined([cl.Ensemble(), cl.STAR(), cl.SeasonalNaive()]),
}
EVERY = {name: make() for name, make in cl.METHODS.items()} | VARIANTS
VARIANTS_IF_SLOW = [*cl.METHODS, *(pytest.param(name, marks=pytest.mark.slow) for name in VARIANTS)]


def assert_sound(fit, horizon):
    forecast = fit.forecast(horizon)
    quantiles = forecast.quantiles([0.025, 0.25, 0.5, 0.75, 0.975]).to_numpy()
    assert forecast.point.index[0] == fit.cases.last + pd.Timedelta(days=1)
    assert len(forecast.point) == len(forecast.paths) == horizon
    for values in (forecast.point.to_numpy(), forecast.paths.to_numpy()):
        assert np.isfinite(values).all() and (values >= 0).all()
    assert (np.diff(quantiles) >= 0).all()
    assert np.isfinite(list(fit.params.values())).all() and np.isfinite(fit.residuals).all()
    assert forecast.paths.sum().max() <= (fit.cases.population or np.inf)
    assert pickle.loads(pickle.dumps(fit)).forecast(horizon).paths.equals(forecast.paths)
    assert pickle.loads(pickle.dumps(forecast)).doubts == forecast.doubts
    assert "object at" not in repr(fit) + repr(forecast)
    return forecast


@pytest.mark.parametrize("counts", AWKWARD)
@pytest.mark.parametrize("name", EVERY)
def test_a_sound_forecast_or_a_refusal(name, counts):
    try:
        assert_sound(EVERY[name].fit(AWKWARD[counts]), 14)
    except cl.CovidLabError as refusal:
        assert str(refusal).count(".") >= 2, "a cause, and then a remedy"


@pytest.mark.parametrize("name", EVERY)
def test_real_counts_are_never_refused_and_the_seed_decides(name):
    italy = cl.load("Italy").between("2020-03-20", "2020-05-17")

    def forecast(seed):
        method = dataclasses.replace(EVERY[name], seed=seed)
        return assert_sound(method.fit(italy), 10)

    first, again, other = forecast(0), forecast(0), forecast(1)
    assert first.paths.equals(again.paths) and first.point.equals(again.point)
    assert not first.paths.equals(other.paths)
    assert first.paths.iloc[0].std() > 0


@pytest.mark.parametrize("name", VARIANTS_IF_SLOW)
def test_weekly_counts_get_weeks_and_incomplete_ones_a_doubt(name):
    days = np.repeat(WAVE[4:].reshape(-1, 7).mean(axis=1), 7)
    cases = made_up(days, step=7, incomplete_from="2020-04-19")
    forecast = EVERY[name].fit(cases).forecast(14)
    for values in (forecast.point.to_numpy(), forecast.paths.to_numpy()):
        assert np.allclose(values, values[::7].repeat(7, axis=0))
    assert sum("incomplete" in doubt for doubt in forecast.doubts) == 1


@pytest.mark.parametrize("step", [pytest.param(1, marks=pytest.mark.slow), 7])
@pytest.mark.parametrize("name", VARIANTS_IF_SLOW)
def test_a_rate_is_forecast_in_any_unit_or_refused(name, step):
    rates = np.repeat(WAVE[4:].reshape(-1, step).mean(axis=1), step) / 4096

    def forecast(times):  # a power of two changes no digit, so searches take the same steps
        cases = made_up(times * rates, population=2, step=step, is_count=False)
        return EVERY[name].fit(cases).forecast(14)

    if EVERY[name].needs_counts:
        with pytest.raises(cl.CovidLabError, match="needs counts"):
            forecast(1)
        return
    small, large = forecast(1), forecast(128)
    assert not small.is_count and small.paths.iloc[0].std() > 0
    assert np.allclose(128 * small.point, large.point)
    assert np.allclose(128 * small.paths, large.paths)
    assert len(small.doubts) == len(large.doubts)
    assert not [text for text in large.doubts + large.notes if "population" in text]


@pytest.mark.parametrize("name", cl.METHODS)
def test_the_declared_kind_of_fit_is_the_real_one(name):
    """Tab completion goes by the name in `class STAR(Method["STARFit"])`."""
    method = cl.METHODS[name]()
    [base] = method.__orig_bases__
    [declared] = typing.get_args(base)
    assert isinstance(declared, typing.ForwardRef), 'write class X(Method["XFit"])'
    declared_class = getattr(sys.modules[method.__module__], declared.__forward_arg__)
    assert type(method.fit(made_up(WAVE))) is declared_class

    [base_of_fit] = declared_class.__orig_bases__
    [declared_method] = typing.get_args(base_of_fit)
    assert isinstance(method, declared_method)


@pytest.mark.parametrize("name", cl.METHODS)
def test_every_setting_is_checked(name):
    method = cl.METHODS[name]()
    with pytest.raises(dataclasses.FrozenInstanceError):
        method.seed = 1
    for field in dataclasses.fields(method):
        for nonsense in ("nonsense", float("nan")):
            with pytest.raises(cl.CovidLabError):
                dataclasses.replace(method, **{field.name: nonsense})


@pytest.mark.parametrize("name", cl.METHODS)
def test_no_forecast_sees_past_its_origin(name):
    italy = cl.load("Italy").between("2020-03-01", "2020-05-10")
    changed = italy.daily.copy()
    changed["2020-04-21":] = [-40_000, 90_000] * 10  # a repair of this would reach back into March
    methods = {"auto": cl.HoltWinters(window="auto", log=True), name: cl.METHODS[name]()}
    before = cl.backtest(methods, italy, "2020-04-20", 7)
    after = cl.backtest(methods, dataclasses.replace(italy, daily=changed), "2020-04-20", 7)
    forecasts = ["point", "low95", "low50", "high50", "high95"]
    assert before[forecasts].notna().all(axis=None) and before[forecasts].equals(after[forecasts])
    assert not before["truth"].equals(after["truth"])


@pytest.mark.parametrize("place", range(8))
def test_a_small_sweep_of_the_archive(place, archive):
    cases, origins = sweep.places(8, seed=1)[place]
    seen = cases.between(None, origins[0])
    methods = {**sweep.OFFERED, "calibrated": cl.Calibrated(cl.Naive())}
    found = {}
    for name, method in methods.items():
        try:
            fit = method.fit_last(seen, sweep.WINDOW)
            found[name] = faults(fit, fit.forecast(14), seen)
        except cl.CovidLabError:
            continue
    assert len(found) >= 10 and not any(found.values()), found


def test_the_sweep_can_see_a_fault():
    seen = made_up([1000] * 60)
    fit = cl.Naive().fit(seen)
    forecast = fit.forecast(14)
    wild = dataclasses.replace(forecast, paths=1000 * forecast.paths)
    expected = ["more than the people", "line outside its band", "runs away, undoubted"]
    assert faults(fit, forecast, seen) == [] and faults(fit, wild, seen) == expected
