"""The exercises and the task of lesson 18."""

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.epidemiology.chance import chance_of_dying_out
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


def every_meeting_fails(R: float, meetings: int) -> float:
    return (1 - R / meetings) ** meetings


def dead_ends_in_a_mix(busy: float, high: float, low: float) -> float:
    return busy * np.exp(-high) + (1 - busy) * np.exp(-low)


def infects_nobody(R: float, k: float) -> float:
    return (1 / (1 + R / k)) ** k


def share_from_top(infected: np.ndarray, top: int) -> float:
    busiest = np.sort(infected)[-top:]
    return np.sum(busiest) / np.sum(infected)


def gone_within(tally: list[int], generations: int) -> list[float]:
    cases = sum(tally)
    q = 0.0
    chances = []
    for _ in range(generations):
        total = 0.0
        for j in range(len(tally)):
            total = total + tally[j] / cases * q**j
        q = total
        chances.append(q)
    return chances


def chance_of_epidemic(q: float, n: int) -> float:
    return 1 - q**n


def _gone_with(slip: str) -> StudentFunction:
    """`gone_within`, with one thing wrong."""

    def answer(tally: list[int], generations: int) -> list[float]:
        cases = 1 if slip == "counts for shares" else sum(tally)
        q: float = np.float64(0)
        chances = []
        for _ in range(generations):
            kept = q if slip == "total carries on" else 0
            powers = [q * j if slip == "times j" else q**j for j in range(len(tally))]
            q = kept + sum(count / cases * power for count, power in zip(tally, powers))
            chances.append(q)
        return chances

    return answer


