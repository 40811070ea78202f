"""The computations behind what lesson 05 says of roots, yardsticks and phases."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons.lesson05 import both_roots, halving_time, judge, recurrence_forecast
from covidlab.exercises.marking import mark
from covidlab.methods.recurrence.roots import growth_factor, limit_size, roots

ITALY = cl.load("Italy").between("2020-04-26", "2020-06-09")


def ripple(a, b):
    """The size of the second root beside r. Near 1, the first week's echo hardly fades."""
    second, first = np.sort(np.abs(roots(a, b, 6)))[-2:]
    return second / first


@cache
def phases(name, breaks):
    return cl.Recurrence(q=6, breaks=breaks).fit(cl.load(name).between("2020-03-25", "2020-07-27"))


def town(first, second, days=30):
    return np.array([first, second, *recurrence_forecast([first, second], 0.6, 0.3, 1, days)])


@pytest.mark.parametrize("start", [(140, 100), (100, 300), (100, 50), (1000, 0), (0, 1)])
def test_the_towns_ratio_settles_at_the_larger_root_from_any_start(start):
    x = town(*start)
    assert both_roots(0.6, 0.3) == pytest.approx((1.2, -0.5))
    assert x[-1] / x[-2] == pytest.approx(1.2)


@pytest.mark.parametrize("start, amount", [((140, 100), 40), ((120, 110), 20), ((100, 120), 0)])
def test_the_town_is_steady_growth_plus_a_ripple(start, amount):
    n = np.arange(32)
    assert town(*start) == pytest.approx(100 * 1.2**n + amount * (-0.5) ** n)


def test_it_is_the_delay_that_keeps_the_factor_below_the_sum_of_the_rates():
    assert recurrence_forecast([100], 0.6, 0.3, 0, 1) == pytest.approx([130])
    assert np.all(np.diff([1.3, *(growth_factor(0.6, 0.3, q) for q in range(1, 8))]) < 0)


@pytest.mark.parametrize("b", [0.05, 0.12, 0.5, 0.99])
def test_the_star_crosses_the_circle_where_a_equals_b(b):
    assert both_roots(b, b)[0] == pytest.approx(1)
    assert growth_factor(b - 0.01, b, 6) < 1 < growth_factor(b + 0.01, b, 6)


@pytest.mark.parametrize("b, best_a, least", [(0.5, 0.33, 128), (0.99, 0.68, 100)])
def test_very_different_rates_give_italy_the_same_weekly_fall(b, best_a, least):
    counts = ITALY.daily.to_numpy()

    def run(a):
        return np.array(recurrence_forecast(counts[:7], a, b, 6, 38))

    misses = {a: np.abs(run(a) - counts[7:]).mean() for a in np.arange(5, 101) / 100}
    assert min(misses, key=misses.get) == best_a
    assert round(misses[best_a]) == least
    ours = run(best_a)
    assert ours[-7:].sum() / ours[-14:-7].sum() == pytest.approx(0.7, abs=0.02)
    assert ours == pytest.approx(cl.Recurrence(best_a, b, 6).fit(ITALY).fitted.iloc[7:].to_numpy())


def test_italy_halved_in_13_days_by_the_root_and_by_its_weekly_totals():
    assert round(halving_time(growth_factor(0.68, 0.99, 6))) == 13
    first, fifth = ITALY.daily.iloc[:7].sum(), ITALY.daily.iloc[28:35].sum()
    assert halving_time((fifth / first) ** (1 / 28)) == pytest.approx(13, abs=1)


def test_lasting_bumps_are_a_ring_of_roots_a_seventh_of_a_turn_apart():
    assert ripple(0.68, 0.99) ** 42 > 0.9
    assert ripple(0.33, 0.5) ** 42 < 0.1
    assert ripple(0.05, 0.12) ** 14 < 0.02
    sevenths = np.sort(np.angle(roots(0.68, 0.99, 6))) * 7 / (2 * np.pi)
    assert sevenths == pytest.approx(np.arange(-3, 4), abs=0.01)


def test_the_us_surge_was_far_outside_the_band():
    us = cl.load("US")
    forecast = cl.Recurrence(q=6).fit(us.between("2020-04-26", "2020-06-09")).forecast(21)
    assert us.daily["2020-06-30"] > 3 * forecast.point.iloc[-1]
    assert us.daily["2020-06-30"] > 1.5 * forecast.quantiles([0.975]).iloc[-1, 0]


def test_moving_irelands_break_moves_rt_and_hardly_r():
    spring = cl.load("Ireland").between("2020-03-25", "2020-06-09")
    fits = [cl.Recurrence(q=6, breaks=[f"2020-04-{day}"]).fit(spring) for day in range(14, 23)]
    assert np.ptp([fit.params["r"] for fit in fits]) < 0.03
    assert np.ptp([fit.params["R0"] for fit in fits]) > 0.4


@pytest.mark.parametrize(
    "region, origin, passes",
    [
        ("Australia", "2020-06-21", True),
        ("Australia", "2020-06-24", True),
        ("Israel", "2020-05-30", True),
        ("Israel", "2020-05-28", False),  # far out, but with a doubt
        ("Italy", "2020-05-10", False),  # where the explorer opens
        ("US", "2020-06-09", False),  # the lesson's own failure
    ],
)
def test_the_task_can_be_hunted_down_in_the_menu_and_not_copied(region, origin, passes):
    assert bool(judge(lambda: (region, origin)).is_enough) == passes


def test_two_of_italys_rules_share_r_and_not_rt():
    assert growth_factor(0.05, 0.12, 6) == pytest.approx(growth_factor(0.68, 0.99, 6), abs=0.002)


def test_a_near_miss_at_the_task_is_told_only_what_it_lacks():
    assert "You still need at least 1,000 to come." in str(
        judge(lambda: ("Australia", "2020-06-20"))
    )


def test_the_roots_may_come_in_any_order_but_must_both_be_there():
    def passes(answer):
        return mark(BY_NAME["both_roots"], answer, seed=0).passed

    assert passes(lambda a, b: sorted(both_roots(a, b)))
    assert passes(lambda a, b: np.roots([1, b - 1, -a]))
    assert not passes(lambda a, b: [both_roots(a, b)[0]] * 2)
    assert not passes(lambda a, b: "two")


def test_the_theorems_hold_across_the_sliders():
    for a, b, q in product([0.03, 0.3, 0.75, 1.2], [0.05, 0.4, 0.99], range(1, 13)):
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


def test_the_us_phases_grow_as_the_lesson_says():
    found = phases("US", 3).phases
    assert [f"{day:%d %b}" for day in found.index[1:]] == ["08 Apr", "09 Jun", "11 Jul"]
    assert found.r.round(2).tolist() == [1.03, 0.99, 1.03, 1.01]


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
