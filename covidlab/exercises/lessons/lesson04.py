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


def seir_with_lockdown(
    beta: float,
    gamma: float,
    Z: float,
    N: float,
    I: float,
    days: int,
    start: int,
    end: int,
    strength: float,
) -> list[float]:
    S = N - I
    E = 0.0
    cases = []
    for day in range(days):
        infections = beta * I * S / N
        if start <= day < end:
            infections = infections * (1 - strength)
        onsets = E / Z
        removals = gamma * I
        S = S - infections
        E = E + infections - onsets
        I = I + onsets - removals
        cases.append(onsets)
    return cases


def patients_turned_away(patients: np.ndarray, beds: float) -> float:
    excess = np.maximum(patients - beds, 0)
    return np.sum(excess)


def rt_after_vaccines(R0: float, pace: float, days: int) -> float:
    return R0 * (1 - pace) ** days


def _simulated_with(slip: str) -> StudentFunction:
    """`seir_with_lockdown`, with one thing wrong."""

    def answer(*arguments: float) -> list[float]:
        beta, gamma, Z, N, I, days, start, end, strength = arguments
        S = N if slip == "S starts at N" else N - I
        E = 0.0
        left = strength if slip == "keeps the cut" else 1 - strength
        end = {"never lifts": days, "a day too long": end + 1, "no lockdown": 0}.get(slip, end)
        kept = []
        for day in range(int(days)):
            share = left if start <= day < end else 1
            infections = share * beta * I * S / N
            beta *= share if slip == "cuts again" else 1
            onsets = (E + infections if slip == "no wait" else E) / Z
            S -= infections
            E += infections - onsets
            I += (infections if slip == "skips E" else onsets) - gamma * I
            kept.append({"keeps infections": infections, "keeps I": I}.get(slip, onsets))
        return kept

    return answer


_SIMULATOR_ADVICE = {
    "S starts at N": "The first infectious people are not susceptible, so S starts at N - I.",
    "no lockdown": "The lockdown changes nothing. Reduce the infections before you move people.",
    "keeps the cut": "strength is the share prevented. The share that is left is 1 - strength.",
    "never lifts": "The lockdown never lifts. From day end, contacts are back to normal.",
    "a day too long": "The lockdown lasts a day too long. Day end itself is free.",
    "cuts again": "beta is cut again on every locked day, and never restored. Leave beta alone.",
    "no wait": "Work out the onsets before today's infections join E.",
    "skips E": "I gains the onsets. The infections go into E.",
    "keeps infections": "That list has the infections. Keep each day's onsets.",
    "keeps I": "That list has everybody who is infectious. Keep only each day's onsets.",
}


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
            "immune. The lockdown may leave only 1 / R of the contacts. max(0, x) stops x at zero."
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
            Slip(
                "Nearly: when R is below 1 already, no lockdown is needed, so the answer is 0.",
                lambda R0, immune: 1 - 1 / (R0 * (1 - immune)),
            ),
            Slip(
                "That is the share of contacts that may go on. The strength is the rest.",
                lambda R0, immune: 1 / (R0 * (1 - immune)),
            ),
            Slip(
                "That is the share of contacts that may go on. Take it away from 1.",
                lambda R0, immune: min(1, 1 / (R0 * (1 - immune))),
            ),
        ),
    ),
    Exercise(
        seir_with_lockdown,
        inputs=[
            (0.5, 0.2, 5, 1000, 100, 4, 0, 0, 0),
            (0.5, 0.2, 5, 1000, 100, 7, 2, 4, 0.8),
            (0.6, 0.25, 2, 500, 20, 6, 0, 3, 1),
        ],
        draw=lambda dice: (
            dice.share(),
            dice.share(),
            dice.number(1.5, 8),
            dice.whole(500, 2000),
            dice.whole(1, 200),
            dice.whole(7, 12),
            dice.whole(0, 2),
            dice.whole(3, 6),
            dice.share(),
        ),
        hint=(
            "Loop with for day in range(days). If start <= day < end, multiply the infections by "
            "1 - strength. Then follow the arrows: each box gains what flows in, and loses what "
            "flows out. You do not need R."
        ),
        mistakes={advice: _simulated_with(slip) for slip, advice in _SIMULATOR_ADVICE.items()},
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
            Slip(
                "That counts the beds too. Subtract them first, then raise the negative days to 0.",
                lambda patients, beds: np.sum(np.maximum(patients, beds)),
            ),
        ),
    ),
    Exercise(
        rt_after_vaccines,
        inputs=[(2.5, 0.01, 30), (2.5, 0.005, 0), (4, 0.5, 3)],
        draw=lambda dice: (dice.number(1.1, 6), dice.number(0.002, 0.03), dice.whole(10, 200)),
        hint="Each day multiplies the susceptible share by 1 - pace. a ** b is a to the power b.",
        mistakes=slips(
            Slip(
                "The pace is a share of those who are left, so fewer are vaccinated each day. "
                "Multiply by 1 - pace once for each day.",
                lambda R0, pace, days: R0 * (1 - pace * days),
            ),
            Slip(
                "That is the share still susceptible. Multiply it by R0.",
                lambda R0, pace, days: (1 - pace) ** days,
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
