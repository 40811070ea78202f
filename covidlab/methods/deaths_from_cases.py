"""A forecast of deaths from the cases that have already been counted."""

from dataclasses import dataclass

import numpy as np

from covidlab.cases import WEEK, Cases, check_cases
from covidlab.epidemiology.deaths import check_pair, delayed
from covidlab.epidemiology.intervals import DEATH_MEAN, delay
from covidlab.epidemiology.rt import window_sums
from covidlab.errors import CovidLabError, check_number
from covidlab.forecast import Forecast
from covidlab.methods.base import Fit, Futures, Method, dated
from covidlab.methods.ensemble import Ensemble, EnsembleFit
from covidlab.methods.renewal import wandering, weekly_drift
from covidlab.methods.shared import report_noise
from covidlab.methods.shared.reporting import Mended, mend
from covidlab.text import day_text

DAYS_USED = 84


@dataclass(frozen=True)
class DeathsFromCases(Method["DeathsFromCasesFit"]):
    """deaths(t) = ratio × Σ f(s) cases(t - s), where f is the delay. Fit it to the deaths.

    cases: the same region's cases. Only those up to the last day of the deaths are used, and the
        ensemble forecasts the rest.
    mean, sd: of the delay from a case to a death, in days.
    window: take the ratio from the last so many days.
    """

    cases: Cases
    mean: float = DEATH_MEAN
    sd: float | None = None
    window: int = 14
    needs_counts = True

    @property
    def label(self) -> str:
        return "Deaths from cases"

    def _check(self) -> None:
        check_cases("DeathsFromCases()", self.cases)
        delay(self.mean, self.sd)
        check_number("window", self.window, WEEK, DAYS_USED // 2, whole=True)

    def _fit(self, deaths: Cases) -> "DeathsFromCasesFit":
        cases = self._cases_known_with(deaths)
        deaths = deaths.between(cases.first).tail(DAYS_USED)
        self._need_days(deaths, self.window + WEEK)
        mended = mend(deaths)
        counts = np.maximum(mended.cases.daily.to_numpy(), 0)
        outcomes = delayed(cases.daily.to_numpy(), delay(self.mean, self.sd))[-len(deaths) :]
        outcomes = np.maximum(outcomes, 0)
        if outcomes[-self.window :].sum() < 1:
            raise CovidLabError(
                f"{cases.name} has had no cases from which deaths could follow. Use Ensemble."
            )
        # Half a death keeps the ratio above zero, where no spread could be put round it.
        recent_deaths = window_sums(counts, self.window) + 0.5
        recent_outcomes = window_sums(outcomes, self.window) + 0.5
        history = recent_deaths / recent_outcomes
        pattern = report_noise.weekday_pattern(counts, deaths.is_shared)
        params = {
            "ratio": history[-1],
            "drift": weekly_drift(history[self.window :]),
            "phi": report_noise.dispersion(counts, pattern),
        }
        fitted = history * outcomes * report_noise.for_past_days(pattern, len(counts))
        of_cases = Ensemble(seed=self.seed).fit(cases)
        line = dated(mended.fitted(fitted), deaths)
        return DeathsFromCasesFit(
            self, deaths, params, line, mended.notes, pattern, of_cases, mended
        )

    def _cases_known_with(self, deaths: Cases) -> Cases:
        check_pair(self.cases, deaths)
        cases = self.cases.between(None, min(deaths.last, self.cases.last))
        if cases.last < deaths.last:
            raise CovidLabError(
                f"The cases end on {day_text(cases.last)}, before the deaths do. "
                "End the deaths on that day too."
            )
        longest = int(np.searchsorted(delay(self.mean, self.sd).cumsum(), 0.95))
        if cases.before > 0.05 * cases.daily.sum() and len(cases) < longest + self.window:
            raise CovidLabError(
                f"Some of these deaths follow cases from before {day_text(cases.first)}. "
                f"Give it at least {longest + self.window} days of cases."
            )
        return cases


@dataclass(frozen=True, eq=False, repr=False)
class DeathsFromCasesFit(Fit[DeathsFromCases]):
    """`params` has the fatality `ratio`, its weekly `drift`, and the dispersion `phi`."""

    pattern: np.ndarray
    """Each weekday's usual size, from tomorrow's on."""
    of_cases: EnsembleFit
    """The fit that forecasts the cases."""
    _mended: Mended

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        line, futures = self._outcomes(self.of_cases.forecast(horizon))
        ratio = self.params["ratio"] * np.resize(self.pattern, horizon)[:, None]
        wander = wandering(self.params["drift"], self.method.window, horizon, rng)
        expected = ratio * wander * futures
        paths = report_noise.negative_binomial(expected, self.params["phi"], rng)
        return self._mended.ahead(ratio[:, 0] * line), self._mended.ahead(paths)

    def _outcomes(self, cases_ahead: Forecast) -> Futures:
        """How many cases reach their outcome on each coming day: the line, and each future."""
        horizon = len(cases_ahead.point)
        shares = delay(self.method.mean, self.method.sd)
        counted = np.pad(self.of_cases.cases.daily.to_numpy(), (0, horizon))
        of_counted = np.maximum(delayed(counted, shares)[-horizon:], 0)
        spreading = np.column_stack([delayed(one_case, shares) for one_case in np.eye(horizon)])
        line = of_counted + spreading @ cases_ahead.point.to_numpy()
        return line, of_counted[:, None] + spreading @ cases_ahead.paths.to_numpy()
