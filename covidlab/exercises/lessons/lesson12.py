"""The exercises and the task of lesson 12."""

from collections.abc import Sequence

from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError, check_number
from covidlab.exercises.dice import Dice
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.methods.seasar.fit import PRIORS
from covidlab.methods.seasar.model import TABLE_1, Rates, r0_parts

Floats = Sequence[float]


def share_confirmed(alpha: float, beta: float, gamma: float) -> float:
    late = beta / (beta + gamma)
    return alpha + (1 - alpha) * late


def silent_part(theta: float, mu: float, alpha: float, beta: float, gamma: float) -> float:
    return (1 - alpha) * theta * mu / (beta + gamma)


def longest_wait(theta: float, confirmed_share: float, silent: float) -> float:
    return (1 - silent) / (theta * confirmed_share)


def seasar_cases(rates: Floats, start: Floats, N: float, days: int) -> list[float]:
    theta, mu, alpha, beta, gamma, F, Z = rates
    S, E, Ia, Is = start
    cases = []
    for _ in range(days):
        infections = theta * (Is + mu * Ia) * S / N
        onsets = E / Z
        late = beta * Ia
        recoveries = gamma * Ia
        confirmations = Is / F
        S = S - infections
        E = E + infections - onsets
        Ia = Ia + (1 - alpha) * onsets - late - recoveries
        Is = Is + alpha * onsets + late - confirmations
        cases.append(confirmations)
    return cases


def _simulated_with(slip: str) -> StudentFunction:
    """`seasar_cases`, with one thing wrong."""

    def answer(rates: Floats, start: Floats, N: float, days: int) -> list[float]:
        theta, mu, alpha, beta, gamma, F, Z = rates
        S, E, Ia, Is = start
        kept = []
        for _ in range(days):
            infections = theta * (Is + (1 if slip == "no mu" else mu) * Ia) * S / N
            onsets, late, confirmations = E / Z, beta * Ia, Is / F
            S -= 0 if slip == "S stands still" else infections
            E += infections - onsets
            Ia += (1 - alpha) * onsets - gamma * Ia - (0 if slip == "late stay" else late)
            Is += alpha * onsets - confirmations + (0 if slip == "late are lost" else late)
            kept.append({"infections": infections, "evening": Is / F}.get(slip, confirmations))
        return kept

    return answer


def _an_outbreak(dice: Dice) -> tuple:
    shares = (dice.share(), dice.share(), dice.number(0.01, 0.2), dice.number(0.1, 0.8))
    rates = (dice.number(0.2, 1.5), *shares, dice.number(1, 6), dice.number(2, 7))
    start = (dice.whole(1000, 1600), *dice.counts(10, 100, 3).tolist())
    return rates, start, 2000, dice.length


