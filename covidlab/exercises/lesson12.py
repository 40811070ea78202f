from covidlab.exercises.marking import Exercise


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
        [(0.48, 0.01, 0.97), (0.2, 0.1, 0.1), (0.0, 0.3, 0.1)],
        "People leave Ia by two doors, at the rates beta and gamma. What share takes the beta door?",
        {
            "beta is the share on one day. We need the share of all who leave.": lambda a, b, g: a + (1 - a) * b,
            "That is the share who recover unnoticed.": lambda a, b, g: a + (1 - a) * g / (b + g),
        },
    ),
    Exercise(
        silent_part,
        [(0.88, 0.1, 0.48, 0.01, 0.97), (0.35, 0.8, 0.3, 0.1, 0.2)],
        "Multiply three things: the share who pass through Ia, their infections a day, and their days there.",
        {
            "Only the share 1 - alpha pass through Ia.": lambda theta, mu, a, b, g: theta * mu / (b + g),
            "Ia has two exits, so the stay lasts 1 / (beta + gamma).": lambda t, mu, a, b, g: (1 - a) * t * mu / g,
        },
    ),
    Exercise(
        longest_wait,
        [(0.88, 0.485, 0.047), (0.35, 0.5, 0.69), (0.5, 0.5, 1.2)],
        "Solve theta * F * confirmed_share + silent = 1 for F.",
        {"The silent spread uses up part of the allowance of 1.": lambda theta, share, silent: 1 / (theta * share)},
    ),
]
