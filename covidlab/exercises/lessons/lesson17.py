"""The exercises and the task of lesson 17."""

import numpy as np
import pandas as pd

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.epidemiology.nowcasts import Nowcast, delay_artificially
from covidlab.errors import CovidLabError, check_number
from covidlab.exercises.dice import Dice
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.exercises.unseen import unseen_weeks
from covidlab.triangle import Triangle, delays_still_to_come


def deaths_by_day(cases: np.ndarray, shares: np.ndarray, ratio: float) -> list[float]:
    deaths = []
    for today in range(len(cases)):
        outcomes = 0.0
        for s in range(len(shares)):
            if today - s >= 0:
                outcomes = outcomes + shares[s] * cases[today - s]
        deaths.append(ratio * outcomes)
    return deaths


def outcomes_known(cases: np.ndarray, shares: np.ndarray) -> float:
    due_by_now = np.cumsum(shares)[::-1]
    return np.sum(cases * due_by_now)


def ladder_step(before: np.ndarray, after: np.ndarray) -> float:
    return np.sum(after) / np.sum(before)


def final_count(reported: float, delay: int, steps: np.ndarray) -> np.floating:
    left = steps[delay:]
    return reported * np.prod(left)


def climb_ladder(so_far: np.ndarray) -> np.ndarray:
    table = so_far.copy()
    rows, columns = table.shape
    for column in range(1, columns):
        known = rows - column
        step = np.sum(table[:known, column]) / np.sum(table[:known, column - 1])
        table[known:, column] = table[known:, column - 1] * step
    return table[:, -1]


def _wrapping_round(cases: np.ndarray, shares: np.ndarray, ratio: float) -> np.ndarray:
    return ratio * np.sum([share * np.roll(cases, s) for s, share in enumerate(shares)], axis=0)


def _climbed_with(slip: str) -> StudentFunction:
    """`climb_ladder`, with one thing wrong."""

    def answer(so_far: np.ndarray) -> np.ndarray:
        table = so_far.copy()
        rows, columns = table.shape
        for column in range(1, columns):
            known = rows - 1 if slip == "one gap" else rows - column
            before, after = table[:known, column - 1], table[:known, column]
            step = np.sum(after) / np.sum(before)
            if slip == "mean of ratios":
                step = np.mean(after / before)
            if slip == "other days":
                step = np.sum(after) / np.nansum(so_far[:, column - 1])
            source = so_far if slip == "reads the original" else table
            table[known:, column] = source[known:, column - 1] * step
        return table if slip == "whole table" else table[:, -1]

    return answer


def _running_totals(dice: Dice) -> tuple[np.ndarray]:
    table = dice.table(dice.whole(2, dice.length)).cumsum(axis=1)
    return (np.where(delays_still_to_come(*table.shape), np.nan, table),)


TOWN = np.array([[15, 40, 52], [45, 80, 98], [60, 120, np.nan], [80, np.nan, np.nan]])

