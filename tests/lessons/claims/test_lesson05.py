"""The computations behind what lesson 05 says of roots, yardsticks and phases."""

from itertools import product

import numpy as np
import pytest

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.methods.recurrence.roots import growth_factor, limit_size, roots

ITALY = cl.load("Italy").between("2020-04-26", "2020-06-09")


def ripple(a, b):
    """The size of the second root beside r. Near 1, the first week's echo hardly fades."""
    second, first = np.sort(np.abs(roots(a, b, 6)))[-2:]
    return second / first


def phases(name, breaks):
    return cl.Recurrence(q=6, breaks=breaks).fit(cl.load(name).between("2020-03-25", "2020-07-27"))


def test_the_same_reproduction_number_gives_other_curves():
    opening = growth_factor(0.4, 0.5, 6)
    assert opening - 0.01 < growth_factor(0.76, 0.95, 6) < opening
    assert ripple(0.76, 0.95) ** 42 > 0.8
    assert ripple(0.4, 0.5) ** 42 < 0.1
    assert ripple(0.08, 0.1) ** 14 < 0.02


def test_the_theorems_hold_across_the_sliders():
    for a, b, q in product([0.05, 0.3, 0.75, 1.2], [0.05, 0.4, 0.99], range(1, 13)):
        every = roots(a, b, q)
        r = growth_factor(a, b, q)
        positive = (np.abs(every.imag) < 1e-9) & (every.real > 0)
        assert every[positive].real == pytest.approx([r])
        assert (np.abs(every[~positive]) < r).all()
        assert a / b == pytest.approx(r**q * (1 + (r - 1) / b))
        low, high = sorted([1, (a / b) ** (1 / q)])
        assert low - 1e-9 <= r <= high + 1e-9
        start = ITALY.daily.to_numpy()[: q + 1]
        scaled = start / r ** np.arange(q + 1)
        assert scaled.min() <= limit_size(a, b, list(start)) <= scaled.max()


@pytest.mark.parametrize("q, Rt", list(product([4, 6, 10], [0.5, 2])))
def test_the_rough_rule_suits_a_wait_of_q_days(q, Rt):
    def error(b):
        return abs(growth_factor(Rt * b, b, q) - Rt ** (1 / (2 * q)))

    assert error(1 / q) < error(0.9) / 3


def test_a_downhill_search_can_stall():
    from scipy.optimize import minimize

    counts = ITALY.daily.to_numpy()

    def error(rates):
        a, b = rates
        x = list(counts[:7])
        while len(x) < len(counts):
            x.append((1 - b) * x[-1] + a * x[-7])
        return np.abs(x - counts).mean()

    starts = product([0.1, 0.2, 0.4], [0.2, 0.35, 0.5])
    ends = [minimize(error, start, bounds=[(0.01, 2), (0.01, 0.99)]).fun for start in starts]
    assert max(ends) > 1.15 * cl.Recurrence(q=6).fit(ITALY).params["error"]


@pytest.mark.parametrize("name", ["Italy", "Ireland", "US", "Germany"])
def test_on_computed_days_the_rule_lies_between_the_two_yardsticks(name):
    cases = cl.load(name).between("2020-04-26", "2020-06-09")

    def miss(line):
        return (line - cases.daily).abs().iloc[7:].mean()

    three = cases.daily.rolling(3, center=True, min_periods=1).mean()
    seven = cases.daily.rolling(7, center=True, min_periods=1).mean()
    assert miss(three) < miss(cl.Recurrence(q=6).fit(cases).fitted) < miss(seven)


def test_a_weeks_delay_is_best_on_the_days_that_every_delay_computes():
    fits = {q: cl.Recurrence(q=q).fit(ITALY) for q in range(1, 13)}
    assert min(fits, key=lambda q: fits[q].residuals.iloc[13:].abs().mean()) == 6
    assert fits[12].params["error"] < fits[6].params["error"]
    assert [fit.params["r"] for fit in fits.values()] == pytest.approx([0.95] * 12, abs=0.005)


def test_the_us_needs_three_breaks_and_ireland_and_italy_two():
    errors = {}
    for name, needed in [("US", 3), ("Ireland", 2), ("Italy", 2)]:
        fits = [phases(name, breaks) for breaks in (needed - 1, needed, needed + 1)]
        errors[name] = [fit.params["error"] for fit in fits]
    for fewer, enough, more in errors.values():
        assert enough < 0.7 * fewer
        assert more > 0.95 * enough
    assert errors["Ireland"][2] > errors["Ireland"][1]


def test_the_summer_surge_was_as_steep_as_the_first_week_of_april():
    smooth = cl.load("US").daily.rolling(7, center=True).mean()
    april = (smooth["2020-04-07"] / smooth["2020-03-31"]) ** (1 / 7)
    summer = (smooth["2020-07-10"] / smooth["2020-06-09"]) ** (1 / 31)
    assert summer == pytest.approx(april, abs=0.005)


def test_the_periodic_model_fits_better_and_forecasts_no_better():
    for name in ("Italy", "Ireland", "US"):
        whole = cl.load(name)
        seen = whole.between("2020-04-26", "2020-06-09")
        plain = cl.Recurrence(q=6, periodic=False).fit(seen)
        periodic = cl.Recurrence(q=6, periodic=True).fit(seen)
        assert periodic.params["error"] <= plain.params["error"]
        periodic_miss = mae(periodic.forecast(21).point, whole.daily)
        plain_miss = mae(plain.forecast(21).point, whole.daily)
        assert periodic_miss >= plain_miss


def test_the_surge_shows_with_the_counts_up_to_17_june():
    def r(day):
        seen = cl.load("US").between("2020-04-26", f"2020-06-{day:02}")
        return cl.Recurrence(q=6, breaks=1).fit(seen).params["r"]

    assert [day for day in range(9, 20) if r(day) > 1 + 1e-9] == [17, 18, 19]


def test_after_the_fit_ireland_fell_slowly_italy_hardly_and_the_us_rose():
    def daily_factor(name):
        daily = cl.load(name).daily
        last_week = daily["2020-06-03":"2020-06-09"].sum()
        three_weeks_on = daily["2020-06-24":"2020-06-30"].sum()
        return (three_weeks_on / last_week) ** (1 / 21)

    fit = cl.Recurrence(q=6).fit(cl.load("Ireland").between("2020-04-26", "2020-06-09"))
    assert fit.params["r"] < daily_factor("Ireland") < 0.98
    assert 0.99 < daily_factor("Italy") < 1 < daily_factor("US")
