"""The exercises and the task of lesson 08."""

from itertools import product

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


def high_weight(x: float, alpha: float, c: float) -> float:
    return 1 / (1 + np.exp(-alpha * (x - c)))


def settling_level(constant: float, slope: float) -> float:
    return constant / (1 - slope)


def two_regime_forecast(
    start: float, low: tuple, high: tuple, alpha: float, c: float, days: int
) -> list[float]:
    count = start
    forecast = []
    for _ in range(days):
        by_low = low[0] + low[1] * count
        by_high = high[0] + high[1] * count
        w = 1 / (1 + np.exp(-alpha * (count - c)))
        count = (1 - w) * by_low + w * by_high
        forecast.append(count)
    return forecast


def middle_future(counts: np.ndarray) -> float:
    in_order = sorted(counts)
    return in_order[len(counts) // 2]


def band_half_width(sigma: float, h: int) -> float:
    return 1.96 * sigma * np.sqrt(h)


def _forecast_with(slip: str) -> StudentFunction:
    """`two_regime_forecast`, with one thing wrong."""

    def answer(start: float, low: tuple, high: tuple, alpha: float, c: float, days: int) -> list:
        run = [start]
        for _ in range(days):
            count = start if slip == "not fed back" else run[-1]
            w = high_weight(start if slip == "dial stuck" else count, alpha, c)
            run.append((1 - w) * (low[0] + low[1] * count) + w * (high[0] + high[1] * count))
        return run if slip == "start" else run[1:]

    return answer


EXERCISES = [
    Exercise(
        settling_level,
        inputs=[(50, 0.75), (300, 0.2), (90, -0.5)],
        draw=lambda dice: (dice.whole(5, 400), dice.number(-0.9, 0.9)),
        hint="Solve x = constant + slope * x for x.",
        mistakes=slips(
            Slip(
                "Collect both x terms on the left: x - slope * x = constant.",
                lambda constant, slope: constant / slope,
            ),
            Slip(
                "The slope changes sign when it crosses over.",
                lambda constant, slope: constant / (1 + slope),
            ),
        ),
    ),
    Exercise(
        high_weight,
        inputs=[(300, 0.05, 300), (340, 0.05, 300), (20, 0.1, 50)],
        draw=lambda dice: (dice.whole(100, 300), dice.number(0.005, 0.05), dice.whole(150, 250)),
        hint="It must give one half when x equals c, and nearly 1 when x is far above.",
        mistakes=slips(
            Slip(
                "The threshold is missing. The dial listens to x - c.",
                lambda x, alpha, c: 1 / (1 + np.exp(-alpha * x)),
            ),
            Slip(
                "That is the weight of the low regime. Check the minus sign.",
                lambda x, alpha, c: 1 / (1 + np.exp(alpha * (x - c))),
            ),
            Slip(
                "Those are the low line's votes. Return the high line's share of all votes.",
                lambda x, alpha, c: np.exp(-alpha * (x - c)),
            ),
            Slip(
                "The formula is right, but 2.718 is only roughly e. Use np.exp.",
                lambda x, alpha, c: 1 / (1 + 2.718 ** (-alpha * (x - c))),
            ),
        ),
    ),
    Exercise(
        two_regime_forecast,
        inputs=[
            (300, (90, 0.6), (360, 0.2), 0.05, 300, 3),
            (280, (90, 0.6), (360, 0.2), 0.05, 300, 4),
            (60, (5, 0.5), (20, 0.9), 0.1, 70, 5),
        ],
        draw=lambda dice: (
            dice.whole(50, 400),
            (dice.whole(10, 80), dice.share()),
            (dice.whole(100, 300), dice.share()),
            dice.number(0.005, 0.05),
            dice.whole(150, 300),
            dice.length,
        ),
        hint=(
            "Keep one name for the latest count. Inside the loop, give the low line, the high line "
            "and the weight a line each, all from that count. Then replace the count by the blend."
        ),
        mistakes=slips(
            Slip(
                "The weight belongs to the high line. The low line gets 1 minus it.",
                lambda start, low, high, *rest: two_regime_forecast(start, high, low, *rest),
            ),
            Slip(
                "The dial never moves. Work out the weight inside the loop, from the latest count.",
                _forecast_with("dial stuck"),
            ),
            Slip(
                "Every day is the same. Make each day's blend the next day's count.",
                _forecast_with("not fed back"),
            ),
            Slip(
                "The list should begin with tomorrow, not with the start.", _forecast_with("start")
            ),
        ),
    ),
    Exercise(
        band_half_width,
        inputs=[(80, 1), (80, 25), (12, 9)],
        draw=lambda dice: (dice.number(5, 200), dice.whole(1, 28)),
        hint="Four days of shocks make the band twice as wide as one day does, not four times.",
        tolerance=1e-4,  # 1.96 is itself rounded
        mistakes=slips(
            Slip(
                "Shocks partly cancel, so they pile up as the square root of h.",
                lambda sigma, h: 1.96 * sigma * h,
            ),
            Slip(
                "One standard deviation holds only 68%. For 95% take 1.96 of them.",
                lambda sigma, h: sigma * np.sqrt(h),
            ),
        ),
    ),
    Exercise(
        middle_future,
        inputs=[(np.array([130, 620, 90, 160, 210]),), (np.array([9, 1, 2]),), (np.array([7]),)],
        draw=lambda dice: (dice.counts(1, 900, 2 * dice.length + 1),),
        hint="Places count from 0, so the middle of five is place 2, and of seven is place 3.",
        mistakes=slips(
            Slip("That is the mean. Pick out the middle count.", lambda counts: np.mean(counts)),
            Slip("Put the counts in order first.", lambda counts: counts[len(counts) // 2]),
        ),
    ),
]


def two_resting_states(low: float, high: float) -> tuple:
    slope = 0.5
    quiet = (low * (1 - slope), slope)
    busy = (high * (1 - slope), slope)
    return quiet, busy, 20 / (high - low), (low + high) / 2


def _settles_at(count: float, design: list) -> float:
    quiet, busy, alpha, c = design
    rules = np.array([parts_of(rule, "constant, slope") for rule in (quiet, busy)], float)
    if rules[:, 1].min() < 0.3:
        raise CovidLabError("Each regime must remember yesterday. Give slopes of at least 0.3.")
    for _ in range(300):
        by_quiet, by_busy = rules[:, 0] + rules[:, 1] * count
        weight = high_weight(count, alpha, c)
        count = (1 - weight) * by_quiet + weight * by_busy
    return count


def judge(answer: StudentFunction) -> Achieved:
    # Much the same designs each time, so that a verdict does not rest on luck.
    for size, times in product((20, 60, 200), (3, 10, 30)):
        low = size + int(np.random.default_rng().integers(3))
        high = low * times
        design = parts_of(answer(low, high), "quiet, busy, alpha, c")
        for start, wanted in [(0, low), (1.4 * low, low), (0.8 * high, high), (2 * high, high)]:
            end = _settles_at(start, design)
            if not abs(end / wanted - 1) <= 0.05:
                return Achieved(
                    False,
                    f"For low={low} and high={high}, a start at {start:,.0f} ends at {end:,.0f}. "
                    f"It should end within 5% of {wanted:,}.",
                )
    return Achieved(True, "In nine designs, quiet starts stayed quiet and busy ones stayed busy.")


TASK = Task(
    two_resting_states, judge, "Make each regime settle where you want, and the dial sharp enough."
)
