import numpy as np

from covidlab.exercises.marking import Exercise


def high_weight(x: float, alpha: float, c: float) -> float:
    return 1 / (1 + np.exp(-alpha * (x - c)))


def settling_level(constant: float, slope: float) -> float:
    return constant / (1 - slope)


def band_half_width(sigma: float, h: int) -> float:
    return 1.96 * sigma * np.sqrt(h)


EXERCISES = [
    Exercise(
        high_weight,
        [(300, 0.05, 300), (340, 0.05, 300), (20, 0.1, 50)],
        "It must give one half when x equals c, and nearly 1 when x is far above.",
        {
            "The threshold is missing, as it is in the paper.": lambda x, alpha, c: 1 / (1 + np.exp(-alpha * x)),
            "That is the weight of the low regime. Check the minus sign.":
                lambda x, alpha, c: 1 / (1 + np.exp(alpha * (x - c))),
        },
    ),
    Exercise(
        settling_level,
        [(50, 0.75), (300, 0.2), (90, -0.5)],
        "Solve x = constant + slope * x for x.",
        {
            "Collect both x terms on the left: x - slope * x = constant.": lambda constant, slope: constant / slope,
            "The slope changes sign when it crosses over.": lambda constant, slope: constant / (1 + slope),
        },
    ),
    Exercise(
        band_half_width,
        [(80, 1), (80, 25), (12, 9)],
        "Four days of errors make the band twice as wide as one day does, not four times.",
        {
            "Errors partly cancel, so they pile up as the square root of h.": lambda sigma, h: 1.96 * sigma * h,
            "One standard deviation holds only 68%. For 95% take 1.96 of them.": lambda sigma, h: sigma * np.sqrt(h),
        },
    ),
]
