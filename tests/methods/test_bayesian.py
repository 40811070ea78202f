import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import covidlab as cl
from covidlab.methods.growth.model import closed_form, rate, turning_point
from covidlab.methods.shared import bayes
from tests.support import made_up

ITALY = cl.load("Italy").between("2020-02-23", "2020-04-30")
QUADRATURE = {  # the mean and standard deviation of each parameter
    "logistic": {"K": (210_876, 2036), "lam": (0.1722, 0.0123), "phi": (3.64, 0.62)},
    "gompertz": {"K": (234_391, 2926), "lam": (0.0616, 0.0020), "phi": (28.9, 5.2)},
}


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("curve", QUADRATURE)
def test_the_posterior_against_quadrature(curve, fast):
    fit = cl.Growth(curve, fast=fast).fit(ITALY)
    assert not fit.notes
    for name, (mean, sd) in QUADRATURE[curve].items():
        assert fit.params[name] == pytest.approx(mean, abs=sd / 4)
        assert fit.draws[name].std() == pytest.approx(sd, rel=0.15)


def test_priors_and_jacobians_against_a_grid_where_the_data_are_weak():
    cases = made_up([30, 55, 41, 80, 62, 95, 70], 5000, before=200)
    counts = cases.daily.to_numpy()
    totals = (cases.cumulative - cases.daily).to_numpy()
    K, p = np.meshgrid(np.linspace(634, 5000, 600), np.linspace(0.001, 0.999, 500))
    mean = 0.9 * totals ** p[..., None] * (1 - totals / K[..., None])
    weights = stats.nbinom.pmf(counts, 8, 8 / (8 + mean)).prod(axis=-1)
    draws = cl.Growth("generalized-logistic", lam=0.9, phi=8).fit(cases).draws
    for name, grid in {"K": K, "p": p}.items():
        exact = np.average(grid, weights=weights)
        assert draws[name].mean() == pytest.approx(exact, abs=0.06 * draws[name].std())


def test_generalized_richards_mixes_on_the_us(archive):
    fit = cl.Growth().fit(cl.load("US", source="archive").between(None, "2020-08-22"))
    assert fit.diagnostics["R-hat"].max() < 1.05
    assert fit.diagnostics.loc["K", "effective draws"] > 400
    millions = fit.draws["K"].quantile([0.025, 0.5, 0.975]) / 1e6
    assert millions.tolist() == pytest.approx([13, 21, 60], rel=0.15)


def test_chains_that_have_not_mixed_say_so():
    assert "have not mixed" in cl.Growth(steps=15, chains=4).fit(ITALY).notes[0]


@pytest.mark.parametrize(
    "curve, settings",
    [
        ("logistic", {"lam": 0.2, "K": 9000}),
        ("richards", {"lam": 0.3, "K": 9000, "alpha": 0.4}),
        ("gompertz", {"lam": 0.06, "K": 9000}),
        ("bertalanffy", {"lam": 4, "K": 9000}),
        ("generalized-growth", {"lam": 0.8, "p": 0.7}),
        ("generalized-growth", {"lam": 0.1, "p": 1}),
    ],
)
def test_closed_forms_against_integration(curve, settings):
    t = np.arange(80.0)

    def slope(_, C):
        return rate(curve, C, **settings)

    exact = solve_ivp(slope, (0, 79), [100], t_eval=t, rtol=1e-10).y[0]
    assert np.allclose(closed_form(curve, t, 100, **settings), exact, rtol=1e-6)


@pytest.mark.parametrize("curve", ["generalized-richards", "logistic", "gompertz", "bertalanffy"])
def test_turning_points(curve):
    C = np.arange(1.0, 10_000)
    fastest = C[rate(curve, C, 1, 10_000, 0.8, 2).argmax()]
    assert turning_point(curve, 10_000, 0.8, 2) == pytest.approx(fastest, abs=1)


def test_the_negative_binomial_against_scipy():
    counts = np.array([0, 3, 40, 900])
    means = np.array([[1, 5, 30, 700], [2, 2, 60, 990.0]])
    phi = np.array([3.0, 20])
    n = phi[:, None]
    theirs = stats.nbinom.logpmf(counts, n, n / (n + means)).sum(axis=1)
    assert np.diff(bayes.log_likelihood(counts, means, phi)) == pytest.approx(np.diff(theirs))
    draws = bayes.scatter(np.full(50_000, 100.0), np.full(50_000, 5.0), np.random.default_rng(0))
    assert (draws.mean(), draws.var()) == pytest.approx((100, 100 + 100**2 / 5), rel=0.03)


def test_bayesian_sir_recovers_known_rates_and_the_peak():
    rng = np.random.default_rng(0)
    C = I = 500.0
    counts = []
    for _ in range(200):
        mean = 0.25 * (1e6 - C) * I / 1e6
        new = rng.negative_binomial(50, 50 / (50 + mean))
        C = C + new
        I = 0.9 * I + new
        counts.append(new)
    fit = cl.BayesianSIR().fit(made_up(counts[:35], before=500))
    assert fit.params["R0"] == pytest.approx(2.5, rel=0.06)
    landmarks = fit.milestones()
    assert landmarks.loc["final size", "95% from"] < C < landmarks.loc["final size", "to"]
    peak_day = (landmarks.loc["peak date", "estimate"] - fit.cases.first).days
    assert abs(peak_day - np.argmax(counts)) < 8


def test_growth_landmarks_against_the_closed_form():
    fit = cl.Growth("gompertz", fast=True).fit(ITALY)
    peak = fit.params["lam"] * fit.params["K"] / np.e
    assert fit.milestones().loc["peak size", "estimate"] == pytest.approx(peak, rel=0.01)
    after_the_peak = cl.Growth("gompertz", fast=True, window=14).fit(ITALY)
    assert after_the_peak.milestones().loc["peak date", "estimate"] is None
