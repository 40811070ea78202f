"""The exercises and the task of lesson 16."""

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task


def next_infectiousness(counts: np.ndarray, w: np.ndarray) -> float:
    weighted = w * counts[::-1]
    return np.sum(weighted)


def renew_forward(counts: np.ndarray, w: np.ndarray, R: float, days: int) -> list[float]:
    so_far = list(counts)
    for _ in range(days):
        latest = np.array(so_far[-len(w) :])
        today = R * np.sum(w * latest[::-1])
        so_far.append(today)
    return so_far[len(counts) :]


def latest_rt(counts: np.ndarray, w: np.ndarray, window: int) -> float:
    cases = 0.0
    infectiousness = 0.0
    for day in range(len(counts) - window, len(counts)):
        earlier = counts[day - len(w) : day]
        cases = cases + counts[day]
        infectiousness = infectiousness + np.sum(w * earlier[::-1])
    return cases / infectiousness


def r_from_doubling(doubling_time: float, interval: float) -> float:
    return 2 ** (interval / doubling_time)


def cori_mean(cases: np.ndarray, infectiousness: np.ndarray) -> float:
    return (1 + np.sum(cases)) / (0.2 + np.sum(infectiousness))


def same_weekday_ratios(counts: np.ndarray) -> np.ndarray:
    return counts[-7:] / counts[-14:-7]


def _mean_of_daily_ratios(counts: np.ndarray, w: np.ndarray, window: int) -> float:
    return float(np.mean([latest_rt(counts[: len(counts) - ago], w, 1) for ago in range(window)]))


TOWN_W = np.array([0.5, 0.3, 0.2])

EXERCISES = [
    Exercise(
        next_infectiousness,
        inputs=[
            (np.array([10, 20, 40]), np.array([0.5, 0.3, 0.2])),
            (np.array([8, 0]), np.array([0.9, 0.1])),
        ],
        draw=lambda dice: (dice.counts(), dice.shares()),
        hint="The latest count goes with the first share. counts[::-1] is the counts backwards.",
        mistakes=slips(
            Slip(
                "The first share belongs to the latest day, which is last in counts.",
                lambda counts, w: np.sum(w * counts),
            ),
        ),
    ),
    Exercise(
        renew_forward,
        inputs=[
            (np.array([100, 200, 400]), TOWN_W, 2, 3),
            (np.array([5, 50, 30, 20]), np.array([0.75, 0.25]), 0.8, 4),
        ],
        draw=lambda dice: (
            dice.counts(length=dice.length + 2),
            dice.shares(),
            dice.number(0.5, 3),
            dice.whole(1, 6),
        ),
        hint="Find Λ from latest and w, as in the exercise before. Each unit of it causes R cases.",
        mistakes=slips(
            Slip(
                "That is the infectiousness alone. Multiply it by R.",
                lambda counts, w, R, days: renew_forward(counts, w, 1, days),
            ),
            Slip(
                "The first share belongs to the most recent day, which is last in latest.",
                lambda counts, w, R, days: renew_forward(counts, w[::-1], R, days),
            ),
            Slip(
                "That lets yesterday's cases cause all of today's. Weight the days by w.",
                lambda counts, w, R, days: renew_forward(counts, np.ones(1), R, days),
            ),
        ),
    ),
    Exercise(
        latest_rt,
        inputs=[
            (np.array([100, 200, 400, 350, 200, 330]), TOWN_W, 2),
            (np.array([100, 200, 400, 350]), TOWN_W, 1),
            (np.array([7, 3, 10, 20, 0, 40, 30]), np.array([0.75, 0.25]), 3),
        ],
        draw=lambda dice: (dice.counts(length=dice.length + 8), dice.shares(), dice.whole(1, 7)),
        hint=(
            "Inside the loop, earlier = counts[day - len(w) : day] holds the causes of that day. "
            "Its Λ comes from earlier and w, as in the first exercise. Divide after the loop."
        ),
        mistakes=slips(
            Slip(
                "The first share belongs to the day just before. Turn the earlier days round.",
                lambda counts, w, window: latest_rt(counts, w[::-1], window),
            ),
            Slip(
                "That is the mean of each day's ratio. Add up first, and divide once at the end.",
                _mean_of_daily_ratios,
            ),
            Slip(
                "That is upside down. The cases go above the line, and their causes below it.",
                lambda counts, w, window: 1 / latest_rt(counts, w, window),
            ),
            Slip(
                "Only the last day counts. Add each day to the totals, and do not replace them.",
                lambda counts, w, window: latest_rt(counts, w, 1),
            ),
            Slip(
                "Only the window's first day counts. Is the return inside the loop?",
                lambda counts, w, window: latest_rt(counts[: len(counts) - window + 1], w, 1),
            ),
            Slip(
                "A day is among its own causes. The earlier days must stop just before it.",
                lambda counts, w, window: (
                    counts[-window:].sum() / np.convolve(counts, w)[: len(counts)][-window:].sum()
                ),
            ),
        ),
    ),
    Exercise(
        cori_mean,
        inputs=[
            (np.array([3, 5]), np.array([2.0, 2.5])),
            (np.array([90, 70, 80]), np.array([100, 95, 85])),
        ],
        draw=lambda dice: (dice.counts(0, 40), dice.numbers(1, 40)),
        hint="Add up the cases, add up the infectiousness, and only then add the 1 and the 0.2.",
        mistakes=slips(
            Slip(
                "That is the plain ratio. Cori adds 1 above the line and 0.2 below it.",
                lambda cases, infectiousness: np.sum(cases) / np.sum(infectiousness),
            ),
            Slip(
                "Add the 1 and the 0.2 once, and not for each day.",
                lambda cases, infectiousness: np.sum(1 + cases) / np.sum(0.2 + infectiousness),
            ),
            Slip(
                "Python divides before it adds. Put brackets round the top, and round the bottom.",
                lambda cases, infectiousness: np.sum(cases) + 1 / np.sum(infectiousness) + 0.2,
            ),
        ),
    ),
    Exercise(
        r_from_doubling,
        inputs=[(5, 5), (3, 6), (10, 4)],
        draw=lambda dice: (dice.number(2, 20), dice.number(2, 9)),
        hint="How many doublings fit into one interval? Each multiplies the cases by 2.",
        mistakes=slips(
            Slip(
                "That is upside down: a shorter doubling time must give a larger R.",
                lambda doubling_time, interval: 2 ** (doubling_time / interval),
            ),
            Slip(
                "Doublings multiply: three of them make 8, not 6.",
                lambda doubling_time, interval: 2 * interval / doubling_time,
            ),
        ),
    ),
    Exercise(
        same_weekday_ratios,
        inputs=[(np.array([10, 20, 20, 20, 10, 5, 5, 9, 20, 120, 22, 10, 4, 6]),)],
        draw=lambda dice: (dice.counts(length=dice.whole(15, 28)),),
        hint="The last week is counts[-7:]. The week before starts at -14 and stops at -7.",
        mistakes=slips(
            Slip(
                "That is upside down. Growing counts should give ratios above 1.",
                lambda counts: counts[-14:-7] / counts[-7:],
            ),
            Slip(
                "That compares each day with the day before, and not with a week before.",
                lambda counts: counts[-7:] / counts[-8:-1],
            ),
            Slip(
                "That is one ratio of two totals. Return seven ratios, one for each weekday.",
                lambda counts: counts[-7:].sum() / counts[-14:-7].sum(),
            ),
            Slip(
                "Those are the first two weeks. There may be more, so count from the end.",
                lambda counts: counts[7:14] / counts[:7],
            ),
            Slip(
                "That is their median. Return the seven ratios themselves.",
                lambda counts: np.median(same_weekday_ratios(counts)),
            ),
        ),
    ),
]


