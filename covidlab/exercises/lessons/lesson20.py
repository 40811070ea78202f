"""The exercises and the task of lesson 20."""

import numpy as np
import pandas as pd

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.dice import Dice
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


def miss_by_copying(weeks: np.ndarray, gap: int) -> float:
    forecasts = weeks[:-gap]
    came = weeks[gap:]
    return np.mean(np.abs(forecasts - came))


def cases_from_scale(z: np.ndarray, busy: float) -> np.ndarray:
    return z**4 * (busy + 1) - 1


def week_distances(past: np.ndarray, now: np.ndarray) -> np.ndarray:
    gaps = past - now
    return np.sqrt(np.sum(gaps**2, axis=1))


def borrowed_futures(past: np.ndarray, later: np.ndarray, now: np.ndarray, k: int) -> np.ndarray:
    gaps = past - now
    distances = np.sqrt(np.sum(gaps**2, axis=1))
    nearest = np.argsort(distances)[:k]
    moves = later[nearest] - past[nearest, 0]
    return now[0] + moves


def change_of_crowd(z: np.ndarray) -> np.ndarray:
    changes = z[1:] - z[:-1]
    return np.mean(changes, axis=1)


def _borrowed_with(slip: str) -> StudentFunction:
    """`borrowed_futures`, with one thing wrong."""

    def answer(past: np.ndarray, later: np.ndarray, now: np.ndarray, k: int) -> np.ndarray:
        columns = 1 if slip == "level only" else len(now)
        order = np.argsort(week_distances(past[:, :columns], now[:columns]))
        chosen = order[::-1][:k] if slip == "farthest" else order[:k]
        moves = later[chosen] - past[chosen, 0]
        wrong = {"copied": later[chosen], "moves": moves, "median": np.median(now[0] + moves)}
        return wrong.get(slip, now[0] + moves)

    return answer


def _in_any_order(answer: StudentFunction, *inputs: np.ndarray) -> bool:
    wanted = borrowed_futures(*inputs)  # type: ignore[arg-type]
    try:
        given = np.asarray(answer(*(np.copy(each)[()] for each in inputs)), float)
    except (TypeError, ValueError):
        return False
    return given.shape == wanted.shape and np.allclose(np.sort(given), np.sort(wanted))


def _described(dice: Dice) -> tuple[np.ndarray, np.ndarray]:
    """Some past weeks, and this one."""
    table = dice.rng.uniform(0, 1.5, (dice.length + 1, dice.whole(2, 4))).round(2)
    return table[:-1], table[-1]


