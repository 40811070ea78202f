"""What no forecast may do, wherever it is made. The sweep and the contract test both look."""

import pickle

import numpy as np

import covidlab as cl
from covidlab.methods.base import Fit

DRIFTERS = (cl.STAR, cl.NeuralNet, cl.Combined)  # whose futures may leave the line, if they say so
PLENTY = 1000  # cases a week


def faults(fit: Fit, forecast: cl.Forecast, seen: cl.Cases) -> list[str]:
    """The faults of a forecast of whole weeks, made from `seen`. There should be none."""
    weekly = forecast.weekly()
    line = weekly.point.to_numpy()
    low, high = weekly.quantiles([0.025, 0.975]).to_numpy().T
    past = seen.daily.clip(lower=0).rolling(7).sum().dropna().tail(84)
    worst = past.max() + 20 if len(past) else np.inf
    least = past.tail(15).min() if len(past) else 0
    is_trusted = not forecast.doubts
    may_drift = isinstance(fit.method, DRIFTERS) and weekly.is_lopsided
    is_outside = ((line < low - 1) | (line > high + 1)).any()

    found = {
        "not a count": not (np.isfinite(forecast.paths) & (forecast.paths >= 0)).all(axis=None),
        "more than the people": forecast.paths.sum().max() > (seen.population or np.inf),
        "line outside its band": is_outside and not may_drift,
        "runs away, undoubted": is_trusted and (line[0] > 10 * worst or high.max() > 50 * worst),
        "collapses, undoubted": is_trusted and least > 100 and line[0] < least / 10,
        "weeks of nothing": _has_weeks_of_nothing(fit, weekly, least),
        "derailed": _is_derailed(fit),
        "absurd final size": _shows_absurd_final_size(fit),
        "does not pickle": not _survives_pickling(fit, forecast),
    }
    return [name for name, is_there in found.items() if is_there]


def _has_weeks_of_nothing(fit: Fit, weekly: cl.Forecast, least: float) -> bool:
    if not isinstance(fit.method, cl.Ensemble) or least < PLENTY:
        return False
    return bool((weekly.paths == 0).mean(axis=1).max() > 0.025)  # enough to put its band at zero


def _is_derailed(fit: Fit) -> bool:
    """Whether Holt-Winters or SEASAR quietly accounts for a day with five times the most seen."""
    if not isinstance(fit.method, cl.HoltWinters | cl.SEASAR) or fit.doubts:
        return False
    return bool(fit.fitted.max() > 5 * fit.cases.daily.max() + 100)


def _shows_absurd_final_size(fit: Fit) -> bool:
    if not hasattr(fit, "milestones"):
        return False
    table = fit.milestones()
    size = table.loc["final size", "estimate"] or 0
    return bool(table.are_known and size > 100 * fit.cases.cumulative.iloc[-1])


def _survives_pickling(fit: Fit, forecast: cl.Forecast) -> bool:
    try:
        fit_again, forecast_again = pickle.loads(pickle.dumps((fit, forecast)))
    except (pickle.PicklingError, AttributeError):
        return False
    return fit_again.fitted.equals(fit.fitted) and forecast_again.paths.equals(forecast.paths)
