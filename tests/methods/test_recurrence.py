import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import covidlab as cl
from covidlab.methods.recurrence.fit import Rule, Wave
from covidlab.methods.recurrence.roots import growth_factor, limit_size
from tests.support import made_up

ITALY = cl.load("Italy").between("2020-04-26", "2020-06-09")
RATES = st.floats(0.02, 3), st.floats(0.02, 0.99), st.integers(1, 12)


def assert_row(cases, a, b, r, error):
    params = cl.Recurrence(q=6).fit(cases).params
    assert (params["a"], params["b"], params["R0"]) == (a, b, a / b)
    assert params["r"] == pytest.approx(r, abs=5e-4)
    assert params["error"] == pytest.approx(error, abs=0.06)


def test_the_bundled_reference_row():
    assert_row(ITALY, 0.68, 0.99, 0.948, 84.0)


@pytest.mark.parametrize(
    "name, first, row",
    [
        ("Italy", "2021-01-02", (0.74, 0.79, 0.991, 1254.5)),
        ("Ireland", "2021-01-12", (0.64, 0.97, 0.943, 145.1)),
        ("US", "2021-01-06", (0.79, 0.97, 0.971, 6387.1)),
    ],
)
def test_the_archive_reference_rows(name, first, row, archive):
    assert_row(cl.load(name, source="archive").between(first, "2021-02-16"), *row)


@given(*RATES)
def test_r_solves_its_equation_and_lies_within_its_bounds(a, b, q):
    r = growth_factor(a, b, q)
    bound = (a / b) ** (1 / q)
    assert r ** (q + 1) == pytest.approx((1 - b) * r**q + a)
    assert min(1, bound) - 1e-9 <= r <= max(1, bound) + 1e-9


@given(*RATES[:2])
def test_r_against_the_quadratic_formula(a, b):
    assert growth_factor(a, b, 1) == pytest.approx((1 - b + np.sqrt((1 - b) ** 2 + 4 * a)) / 2)


def test_the_counts_tend_to_the_limiting_curve():
    start = [90, 20, 50, 75]
    limit = limit_size(0.4, 0.3, start) * growth_factor(0.4, 0.3, 3) ** 299
    assert Rule(0.4, 0.3, 3).extend(start, 300)[-1] == pytest.approx(limit)


def test_the_periodic_rule_against_the_pool_that_it_comes_from():
    waves = (Wave(0.2, 7, 2), Wave(0.08, 5, 1))
    a = 0.45 * waves[0](np.arange(40))
    b = 0.4 * waves[1](np.arange(40))
    q = 3
    pool = [100.0, 120, 90, 130]
    for n in range(q, 39):
        pool.append(pool[n] - b[n] * pool[n] + a[n - q] * pool[n - q])
    assert np.allclose(Rule(0.45, 0.4, q, waves).extend((b * pool)[:4], 40), b * pool)


def test_each_loss_wins_at_its_own_measure():
    fits = [cl.Recurrence(q=6, loss=loss).fit(ITALY) for loss in ("daily", "both", "cumulative")]
    daily = [fit.residuals.abs().mean() for fit in fits]
    total = [fit.residuals.cumsum().abs().mean() for fit in fits]
    assert daily[0] < daily[1] < daily[2] and total[0] > total[1] > total[2]
    assert cl.Recurrence(q=6, periodic=True).fit(ITALY).params["error"] < daily[0]


def test_phases_are_recovered():
    rising = Rule(0.5, 0.3, 4).extend([100, 130, 110, 150, 160], 40)
    cases = made_up(Rule(0.15, 0.3, 4).extend(rising, 80))
    given_break = cl.Recurrence(breaks=["2020-04-10"]).fit(cases).phases
    assert given_break[["a", "b", "q"]].to_numpy().tolist() == [[0.5, 0.3, 4], [0.15, 0.3, 4]]
    found = cl.Recurrence(breaks=1).fit(cases).phases
    assert abs(found.index[1] - pd.Timestamp("2020-04-10")).days <= 3
    with pytest.raises(cl.CovidLabError, match="Each phase needs"):
        cl.Recurrence(breaks=["2020-03-05"]).fit(cases)
