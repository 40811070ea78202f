"""The exercises and the task of lesson 19."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task


def contacts_back(contacts: float, children: float, adults: float) -> float:
    return contacts * children / adults


def town_generation(children: float, adults: float) -> tuple[float, float]:
    next_children = 1.8 * children + 0.4 * adults
    next_adults = 0.8 * children + 0.4 * adults
    return next_children, next_adults


def follow_the_mix(
    K: np.ndarray, cases: np.ndarray, generations: int
) -> tuple[list[float], np.ndarray]:
    ratios = []
    for _ in range(generations):
        following = cases @ K
        ratios.append(np.sum(following) / np.sum(cases))
        cases = following
    mix = cases / np.sum(cases)
    return ratios, mix


def force_of_infection(
    q: float, C: np.ndarray, infectious: np.ndarray, people: np.ndarray
) -> np.ndarray:
    return q * C @ (infectious / people)


def overall_fatality(people: np.ndarray, infected: np.ndarray, risk: np.ndarray) -> float:
    infections = people * infected
    return np.sum(infections * risk) / np.sum(infections)


def _followed_with(slip: str) -> StudentFunction:
    """`follow_the_mix`, with one thing wrong."""

    def answer(K: np.ndarray, cases: np.ndarray, generations: int) -> tuple[object, np.ndarray]:
        ratios, mix = follow_the_mix(K, cases, generations)
        if slip == "no shares":
            return ratios, mix * np.sum(cases) * np.prod(ratios)
        if slip == "over the first":
            return np.cumprod(ratios), mix
        if slip == "last ratio":
            return ratios[-1], mix
        return ratios[:1] * generations, cases / np.sum(cases)  # it never moves on

    return answer


EXERCISES = [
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
        town_generation,
        inputs=[(0, 100), (40, 40), (100, 0)],
        draw=lambda dice: (dice.whole(1, 300), dice.whole(1, 300)),
        hint="Two arrows end at the children, and two at the adults. Add up what each one brings.",
        mistakes=slips(
            Slip(
                "The two crossing arrows are swapped. It is a child who infects 0.8 adults.",
                lambda children, adults: (
                    1.8 * children + 0.8 * adults,
                    0.4 * children + 0.4 * adults,
                ),
            ),
            Slip(
                "Those are the people infected by children and by adults. Sort them by their own "
                "age.",
                lambda children, adults: (2.6 * children, 0.8 * adults),
            ),
            Slip(
                "Each age infects the other too.",
                lambda children, adults: (1.8 * children, 0.4 * adults),
            ),
        ),
    ),
    Exercise(
        follow_the_mix,
        inputs=[
            (np.array([[1.8, 0.8], [0.4, 0.4]]), np.array([0.0, 100.0]), 3),
            (np.array([[1, 2, 0], [0.5, 1, 1], [0, 0.2, 0.1]]), np.array([0.0, 0.0, 1.0]), 5),
        ],
        draw=lambda dice: (
            dice.table(columns=dice.length, high=9) / 10,
            dice.counts().astype(float),
            dice.whole(2, 6),
        ),
        hint=(
            "The next generation is cases @ K. Give it a name of its own, so that you still have "
            "the old cases for the ratio. Only then let it take their place. End with two things "
            "after return, and a comma between them."
        ),
        mistakes=slips(
            Slip(
                "A row of K is the case who does the infecting, so write cases @ K, not K @ cases.",
                lambda K, cases, generations: follow_the_mix(K.T, cases, generations),
            ),
            Slip(
                "The ratios are right. Divide the last cases by their total to get shares.",
                _followed_with("no shares"),
            ),
            Slip(
                "Divide each generation by the one just before it, not by the first.",
                _followed_with("over the first"),
            ),
            Slip("Return the list of all the ratios.", _followed_with("last ratio")),
            Slip(
                "Every ratio is the same. At the end of a round, the new cases must become cases.",
                _followed_with("never moves on"),
            ),
            Slip(
                "Return the mix as well, after the ratios.",
                lambda K, cases, generations: follow_the_mix(K, cases, generations)[0],
            ),
        ),
    ),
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
    if_mild = scenario.but(R0=2.3).simulate().totals["days under measures"]
    return Achieved(
        short == 0 and locked <= 180 and if_mild <= 162,
        f"At worst, your plan has {short:.0f} days short of beds and {locked:.0f} days under "
        f"measures. If R₀ is only 2.3, it has {if_mild:.0f} under measures. You need none short, "
        "and at most 180 under measures, or 162 if R₀ is 2.3. The fewer, the better.",
    )


TASK = Task(my_plan, judge, "A trigger adapts to R₀, where a date cannot. Use the beds you have.")
