"""How reports scatter round a smooth curve: by the day of the week, and by chance."""

import numpy as np

from covidlab.cases import WEEK

WEEKS_USED = 6
TIDIEST = 1e4  # the dispersion φ of counts that are as good as Poisson
NOISIEST = 0.5


def _recent_weeks(counts: np.ndarray, pattern: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Recent counts, and what the week round each would lead one to expect of that weekday.

    Both end three days before the last count.
    """
    recent = counts[-(WEEKS_USED * WEEK + WEEK - 1) :]
    weekdays = for_past_days(pattern, len(recent))
    level = np.convolve(recent / weekdays, np.ones(WEEK) / WEEK, "valid")
    middle = slice(WEEK // 2, -(WEEK // 2))
    return recent[middle], level * weekdays[middle]


def weekday_pattern(counts: np.ndarray, is_shared: bool = False) -> np.ndarray:
    """Each weekday's usual size, from tomorrow's on. Their mean is 1.

    is_shared: the days are only sevenths of weekly counts, so no weekday differs from another.
    """
    pattern = np.ones(WEEK)
    if is_shared:
        return pattern
    for _ in range(2):  # while the counts grow, the first pattern leaks into the level
        reported, expected = _recent_weeks(counts, pattern)
        weekday = (np.arange(-len(reported), 0) - WEEK // 2) % WEEK
        level = expected / pattern[weekday]
        weight = 1 / (level + 10)  # each week counts alike, unless it has only a handful of cases
        imagined = 1 / (level.mean() + 10) ** 0.5  # weeks with no pattern, to steady small counts
        seen = np.bincount(weekday, weight * reported, WEEK) + imagined
        pattern = seen / (np.bincount(weekday, weight * level, WEEK) + imagined)
        pattern /= pattern.mean()
    return pattern


def for_past_days(pattern: np.ndarray, days: int) -> np.ndarray:
    """The pattern, for the last so many days up to the origin."""
    return pattern[np.arange(-days, 0) % WEEK]


def dispersion(counts: np.ndarray, pattern: np.ndarray) -> float:
    """φ, such that a count with mean m has variance m + m²/φ, by the method of moments."""
    reported, expected = _recent_weeks(counts, pattern)
    # Each day helped to set its own level, so its miss looks a little too small.
    variance = (reported - expected) ** 2 * WEEK / (WEEK - 1)
    weight = 1 / (expected + 10) ** 2
    beyond_poisson = weight @ (variance - expected)
    if beyond_poisson <= 0:
        return TIDIEST
    return float(np.clip(weight @ expected**2 / beyond_poisson, NOISIEST, TIDIEST))


def negative_binomial(
    mean: np.ndarray, phi: np.ndarray | float, rng: np.random.Generator
) -> np.ndarray:
    """Counts that are Poisson, around a mean that is itself knocked about."""
    knocked = mean * rng.gamma(phi, 1 / phi, mean.shape)
    return rng.poisson(np.minimum(np.nan_to_num(knocked), 1e12)).astype(float)
