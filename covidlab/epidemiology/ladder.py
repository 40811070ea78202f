"""The steps of the chain ladder: how much a day's count grows from each delay to the next."""

import numpy as np

from covidlab.cases import WEEK

_FEWEST_DAYS = 4 * WEEK  # to learn the weekdays from, however short the window
_CHANCE = 0.001  # that a step with no weekday pattern is taken to have one
_FEWEST_REPORTS = 5  # to be expected of each weekday in a step, as for any test on counts
_HAIR = 1e-9  # 0 to 0 is no growth; 0 to something is growth without limit


def ladder_factors(counts: np.ndarray, window: int) -> np.ndarray:
    """The growth from each delay to the next, in the last `window` days that took that step."""
    before, after = _steps_taken(counts, window)
    return growth_between(before.sum(axis=0), after.sum(axis=0))


def share_known(counts: np.ndarray, window: int) -> np.ndarray:
    """For each delay, the share of a day's final count that has been reported by then."""
    return shares_from(ladder_factors(counts, window))


def shares_by_day(counts: np.ndarray, window: int) -> np.ndarray:
    """`share_known` with a row for each day, since a Sunday's reports may come later."""
    usual = ladder_factors(counts, window)
    factors = usual * _weekday_effects(counts, max(window, _FEWEST_DAYS))
    factors = np.maximum(factors, np.minimum(usual, 1))  # a quiet weekday takes no cases back
    weekdays = np.arange(-len(counts), 0) % WEEK
    return shares_from(factors)[weekdays]


def _steps_taken(counts: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    days_needed = window + counts.shape[1]
    return steps_between(counts[-days_needed:].cumsum(axis=1), window)


def steps_between(so_far: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """The latest rows' totals before and after each step, or 0 outside that step's window.

    `so_far` is each row's total at each delay, with NaN where no version shows it.
    """
    took_the_step = ~np.isnan(so_far[:, :-1] + so_far[:, 1:])
    rank_from_latest = took_the_step[::-1].cumsum(axis=0)[::-1]
    is_used = took_the_step & (rank_from_latest <= window)
    return np.where(is_used, so_far[:, :-1], 0), np.where(is_used, so_far[:, 1:], 0)


def growth_between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return (np.maximum(after, 0) + _HAIR) / (np.maximum(before, 0) + _HAIR)


def shrunk_growth(before: np.ndarray, after: np.ndarray, towards: np.ndarray) -> np.ndarray:
    """Each step's own factor if its weeks agree on it, and `towards` if one odd week made it."""
    weeks = (before > 0).sum(axis=0)
    total = np.where(weeks > 1, before.sum(axis=0), np.nan)  # one week cannot agree with itself
    with np.errstate(all="ignore"):
        own = after.sum(axis=0) / total
        # The jackknife: how far does the factor move when each week in turn is left out?
        without_each = (after.sum(axis=0) - after) / (total - before)
        variance = ((without_each - own) ** 2).sum(axis=0) * (weeks - 1) / weeks
        trust = 1 - variance / (own - towards) ** 2
        return np.where((trust > 0) & (own > 0), towards + trust * (own - towards), towards)


def shares_from(factors: np.ndarray) -> np.ndarray:
    """One over the growth to come, which is each factor times all the later ones."""
    latest_first = np.insert(factors[..., ::-1], 0, 1, axis=-1)
    return 1 / latest_first.cumprod(axis=-1)[..., ::-1]


def _weekday_effects(counts: np.ndarray, window: int) -> np.ndarray:
    """Each weekday's steps over the usual ones, today's last. 1 where chance could explain them."""
    before, after = (_in_weeks(totals) for totals in _steps_taken(counts, window))
    own = growth_between(before.sum(axis=0), after.sum(axis=0))
    usual = growth_between(before.sum(axis=(0, 1)), after.sum(axis=(0, 1)))
    return np.where(_weekdays_differ(before, after, own, usual), own / usual, 1)


def _in_weeks(days: np.ndarray) -> np.ndarray:
    """As weeks by weekdays by steps, with zeros to fill the first week."""
    filler = np.zeros((-len(days) % WEEK, days.shape[1]))
    return np.vstack([filler, days]).reshape(-1, WEEK, days.shape[1])


def _weekdays_differ(
    before: np.ndarray, after: np.ndarray, own: np.ndarray, usual: np.ndarray
) -> np.ndarray:
    """For each step, an F test: do seven factors fit so much better than one?"""
    from scipy.special import fdtri

    def misfit(factors: np.ndarray) -> np.ndarray:
        squares = (before - after / factors) ** 2 / np.maximum(after, 1)
        return squares.sum(axis=(0, 1))

    days_by_weekday = (after > 0).sum(axis=0)
    spare_days = np.maximum(days_by_weekday.sum(axis=0) - WEEK, 1)
    explained = (misfit(usual) - misfit(own)) / (WEEK - 1)
    early = np.minimum(1 / usual, usual)  # the share of a step's total that was there before it
    by_chance = early * (1 - early)  # the binomial scatter, which is the least there can be
    left_over = np.maximum(misfit(own) / spare_days, by_chance) + _HAIR
    is_past_chance = explained / left_over > fdtri(WEEK - 1, spare_days, 1 - _CHANCE)
    is_plenty = after.sum(axis=0).min(axis=0) * by_chance >= _FEWEST_REPORTS
    return is_past_chance & is_plenty & (days_by_weekday.min(axis=0) >= 2)