EXERCISES = [
    Exercise(
        deaths_by_day,
        inputs=[
            (np.array([100, 200, 400]), np.array([0.2, 0.5, 0.3]), 0.1),
            (np.array([80, 0, 0, 40, 20]), np.array([0.25, 0.75]), 0.5),
            (np.array([10, 30, 50]), np.array([0.1, 0.2, 0.3, 0.4]), 1),
        ],
        draw=lambda dice: (
            dice.counts(length=dice.length + dice.whole(0, 4)),
            dice.shares(),
            dice.share(),
        ),
        hint=(
            "The outer loop is for today in range(len(cases)), and it starts a total at 0. The "
            "inner loop is for s in range(len(shares)). Add to the total only if today - s >= 0."
        ),
        mistakes=slips(
            Slip(
                "The first days are using the last days' cases. Skip any s for which today - s is "
                "below 0.",
                _wrapping_round,
            ),
            Slip(
                "Those are all the outcomes. Only the share called ratio are deaths.",
                lambda cases, shares, ratio: deaths_by_day(cases, shares, 1),
            ),
            Slip(
                "shares[0] goes with today's cases, and shares[1] with yesterday's.",
                lambda cases, shares, ratio: deaths_by_day(cases, np.append(0, shares), ratio),
            ),
            Slip(
                "The first day's cases are left out. Position 0 is a day too.",
                lambda cases, shares, ratio: deaths_by_day(np.append(0, cases[1:]), shares, ratio),
            ),
            Slip(
                "Those are running totals. Start the sum again at 0 for each day.",
                lambda cases, shares, ratio: np.cumsum(deaths_by_day(cases, shares, ratio)),
            ),
            Slip(
                "That runs on past the last day. Return one number for each day of cases.",
                lambda cases, shares, ratio: ratio * np.convolve(cases, shares),
            ),
        ),
    ),
    Exercise(
        outcomes_known,
        inputs=[
            (np.array([10, 20, 40]), np.array([0.1, 0.3, 0.2])),
            (np.array([8, 2]), np.array([0.25, 0.5])),
        ],
        draw=lambda dice: (dice.counts(), dice.shares() / 2),
        hint=(
            "Take the running total of the shares, and turn it round: the oldest day has had "
            "longest."
        ),
        mistakes=slips(
            Slip(
                "The oldest cases come first, and they are the ones with the most outcomes known.",
                lambda cases, shares: np.sum(cases * np.cumsum(shares)),
            ),
            Slip(
                "Those are the outcomes that fall due today. Count the earlier ones too.",
                lambda cases, shares: np.sum(cases * shares[::-1]),
            ),
            Slip(
                "Take the running total first, and turn it round afterwards.",
                lambda cases, shares: np.sum(cases * np.cumsum(shares[::-1])),
            ),
        ),
    ),
    Exercise(
        ladder_step,
        inputs=[
            (np.array([100, 2]), np.array([150, 8])),
            (np.array([5, 9, 30]), np.array([10, 9, 45])),
        ],
        draw=lambda dice: (dice.counts(5, 100), dice.counts(100, 200)),
        hint="Add up each array first, and divide afterwards.",
        mistakes=slips(
            Slip(
                "The mean of the ratios lets a tiny day count as much as a big one.",
                lambda before, after: np.mean(after / before),
            ),
            Slip(
                "That is upside down. Counts grow, so a step is 1 or more.",
                lambda before, after: np.sum(before) / np.sum(after),
            ),
            Slip(
                "That is a ratio for each day. Add up each array first, to get one step for all.",
                lambda before, after: after / before,
            ),
        ),
    ),
    Exercise(
        final_count,
        inputs=[(50, 0, np.array([2, 1.5, 1.1])), (80, 2, np.array([3, 1.4, 1.2, 1.05]))],
        draw=lambda dice: (dice.whole(1, 300), dice.whole(0, dice.length - 1), dice.numbers(1, 2)),
        hint="A day at delay 2 has climbed steps[0] and steps[1]. A slice can leave those out.",
        mistakes=slips(
            Slip(
                "Those are the steps that it has already climbed.",
                lambda reported, delay, steps: reported * np.prod(steps[:delay]),
            ),
            Slip(
                "That skips one: steps[delay] is still to come.",
                lambda reported, delay, steps: reported * np.prod(steps[delay + 1 :]),
            ),
            Slip(
                "That is only the next step. Take a slice, from that one to the end.",
                lambda reported, delay, steps: reported * steps[delay],
            ),
        ),
    ),
    Exercise(
        climb_ladder,
        inputs=[(TOWN,), (np.array([[10, 30], [5, np.nan]]),)],
        draw=_running_totals,
        hint=(
            "Loop with for column in range(1, columns). That column has known = rows - column "
            "known rows. The step comes from table[:known, column - 1] and table[:known, column], "
            "and the rows to fill are table[known:, column]."
        ),
        mistakes=slips(
            Slip(
                "For each step, add up both columns first, and divide afterwards.",
                _climbed_with("mean of ratios"),
            ),
            Slip(
                "Both totals of a step must come from the same rows: those that have taken it.",
                _climbed_with("other days"),
            ),
            Slip(
                "Fill each column from your copy, where the column before is already complete.",
                _climbed_with("reads the original"),
            ),
            Slip(
                "A total with a nan in it is nan. Each column has one known row fewer than the "
                "column before.",
                _climbed_with("one gap"),
            ),
            Slip("The table is right. Return only its last column.", _climbed_with("whole table")),
        ),
    ),
]


def my_nowcast(triangle: Triangle) -> float:
    return cl.nowcast(triangle, window=5).point.tail(7).sum()


def _with_a_change_of_delay(cases: cl.Cases, rng: np.random.Generator) -> Triangle:
    """The mean delay went from 3 days to 6, or back, 15 to 21 days ago."""
    parts = [delay_artificially(cases, mean, mean * 0.7, 14) for mean in rng.permutation([3, 6])]
    days_ago = rng.integers(15, 22)
    counts = pd.concat([parts[0].counts.iloc[:-days_ago], parts[1].counts.iloc[-days_ago:]])
    return Triangle(counts, cases.name, ("The delays are simulated.",))


def judge(answer: StudentFunction) -> Achieved:
    rng = np.random.default_rng(2020)  # so that a verdict does not rest on luck
    errors = []
    for week in unseen_weeks(30):
        cases = week.seen.tail(70)
        guess = answer(_with_a_change_of_delay(cases, rng))
        if isinstance(guess, Nowcast | pd.Series):
            raise CovidLabError("Return one number: the last seven days of .point, added up.")
        check_number("The nowcast", guess)
        errors.append(abs(guess / cases.daily.tail(7).clip(lower=0).sum() - 1))
    return Achieved(
        np.mean(errors) <= 0.12,
        f"In 30 triangles, you were out by {np.mean(errors):.1%} on average. You need 12% or less.",
    )


TASK = Task(my_nowcast, judge, "Days from before the change teach the ladder the wrong steps.")
