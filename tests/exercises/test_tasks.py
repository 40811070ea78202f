"""The worked answers are tried in the solved lessons. Here are other answers, right and wrong."""

import itertools
import sys

import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises import BY_LESSON, BY_NAME, TASK_OF_LESSON, TASKS
from covidlab.exercises.lessons.lesson15 import forecast_with_range
from covidlab.exercises.tasks import judged
from covidlab.exercises.unseen import busy_regions, disguised, every_week, unseen_weeks


@pytest.fixture(autouse=True)
def seeded(monkeypatch):
    """A judge asks for fresh dice. Here they are the same on every run."""
    default_rng = np.random.default_rng
    seeds = itertools.count()

    def seeded_rng(seed=None):
        return default_rng(next(seeds) if seed is None else seed)

    monkeypatch.setattr(np.random, "default_rng", seeded_rng)


def last_week(cases):
    return cases.daily.tail(7).sum()


def lockdown(**when):
    return [cl.Measure("Lockdown", school=1, work=0.8, other=0.8, **when)]


OTHER_RIGHT_ANSWERS = {
    "caught_out": lambda: ("Spain", "2020-03-12"),
    "twin_outbreaks": lambda: ((1.0, 0.5), (0.1, 0.05)),
    "rival_fits": lambda: ((0.953, 0.8), (0.324, 0.1)),
    "safe_lockdown": lambda: (52, 90, 49),
    "calmly_wrong": lambda: ("Israel", "2020-05-25"),
    "my_smoother": lambda: cl.HoltWinters(0.2, 0.1, 0.1, log=True, damping=0.9),
    "lucky_call": lambda: ("Netherlands", "2020-04-19", "gompertz"),
    "my_step": lambda width, unknowns: 2 * width / unknowns**0.5,
    "lookalike": lambda: {"alpha": 0.305, "theta": 1.19, "gamma": 0.67, "mu": 0.21, "beta": 0.018},
    "honest_range": lambda cases: tuple(
        cl.Ensemble().fit(cases).forecast(7).weekly().quantiles([0.1, 0.9]).iloc[0]
    ),
    "is_growing": lambda counts: np.median(counts[-7:] / counts[-14:-7]) > 1.2,
}
WRONG_ANSWERS = {
    "caught_out": lambda: ("Italy", "2020-06-01"),
    "false_alarm": lambda: ("Italy", "2020-03-10"),
    "twin_outbreaks": lambda: ((0.5, 0.25), (0.3, 0.25)),
    "rival_fits": lambda: ((0.586, 0.4), (0.6, 0.1)),
    "safe_lockdown": lambda: (20, 100, 90),  # it only puts the wave off
    "calmly_wrong": lambda: ("Italy", "2020-05-10"),
    "my_smoother": lambda: cl.HoltWinters(),
    "my_arima": lambda: cl.ARIMA((0, 1, 1), (0, 0, 0)),
    "two_resting_states": lambda low, high: ((low / 2, 0.5), (high / 2, 0.5), 0, low),
    "closer_but_worse": lambda: (cl.NeuralNet(repeats=1), cl.NeuralNet(repeats=1)),
    "lucky_call": lambda: ("Spain", "2020-04-05", "gompertz"),
    "my_step": lambda width, unknowns: 2.4 * width,
    "untraceable_virus": lambda: {},
    "lookalike": lambda: {"alpha": 0.35},
    "beat_the_baseline": lambda cases, horizon: cases.daily.tail(7).to_numpy(),
    "honest_range": lambda cases: (0, 10 * last_week(cases)),
    "is_growing": lambda counts: counts[-7:].sum() > 1.2 * counts[-14:-7].sum(),
    "my_nowcast": lambda triangle: cl.nowcast(triangle).point.tail(7).sum(),
    "even_odds": lambda R: (0.1, 5),
    "my_plan": lambda: lockdown(start=20, days=60),
    "three_weeks_on": lambda counts: (counts[-1] / 2, 2 * counts[-1] + 5),
}


def test_each_lesson_has_a_task_of_its_own_name():
    assert TASK_OF_LESSON.keys() == BY_LESSON.keys()
    assert len(TASKS) == len(BY_LESSON)
    assert not TASKS.keys() & BY_NAME.keys()


@pytest.mark.parametrize("name", OTHER_RIGHT_ANSWERS)
def test_there_is_more_than_one_right_answer(name):
    verdict = judged(TASKS[name], OTHER_RIGHT_ANSWERS[name])
    assert verdict.passed, verdict


@pytest.mark.parametrize("name", TASKS)
def test_a_likely_wrong_answer_is_told_what_it_achieved(name):
    verdict = judged(TASKS[name], WRONG_ANSWERS[name])
    assert verdict.status == "wrong"
    assert "need" in verdict.message or "should" in verdict.message, verdict


@pytest.mark.parametrize("name", TASKS)
@pytest.mark.parametrize("nonsense", [None, "<b>", np.nan, (np.nan, np.nan), ("Atlantis", 3)])
def test_nonsense_never_passes_and_never_raises(name, nonsense):
    verdict = judged(TASKS[name], lambda *_: nonsense)
    assert verdict.status == "wrong"
    assert verdict._repr_html_().count("<b>") == 1
    assert "NameError" not in verdict.message  # which would be the judge's own