def _with_no_ties(dice: Dice) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Of two weeks that are equally near, either would be right."""
    while True:
        past, now = _described(dice)
        if np.diff(np.sort(week_distances(past, now))).min() > 1e-6:
            return past, dice.numbers(0, 1.5), now, dice.whole(1, dice.length - 1)


PAST = np.array([[0.8, -0.3], [0.9, 0.1], [0.4, -0.2], [0.6, 0.1]])
LATER = np.array([0.6, 1.2, 0.4, 0.7])
NOW = np.array([0.8, 0.1])

EXERCISES = [
    Exercise(
        miss_by_copying,
        inputs=[(np.array([10, 30, 20, 60]), 2), (np.array([5, 9, 2, 2, 14]), 1)],
        draw=lambda dice: (dice.counts(length=dice.length + 4), dice.whole(1, 4)),
        hint=(
            "The weeks that can be forecast are weeks[gap:]. Their forecasts are a slice of the "
            "same length, which leaves out the last gap weeks."
        ),
        mistakes=slips(
            Slip(
                "Misses in opposite directions are cancelling. Take np.abs before the mean.",
                lambda weeks, gap: abs(np.mean(weeks[gap:] - weeks[:-gap])),
            ),
            Slip(
                "That is the bias. Take np.abs of each miss before the mean.",
                lambda weeks, gap: np.mean(weeks[:-gap] - weeks[gap:]),
            ),
            Slip(
                "That is the total of the misses. Return their mean.",
                lambda weeks, gap: np.sum(np.abs(weeks[gap:] - weeks[:-gap])),
            ),
        ),
    ),
    Exercise(
        cases_from_scale,
        inputs=[(1, 80), (0.75, 255), (np.array([0.5, 1.5]), 15)],
        draw=lambda dice: (dice.numbers(0.6, 1.6), dice.whole(10, 200)),
        hint="Undo the steps from last to first: the root, then the division, then the added 1.",
        mistakes=slips(
            Slip(
                "We added 1 to the count on the way in. Take it off at the end.",
                lambda z, busy: z**4 * (busy + 1),
            ),
            Slip(
                "The count was divided by busy + 1, so multiply by that.",
                lambda z, busy: z**4 * busy - 1,
            ),
            Slip(
                "That is right for a busy week only. The 1 is added to both counts, so multiply "
                "by busy + 1 and then take 1 off.",
                lambda z, busy: z**4 * busy,
            ),
            Slip(
                "Undo the root first. Only z is raised to the power 4.",
                lambda z, busy: (z * (busy + 1)) ** 4 - 1,
            ),
        ),
    ),
    Exercise(
        week_distances,
        inputs=[(PAST, NOW), (np.array([[1, 2, 2], [0, 3, 4]]), np.zeros(3))],
        draw=_described,
        hint="Square the gaps, add them up along each row with axis=1, and take np.sqrt.",
        mistakes=slips(
            Slip(
                "Those are the squares of the distances. Take the square root.",
                lambda past, now: np.sum((past - now) ** 2, axis=1),
            ),
            Slip(
                "That adds down the columns. Each week is a row, so use axis=1.",
                lambda past, now: np.sqrt(np.sum((past - now) ** 2, axis=0)),
            ),
            Slip(
                "That adds up the whole table. With axis=1 there is a sum for each row.",
                lambda past, now: np.sqrt(np.sum((past - now) ** 2)),
            ),
            Slip(
                "Square each gap before you add them, and take the root afterwards.",
                lambda past, now: np.sum(np.abs(past - now), axis=1),
            ),
        ),
    ),
    Exercise(
        borrowed_futures,
        inputs=[(PAST, LATER, NOW, 2), (PAST, LATER, NOW, 3)],
        draw=_with_no_ties,
        is_right=_in_any_order,
        hint=(
            "With nearest = np.argsort(distances)[:k], the neighbours began at past[nearest, 0] "
            "and ended at later[nearest]. This week's level is now[0]."
        ),
        mistakes=slips(
            Slip(
                "That is where the neighbours ended. Add their moves to this week's own level.",
                _borrowed_with("copied"),
            ),
            Slip("Those are the moves. Add this week's level to them.", _borrowed_with("moves")),
            Slip(
                "Those are the farthest weeks. np.argsort puts the smallest distance first.",
                _borrowed_with("farthest"),
            ),
            Slip(
                "The distance should use every column, and not only the level.",
                _borrowed_with("level only"),
            ),
            Slip("Return all k futures. We need them for the range.", _borrowed_with("median")),
        ),
    ),
    Exercise(
        change_of_crowd,
        inputs=[(np.array([[0.5, 0.6, 0.4], [0.4, 0.8, 0.6], [0.6, 0.9, 0.9]]),)],
        draw=lambda dice: (dice.table(dice.whole(2, 5), 15) / 10,),
        hint="z[1:] - z[:-1] is a table of every place's changes. Take the mean of each row.",
        mistakes=slips(
            Slip(
                "That is a mean for each place. For one for each week, use axis=1.",
                lambda z: np.mean(z[1:] - z[:-1], axis=0),
            ),
            Slip(
                "The signs are the wrong way round. Take the earlier week from the later.",
                lambda z: np.mean(z[:-1] - z[1:], axis=1),
            ),
            Slip(
                "That is the crowd's level. We want how it changes from each week to the next.",
                lambda z: np.mean(z, axis=1),
            ),
            Slip(
                "That is the total of the changes. Return their mean.",
                lambda z: np.sum(z[1:] - z[:-1], axis=1),
            ),
        ),
    ),
]

AHEAD = 3  # weeks
MOST_POINTS = 85
FINE = 10  # for each case by which an 80% range is missed


def three_weeks_on(counts: np.ndarray) -> tuple[list[float], list[float]]:
    busy = np.quantile(counts, 0.95, axis=0)
    z = ((counts + 1) / (busy + 1)) ** 0.25
    change = z[1:] - z[:-1]
    crowd = np.column_stack([np.mean(change, axis=1)] * len(busy))
    tables = [z[1:], change, 3 * crowd]
    past = np.column_stack([table[:-3].ravel() for table in tables])
    moves = (z[4:] - z[1:-3]).ravel()
    lows, highs = [], []
    for place in range(len(busy)):
        now = np.array([table[-1, place] for table in tables])
        nearest = np.argsort(np.sum((past - now) ** 2, axis=1))[:50]
        futures = (now[0] + moves[nearest]) ** 4 * (busy[place] + 1) - 1
        lows.append(np.quantile(futures, 0.1))
        highs.append(np.quantile(futures, 0.9))
    return lows, highs


def _ends(result: object, places: int) -> np.ndarray:
    """The lows and the highs, as two rows."""
    parts = parts_of(result, "lows, highs")
    try:
        ends = np.array(parts, float)
    except (TypeError, ValueError):
        ends = np.array([])
    if ends.shape != (2, places) or not np.isfinite(ends).all():
        raise CovidLabError(f"lows and highs must each be {places} numbers, one for each region.")
    if (ends[0] > ends[1]).any():
        raise CovidLabError("A low is above its high. End with: return lows, highs")
    return ends


def judge(answer: StudentFunction) -> Achieved:
    regions = cl.load_all(source="german-flu")
    flu = pd.DataFrame({name: cases.weekly for name, cases in regions.items()}).round()
    days = pd.DatetimeIndex(flu.index)
    counts = flu.to_numpy()
    points, held = [], []
    for week in np.flatnonzero((days.year >= 2005) & (days.month <= 4)):
        lows, highs = _ends(answer(counts[: week + 1].copy()), len(regions))
        came = counts[week + AHEAD]
        outside = np.maximum(lows - came, 0) + np.maximum(came - highs, 0)
        points.append(highs - lows + FINE * outside)
        held.append(outside < 0.5)  # to the nearest whole case
    return Achieved(
        np.mean(points) <= MOST_POINTS,
        f"Your {np.size(points)} ranges held {np.mean(held):.0%} of the counts, and cost "
        f"{np.mean(points):.1f} points on average. You need {MOST_POINTS} or fewer.",
    )


TASK = Task(
    three_weeks_on,
    judge,
    "Scale the counts, and make the tables. Call library with 3 weeks ahead. For each region, "
    "borrow some futures, turn them into cases, and take their 0.1 and 0.9 quantiles. A region's "
    "own level and change are not enough to pass.",
)
