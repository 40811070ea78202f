"""The exercises and the task of lesson 14."""

from collections.abc import Callable

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.exercises.unseen import error_over_naive, every_week


def rolling_forecasts(method: Callable, weeks: np.ndarray, first: int) -> tuple[list, list]:
    forecasts = []
    truths = []
    for known in range(first, len(weeks)):
        seen = weeks[:known]
        forecasts.append(method(seen))
        truths.append(weeks[known])
    return forecasts, truths


def symmetric_error(forecast: float, truth: float) -> float:
    return 2 * abs(forecast - truth) / (forecast + truth)


def miss_of_average(one: np.ndarray, other: np.ndarray, truth: np.ndarray) -> np.floating:
    average = (one + other) / 2
    return np.mean(np.abs(average - truth))


def range_points(low: float, high: float, truth: float) -> float:
    outside = max(low - truth, truth - high, 0)
    return high - low + 10 * outside


def pinball(quantile: float, level: float, truth: float) -> float:
    if truth > quantile:
        return level * (truth - quantile)
    return (1 - level) * (quantile - truth)


def share_covered(low: np.ndarray, high: np.ndarray, truth: np.ndarray) -> np.floating:
    inside = (low <= truth) & (truth <= high)
    return np.mean(inside)


def _rolled_with(slip: str) -> StudentFunction:
    """`rolling_forecasts`, with one thing wrong."""

    def answer(method: Callable, weeks: np.ndarray, first: int) -> tuple[list, list]:
        stop = {"stops early": len(weeks) - 1, "goes once": first + 1}.get(slip, len(weeks))
        forecasts = []
        for known in range(first, stop):
            shown = {"sees the truth": known + 1, "sees all": len(weeks), "stands still": first}
            forecasts.append(method(weeks[: shown.get(slip, known)]))
        late = slip == "marks the last week seen"
        return forecasts, list(weeks[first - late : stop - late])

    return answer


