"""The exercises and the task of lesson 01."""

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of, place_and_day
from covidlab.text import day_text


def daily_counts(totals: np.ndarray) -> np.ndarray:
    today, yesterday = totals[1:], totals[:-1]
    return today - yesterday


def trailing_average(counts: np.ndarray, day: int) -> float:
    return np.mean(counts[day - 6 : day + 1])


def doubling_time(earlier: float, later: float, days: float) -> float:
    doublings = np.log2(later / earlier)
    return days / doublings


def fortnight_rate(counts: np.ndarray, population: float) -> float:
    return np.sum(counts[-14:]) / population * 100_000


def shrink_earlier_days(counts: np.ndarray, withdrawn: float) -> np.ndarray:
    total = np.sum(counts)
    return counts * (total - withdrawn) / total


SQUARES = np.arange(20.0) ** 2


EXERCISES = [
    Exercise(
        daily_counts,
        inputs=[(np.array([0, 4, 10, 25]),), (np.array([50, 70, 65, 65, 90]),)],
        draw=lambda dice: (500 + dice.counts(-15, 60).cumsum(),),
        hint="A day's count is how much the total rose since the day before.",
        mistakes=slips(
            Slip(
                "The signs are reversed: subtract yesterday from today.",
                lambda totals: -np.diff(totals),
            ),
            Slip(
                "Keep a fall as a negative day. Hiding it invents cases.",
                lambda totals: np.abs(np.diff(totals)),
            ),
            Slip(
                "That sets the negative days to zero, which counts cases that were taken back.",
                lambda totals: np.maximum(np.diff(totals), 0),
            ),
        ),
    ),
    Exercise(
        trailing_average,
        inputs=[(SQUARES, 7), (SQUARES, 12), (SQUARES, 15)],
        draw=lambda dice: (dice.counts(length=24), dice.whole(7, 20)),
        hint=(
            "counts[a:b] includes a but stops just before b. You want day - 6 up to and including "
            "day."
        ),
        mistakes=slips(
            Slip(
                "That stops at yesterday: a slice leaves out its end.",
                lambda counts, day: np.mean(counts[day - 7 : day]),
            ),
            Slip(
                "That is eight days, so one weekday counts twice.",
                lambda counts, day: np.mean(counts[day - 7 : day + 1]),
            ),
            Slip(
                "That is only six days: a slice leaves out its end.",
                lambda counts, day: np.mean(counts[day - 6 : day]),
            ),
            Slip(
                "That is the centred average, which peeks three days ahead.",
                lambda counts, day: np.mean(counts[day - 3 : day + 4]),
            ),
        ),
    ),
    Exercise(
        doubling_time,
        inputs=[(100, 800, 9), (250, 400, 7), (30, 3000, 14)],
        draw=lambda dice: (dice.whole(20, 400), dice.whole(450, 9000), dice.whole(3, 21)),
        hint="From 100 to 800 is a factor of 8, which is three doublings: np.log2(8) is 3.",
        mistakes=slips(
            Slip(
                "That takes the growth factor for the number of doublings. Eightfold is three "
                "doublings, not eight.",
                lambda earlier, later, days: days / (later / earlier),
            ),
            Slip(
                "np.log is another kind of logarithm. Doublings need np.log2.",
                lambda earlier, later, days: days / np.log(later / earlier),
            ),
            Slip(
                "Ask how many times as many there are: divide later by earlier, do not subtract.",
                lambda earlier, later, days: days / np.log2(later - earlier),
            ),
            Slip(
                "That counts the halvings. Divide later by earlier.",
                lambda earlier, later, days: days / np.log2(earlier / later),
            ),
        ),
    ),
    Exercise(
        fortnight_rate,
        inputs=[(np.full(20, 10), 200_000), (SQUARES, 50_000)],
        draw=lambda dice: (dice.counts(length=dice.whole(15, 30)), 1000 * dice.whole(20, 900)),
        hint="counts[-3:] is the last three counts, and np.sum adds up an array.",
        mistakes=slips(
            Slip(
                "That counts every day. Keep only the last 14.",
                lambda counts, population: np.sum(counts) / population * 100_000,
            ),
            Slip(
                "That is the cases per person. Multiply by 100,000, written 100_000 in Python.",
                lambda counts, population: np.sum(counts[-14:]) / population,
            ),
            Slip(
                "That leaves out the last 14 days. The colon goes after the -14.",
                lambda counts, population: np.sum(counts[:-14]) / population * 100_000,
            ),
            Slip(
                "That takes the first 14 days. To count from the end, start the slice at -14.",
                lambda counts, population: np.sum(counts[:14]) / population * 100_000,
            ),
            Slip(
                "That gives a rate for each day. Add the 14 days up with np.sum.",
                lambda counts, population: counts[-14:] / population * 100_000,
            ),
            Slip(
                "Python reads 100,000 as two numbers. Write it 100_000.",
                lambda counts, population: (np.sum(counts[-14:]) / population * 100, 0),
            ),
            Slip(
                "That is the rate for an average day. Add the 14 days up.",
                lambda counts, population: np.mean(counts[-14:]) / population * 100_000,
            ),
        ),
    ),
    Exercise(
        shrink_earlier_days,
        inputs=[(np.array([100, 300, 600]), 100), (np.array([0, 40, 10]), 25)],
        draw=lambda dice: (dice.counts(20, 200), dice.whole(1, 50)),
        hint="Add up the counts. What share of that total is left? Multiply the array by it.",
        mistakes=slips(
            Slip(
                "That takes the same number from each day, which can send a quiet day below zero. "
                "Take the same share.",
                lambda counts, withdrawn: counts - withdrawn / len(counts),
            ),
            Slip(
                "That is what each day loses. Return what it keeps.",
                lambda counts, withdrawn: counts * withdrawn / np.sum(counts),
            ),
        ),
    ),
]


def false_alarm() -> tuple[str, str]:
    region = "Germany"
    day = "2020-04-15"
    return region, day


def judge(answer: StudentFunction) -> Achieved:
    region, day = parts_of(answer(), "region, day")
    cases, day = place_and_day(region, day, before=14, after=0)
    seen = cases.between(None, day)
    yesterday, today = seen.daily.tail(2)
    last_week, this_week = seen.weekly.tail(2)
    return Achieved(
        yesterday >= 100 and today >= 2 * yesterday and this_week <= 0.8 * last_week,
        f"{cases.name}, {day_text(day)}: the day went from {yesterday:,.0f} to {today:,.0f}, and "
        f"the week from {last_week:,.0f} to {this_week:,.0f}. You need the day to double from 100 "
        "or more, while the week falls by a fifth.",
    )


TASK = Task(
    false_alarm, judge, "Look on the way down from a peak, just after a weekend or a holiday."
)