EXERCISES = [
    Exercise(
        share_confirmed,
        inputs=[(0.4, 0.05, 0.2), (0.48, 0.01, 0.97), (0.2, 0.1, 0.1), (0.0, 0.3, 0.1)],
        draw=lambda dice: (dice.share(), dice.number(0.01, 0.3), dice.share()),
        hint=(
            "People leave Ia by two doors, at the rates beta and gamma. What share takes the beta "
            "door?"
        ),
        mistakes=slips(
            Slip(
                "beta is the share on one day. We need the share of all who leave.",
                lambda alpha, beta, gamma: alpha + (1 - alpha) * beta,
            ),
            Slip(
                "Divide by all who leave, through both doors: 5 of every 25, not 5 of 20.",
                lambda alpha, beta, gamma: alpha + (1 - alpha) * beta / gamma,
            ),
            Slip(
                "That is the share who recover unnoticed.",
                lambda alpha, beta, gamma: alpha + (1 - alpha) * gamma / (beta + gamma),
            ),
        ),
    ),
    Exercise(
        silent_part,
        inputs=[
            (0.5, 0.3, 0.4, 0.05, 0.2),
            (0.88, 0.1, 0.48, 0.01, 0.97),
            (0.35, 0.8, 0.3, 0.1, 0.2),
        ],
        draw=lambda dice: (
            dice.number(0.2, 2),
            dice.share(),
            dice.share(),
            dice.number(0.01, 0.3),
            dice.share(),
        ),
        hint=(
            "Multiply three things: the share who pass through Ia, their infections a day, and "
            "their days there."
        ),
        mistakes=slips(
            Slip(
                "Only the share 1 - alpha pass through Ia.",
                lambda theta, mu, alpha, beta, gamma: theta * mu / (beta + gamma),
            ),
            Slip(
                "mu is only a share of theta. A silent case infects theta * mu people a day.",
                lambda theta, mu, alpha, beta, gamma: (1 - alpha) * mu / (beta + gamma),
            ),
            Slip(
                "Ia has two exits, so the stay lasts 1 / (beta + gamma).",
                lambda theta, mu, alpha, beta, gamma: (1 - alpha) * theta * mu / gamma,
            ),
        ),
    ),
    Exercise(
        longest_wait,
        inputs=[(0.88, 0.485, 0.047), (0.35, 0.5, 0.69), (0.5, 0.5, 1.2)],
        draw=lambda dice: (dice.number(0.2, 2), dice.share(), dice.number(0.02, 1.4)),
        hint="Solve theta * F * confirmed_share + silent = 1 for F.",
        mistakes=slips(
            Slip(
                "The silent spread uses up part of the allowance of 1.",
                lambda theta, confirmed_share, silent: 1 / (theta * confirmed_share),
            ),
            Slip(
                "To divide by a product, put brackets round it.",
                lambda theta, confirmed_share, silent: (1 - silent) / theta * confirmed_share,
            ),
        ),
    ),
    Exercise(
        seasar_cases,
        inputs=[
            ((0.5, 0.3, 0.4, 0.05, 0.2, 3, 5), (800, 100, 40, 60), 1000, 6),
            ((0.88, 0.1, 0.48, 0.01, 0.97, 2.36, 5.2), (8_468_465, 7000, 2000, 2000), 8_484_965, 4),
        ],
        draw=_an_outbreak,
        hint=(
            "Begin with theta, mu, alpha, beta, gamma, F, Z = rates. In the loop, give each of the "
            "five flows in the table a line. Then update S, E, Ia and Is from the picture: Ia "
            "gains (1 - alpha) * onsets, and has two arrows out."
        ),
        mistakes=slips(
            Slip(
                "Those are the infections, which nobody sees. Keep each day's confirmations.",
                _simulated_with("infections"),
            ),
            Slip(
                "Your list starts a day late. Work out the confirmations before Is is updated.",
                _simulated_with("evening"),
            ),
            Slip(
                "A silent case counts as only mu of a case with symptoms.",
                _simulated_with("no mu"),
            ),
            Slip(
                "S never falls. Take each day's infections out of it.",
                _simulated_with("S stands still"),
            ),
            Slip(
                "Those who get symptoms late must leave Ia, as well as arrive in Is.",
                _simulated_with("late stay"),
            ),
            Slip(
                "Those who get symptoms late must arrive in Is, as well as leave Ia.",
                _simulated_with("late are lost"),
            ),
            Slip(
                "Only one day comes back. Is the return inside the loop?",
                lambda rates, start, N, days: seasar_cases(rates, start, N, 1),
            ),
        ),
    ),
]


def untraceable_virus() -> dict[str, float]:
    return {"theta": 0.25, "mu": 0.8, "alpha": 0.1, "gamma": 0.175}


def papers_rates_but(changes: object) -> Rates:
    """The paper's rates with a student's changes, each within the range of the filter's prior."""
    if not isinstance(changes, dict) or not set(changes) <= set(Rates._fields):
        raise CovidLabError(
            f'Return the likes of {{"theta": 0.5}}. The rates are {", ".join(Rates._fields)}.'
        )
    for name, value in changes.items():
        check_number(name, value, *getattr(PRIORS, name))
    return TABLE_1._replace(**changes)


def judge(answer: StudentFunction) -> Achieved:
    rates = papers_rates_but(answer())
    R0 = sum(r0_parts(rates))
    with_fast_tests = sum(r0_parts(rates._replace(F=1)))
    return Achieved(
        1.03 <= R0 <= 1.08 and with_fast_tests > 1 and rates.F >= 2,
        f"Its R₀ is {R0:.3f} at F = {rates.F:g}, and {with_fast_tests:.3f} at F = 1. You need 1.03 "
        "to 1.08 at an F of 2 or more, and still over 1 with the fast tests.",
    )


TASK = Task(untraceable_virus, judge, "Fast tests can cut only one of the two parts of R₀.")