EXERCISES = [
    Exercise(
        rolling_forecasts,
        inputs=[
            (np.mean, np.array([100, 120, 150, 140, 110]), 2),
            (np.max, np.array([10, 30, 20, 50]), 1),
            (np.median, np.array([5, 9, 7, 3]), 3),
        ],
        draw=lambda dice: (np.mean, dice.counts(length=dice.whole(5, 8)), dice.whole(1, 3)),
        hint=(
            "Loop with `for known in range(first, len(weeks))`. The method may see weeks[:known]. "
            "Python counts from 0, so the week after those is weeks[known]."
        ),
        mistakes=slips(
            Slip(
                "That is a leak: the method sees the very week that it is to forecast.",
                _rolled_with("sees the truth"),
            ),
            Slip(
                "That is a leak: the method is given all the weeks. Give it only a slice.",
                _rolled_with("sees all"),
            ),
            Slip(
                "The origin never moves. Each time round, show the method one more week.",
                _rolled_with("stands still"),
            ),
            Slip(
                "The truth is the week after those seen, not the last of them.",
                _rolled_with("marks the last week seen"),
            ),
            Slip(
                "The last week is never forecast. range stops short of its end by itself.",
                _rolled_with("stops early"),
            ),
            Slip(
                "Only one forecast comes back. Is the return inside the loop?",
                _rolled_with("goes once"),
            ),
            Slip(
                "Return the forecasts first, and then the truths.",
                lambda method, weeks, first: rolling_forecasts(method, weeks, first)[::-1],
            ),
        ),
    ),
    Exercise(
        symmetric_error,
        inputs=[(20, 10), (5, 10), (0, 7)],
        draw=lambda dice: (dice.whole(0, 500), dice.whole(1, 500)),
        hint="The size of the miss, over the mean of the forecast and the truth.",
        mistakes=slips(
            Slip(
                "Dividing by the truth alone gives MAPE.",
                lambda forecast, truth: abs(forecast - truth) / truth,
            ),
            Slip(
                "Divide by the mean of the two, which is half their sum.",
                lambda forecast, truth: abs(forecast - truth) / (forecast + truth),
            ),
            Slip(
                "That halves the score. Put the whole mean in brackets: ((forecast + truth) / 2).",
                lambda forecast, truth: abs(forecast - truth) / (forecast + truth) / 2,
            ),
        ),
    ),
    Exercise(
        miss_of_average,
        inputs=[
            (np.array([100, 100]), np.array([140, 140]), np.array([115, 90])),
            (np.array([8, 3, 5]), np.array([2, 9, 5]), np.array([5, 7, 1])),
        ],
        draw=lambda dice: (dice.counts(), dice.counts(), dice.counts()),
        hint="Average the two forecasts first. Then use np.abs on the misses, and np.mean.",
        mistakes=slips(
            Slip(
                "That averages the two scores, so nothing can cancel. Average the forecasts first.",
                lambda one, other, truth: np.mean(abs(one - truth) + abs(other - truth)) / 2,
            ),
            Slip(
                "That is the bias. Take the size of each week's miss before the mean.",
                lambda one, other, truth: np.mean((one + other) / 2 - truth),
            ),
            Slip(
                "One week's miss must not cancel another's. Use np.abs before np.mean.",
                lambda one, other, truth: abs(np.mean((one + other) / 2 - truth)),
            ),
        ),
    ),
    Exercise(
        range_points,
        inputs=[(80, 120, 130), (80, 120, 100), (80, 120, 75), (80, 120, 120)],
        draw=lambda dice: (dice.whole(50, 95), dice.whole(100, 150), dice.whole(20, 190)),
        hint="There are three cases: the truth is below low, above high, or between them.",
        mistakes=slips(
            Slip(
                "The width is paid every week, whether or not the range holds.",
                lambda low, high, truth: 10 * max(low - truth, truth - high, 0),
            ),
            Slip(
                "A week that is fined pays for the width too.",
                lambda low, high, truth: 10 * max(low - truth, truth - high, 0) or high - low,
            ),
            Slip(
                "A truth below the range is fined too.",
                lambda low, high, truth: high - low + 10 * max(truth - high, 0),
            ),
            Slip(
                "The fine is 10 times the distance outside.",
                lambda low, high, truth: high - low + max(low - truth, truth - high, 0),
            ),
            Slip(
                "Inside the range the fine is 0. It is never negative.",
                lambda low, high, truth: high - low + 10 * max(low - truth, truth - high),
            ),
        ),
    ),
    Exercise(
        pinball,
        inputs=[(100, 0.9, 130), (100, 0.9, 70), (100, 0.1, 130)],
        draw=lambda dice: (dice.whole(50, 150), dice.share(), dice.whole(0, 200)),
        hint=(
            "Use an if for the two cases. A 0.9 quantile claims that the truth will seldom be "
            "above it. When it is, the rate is the heavy one."
        ),
        mistakes=slips(
            Slip(
                "Above the quantile, the rate is the level itself.",
                lambda quantile, level, truth: (1 - level) * abs(truth - quantile),
            ),
            Slip(
                "Below the quantile, the rate is 1 - level.",
                lambda quantile, level, truth: level * abs(truth - quantile),
            ),
            Slip(
                "The two rates have changed places.",
                lambda quantile, level, truth: pinball(quantile, 1 - level, truth),
            ),
        ),
    ),
    Exercise(
        share_covered,
        inputs=[
            (np.zeros(4), np.full(4, 10), np.array([0, 5, 11, 10])),
            (np.full(3, 4), np.full(3, 6), np.array([1, 5, 9])),
        ],
        draw=lambda dice: (dice.counts(0, 5), dice.counts(5, 9), dice.counts(0, 12)),
        hint="Make two comparisons, each in its own brackets, and join them with &.",
        mistakes=slips(
            Slip(
                "A count on the edge is inside: use <=.",
                lambda low, high, truth: np.mean((low < truth) & (truth < high)),
            ),
            Slip(
                "The truth can also escape below.",
                lambda low, high, truth: np.mean(truth <= high),
            ),
        ),
    ),
]


def beat_the_baseline(cases: cl.Cases, horizon: int) -> np.ndarray:
    weeks = cases.weekly.to_numpy()
    no_change = weeks[-1]
    same_growth = weeks[-1] * weeks[-1] / weeks[-2]
    total = (no_change + same_growth) / 2
    return np.full(horizon, total / 7)


ENOUGH = 0.95


def judge(answer: StudentFunction) -> Achieved:
    """A pass on the sample stands, as released copies of the lesson promise. But 80 weeks are too
    few to fail a sound method on, so it gets a second test, and is told both scores."""
    ratio = error_over_naive(answer)
    said = (
        f"On the sample of 80 disguised weeks, your error is {ratio:.3f} times that of repeating "
        "last week."
    )
    if ratio > ENOUGH:
        weeks = every_week()
        ratio = error_over_naive(answer, weeks)
        said += (
            f" On the larger test of {len(weeks)}, which is the better guide, it is {ratio:.3f}."
        )
    return Achieved(ratio <= ENOUGH, f"{said} You need {ENOUGH} or less on either test.")


TASK = Task(
    beat_the_baseline,
    judge,
    "Neither of the first sitting's two rules will do by itself. What did better than both?",
)
