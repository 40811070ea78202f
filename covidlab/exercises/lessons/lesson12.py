"""The exercises and the task of lesson 12."""

from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError, check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.methods.seasar.fit import PRIORS
from covidlab.methods.seasar.model import TABLE_1, Rates, r0_parts


def share_confirmed(alpha: float, beta: float, gamma: float) -> float:
    late = beta / (beta + gamma)
    return alpha + (1 - alpha) * late


def silent_part(theta: float, mu: float, alpha: float, beta: float, gamma: float) -> float:
    return (1 - alpha) * theta * mu / (beta + gamma)


def longest_wait(theta: float, confirmed_share: float, silent: float) -> float:
    return (1 - silent) / (theta * confirmed_share)


EXERCISES = [
    Exercise(
        share_confirmed,
        inputs=[(0.48, 0.01, 0.97), (0.2, 0.1, 0.1), (0.0, 0.3, 0.1)],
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
                "That is the share who recover unnoticed.",
                lambda alpha, beta, gamma: alpha + (1 - alpha) * gamma / (beta + gamma),
            ),
        ),
    ),
    Exercise(
        silent_part,
        inputs=[(0.88, 0.1, 0.48, 0.01, 0.97), (0.35, 0.8, 0.3, 0.1, 0.2)],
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
