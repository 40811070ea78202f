"""The posterior of a growth curve's parameters, with the priors of Li et al. (2020).

K is uniform from the last total to the population, and p from 0 to 1. So is λ, for the logistic
and Gompertz curves. Every other parameter is Gamma(0.001, 0.001).
"""

import numpy as np

from covidlab.cases import Cases
from covidlab.methods.growth.model import CURVES, rate
from covidlab.methods.shared.bayes import Given, Values, log_likelihood, vague_prior
from covidlab.numerics import Numbers

BOUNDED = ("K", "p")  # the parameters with a limit on each side
LAM_UNDER_1 = ("logistic", "gompertz")  # the curves whose λ is uniform from 0 to 1


def expected(curve: str, C: Numbers, values: Values) -> np.ndarray:
    """g(C), for each draw of the curve's parameters."""
    parameters = {name: values[name] for name in CURVES[curve]}
    return np.asarray(rate(curve, C, **parameters))


class Posterior:
    """The log posterior, in coordinates that may take any value and that straighten its ridge.

    K and p are stretched by the logit, α and φ by the log. λ trades off against all of the others,
    so it is replaced by something that the counts pin down: the log of g at a middling total.
    """

    def __init__(self, curve: str, cases: Cases, ceiling: float, given: Given) -> None:
        self.curve = curve
        self.cases = cases
        self.ceiling = ceiling
        self.given = given
        self.free = [name for name, value in given.items() if value is None]
        self.counts = cases.daily.to_numpy()
        self.totals = cases.cumulative.to_numpy() - self.counts  # each up to the day before
        self.last = cases.cumulative.iloc[-1]
        self.middle = np.exp(np.log(self.totals).mean())

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """The log posterior at each row of coordinates."""
        values = self.values(x)
        mean = self.daily_means(values)
        return self._log_prior(x, values) + log_likelihood(self.counts, mean.T, values["phi"])

    def values(self, x: np.ndarray, only_free: bool = False) -> Values:
        """The parameters at each row of coordinates."""
        columns = dict(zip(self.free, x.T))
        values: Values = {}
        for name, given in self.given.items():
            values[name] = self._unstretched(name, columns[name]) if given is None else given
        if "lam" in self.free:
            g_at_middle = values["lam"]
            values["lam"] = g_at_middle / expected(self.curve, self.middle, values | {"lam": 1})
        if only_free:
            return {name: values[name] for name in self.free}
        return values

    def daily_means(self, values: Values) -> np.ndarray:
        """The expected new cases on each of the fitted days: days by draws."""
        return expected(self.curve, self.totals[:, None], values)

    def _unstretched(self, name: str, coordinate: np.ndarray) -> np.ndarray:
        if name not in BOUNDED:
            return np.exp(coordinate)
        share = 1 / (1 + np.exp(-coordinate))
        if name == "K":
            return self.last + (self.ceiling - self.last) * share
        return share

    def _log_prior(self, x: np.ndarray, values: Values) -> np.ndarray:
        """Each prior times its coordinate's Jacobian, which the paper leaves out."""
        prior = np.zeros(len(x))
        for name, coordinate in zip(self.free, x.T):
            if name in BOUNDED:  # log(share × (1 - share))
                prior -= np.logaddexp(0, coordinate) + np.logaddexp(0, -coordinate)
            elif name == "lam" and self.curve in LAM_UNDER_1:
                prior += np.where(values["lam"] < 1, np.log(values["lam"]), -np.inf)
            else:
                prior += vague_prior(values[name])
        return prior

    def guesses(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Random shapes, from small K to large, each at the height that matches the counts."""
        smallest = np.log(0.002 * self.last / (self.ceiling - self.last))  # K is 0.2% further on
        columns = {
            "K": np.linspace(smallest, max(smallest + 8, 1), count),
            "lam": np.zeros(count),
            "p": rng.normal(0.7, 1.2, count),
            "alpha": rng.normal(-0.5, 1.5, count),
            "phi": np.ones(count),
        }
        x = np.column_stack([columns[name] for name in self.free])
        if "lam" in self.free:
            x[:, self.free.index("lam")] = np.log(self._factor_to_match(self.values(x)))
        return x

    def _factor_to_match(self, values: Values) -> np.ndarray:
        """What λ must be multiplied by, for the curve to add up to the counts."""
        factor = self.counts.sum() / self.daily_means(values).sum(axis=0)
        if self.curve in LAM_UNDER_1:
            return np.minimum(factor, 0.9 / values["lam"])  # stay inside the prior
        return factor
