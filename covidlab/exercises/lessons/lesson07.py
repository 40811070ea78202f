"""The exercises and the task of lesson 07."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.dice import Dice
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task


def correlation_of(x: np.ndarray, y: np.ndarray) -> float:
    across = x - np.mean(x)
    up = y - np.mean(y)
    return np.sum(across * up) / np.sqrt(np.sum(across**2) * np.sum(up**2))


def least_squares_line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    across = x - np.mean(x)
    up = y - np.mean(y)
    slope = np.sum(across * up) / np.sum(across**2)
    constant = np.mean(y) - slope * np.mean(x)
    return slope, constant


def correlation_at_lag(counts: np.ndarray, lag: int) -> float:
    earlier = counts[:-lag]
    later = counts[lag:]
    return np.corrcoef(earlier, later)[0, 1]


def undifference(last: float, changes: np.ndarray) -> np.ndarray:
    return last + np.cumsum(changes)


def ar1_ahead(today: float, mean: float, phi: float, h: int) -> float:
    return mean + phi**h * (today - mean)


def ar_forecast(values: np.ndarray, days: int) -> list[float]:
    slope, constant = np.polyfit(values[:-1], values[1:], 1)
    latest = values[-1]
    forecast = []
    for _ in range(days):
        latest = constant + slope * latest
        forecast.append(latest)
    return forecast


def forecast_after_shock(today: float, expected: float, phi: float, theta: float) -> float:
    shock = today - expected
    return phi * today + theta * shock


def aic(log_likelihood: float, k: int) -> float:
    return -2 * log_likelihood + 2 * k


SIX_DAYS = np.array([10.0, 20, 30, 50, 40, 60])
PAIRS = [
    (SIX_DAYS[:-1], SIX_DAYS[1:]),
    (np.array([1.0, 2, 3]), np.array([30.0, 20, 10])),
    (np.array([1.0, 2, 4, 9]), np.array([5.0, 30, 10, 40])),
]


def _uneven(dice: Dice, length: int | None = None) -> np.ndarray:
    """No two are equal, so that every stretch of them has some spread."""
    return dice.rng.choice(np.arange(1.0, 100), length or dice.length, replace=False)


def _forecast_with(slip: str) -> StudentFunction:
    """`ar_forecast`, with one thing wrong."""

    def answer(values: np.ndarray, days: int) -> list[float]:
        x, y = values[:-1], values[1:]
        slope, constant = np.polyfit(y, x, 1) if slip == "backwards" else np.polyfit(x, y, 1)
        if slip == "swapped":
            slope, constant = constant, slope
        run = [values[-1]]
        for _ in range(days):
            run.append(constant + slope * run[0 if slip == "not fed back" else -1])
        return run if slip == "keeps today" else run[1:]

    return answer


EXERCISES = [
    Exercise(
        correlation_of,
        inputs=PAIRS,
        draw=lambda dice: (_uneven(dice), _uneven(dice)),
        hint=(
            "Give the two arrays of gaps a line each: the first is x - np.mean(x). Then you need "
            "three sums: of their products, and of the squares of each."
        ),
        mistakes=slips(
            Slip(
                "Take each array's mean away from it first.",
                lambda x, y: np.sum(x * y) / np.sqrt(np.sum(x**2) * np.sum(y**2)),
            ),
            Slip(
                "That is the sum of the products. It has still to be divided.",
                lambda x, y: np.sum((x - x.mean()) * (y - y.mean())),
            ),
            Slip(
                "That divides by the squares of x alone. Use those of y too, and a square root.",
                lambda x, y: least_squares_line(x, y)[0],
            ),
        ),
    ),
    Exercise(
        least_squares_line,
        inputs=PAIRS,
        draw=lambda dice: (_uneven(dice), _uneven(dice)),
        hint=(
            "The slope needs two of the three sums of the last exercise. Then solve "
            "mean of y = constant + slope × mean of x."
        ),
        mistakes=slips(
            Slip(
                "Return the slope first, and then the constant.",
                lambda x, y: least_squares_line(x, y)[::-1],
            ),
            Slip(
                "The slope is right. The constant is the line's height at x = 0, not at the mean.",
                lambda x, y: (least_squares_line(x, y)[0], y.mean()),
            ),
            Slip(
                "That slope is the correlation. Divide by the squares of the x gaps alone.",
                lambda x, y: (correlation_of(x, y), y.mean() - correlation_of(x, y) * x.mean()),
            ),
        ),
    ),
    Exercise(
        correlation_at_lag,
        inputs=[(SIX_DAYS, 1), (SIX_DAYS, 2), (np.array([1.0, 5, 9, 1, 5, 9, 1, 5]), 3)],
        draw=lambda dice: (_uneven(dice, 12), dice.whole(1, 7)),
        hint=(
            "With a lag of 2, the last two days have no later partner, and the first two have no "
            "earlier one. counts[2:] leaves out the first two."
        ),
        mistakes=slips(
            Slip(
                "That pairs each day with yesterday, whatever the lag.",
                lambda counts, lag: correlation_at_lag(counts, 1),
            ),
            Slip(
                "That is a table of four correlations. Pick out one with [0, 1].",
                lambda counts, lag: np.corrcoef(counts[:-lag], counts[lag:]),
            ),
        ),
    ),
    Exercise(
        undifference,
        inputs=[(100, np.array([5, 5, -2])), (40, np.array([-3, 0, 8, 1]))],
        draw=lambda dice: (dice.whole(50, 900), dice.counts(-20, 20)),
        hint="np.cumsum([5, 5, -2]) is [5, 10, 8]: the changes so far.",
        mistakes=slips(
            Slip(
                "Each change builds on the day before, not on the last reported day.",
                lambda last, changes: last + changes,
            ),
            Slip(
                "Those are the changes so far. Start them from the last count.",
                lambda last, changes: np.cumsum(changes),
            ),
        ),
    ),
    Exercise(
        ar1_ahead,
        inputs=[(120, 100, 0.5, 1), (120, 100, 0.5, 3), (10, 50, -0.4, 2), (10, 50, -0.4, 3)],
        draw=lambda dice: (
            dice.whole(0, 200),
            dice.whole(50, 150),
            dice.number(-0.95, 0.95),
            dice.whole(1, 7),
        ),
        hint=(
            "The gap between today and the mean is multiplied by phi once a day. Add what is left "
            "of it to the mean."
        ),
        mistakes=slips(
            Slip(
                "It is the gap from the mean that fades, not the count itself.",
                lambda today, mean, phi, h: phi**h * today,
            ),
            Slip(
                "phi applies h times over, which is a power and not a product.",
                lambda today, mean, phi, h: mean + phi * h * (today - mean),
            ),
            Slip(
                "A negative phi flips the gap over each day. Keep its sign.",
                lambda today, mean, phi, h: mean + abs(phi) ** h * (today - mean),
            ),
        ),
    ),
    Exercise(
        ar_forecast,
        inputs=[(SIX_DAYS, 3), (np.array([80.0, 40, 20, 10]), 2), (np.array([5.0, 9, 4, 8, 6]), 4)],
        draw=lambda dice: (_uneven(dice, 10), dice.whole(1, 6)),
        hint=(
            "Fit once, before the loop: x is values[:-1] and y is values[1:]. Keep a name for the "
            "latest value, which starts as values[-1]. Each time round, put it through the line "
            "and append the result."
        ),
        mistakes=slips(
            Slip(
                "That line predicts yesterday from today. The earlier days are x.",
                _forecast_with("backwards"),
            ),
            Slip(
                "The fit gives the slope first, and then the constant.", _forecast_with("swapped")
            ),
            Slip(
                "Every day is the same. Make each forecast from the forecast before it.",
                _forecast_with("not fed back"),
            ),
            Slip("Leave the last real value out of the list.", _forecast_with("keeps today")),
        ),
    ),
    Exercise(
        forecast_after_shock,
        inputs=[(30, 10, 0.5, -0.5), (30, 30, 0.5, 0.9), (-20, 0, 0, -1)],
        draw=lambda dice: (
            dice.whole(-50, 50),
            dice.whole(-50, 50),
            dice.number(-0.9, 0.9),
            dice.number(-0.9, 0.9),
        ),
        hint="Today's shock is what came, less what was expected. Tomorrow's is taken as zero.",
        mistakes=slips(
            Slip(
                "The shock has the wrong sign. It is positive when more came than was expected.",
                lambda today, expected, phi, theta: phi * today + theta * (expected - today),
            ),
            Slip(
                "theta multiplies the shock, which is the part of today that was not expected.",
                lambda today, expected, phi, theta: phi * today + theta * expected,
            ),
        ),
    ),
    Exercise(
        aic,
        inputs=[(-1024, 3), (-1023.5, 5), (12, 1)],
        draw=lambda dice: (dice.number(-900, 50), dice.whole(1, 9)),
        hint=(
            "A better fit (a higher log likelihood) must lower the score, and each estimated "
            "number must raise it by 2."
        ),
        mistakes=slips(
            Slip(
                "That rewards extra coefficients. They should cost.",
                lambda log_likelihood, k: -2 * log_likelihood - 2 * k,
            ),
            Slip(
                "That punishes a good fit. The log likelihood needs a minus sign.",
                lambda log_likelihood, k: 2 * log_likelihood + 2 * k,
            ),
            Slip(
                "Take k off first, and then multiply all of it by -2. Each number costs 2.",
                lambda log_likelihood, k: -2 * log_likelihood + k,
            ),
        ),
    ),
]


def my_arima() -> cl.ARIMA:
    return cl.ARIMA((0, 1, 1), (0, 1, 1), log=True)


def judge(answer: StudentFunction) -> Achieved:
    method = answer()
    if not isinstance(method, cl.ARIMA) or method.order is None:
        raise CovidLabError("The model is yours to choose. Return cl.ARIMA((p, d, q), (P, D, Q)).")
    from statsmodels.tsa.stattools import acf  # here, since it is slow to import

    p, _, q = method.order
    P, _, Q = method.seasonal_order or (0, 0, 0)
    fit = method.fit(cl.load("Sweden").between("2020-03-20", "2020-06-01"))
    heights = np.abs(acf(fit.residuals, nlags=14)[1:])
    largest = heights.max()
    band = 1.96 / np.sqrt(len(fit.residuals))
    if len(fit.residuals) < 56:
        return Achieved(
            False, f"That leaves only {len(fit.residuals)} residuals. You need at least 56."
        )
    return Achieved(
        largest <= band and p + q + P + Q <= 3,
        f"The tallest bar is {largest:.2f}, at lag {heights.argmax() + 1}, and the band ends at "
        f"{band:.2f}. You have spent {p + q + P + Q} of your 3 terms. "
        "You need every bar inside the band.",
    )


TASK = Task(
    my_arima,
    judge,
    "Upward bars at lags 7 and 14 ask for a weekly difference. A lone downward bar asks for a "
    "shock term at its lag. If you are close, try the logarithm.",
)
