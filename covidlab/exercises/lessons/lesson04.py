"""The exercises and the task of lesson 04."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of
from covidlab.methods.sir.fit import lockdown


def next_exposed(E: float, infections: float, latent: float) -> float:
    return E + infections - E / latent


def strength_needed(R0: float, immune: float) -> float:
    R = R0 * (1 - immune)
    return max(0, 1 - 1 / R)


def patients_turned_away(patients: np.ndarray, beds: float) -> float:
    excess = np.maximum(patients - beds, 0)
    return np.sum(excess)


EXERCISES = [
    Exercise(
        next_exposed,
        inputs=[(100, 30, 5), (520, 0, 5.2), (0, 12, 3)],
        draw=lambda dice: (dice.whole(0, 900), dice.whole(0, 200), dice.number(1.5, 14)),
        hint="Start with E, add those who come in, and take away the share 1/latent who move on.",
        mistakes=slips(
            Slip(
                "latent is a time, not a rate. The share that leaves each day is 1/latent.",
                lambda E, infections, latent: E + infections - E * latent,
            ),
            Slip(
                "That is the change in E. Add it to today's E.",
                lambda E, infections, latent: infections - E / latent,
            ),
        ),
    ),
    Exercise(
        strength_needed,
        inputs=[(3, 0), (3, 0.5), (2.5, 0.2), (2, 0.8)],
        draw=lambda dice: (dice.number(1.1, 6), dice.number(0.05, 0.7)),
        hint=(
            "With no lockdown, each case causes R0 others times the share of contacts who are not "
            "immune."
        ),
        mistakes=slips(
            Slip(
                "It is the people who are not immune who can be infected.",
                lambda R0, immune: max(0, 1 - 1 / (R0 * immune)) if immune else 0,
            ),
            Slip(
                "That leaves out the immune, who break chains of infection too.",
                lambda R0, immune: max(0, 1 - 1 / R0),
            ),
        ),
    ),
    Exercise(
        patients_turned_away,
        inputs=[
            (np.array([5, 12, 18, 9]), 10),
            (np.array([1, 2, 3]), 10),
            (np.array([30, 25]), 20),
        ],
        draw=lambda dice: (dice.counts(), dice.whole(40, 160)),
        hint="np.maximum(x, 0) replaces each negative entry of x by 0.",
        mistakes=slips(
            Slip(
                "An empty bed on Monday is no help on Friday. Count only the days over capacity.",
                lambda patients, beds: np.sum(patients - beds),
            ),
            Slip(
                "That counts the days over capacity, not how far over.",
                lambda patients, beds: np.sum(patients > beds),
            ),
        ),
    ),
]


def safe_lockdown() -> tuple[int, int, int]:
    start = 49
    length = 100
    strength = 47
    return start, length, strength


def _most_patients(start: float, length: float, strength: float) -> float:
    model = cl.SEIR(lockdown(0.5, max(start, 0), length, strength / 100), 0.2)
    return 0.03 * model.simulate(1500, 1_000_000, 100)["I"].max()


def judge(answer: StudentFunction) -> Achieved:
    start, length, strength = parts_of(answer(), "start, length, strength")
    check_number("start", start, 0, 450)
    check_number("length", length, 0, 450)
    check_number("strength", strength, 0, 100)
    worst = max(_most_patients(start + slip, length, strength) for slip in range(-3, 4))
    return Achieved(
        worst <= 1000 and length <= 100,
        f"With a cut of {strength:g}% for {length:g} days, the worst peak is {worst:,.0f} "
        "patients. You need at most 1,000, with at most 100 days. The fewer, the better.",
    )


TASK = Task(
    safe_lockdown, judge, "A milder cut for longer is more forgiving. Try them in a double loop."
)
