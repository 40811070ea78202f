"""The exercises and the task of lesson 19."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task


def force_of_infection(
    q: float, C: np.ndarray, infectious: np.ndarray, people: np.ndarray
) -> np.ndarray:
    return q * C @ (infectious / people)


def contacts_back(contacts: float, children: float, adults: float) -> float:
    return contacts * children / adults


def overall_fatality(people: np.ndarray, infected: np.ndarray, risk: np.ndarray) -> float:
    infections = people * infected
    return np.sum(infections * risk) / np.sum(infections)


EXERCISES = [
    Exercise(
        force_of_infection,
        inputs=[(0.05, np.array([[9, 3], [1, 4]]), np.array([20, 30]), np.array([1000, 3000]))],
        draw=lambda dice: (
            dice.number(0.01, 0.1),
            dice.table(columns=dice.length, high=9),
            dice.counts(),
            dice.counts(500, 5000),
        ),
        hint="What matters is the share of each age who are infectious. Work that out first.",
        mistakes=slips(
            Slip(
                "Divide by the people of the contact's age, which means before multiplying by C.",
                lambda q, C, infectious, people: q * C @ infectious / people,
            ),
            Slip(
                "A row of C is the person who may be infected, so C comes first.",
                lambda q, C, infectious, people: q * (infectious / people) @ C,
            ),
        ),
    ),
    Exercise(
        contacts_back,
        inputs=[(6, 1000, 3000), (2, 500, 400)],
        draw=lambda dice: (dice.number(1, 9), dice.whole(100, 900), dice.whole(1000, 4000)),
        hint=(
            "Count all the meetings between a child and an adult, and share them among the adults."
        ),
        mistakes=slips(
            Slip(
                "That is upside down. Where adults are many, each meets few children.",
                lambda contacts, children, adults: contacts * adults / children,
            ),
            Slip(
                "The meetings are the same in total, but not for each person.",
                lambda contacts, children, adults: contacts,
            ),
        ),
    ),
    Exercise(
        overall_fatality,
        inputs=[(np.array([800, 200]), np.array([0.7, 0.3]), np.array([0.001, 0.05]))],
        draw=lambda dice: (dice.counts(100, 900), dice.numbers(0.1, 0.9), dice.numbers(0.01, 0.1)),
        hint="All the deaths, over all the infections.",
        mistakes=slips(
            Slip(
                "That is deaths for each person. Divide by the infections.",
                lambda people, infected, risk: np.sum(people * infected * risk) / np.sum(people),
            ),
            Slip(
                "A plain mean counts a small group as much as a large one.",
                lambda people, infected, risk: np.mean(risk),
            ),
        ),
    ),
]


def my_plan() -> list[cl.Measure]:
    return [cl.Measure("Brake", above=15, below=12, school=1, work=0.8, other=0.8)]


def _check_the_cuts(scenario: cl.Scenario) -> None:
    """Measures that are in force together multiply, so it is their joint cut that is limited."""
    in_force = scenario.simulate().measures.to_numpy(float)  # a row a day, a column a measure
    for setting, most in [("home", 0), ("work", 0.8), ("other", 0.8)]:
        cuts = [getattr(measure, setting) for measure in scenario.measures]
        joint = 1 - np.prod(1 - in_force * cuts, axis=1).min()
        if joint > most + 1e-9:
            raise CovidLabError(
                f"Together, your measures cut {setting} contacts by {joint:.2f}. "
                f"You need at most {most}."
            )


def judge(answer: StudentFunction) -> Achieved:
    campaign = cl.Vaccination(start=200, pace=0.01, order="all alike")
    scenario = cl.Scenario("Italy", 2.5, answer(), 730, beds=100, vaccination=campaign)
    for R0 in (2.3, 2.5, 2.7):
        _check_the_cuts(scenario.but(R0=R0))
    worst = scenario.but(R0_range=(2.3, 2.7)).simulate().ranges["high"]
    short, locked = worst["days short of beds"], worst["days under measures"]
    return Achieved(
        short == 0 and locked <= 180,
        f"At worst, your plan has {short:.0f} days short of beds and {locked:.0f} days under "
        "measures. You need none short, and at most 180 under measures. The fewer, the better.",
    )


TASK = Task(my_plan, judge, "A trigger adapts to R₀, where a date cannot. Use the beds you have.")