@pytest.mark.parametrize(
    "name, answer",
    [
        ("calmly_wrong", lambda: ("Italy", "2020-02-20")),  # it had seen next to nothing
        ("closer_but_worse", lambda: (cl.NeuralNet(1, 1, 1e9), cl.NeuralNet(7, 5, 0, 1, 16))),
        ("is_growing", lambda counts: counts[14] > 1.4 * counts[0]),
        ("my_plan", lambda: 3 * lockdown(above=20, below=10)),  # a cut of 99%
    ],
)
def test_an_answer_that_dodges_the_point_fails(name, answer):
    assert "need" in judged(TASKS[name], answer).message
    assert not judged(TASKS[name], answer).passed


@pytest.mark.parametrize(
    "name, answer",
    [
        ("is_growing", lambda counts: np.median(counts[-7:] / counts[-14:-7]) > 1.13),
        ("two_resting_states", lambda a, b: ((a / 2, 0.5), (b / 2, 0.5), 0.05, (a + b) / 2)),
    ],
)
def test_a_borderline_answer_gets_the_same_verdict_each_time(name, answer):
    assert len({judged(TASKS[name], answer).status for _ in range(10)}) == 1


def test_a_blank_task_waits_and_an_exit_is_survived():
    assert judged(TASKS["my_plan"], lambda: ...).status == "blank"
    assert "SystemExit" in judged(TASKS["my_plan"], sys.exit).message


def test_a_disguise_hides_name_size_and_year_but_keeps_the_weekdays():
    real = busy_regions()["Italy"]
    hidden = disguised(real, np.random.default_rng(0))
    assert hidden.name != real.name
    assert hidden.first.year > 2025
    assert hidden.first.weekday() == real.first.weekday()
    assert hidden.daily.sum() != real.daily.sum()
    assert np.corrcoef(hidden.daily, real.daily)[0, 1] > 0.999


def test_unseen_weeks_are_the_same_weeks_in_a_new_disguise():
    first, second = unseen_weeks(5), unseen_weeks(5)
    assert [len(week.seen) for week in first] == [len(week.seen) for week in second]
    assert [week.came for week in first] != [week.came for week in second]


def test_every_week_has_each_regions_last_ten_weeks_once():
    weeks = every_week()
    assert len(weeks) == 10 * len(busy_regions()) == 510
    earlier, later = weeks[:2]
    assert later.seen.weekly.iloc[-1] == earlier.came
    assert len(weeks[9].seen) == len(next(iter(busy_regions().values()))) - 7


def with_growth(share):
    def answer(cases, horizon):
        before, last = cases.daily.to_numpy()[-14:].reshape(2, 7).sum(axis=1)
        return np.full(horizon, last * (last / before) ** share / 7)

    return answer


def smoothed_and_last_week(cases, horizon):
    smoothed = cl.HoltWinters(damping=0.9, log=True).fit(cases).forecast(horizon).point
    return (smoothed.to_numpy() + cases.daily.to_numpy()[-7:]) / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "answer, passes",
    [
        (with_growth(0.5), True),
        (lambda cases, horizon: cl.Ensemble().fit(cases).forecast(horizon), True),
        (smoothed_and_last_week, True),
        (with_growth(1), False),
        (lambda cases, horizon: 1.05 * cases.daily.to_numpy()[-7:], False),
    ],
)
@pytest.mark.slow
def test_the_baseline_is_beaten_by_combining_and_not_by_a_guess(answer, passes):
    assert judged(TASKS["beat_the_baseline"], answer).passed == passes


def half_growth(weeks):
    return weeks[-1] * (1 + weeks[-1] / weeks[-2]) / 2


@pytest.mark.parametrize("record", [6, 8])
@pytest.mark.parametrize("method", [half_growth, lambda weeks: weeks[-1]])
def test_a_range_from_the_places_own_misses_is_honest(method, record):
    def answer(cases):
        return forecast_with_range(method, cases.weekly.to_numpy(), record)[::2]

    assert judged(TASKS["honest_range"], answer).passed


@pytest.mark.parametrize(
    "guess",
    [
        lambda weeks: (0.6 * weeks[-1], 1.4 * weeks[-1]),
        lambda weeks: (half_growth(weeks) / 1.4, half_growth(weeks) * 1.4),
        lambda weeks: (max(weeks[-1] - 1000, 0), weeks[-1] + 1000),
        lambda weeks: (max(weeks[-1] - 2000, 0), weeks[-1] + 2000),
        lambda weeks: (max(weeks[-1] - 4000, 0), weeks[-1] + 4000),
        lambda weeks: (0, 0),
    ],
)
def test_a_range_of_one_size_for_every_place_is_not(guess):
    verdict = judged(TASKS["honest_range"], lambda cases: guess(cases.weekly.to_numpy()))
    assert verdict.status == "wrong" and "you need" in verdict.message
