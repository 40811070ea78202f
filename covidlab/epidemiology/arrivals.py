"""Reasons not to use a nowcast that lie in how its reports came in."""

import numpy as np

from covidlab.cases import WEEK

_CUMULATIVE = (
    "Each {}'s reports hardly ever fall as the delay grows. If they are totals so far, "
    'the nowcast is far too high: read them with kind="cumulative".'
)


def about_the_arrivals(counts: np.ndarray, final: np.ndarray, by_weekday: bool) -> list[str]:
    """Doubts about a triangle's `counts`, whose nowcast is `final`.

    by_weekday: whether the ladder has learnt that some weekdays are quiet.
    """
    if _looks_cumulative(counts):
        return [_CUMULATIVE.format("day")]
    came_today = _arrivals(counts, days_ago=0)
    usual = _usual_arrivals(counts, by_weekday)
    if _is_far_below(came_today, usual):
        return [
            f"Only {came_today:,.0f} reports came in on the last day, where {usual:,.0f} would be "
            "usual. After a pause in reporting, the nowcast is too low."
        ]
    if len(final) > WEEK and _is_far_below(final[-1], final[-1 - WEEK]):
        return [
            f"The last day comes to only {final[-1]:,.0f}, against {final[-1 - WEEK]:,.0f} a week "
            "before. Its first reports may be later than usual."
        ]
    return []


def about_the_weeks(counts: np.ndarray, final: np.ndarray, is_blind: bool) -> list[str]:
    """The same, for a weekly triangle. is_blind: whether first reports hold next to nothing."""
    if _looks_cumulative(counts):
        return [_CUMULATIVE.format("week")]
    if np.nanmax(np.abs(counts)) < 100 and (np.nan_to_num(counts) % 1).any():
        return ["These are not whole numbers. The intervals suit counts, and not a rate."]
    if is_blind:
        return ["Next to nothing is known of the last week, so it merely repeats the one before."]
    if _is_far_below(final[-1], final[-2]):
        return [
            f"The last week comes to only {final[-1]:,.0f}, against {final[-2]:,.0f} the week "
            "before. Its first reports may be later than usual."
        ]
    return []


def _is_far_below(count: float, usual: float) -> bool:
    return count + 10 < usual / 3  # the 10 is for chance in small counts


def _looks_cumulative(counts: np.ndarray) -> bool:
    """Whether the reports fail to tail off. A few delays are too few to tell."""
    changes = np.diff(counts)[counts[:, :-1] > 0]
    changes = changes[~np.isnan(changes)]
    return counts.shape[1] > 3 and len(changes) > 0 and bool((changes < 0).mean() < 0.1)


def _arrivals(counts: np.ndarray, days_ago: int) -> float:
    """All that was reported on one day, whenever it happened."""
    return float(np.trace(counts[::-1], offset=-days_ago))


def _usual_arrivals(counts: np.ndarray, by_weekday: bool) -> float:
    """Reports a day, in the week before today or before any pause that today is part of."""
    latest_first = [_arrivals(counts, days_ago) for days_ago in range(1, 8 * WEEK + 1)]
    before_any_pause = np.trim_zeros(latest_first, "f")
    if not before_any_pause:
        return 0.0
    usual = float(np.mean(before_any_pause[:WEEK]))
    if by_weekday and sum(latest_first) > 0:  # the ladder expects a quiet weekday to be quiet
        usual *= WEEK * sum(latest_first[WEEK - 1 :: WEEK]) / sum(latest_first)
    return usual
