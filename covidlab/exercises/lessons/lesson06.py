"""The exercises and the task of lesson 06."""

from dataclasses import replace

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.exercises.unseen import error_over_naive


def weight_of_day(alpha: float, age: int) -> float:
    return alpha * (1 - alpha) ** age


def holt_step(level: float, trend: float, count: float, alpha: float, beta: float) -> tuple:
    new_level = alpha * count + (1 - alpha) * (level + trend)
    new_trend = beta * (new_level - level) + (1 - beta) * trend
    return new_level, new_trend


def days_ahead(level: float, trend: float, season: list, h: int) -> float:
    return level + h * trend + season[(h - 1) % 7]


def holt_winters_forecasts(
    counts: list, level: float, trend: float, season: list, alpha: float, beta: float, gamma: float
) -> list[float]:
    season = list(season)
    forecasts = []
    for n in range(len(counts)):
        weekday = n % 7
        forecasts.append(level + trend + season[weekday])
        old_level = level
        level = alpha * (counts[n] - season[weekday]) + (1 - alpha) * (level + trend)
        trend = beta * (level - old_level) + (1 - beta) * trend
        season[weekday] = gamma * (counts[n] - level) + (1 - gamma) * season[weekday]
    return forecasts


def spread_of_misses(misses: np.ndarray) -> float:
    distances = misses - np.mean(misses)
    return np.sqrt(np.mean(distances**2))


def normalised_rmse(forecast: np.ndarray, truth: np.ndarray) -> float:
    rmse = np.sqrt(np.mean((forecast - truth) ** 2))
    return rmse / np.mean(truth)


WEEK = [30, 20, 10, 0, -5, -15, -40]
NINE_DAYS = [100, 135, 150, 160, 185, 190, 160, 150, 210]


def _stepped_with(slip: str) -> StudentFunction:
    """`holt_step`, with one thing wrong."""

    def answer(level: float, trend: float, count: float, alpha: float, beta: float) -> tuple:
        expected = level if slip == "no trend" else level + trend
        new_level = alpha * count + (1 - alpha) * expected
        gain = (count if slip == "gain of the count" else new_level) - level
        share = 1 - beta if slip == "shares swapped" else beta
        return new_level, share * gain + (1 - share) * trend

    return answer


def _smoothed_with(slip: str) -> StudentFunction:
    """`holt_winters_forecasts`, with one thing wrong."""

    def answer(counts: list, level: float, trend: float, season: list, *speeds: float) -> list:
        alpha, beta, gamma = speeds
        season = list(season)
        before, after = [], []
        for n, count in enumerate(counts):
            s = season[n % 7]
            before.append(level + s + (0 if slip == "no trend" else trend))
            old_level = level
            evidence = count if slip == "raw count" else count - s
            level = alpha * evidence + (1 - alpha) * (level + trend)
            gain = 0 if slip == "old level lost" else level - old_level
            trend = beta * gain + (1 - beta) * trend
            if slip != "season stands still":
                base = old_level if slip == "season from the old level" else level
                season[n % 7] = gamma * (count - base) + (1 - gamma) * s
            after.append(level + trend + season[n % 7])
        return after if slip == "peeks" else before

    return answer


