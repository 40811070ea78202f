import numpy as np
import pytest

import covidlab as cl
from covidlab.numerics import network
from tests.support import made_up


def two_regimes(yesterday, signal):
    phi = 1 / (1 + np.exp(-0.1 * (signal - 300)))
    return (1 - phi) * (120 + 0.7 * yesterday) + phi * (380 - 0.4 * yesterday)


def simulated(delay, days):
    rng = np.random.default_rng(1)
    y = [300.0, 300.0]
    for _ in range(days):
        y.append(two_regimes(y[-1], y[-delay]) + rng.normal(0, 25))
    return made_up(y, None)


def test_star_recovers_a_known_process():
    fit = cl.STAR(p=1, d=2).fit(simulated(2, 1500))
    assert fit.params["threshold"] == pytest.approx(300, abs=6)
    assert fit.params["alpha"] == pytest.approx(0.1, rel=0.3)
    assert fit.params["sigma"] == pytest.approx(25, rel=0.05)
    assert fit.regimes["lag 1"].tolist() == pytest.approx([0.7, -0.4], abs=0.08)
    assert cl.STAR().fit(simulated(2, 500)).params["d"] == 2


def test_an_explosive_regime_is_named_and_a_runaway_refused():
    fit = cl.STAR(p=1, d=1).fit(cl.load("US").between("2020-03-18", "2020-06-26"))
    assert "high regime is explosive" in fit.notes[0]
    with pytest.raises(cl.CovidLabError, match="explodes"):
        fit.forecast(30)


def test_the_papers_band_doubles_in_four_days():
    fit = cl.STAR(1, 1).fit(simulated(1, 200))
    band = fit.paper_band(4)
    widths = (band.high - band.low) / fit.params["sigma"]
    assert widths.iloc[[0, 3]].tolist() == pytest.approx([3.92, 7.84])


def test_the_network_recovers_a_known_process():
    fit = cl.NeuralNet(lags=1, repeats=5).fit(simulated(1, 1500))
    x = np.linspace(220, 350, 30)
    assert np.abs(fit.predict(x[:, None]) - two_regimes(x, x)).max() < 8
    assert fit.params["sigma"] == pytest.approx(25, rel=0.05)


def test_networks_that_have_not_settled_say_so(monkeypatch):
    real = network.train
    monkeypatch.setattr(network, "train", lambda *arguments: real(*arguments, steps=2))
    fit = cl.NeuralNet().fit(cl.load("Ontario"))
    assert "20 of the 20 networks did not converge" in fit.notes[0]
