"""The exercises and the task of lesson 00."""

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of, place_and_day, total_after
from covidlab.text import day_text


def after_doubling(cases: float, days: float, doubling_time: float) -> float:
    doublings = days / doubling_time
    return cases * 2**doublings


def last_week_again(counts: list) -> list:
    return counts[-7:]


def mean_miss(forecast: np.ndarray, truth: np.ndarray) -> float:
    return np.mean(np.abs(forecast - truth))


EXERCISES = [
    Exercise(
        last_week_again,
        inputs=[(list(range(10)),), ([5, 3, 8, 8, 9, 7, 2, 6, 4, 9, 9, 11, 8, 3],)],
        draw=lambda dice: (dice.counts(length=dice.whole(8, 30)).tolist(),),
        hint="counts[-3:] is the last three items of a list.",
        mistakes=slips(
            Slip(
                "That is the first week. Count from the end, with a minus sign.",
                lambda counts: counts[:7],
            ),
            Slip(
                "That is one day. A colon after the -7 takes everything from there on.",
                lambda counts: counts[-7],
            ),
            Slip(
                "A slice stops short of its second position. Leave that out to reach the end.",
                lambda counts: counts[-7:-1],
            ),
        ),
    ),
    Exercise(
        mean_miss,
        inputs=[
            (np.array([10, 20]), np.array([15, 15])),
            (np.array([3, 9, 4]), np.array([1, 2, 7])),
        ],
        draw=lambda dice: (dice.counts(), dice.counts()),
        hint="np.abs drops the minus signs, and np.mean averages.",
        mistakes=slips(
            Slip(
                "Too high and too low have cancelled. Drop the signs before you average.",
                lambda forecast, truth: np.mean(forecast - truth),
            ),
            Slip(
                "That is the total miss. Take the mean.",
                lambda forecast, truth: np.sum(np.abs(forecast - truth)),
            ),
            Slip(
                "The errors cancelled before their signs were dropped. Put abs inside mean.",
                lambda forecast, truth: np.abs(np.mean(forecast - truth)),
            ),
            Slip(
                "Those are the misses of all the days. Take their mean.",
                lambda forecast, truth: np.abs(forecast - truth),
            ),
        ),
    ),
    Exercise(
        after_doubling,
        inputs=[(100, 9, 3), (50, 10, 4), (1000, 0, 7)],
        draw=lambda dice: (dice.whole(10, 900), dice.whole(1, 40), dice.number(2, 12)),
        hint="Three doublings multiply by 2 × 2 × 2. In Python, 2 to the power n is 2**n.",
        mistakes=slips(
            Slip(
                "That multiplies by 2 and then by the number of doublings. Each doubling should "
                "multiply by 2 again.",
                lambda cases, days, doubling_time: cases * 2 * days / doubling_time,
            ),
            Slip(
                "That is the growth factor alone. Multiply the starting count by it.",
                lambda cases, days, doubling_time: 2 ** (days / doubling_time),
            ),
        ),
    ),
]


def caught_out() -> tuple[str, str]:
    region = "Ireland"
    today = "2020-03-18"
    return region, today


def judge(answer: StudentFunction) -> Achieved:
    region, today = parts_of(answer(), "region, today")
    cases, today = place_and_day(region, today, before=7, after=7)
    expected = cases.between(None, today).daily.tail(7).sum()
    came = total_after(cases, today, 7)
    return Achieved(
        expected >= 100 and came >= 3 * expected,
        f"In {cases.name} on {day_text(today)}, the forecast was {expected:,.0f} and {came:,.0f} "
        "came. You need a forecast of at least 100, and three times as many to come.",
    )


TASK = Task(caught_out, judge, "A method that copies last week is worst while cases are doubling.")