EXERCISES = [
    Exercise(
        weight_of_day,
        inputs=[(0.3, 0), (0.3, 2), (0.67, 5)],
        draw=lambda dice: (dice.share(), dice.whole(0, 6)),
        hint=(
            "A count enters with weight alpha. On each later day, all that is remembered is "
            "multiplied by 1 - alpha."
        ),
        mistakes=slips(
            Slip(
                "alpha and 1 - alpha have changed places.",
                lambda alpha, age: (1 - alpha) * alpha**age,
            ),
            Slip(
                "That is the fading alone. The count came in with weight alpha.",
                lambda alpha, age: (1 - alpha) ** age,
            ),
        ),
    ),
    Exercise(
        holt_step,
        inputs=[(100, 10, 130, 0.3, 0.2), (100, 10, 110, 0.3, 0.2), (500, -20, 400, 0.6, 0.1)],
        draw=lambda dice: (
            dice.whole(100, 900),
            dice.whole(-30, 30),
            dice.whole(100, 900),
            dice.share(),
            dice.share(),
        ),
        hint="You expected level + trend. The evidence about the trend is new_level - level.",
        mistakes=slips(
            Slip(
                "Mix the count with what you expected today, which is level + trend.",
                _stepped_with("no trend"),
            ),
            Slip(
                "The evidence about the trend is how far the level moved. Use the new level, "
                "not the count.",
                _stepped_with("gain of the count"),
            ),
            Slip(
                "beta is the share of the new evidence, and 1 - beta that of the old trend.",
                _stepped_with("shares swapped"),
            ),
        ),
    ),
    Exercise(
        days_ahead,
        inputs=[(500, 10, WEEK, 1), (500, 10, WEEK, 3), (200, -4, WEEK, 7), (200, -4, WEEK, 9)],
        draw=lambda dice: (
            dice.whole(100, 900),
            dice.number(-9, 9),
            dice.counts(-50, 50, 7).tolist(),
            dice.whole(1, 28),
        ),
        hint=(
            "The trend is added once for each day. Tomorrow (h = 1) is season[0], and % 7 wraps "
            "round the week."
        ),
        mistakes=slips(
            Slip(
                "The season is a day out: h = 1 needs season[0].",
                lambda level, trend, season, h: level + h * trend + season[h % 7],
            ),
            Slip(
                "The trend is a change per day, so it applies h times.",
                lambda level, trend, season, h: level + trend + season[(h - 1) % 7],
            ),
        ),
    ),
    Exercise(
        holt_winters_forecasts,
        inputs=[
            (NINE_DAYS[:days], 100, 10, [-30, 0, 10, 10, 20, 10, -20], 0.3, 0.2, 0.5)
            for days in (2, 9)
        ],
        draw=lambda dice: (
            dice.counts(100, 300, dice.whole(9, 22)).tolist(),
            dice.whole(100, 300),
            dice.whole(-9, 9),
            dice.counts(-50, 50, 7).tolist(),
            dice.share(),
            dice.share(),
            dice.share(),
        ),
        hint=(
            "weekday = n % 7, and the forecast is level + trend + season[weekday]. Save "
            "old_level = level before you change it. Then each of the three formulas is one line."
        ),
        mistakes=slips(
            Slip(
                "Each forecast has already seen its own count. Append it before the corrections.",
                _smoothed_with("peeks"),
            ),
            Slip("The forecast needs one day's trend as well.", _smoothed_with("no trend")),
            Slip(
                "Take the weekday's season off the count before you correct the level.",
                _smoothed_with("raw count"),
            ),
            Slip(
                "The trend sees no gain. Save the old level before you replace it.",
                _smoothed_with("old level lost"),
            ),
            Slip(
                "The first week is right, but the season never learns. Store the corrected "
                "number in season[weekday].",
                _smoothed_with("season stands still"),
            ),
            Slip(
                "The first week is right. For the season, measure the count from the new level.",
                _smoothed_with("season from the old level"),
            ),
        ),
    ),
    Exercise(
        spread_of_misses,
        inputs=[(np.array([-5, 1, 3, 9]),), (np.array([4, 4, 4]),)],
        draw=lambda dice: (dice.counts(-50, 50),),
        hint="misses - np.mean(misses) gives all the distances at once.",
        mistakes=slips(
            Slip(
                "That is the RMSE, which measures from zero. Take away the mean first.",
                lambda misses: np.sqrt(np.mean(misses**2)),
            ),
            Slip("The square root is missing.", np.var),
            Slip(
                "Square the distances, take their mean, and then the square root.",
                lambda misses: np.mean(np.abs(misses - np.mean(misses))),
            ),
            Slip(
                "Some books divide by one less than the number of misses. Here, take the mean.",
                lambda misses: np.std(misses, ddof=1),
            ),
        ),
    ),
    Exercise(
        normalised_rmse,
        inputs=[
            (np.array([110, 80]), np.array([100, 120])),
            (np.array([5, 9, 2]), np.array([4, 4, 4])),
        ],
        draw=lambda dice: (dice.counts(), dice.counts()),
        hint="Read the name backwards: error, square, mean, root.",
        mistakes=slips(
            Slip(
                "The square root is missing.",
                lambda forecast, truth: np.mean((forecast - truth) ** 2) / np.mean(truth),
            ),
            Slip(
                "That is the mean absolute error. Square, then mean, then root.",
                lambda forecast, truth: np.mean(np.abs(forecast - truth)) / np.mean(truth),
            ),
        ),
    ),
]


def my_smoother() -> cl.HoltWinters:
    return cl.HoltWinters(damping=0.9, log=True)


def only_drops_the_trend(method: cl.HoltWinters) -> bool:
    """No trend, and nothing tuned. That beats the naive forecast without using the lesson."""
    if method.trend and method.damping != 0:
        return False
    seasonal = "additive" if method.seasonal in ("none", None) else method.seasonal
    return replace(method, trend=True, damping=1.0, seasonal=seasonal) == cl.HoltWinters()


def judge(answer: StudentFunction) -> Achieved:
    method = answer()
    if not isinstance(method, cl.HoltWinters):
        raise CovidLabError(
            "The answer is not Holt-Winters. Return cl.HoltWinters(...), not yet fitted."
        )
    if only_drops_the_trend(method):
        return Achieved(
            False,
            "That only switches the trend off. It avoids the trend's overshoots, but then the "
            "forecast lags on every rise. You need to tune the smoother: can you keep the trend, "
            "and stop it from running on for ever?",
        )
    ratio = error_over_naive(method)
    return Achieved(
        ratio <= 0.95,
        f"On 80 weeks that you have not seen, your error is {ratio:.2f} times that of the seasonal "
        "naive forecast. You need 0.95 or less.",
    )


TASK = Task(my_smoother, judge, "Real trends fade, and real counts change by percentages.")
