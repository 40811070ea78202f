import numpy as np

from covidlab.exercises.marking import Exercise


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
        [(0.05, np.array([[9, 3], [1, 4]]), np.array([20, 30]), np.array([1000, 3000]))],
        "What matters is the share of each age who are infectious. Work that out first.",
        {
            "Divide by the people of the contact's age, which means before multiplying by C.":
                lambda q, C, infectious, people: q * C @ infectious / people,
            "A row of C is the person who may be infected, so C comes first.":
                lambda q, C, infectious, people: q * (infectious / people) @ C,
        },
    ),
    Exercise(
        contacts_back,
        [(6, 1000, 3000), (2, 500, 400)],
        "Count all the meetings between a child and an adult, and share them among the adults.",
        {
            "That is upside down. Where adults are many, each meets few children.":
                lambda contacts, children, adults: contacts * adults / children,
            "The meetings are the same in total, but not for each person.":
                lambda contacts, children, adults: contacts,
        },
    ),
    Exercise(
        overall_fatality,
        [(np.array([800, 200]), np.array([0.7, 0.3]), np.array([0.001, 0.05]))],
        "All the deaths, over all the infections.",
        {
            "That is deaths for each person. Divide by the infections.":
                lambda people, infected, risk: np.sum(people * infected * risk) / np.sum(people),
            "A plain mean counts a small group as much as a large one.":
                lambda people, infected, risk: np.mean(risk),
        },
    ),
]
