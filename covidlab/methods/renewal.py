"""The renewal equation, run forward: tomorrow's cases are Rt times today's infectiousness."""

from dataclasses import dataclass

import numpy as np

from covidlab.cases import WEEK, Cases
from covidlab.epidemiology.intervals import SERIAL_MEAN, serial_interval
from covidlab.epidemiology.rt import infectiousness, window_sums
from covidlab.errors import check_number, check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.shared import report_noise
from covidlab.methods.shared.reporting import Mended, mend

DAYS_USED = 84
IMAGINED = 10  # cases that caused as many again, so that a handful cannot make Rt large
USUAL_DRIFT = 0.1  # how far log Rt moves in a week, where the counts are too short to say


@dataclass(frozen=True)
class Renewal(Method["RenewalFit"]):
    """I(t) = Rt Σ w(s) I(t - s), with a weekday pattern and negative binomial noise on top.

    Rt: the reproduction number at the origin. None estimates it as Cori et al. (2013) do.
    mean, sd: of the serial interval w, in days.
    window: estimate Rt from the last so many days.
    damping: the share of log Rt that survives each week. At 1, Rt stays as it is.
    """

    Rt: float | None = None
    mean: float = SERIAL_MEAN
    sd: float | None = None
    window: int = 7
    damping: float = 1.0
    needs_counts = True

    @property
    def _needs_weekdays(self) -> bool:
        return True

    def _check(self) -> None:
        check_optional("Rt", self.Rt, 0.01, 50)
        check_number("mean", self.mean, 1.1, 30)
        check_optional("sd", self.sd, 0.01, 2 * self.mean)
        check_number("window", self.window, 1, DAYS_USED // 2, whole=True)
        check_number("damping", self.damping, 0, 1)

    def _fit(self, cases: Cases) -> "RenewalFit":
        cases = cases.tail(DAYS_USED)
        w = serial_interval(self.mean, self.sd)
        run_in = max(int(np.searchsorted(w.cumsum(), 0.85)) + 1, WEEK)  # before Λ has its infectors
        self._need_days(cases, run_in + max(self.window, WEEK))
        mended = mend(cases).repaired()
        counts = mended.cases.daily.to_numpy()
        pattern = report_noise.weekday_pattern(counts, cases.is_shared)
        weekdays = report_noise.for_past_days(pattern, len(counts))

        smooth = counts / weekdays
        # The earliest days lack some of their infectors, so those that they have count for more.
        share_seen = infectiousness(np.ones(len(counts)), w)
        infectors = (weekdays * infectiousness(smooth, w))[run_in:] / share_seen[run_in:]
        history = rt_of_each_window(counts[run_in:], infectors, self.window)

        phi = report_noise.dispersion(counts, pattern)
        params = {"Rt": self.Rt or history[-1], "drift": weekly_drift(history), "phi": phi}
        fitted = dated(mended.fitted(history * infectors), cases)
        return RenewalFit(
            self, mended.reported, params, fitted, mended.notes, pattern, smooth, mended
        )


def rt_of_each_window(counts: np.ndarray, infectors: np.ndarray, window: int) -> np.ndarray:
    """ΣI / ΣΛ. Cori's prior has a mean of 5, which would spoil a forecast of small counts."""
    return (window_sums(counts, window) + IMAGINED) / (window_sums(infectors, window) + IMAGINED)


def weekly_drift(history: np.ndarray) -> float:
    """The usual change in log Rt over a week, lately."""
    logs = np.log(history[-5 * WEEK :])
    changes = logs[WEEK:] - logs[:-WEEK]
    squares = (changes**2).sum() + WEEK * USUAL_DRIFT**2
    return float(np.sqrt(squares / (len(changes) + WEEK)))


def wandering(drift: float, window: int, horizon: int, rng: np.random.Generator) -> np.ndarray:
    """What a ratio is multiplied by, as days by futures. Its logarithm moves `drift` in a week.

    The ratio was measured in the middle of the window, so its random walk begins there.
    """
    head_start = window // 2
    daily_sd = drift / np.sqrt(WEEK)
    walks = rng.normal(0, daily_sd, (head_start + horizon, PATHS)).cumsum(axis=0)
    return np.exp(walks[head_start:])


def renewed(past: np.ndarray, Rt: np.ndarray, w: np.ndarray) -> np.ndarray:
    """The cases of the coming days. `Rt` and the answer are days by futures."""
    w = w[: len(past)] / w[: len(past)].sum()
    days = np.zeros((len(w) + len(Rt), Rt.shape[1]))
    days[: len(w)] = past[-len(w) :, None]
    for day, R in enumerate(Rt):
        today = len(w) + day
        days[today] = R * (w[::-1] @ days[day:today])
    return days[len(w) :]


@dataclass(frozen=True, eq=False, repr=False)
class RenewalFit(Fit[Renewal]):
    """`params` has Rt, its weekly `drift` as a logarithm, and the dispersion `phi`."""

    pattern: np.ndarray
    """Each weekday's usual size, from tomorrow's on."""
    _smooth: np.ndarray
    _mended: Mended

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        weeks_ahead = np.arange(1, horizon + 1)[:, None] / WEEK
        Rt = self.params["Rt"] ** (self.method.damping**weeks_ahead)
        w = serial_interval(self.method.mean, self.method.sd)
        weekdays = np.resize(self.pattern, horizon)[:, None]

        line = weekdays * renewed(self._smooth, Rt, w)
        wander = wandering(self.params["drift"], self.method.window, horizon, rng)
        expected = weekdays * renewed(self._smooth, Rt * wander, w)
        paths = report_noise.negative_binomial(expected, self.params["phi"], rng)
        return self._mended.ahead(line[:, 0]), self._mended.ahead(paths)