def is_growing(counts: np.ndarray) -> bool:
    ratios = counts[-7:] / counts[-14:-7]
    return bool(np.median(ratios) > 1.19)


def _four_weeks(grows: bool, rng: np.random.Generator) -> np.ndarray:
    """Simulated counts with a weekday pattern, noise and, half of the time, a late backlog."""
    last_day_of_growth = 28 if grows else rng.integers(13)
    growth = np.exp(0.05 * np.minimum(np.arange(28), last_day_of_growth))
    pattern = np.roll([1.2, 1.2, 1.1, 1.1, 1.0, 0.8, 0.6], rng.integers(7))
    mean = rng.uniform(100, 2000) * growth * np.tile(pattern, 4)
    counts = rng.poisson(mean * rng.gamma(40, 1 / 40, 28))
    if rng.random() < 0.5:
        counts[rng.integers(21, 28)] *= 6
    return counts


def judge(answer: StudentFunction) -> Achieved:
    # The same epidemics each time, so that a verdict does not rest on luck, but in a new order.
    rng = np.random.default_rng(2020)
    epidemics = [(grows, _four_weeks(grows, rng)) for grows in [True, False] * 200]
    alarms: dict[bool, list[bool]] = {True: [], False: []}
    for place in np.random.default_rng().permutation(len(epidemics)):
        grows, counts = epidemics[place]
        rings = answer(counts)
        if not isinstance(rings, bool | np.bool_):
            raise CovidLabError("The alarm must return one True or False.")
        alarms[grows].append(bool(rings))
    caught = np.mean(alarms[True])
    false = np.mean(alarms[False])
    return Achieved(
        caught >= 0.85 and false <= 0.15,
        f"Your alarm caught {caught:.1%} of the growing epidemics, and rang for {false:.1%} of the "
        "level ones. You need at least 85%, and at most 15%.",
    )


TASK = Task(is_growing, judge, "Compare each day with the same weekday. A median ignores one day.")
