"""What the counts say of the year: whether they follow it, and on which side of the equator.

`z` is places by weeks, on the one scale, and `years` is the date of each week, in years.
"""

import numpy as np

from covidlab.methods.analogues.model import mean_of_known

YEAR = 52  # weeks
SAME_TIME = 0.05  # years. Weeks this close in the calendar are at the same time of year
CLEAR_SEASON = 0.6  # a correlation with other years that earns the calendar its whole weight
GUESS = 0.5  # the correlation assumed at first
GUESS_WEEKS = 26  # how many weeks of evidence that guess is worth
CLEAR_WAVE = 0.5  # a correlation with a yearly sine wave that shows when a place's winter is
MOST_STRETCH = 3.0


def are_opposite(z: np.ndarray, years: np.ndarray, is_own: np.ndarray) -> np.ndarray:
    """Which places clearly peak at the other end of the year from most of our own."""
    # Each place gets an arrow that points to its peak on the circle of the year. Its length is
    # about 1 for a perfect yearly wave, and about 0 for none.
    swings = z - mean_of_known(z, axis=1)[:, None]
    spread = np.sqrt(mean_of_known(swings**2, axis=1))
    arrows = np.sqrt(2) * mean_of_known(swings * np.exp(2j * np.pi * years), axis=1) / spread
    is_clear = (np.isfinite(z).sum(axis=1) >= YEAR) & (np.abs(arrows) > CLEAR_WAVE)
    peaks = np.angle(arrows)
    ours = peaks[is_clear & is_own]
    if len(ours) == 0:
        return np.zeros(len(z), bool)
    agreement = np.maximum(np.cos(ours[:, None] - ours), 0).sum(axis=1)
    usual = ours[agreement.argmax()]
    return is_clear & (np.cos(peaks - usual) < -0.5)  # over four months away


def calendar_trust(levels: np.ndarray, years: np.ndarray) -> float:
    """From 0 to 1: how well the same time in other years foretells the first row of `levels`.

    Both are crowds by weeks. Until a time of year has come round again, the answer is 0.
    """
    is_known = np.isfinite(levels)
    ours, our_years = levels[0, is_known[0]], years[0, is_known[0]]
    apart = our_years[:, None] - years[is_known]
    is_same_time = (np.abs(apart) > 0.5) & (np.abs(apart - apart.round()) < SAME_TIME)
    matches = is_same_time.sum(axis=1)
    has_match = matches > 0
    weeks = int(has_match.sum())
    if weeks < 4:
        return 0.0
    usual = is_same_time[has_match] @ levels[is_known] / matches[has_match]
    is_flat = min(usual.std(), ours[has_match].std()) < 1e-9
    seen = 0.0 if is_flat else np.corrcoef(ours[has_match], usual)[0, 1]
    correlation = (weeks * seen + GUESS_WEEKS * GUESS) / (weeks + GUESS_WEEKS)
    return float(np.clip(correlation / CLEAR_SEASON, 0, 1))


def stretched(lent: np.ndarray, own: np.ndarray) -> np.ndarray:
    """Another source's z, with its summers as far below its winters as ours are.

    A share of visits to the doctor never falls as low as admissions do, since colds count too.
    """
    (their_swing, their_weeks), (our_swing, our_weeks) = _swing(lent), _swing(own)
    if their_weeks < YEAR or their_swing < 1e-9:
        return lent
    least = 1 / MOST_STRETCH if our_weeks >= YEAR else 1  # part of a year shows part of the swing
    return 1 - np.clip(our_swing / their_swing, least, MOST_STRETCH) * (1 - lent)


def _swing(z: np.ndarray) -> tuple[float, int]:
    """From the crowd's quiet weeks to its busy ones, and how many weeks show it."""
    level = mean_of_known(z)
    quiet, busy = np.nanpercentile(level, [5, 95])
    return busy - quiet, int(np.isfinite(level).sum())
