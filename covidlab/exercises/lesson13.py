from covidlab.exercises.marking import Exercise


def updated_mean(m: float, s: float, y: float, v: float) -> float:
    gain = s / (s + v)
    return m + gain * (y - m)


def updated_variance(s: float, v: float) -> float:
    return s * v / (s + v)


def cloud_width(first_width: float, cooling: float, number: int) -> float:
    return first_width * cooling ** (number - 1)


EXERCISES = [
    Exercise(
        updated_mean,
        [(800, 100, 900, 300), (800, 900, 700, 100), (50, 0, 90, 10)],
        "The gain is near 1 when the members disagree far more than the count can be wrong.",
        {
            "That trusts the count more the noisier it is.": lambda m, s, y, v: m + v / (s + v) * (y - m),
            "The gain must stay below 1. Divide by s + v.": lambda m, s, y, v: m + s / v * (y - m),
        },
    ),
    Exercise(
        updated_variance,
        [(100, 100), (900, 100), (4, 1000)],
        "Each distance from the mean is multiplied by the root of v / (s + v). Variance goes as distance squared.",
        {
            "Variance goes as the square of distance, so the root drops out.": lambda s, v: s * (v / (s + v)) ** 0.5,
            "Two sources of knowledge leave less doubt than either, not more.": lambda s, v: s + v,
        },
    ),
    Exercise(
        cloud_width,
        [(0.58, 0.9, 1), (0.58, 0.9, 50), (2.6, 0.8, 3)],
        "Pass 1 has the first width. Each later pass multiplies it by the cooling once more.",
        {"Pass 1 has not been cooled yet.": lambda width, cooling, number: width * cooling**number},
    ),
]
