"""The exercises and the task of lesson 02."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


def new_cases(S: float, I: float, N: float, beta: float, gamma: float) -> float:
    return beta * S * I / N


def sir_cases(beta: float, gamma: float, N: float, I: float, days: int) -> list[float]:
    S = N - I
    cases = []
    for _ in range(days):
        infections = beta * I * S / N
        removals = gamma * I
        S = S - infections
        I = I + infections - removals
        cases.append(infections)
    return cases


def herd_immunity(R0: float) -> float:
    return max(0, 1 - 1 / R0)


def chance_to_dodge(contacts: int, N: int) -> float:
    return (1 - 1 / N) ** contacts


def final_size(R0: float) -> float:
    z = 0.5
    for _ in range(500):
        z = 1 - np.exp(-R0 * z)
    return z


def worst_day_share(R0: float) -> float:
    return 1 - 1 / R0 - np.log(R0) / R0


def _simulated_with(slip: str) -> StudentFunction:
    """`sir_cases`, with one thing wrong."""

    def answer(beta: float, gamma: float, N: float, I: float, days: int) -> list[float]:
        S = N if slip == "S starts at N" else N - I
        kept = []
        for _ in range(days):
            infections = beta * I * S / N
            removals = gamma * (I + infections if slip == "removes the new" else I)
            S -= 0 if slip == "S stands still" else infections
            I += infections - (0 if slip == "no removals" else removals)
            kept.append(I if slip == "keeps I" else infections)
        return kept

    return answer


def _climbed_without_step_3(R0: float) -> float:
    z = 0.5
    for _ in range(500):
        z = np.exp(-R0 * z)
    return z


EXERCISES = [
    Exercise(
        new_cases,
        inputs=[(900, 100, 1000, 0.3, 0.1), (400, 50, 1000, 0.5, 0.25), (0, 10, 200, 0.4, 0.2)],
        draw=lambda dice: (
            dice.whole(100, 700),
            dice.whole(1, 200),
            dice.whole(900, 2000),
            dice.share(),
            dice.share(),
        ),
        hint="A new case is somebody who leaves S. One of the five arguments is not needed.",
        mistakes=slips(
            Slip(
                "This is the change in I, not the new cases. A recovery does not cancel somebody "
                "else's infection.",
                lambda S, I, N, beta, gamma: beta * S * I / N - gamma * I,
            ),
            Slip(
                "Only the share S/N of contacts are susceptible: divide by N.",
                lambda S, I, N, beta, gamma: beta * S * I,
            ),
            Slip(
                "That assumes that every contact is susceptible.",
                lambda S, I, N, beta, gamma: beta * I,
            ),
        ),
    ),
    Exercise(
        sir_cases,
        inputs=[(0.3, 0.1, 1000, 100, 3), (0.5, 0.25, 200, 10, 6), (0.3, 0.1, 1000, 0, 2)],
        draw=lambda dice: (
            dice.share(),
            dice.share(),
            dice.whole(500, 2000),
            dice.whole(1, 200),
            dice.length,
        ),
        hint=(
            "Before the loop, S = N - I. Inside it, give the infections and the removals a line "
            "each. Then S loses the infections, and I gains them and loses the removals. You do "
            "not need R. The return comes after the loop."
        ),
        mistakes=slips(
            Slip(
                "The first infectious people are not susceptible, so S starts at N - I.",
                _simulated_with("S starts at N"),
            ),
            Slip(
                "Work out the removals before today's infections join I.",
                _simulated_with("removes the new"),
            ),
            Slip(
                "S never falls. Take each day's infections out of it.",
                _simulated_with("S stands still"),
            ),
            Slip(
                "Nobody ever leaves I. Take each day's removals out of it.",
                _simulated_with("no removals"),
            ),
            Slip(
                "That list has everybody who is infectious. Keep only each day's new cases.",
                _simulated_with("keeps I"),
            ),
            Slip(
                "Only one day comes back. Is the return inside the loop?",
                lambda beta, gamma, N, I, days: sir_cases(beta, gamma, N, I, 1),
            ),
        ),
    ),
    Exercise(
        herd_immunity,
        inputs=[(3,), (1.25,), (15,), (0.8,)],
        draw=lambda dice: (dice.number(0.3, 6),),
        hint=(
            "I stops growing when the susceptible share is 1/R0. Everyone else is immune. max(0, "
            "x) stops x at zero."
        ),
        mistakes=slips(
            Slip(
                "That is the share still susceptible. The immune are the rest.",
                lambda R0: 1 / R0,
            ),
            Slip(
                "Nearly: when R0 is below 1 nobody needs to be immune, so the answer is 0.",
                lambda R0: 1 - 1 / R0,
            ),
        ),
    ),
    Exercise(
        chance_to_dodge,
        inputs=[(2, 2), (3, 3), (5, 10), (0, 4)],
        draw=lambda dice: (dice.whole(1, 30), dice.whole(5, 40)),
        hint="One contact picks you with chance 1 / N. What is its chance of missing you?",
        mistakes=slips(
            Slip(
                "That is the chance that every contact picks you.",
                lambda contacts, N: (1 / N) ** contacts,
            ),
            Slip(
                "That lets nobody be picked twice. Multiply the chances of a miss.",
                lambda contacts, N: 1 - contacts / N,
            ),
            Slip(
                "There is one chance of a miss for each contact, not for each person.",
                lambda contacts, N: (1 - 1 / N) ** N,
            ),
        ),
    ),
    Exercise(
        final_size,
        inputs=[(3,), (1.5,), (2,), (0.5,)],
        draw=lambda dice: (dice.number(1.2, 5),),
        hint=(
            "Put the right-hand side of the equation in place of the dots. np.exp(x) is e to the "
            "power x."
        ),
        tolerance=1e-4,  # a solver from a library stops sooner
        mistakes=slips(
            Slip(
                "That is the herd-immunity threshold, which an outbreak overshoots.",
                lambda R0: 1 - 1 / R0,
            ),
            Slip(
                "The exponent needs z too: only those who were infected pass it on.",
                lambda R0: 1 - np.exp(-R0),
            ),
            Slip(
                "np.exp(-R0 * z) is the share who are untouched. The infected are the rest.",
                _climbed_without_step_3,
            ),
        ),
    ),
    Exercise(
        worst_day_share,
        inputs=[(3,), (1.5,), (15,)],
        draw=lambda dice: (dice.number(1.1, 6),),
        hint="Susceptible: 1 / R0. Contacts a head: np.log(R0). There are R0 for each removal.",
        mistakes=slips(
            Slip("That counts the removed too. Take them away.", lambda R0: 1 - 1 / R0),
            Slip(
                "np.log(R0) is the contacts a head. Divide by R0 to get the removed.",
                lambda R0: 1 - 1 / R0 - np.log(R0),
            ),
            Slip(
                "That is the logarithm to base 10. The natural one is np.log.",
                lambda R0: 1 - 1 / R0 - np.log10(R0) / R0,
            ),
            Slip("One of the threes is still a three.", lambda R0: 1 - 1 / R0 - np.log(R0) / 3),
        ),
    ),
]


def twin_outbreaks() -> tuple[tuple[float, float], tuple[float, float]]:
    fast = (0.5, 0.25)
    slow = (0.16, 0.08)
    return fast, slow


def _peak_day_and_size(rates: object) -> tuple[float, float]:
    beta, gamma = parts_of(rates, "beta, gamma")
    check_number("beta", beta, 0.02, 1)
    check_number("gamma", gamma, 0.02, 1)
    outbreak = cl.SIR(beta, gamma).simulate(3000, 1_000_000, infected=10)
    return float(outbreak["I"].to_numpy().argmax()), outbreak["new"].sum() / 1_000_000


def judge(answer: StudentFunction) -> Achieved:
    fast, slow = parts_of(answer(), "fast, slow")
    fast_day, fast_size = _peak_day_and_size(fast)
    slow_day, slow_size = _peak_day_and_size(slow)
    are_as_large = all(0.78 <= size <= 0.82 for size in (fast_size, slow_size))
    return Achieved(
        are_as_large and abs(slow_day - fast_day) >= 90,
        f"They infect {fast_size:.1%} and {slow_size:.1%}, and peak on days {fast_day:.0f} and "
        f"{slow_day:.0f}. You need 78 to 82% in both, and peaks at least 90 days apart.",
    )


TASK = Task(twin_outbreaks, judge, "The final size depends on one thing, and the pace on another.")
