"""Lesson 00, the first forecasts."""

import covidlab as cl
from covidlab import ui
from covidlab.evaluation.by_hand import Call, deal, width_and_fine
from covidlab.exercises.lessons.lesson00 import judge
from covidlab.sources.busy import busy_regions
from covidlab.ui.game import HIGHEST

ITALY = cl.load("Italy").between("2020-02-24", "2020-06-15")


def made_on(day):
    forecast = cl.Ensemble().fit(ITALY.between(None, day)).forecast(14)
    return forecast, ITALY.daily[forecast.point.index]


def test_the_first_picture_is_a_good_forecast_with_sensible_bands():
    forecast, truth = made_on("2020-04-20")
    low, lower, _, upper, high = forecast.quantiles().to_numpy().T
    assert abs(forecast.point.sum() / truth.sum() - 1) < 0.15
    assert not forecast.doubts
    assert 0.3 <= truth.between(lower, upper).mean() <= 0.75
    assert truth.between(low, high).all()
    panel = ui.first_look(ITALY, "2020-04-20").canvas.panels[0]
    assert high.max() < panel.get_ylim()[1]


def test_at_the_top_of_the_wave_it_climbs_on():
    forecast, truth = made_on(ITALY.daily.idxmax())
    assert (forecast.origin.month, forecast.origin.day) == (3, 21)
    assert forecast.point.iloc[-1] > 2 * truth.iloc[-1]


def test_copying_last_week_is_too_high_on_every_day_of_germanys_ebb():
    germany = cl.load("Germany")
    point = cl.SeasonalNaive().fit(germany.between(None, "2020-04-26")).forecast(7).point
    truth = germany.daily[point.index]
    assert (point > truth).all()
    assert set(point.nlargest(2).index) == set(truth.nlargest(2).index)
    assert truth.idxmin().day_name() == "Sunday"
    assert point.rank()[truth.idxmin()] <= 2


def test_the_band_is_inside_the_frame_from_every_origin():
    explorer = ui.first_look(ITALY, fitted=False)
    for _, day in explorer.controls["today"].options[::3]:
        explorer.controls["today"].value = day
        assert (
            made_on(day)[0].quantiles([0.975]).max().item()
            < explorer.canvas.panels[0].get_ylim()[1]
        )


def test_even_a_good_guesser_who_is_sure_is_fined_on_nearly_every_curve():
    rounds = [played for seed in range(4) for played in deal(busy_regions(), 5, seed)]
    misses = [abs(played.call_by("ensemble").best - played.came) for played in rounds]
    assert sum(miss > 1 for miss in misses) >= 17
    assert sum(played.came > HIGHEST for played in rounds) <= 1
    assert width_and_fine(Call(90, 100, 120), 124) == (30, 40)
    assert width_and_fine(Call(99, 100, 101), 120) == (2, 190)


def test_the_tasks_picture_holds_an_answer_at_the_foot_of_the_wave_but_not_at_its_top():
    at_the_foot, _ = judge(lambda: ("Germany", "2020-03-10"))
    at_the_top, _ = judge(lambda: ("Germany", "2020-03-27"))
    assert at_the_foot
    assert not at_the_top
