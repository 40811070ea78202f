"""The exercises and the task of lesson 05."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of, place_and_day, total_after
from covidlab.text import day_text


def next_count(x: list, a: float, b: float, q: int) -> float:
    return (1 - b) * x[-1] + a * x[-1 - q]


def both_roots(a: float, b: float) -> tuple[float, float]:
    square_root = np.sqrt((1 - b) ** 2 + 4 * a)
    return (1 - b + square_root) / 2, (1 - b - square_root) / 2


def recurrence_forecast(counts: list, a: float, b: float, q: int, days: int) -> list[float]:
    x = list(counts)
    for _ in range(days):
        staying = (1 - b) * x[-1]
        joining = a * x[-1 - q]
        x.append(staying + joining)
    return x[len(counts) :]


def characteristic(r: float, a: float, b: float, q: int) -> float:
    return r ** (q + 1) - (1 - b) * r**q - a


def halving_time(r: float) -> float:
    return np.log(0.5) / np.log(r)


COUNTS = [90, 70, 85, 60, 40, 55, 30, 45]


def has_the_smaller_first(answer: StudentFunction, a: float, b: float) -> bool:
    """The two roots may come in either order."""
    try:
        given = np.asarray(answer(a, b), complex)
    except (TypeError, ValueError):
        return False
    return given.shape == (2,) and np.allclose(given[::-1], both_roots(a, b))


def _forecast_with(slip: str) -> StudentFunction:
    """`recurrence_forecast`, with one thing wrong."""

    def answer(counts: list, a: float, b: float, q: int, days: int) -> list[float]:
        x = list(counts)
        for _ in range(days):
            source = counts if slip == "never moves on" else x
            earlier = source[-q] if slip == "a day out" else source[-1 - q]
            x.append((b if slip == "keeps b" else 1 - b) * source[-1] + a * earlier)
        return x if slip == "returns all" else x[len(counts) :]

    return answer


def is_zero_only_at_a_root(answer: StudentFunction, r: float, a: float, b: float, q: int) -> bool:
    """Any rearrangement will do, such as its negative, or the same divided by a power of r."""
    a_that_fits = r ** (q + 1) - (1 - b) * r**q
    try:
        at_root = complex(answer(r, a_that_fits, b, q))
        beside = [complex(answer(r, a_that_fits * factor, b, q)) for factor in (0.5, 1.5)]
    except (TypeError, ValueError):
        return False
    return all(abs(at_root) < 1e-7 * abs(value) for value in beside)


EXERCISES = [
    Exercise(
        next_count,
        inputs=[(COUNTS, 0.5, 0.8, 6), (COUNTS, 0.3, 0.2, 2), (COUNTS, 1.0, 0.9, 1)],
        draw=lambda dice: (
            dice.counts(length=dice.whole(10, 16)).tolist(),
            dice.share(),
            dice.share(),
            dice.whole(1, 8),
        ),
        hint="x[-1] is today and x[-2] is one day ago. Which index is q days ago?",
        mistakes=slips(
            Slip(
                "x[-q] is only q - 1 days ago, since today is x[-1].",
                lambda x, a, b, q: (1 - b) * x[-1] + a * x[-q],
            ),
            Slip(
                "b is the share who are found. The share who carry over is 1 - b.",
                lambda x, a, b, q: b * x[-1] + a * x[-1 - q],
            ),
        ),
    ),
    Exercise(
        both_roots,
        inputs=[(0.6, 0.3), (0.36, 0.5), (0.4, 0.4)],
        draw=lambda dice: (dice.number(0.1, 2), dice.share()),
        hint="In the town's formula, 0.7 was 1 - b and 0.6 was a. Work out the square root first.",
        is_right=has_the_smaller_first,
        mistakes=slips(
            Slip(
                "The town's 0.7 was the share who stay, which is 1 - b.",
                lambda a, b: both_roots(a, 1 - b),
            ),
            Slip(
                "That is the larger root. Return the one with the minus sign as well.",
                lambda a, b: both_roots(a, b)[0],
            ),
            Slip(
                "The whole of the top is divided by 2, so it needs brackets.",
                lambda a, b: tuple(root + (1 - b) / 2 for root in both_roots(a, b)),
            ),
        ),
    ),
    Exercise(
        recurrence_forecast,
        inputs=[([140, 100], 0.6, 0.3, 1, 2), (COUNTS, 0.5, 0.8, 6, 9), (COUNTS, 0.3, 0.2, 2, 1)],
        draw=lambda dice: (
            dice.counts(length=dice.whole(7, 12)).tolist(),
            dice.share(),
            dice.share(),
            dice.whole(1, 6),
            dice.length,
        ),
        hint=(
            "Start with x = list(counts). Inside the loop, append what next_count would give for "
            "x. After the loop, x[-days:] is the last so many numbers."
        ),
        mistakes=slips(
            Slip(
                "The old counts are still at the front. Return only the new days.",
                _forecast_with("returns all"),
            ),
            Slip(
                "Every day is the same. Work from the list that is growing, not from counts.",
                _forecast_with("never moves on"),
            ),
            Slip(
                "The delay is a day short. Today is x[-1], so q days ago is x[-1 - q].",
                _forecast_with("a day out"),
            ),
            Slip("The share who stay in the pool is 1 - b.", _forecast_with("keeps b")),
            Slip(
                "Only one day comes back. Is the return inside the loop?",
                lambda counts, a, b, q, days: recurrence_forecast(counts, a, b, q, 1),
            ),
        ),
    ),
    Exercise(
        characteristic,
        inputs=[(1.1, 0.4, 0.2, 6), (0.9, 0.5, 0.8, 3), (2, 1, 0.25, 1)],
        draw=lambda dice: (dice.number(1.0, 1.3), dice.share(), dice.share(), dice.whole(1, 9)),
        hint=(
            "If the count q days ago was 1, then today's is r ** q and tomorrow's is r ** (q + 1). "
            "Put those three into the rule."
        ),
        is_right=is_zero_only_at_a_root,
        mistakes=slips(
            Slip(
                "Without brackets, r ** q + 1 adds 1 after taking the power.",
                lambda r, a, b, q: r**q + 1 - (1 - b) * r**q - a,
            ),
            Slip(
                "a changes sign when it crosses to the left.",
                lambda r, a, b, q: r ** (q + 1) - (1 - b) * r**q + a,
            ),
        ),
    ),
    Exercise(
        halving_time,
        inputs=[(0.5,), (0.948,), (0.99,)],
        draw=lambda dice: (dice.number(0.4, 0.99),),
        hint="Take np.log of both sides of r ** n = 0.5. The n comes down in front.",
        mistakes=slips(
            Slip(
                "That is the time to double. To halve, r ** n must be 0.5.",
                lambda r: np.log(2) / np.log(r),
            ),
            Slip(
                "The fraction is upside down.",
                lambda r: np.log(r) / np.log(0.5),
            ),
            Slip(
                "That loses the same number each day. The same share of a shrinking count takes "
                "longer.",
                lambda r: 0.5 / (1 - r),
            ),
        ),
    ),
]


def calmly_wrong() -> tuple[str, str]:
    region = "Australia"
    origin = "2020-06-22"
    return region, origin


def judge(answer: StudentFunction) -> Achieved:
    region, origin = parts_of(answer(), "region, origin")
    cases, origin = place_and_day(region, origin, before=28, after=14)
    forecast = cl.Recurrence(q=6, window=28).fit(cases.between(None, origin)).forecast(14)
    expected = forecast.point.sum()
    came = total_after(cases, origin, 14)
    times = max(expected, came) / max(min(expected, came), 1)
    doubts = "with a doubt" if forecast.doubts else "with no doubt"
    conditions = {
        "a forecast that is out by 3 times": times >= 3,
        "no doubt": not forecast.doubts,
        "at least 30 expected": expected >= 30,
        "at least 1,000 to come": came >= 1000,
    }
    unmet = [condition for condition, is_met in conditions.items() if not is_met]
    advice = f" You still need {', and '.join(unmet)}." if unmet else ""
    return Achieved(
        not unmet,
        f"In {cases.name} on {day_text(origin)} it expected {expected:,.0f}, {doubts}, and "
        f"{came:,.0f} came: out by {times:.1f} times.{advice}",
    )


TASK = Task(calmly_wrong, judge, "Look for a long, steady fall that ended in a second wave.")