EXERCISES = [
    Exercise(
        every_meeting_fails,
        inputs=[(2.5, 15), (1, 2), (3, 100), (0, 10)],
        draw=lambda dice: (dice.number(0.5, 4), dice.whole(5, 60)),
        hint="One meeting infects with chance R / meetings. What is the chance that it does not?",
        mistakes=slips(
            Slip(
                "That is the chance that one meeting fails. They must all fail.",
                lambda R, meetings: 1 - R / meetings,
            ),
            Slip(
                "That is the chance that every meeting infects.",
                lambda R, meetings: (R / meetings) ** meetings,
            ),
            Slip(
                "The chance is 1 in 6 only in our game. Work it out from R and the meetings.",
                lambda R, meetings: (5 / 6) ** meetings,
            ),
        ),
    ),
    Exercise(
        dead_ends_in_a_mix,
        inputs=[(0.2, 10.5, 0.5), (0.5, 2, 1), (0, 3, 2.5)],
        draw=lambda dice: (dice.share(), dice.number(1, 4), dice.number(0.1, 1)),
        hint=(
            "A busy case infects nobody with chance np.exp(-high). Multiply each kind's chance by "
            "its share of the cases, and add."
        ),
        mistakes=slips(
            Slip(
                "That makes every case an average one. Find each kind's chance first.",
                lambda busy, high, low: np.exp(-(busy * high + (1 - busy) * low)),
            ),
            Slip(
                "A busy case can be a dead end too, if it is lucky.",
                lambda busy, high, low: (1 - busy) * np.exp(-low),
            ),
            Slip(
                "The shares are swapped. The share busy goes with high.",
                lambda busy, high, low: busy * np.exp(-low) + (1 - busy) * np.exp(-high),
            ),
        ),
    ),
    Exercise(
        infects_nobody,
        inputs=[(2.5, 2), (2.5, 0.1), (2.5, 1), (0.8, 3)],
        draw=lambda dice: (dice.number(0.5, 4), dice.number(0.1, 3)),
        hint=(
            "One stage brings R / k infections on average. Find the chance that it ends with none. "
            "That must happen k times over."
        ),
        mistakes=slips(
            Slip(
                "A chance cannot pass 1. A stage's chance is one over (1 + R / k).",
                lambda R, k: (1 + R / k) ** k,
            ),
            Slip("That holds only if all cases are alike. Use k.", lambda R, k: np.exp(-R)),
            Slip("That is one stage. There are k to get through.", lambda R, k: 1 / (1 + R / k)),
            Slip("Each stage brings only R / k infections.", lambda R, k: (1 + R) ** -k),
        ),
    ),
    Exercise(
        share_from_top,
        inputs=[(np.array([0, 9, 0, 1, 2]), 1), (np.array([4, 0, 7, 1, 0, 3]), 2)],
        draw=lambda dice: (dice.counts(1, 30), dice.whole(1, dice.length - 1)),
        hint="Sort them, and take a slice from the end.",
        mistakes=slips(
            Slip(
                "Those are the least infectious. np.sort puts the largest last.",
                lambda infected, top: np.sum(np.sort(infected)[:top]) / np.sum(infected),
            ),
            Slip(
                "The cases come in no order. Sort them first.",
                lambda infected, top: np.sum(infected[-top:]) / np.sum(infected),
            ),
        ),
    ),
    Exercise(
        gone_within,
        inputs=[([1, 1, 2], 3), ([6, 2, 0, 1, 1], 4), ([0, 3, 1], 2), ([5], 1)],
        draw=lambda dice: (dice.counts(1, 30).tolist(), dice.whole(2, 6)),
        hint=(
            "The share who infect j is tally[j] / sum(tally). In each generation, start a total at "
            "0, and let the inner loop add one term to it for each j. Change q only after the "
            "inner loop has finished."
        ),
        mistakes=slips(
            Slip(
                "The tally counts cases. Divide by its sum to get shares.",
                _gone_with("counts for shares"),
            ),
            Slip(
                "Start the total from 0 again in each generation.", _gone_with("total carries on")
            ),
            Slip("All j chains must be gone, which is q ** j, not q * j.", _gone_with("times j")),
            Slip(
                "That is only the last chance. Return the list of them all.",
                lambda tally, generations: gone_within(tally, generations)[-1],
            ),
            Slip(
                "Add q to the list after you have updated it. The starting 0 does not belong.",
                lambda tally, generations: [0, *gone_within(tally, generations - 1)],
            ),
        ),
    ),
    Exercise(
        chance_of_epidemic,
        inputs=[(0.86, 5), (0.4, 1), (0.5, 3)],
        draw=lambda dice: (dice.share(), dice.whole(1, 12)),
        hint="There is an epidemic unless every one of the chains dies out.",
        mistakes=slips(
            Slip(
                "That is the chance that they all die out.",
                lambda q, n: q**n,
            ),
            Slip(
                "That asks for every chain to survive. One is enough.",
                lambda q, n: (1 - q) ** n,
            ),
        ),
    ),
]


def even_odds(R: float) -> tuple[float, int]:
    first = 10
    for thousandths in range(1, 1000):
        k = thousandths / 1000
        q = 0.0
        for _ in range(500):
            q = (1 + R * (1 - q) / k) ** -k
        if q**first < 0.5:
            break
    return k, first


def judge(answer: StudentFunction) -> Achieved:
    # Much the same values each time, so that a verdict does not rest on luck.
    nudges = np.random.default_rng().uniform(0, 0.005, 8)
    for R in (np.geomspace(1.3, 5.99, 8) + nudges).round(3).tolist():
        k, first = parts_of(answer(R), "k, first")
        check_number("first", first, 5, whole=True)
        chance = chance_of_dying_out(R, k, first)
        if not 0.45 <= chance <= 0.55:
            return Achieved(
                False,
                f"For R = {R}, yours dies out {chance:.1%} of the time. You need 45 to 55%.",
            )
    return Achieved(True, "For eight values of R, your outbreaks were as likely to die as to grow.")


TASK = Task(
    even_odds,
    judge,
    "Fix the first cases at 10, say, and let a loop try k = 0.001, 0.002, 0.003 and so on.",
)
