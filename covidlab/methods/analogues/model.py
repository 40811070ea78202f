"""The method of analogues: what followed weeks like this one is what may follow this one.

1. One scale, so that any place can teach any other:   z = (count + 1)^¼ / (the same in a busy week)
2. Describe each week by a few numbers: its level, its last changes, those of the *crowd* (the mean
   of all places), and the time of year.
3. The *neighbours* are the past weeks whose descriptions are nearest to this week's. Half are
   found mostly by the wave's shape, and half mostly by the time of year. Where shape and season
   tell different stories, the forecast is then wide enough for both.
4. Each neighbour gives one future: start from this week's z, and take the steps that it took.

No neighbour is quite like this week. If our growth is g above its growth, and our level is a above
its level, then with d for DAMPING and f for FADE, the step into week k is

    its own step + g dᵏ - a (1 - f) fᵏ⁻¹

Tables of weeks are places by weeks, and NaN is a week with no report. The constants were chosen on
US influenza in 2023-24 and on the German counts (docs/accuracy.md).
"""

import numpy as np

POWER = 0.25  # between counts, where the peak drowns all else, and logarithms, where summer does
BUSY = 95  # the percentile of a place's weeks that is 1 on its scale
LEAST_BUSY = 10  # cases. Without it, a place that seldom has any would be at its peak with none
DAMPING = 0.6  # the share of a growth that survives each week
FADE = 0.9  # the share of a gap in level that survives each week
WEIGHTS = {  # in the search by shape, and in the search by season
    "level": (1.0, 1.0),
    "change": (1.0, 1.0),
    "change before": (1.0, 1.0),
    "crowd's level": (1.5, 1.5),
    "crowd's change": (4.0, 1.5),  # one place's change is largely chance, and the crowd's is not
    "crowd's change before": (2.5, 0.5),
    "roughness": (3.0, 3.0),  # so that a large place does not borrow the jitter of a small one
    "calendar x": (0.2, 1.5),
    "calendar y": (0.2, 1.5),
}


def on_one_scale(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """z for each place and week, and the root of each place's busy week."""
    roots = (counts + 1) ** POWER
    busy = np.maximum(np.nanpercentile(roots, BUSY, axis=1), (LEAST_BUSY + 1) ** POWER)
    return roots / busy[:, None], busy


def as_counts(z: np.ndarray, busy: float) -> np.ndarray:
    """Back from the one scale to a place's own counts."""
    roots = np.maximum(z * busy, 1)
    return roots ** (1 / POWER) - 1


def describe(z: np.ndarray, years: np.ndarray) -> dict[str, np.ndarray]:
    """A table like z for each name in WEIGHTS. `years` is the date of each week, in years."""
    change = np.diff(z, prepend=np.nan)
    before = np.roll(change, 1, axis=1)
    before[:, 0] = np.nan
    features = {
        "level": z,
        "change": change,
        "change before": before,
        "crowd's level": mean_of_known(z),
        "crowd's change": mean_of_known(change),
        "crowd's change before": mean_of_known(before),
        "roughness": mean_of_known(np.abs(change - before), axis=1)[:, None],
        # The year is a circle. It has no first week, so it suits a winter in July as well.
        "calendar x": np.cos(2 * np.pi * years),
        "calendar y": np.sin(2 * np.pi * years),
    }
    return {name: np.broadcast_to(np.nan_to_num(each), z.shape) for name, each in features.items()}


def growth(features: dict[str, np.ndarray]) -> np.ndarray:
    """The change in z per week: one part the place's own, and two parts the crowd's."""
    own = (features["change"] + features["change before"]) / 2
    return (own + 2 * features["crowd's change"]) / 3


def distances(past: np.ndarray, now: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """How unlike this week each past week is. `past` is weeks by features."""
    return np.sqrt((past - now) ** 2 @ weights**2)


def nearest(distance: np.ndarray, count: int) -> np.ndarray:
    """The positions of the `count` smallest distances, smallest first."""
    count = min(count, len(distance))
    chosen = np.argpartition(distance, count - 1)[:count]  # quicker than sorting them all
    return chosen[np.argsort(distance[chosen])]


def from_each_search(searches: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """`count` different weeks, an equal share by each search's distances, and those distances."""
    found = np.full(len(searches[0]), np.inf)
    shares = np.array_split(np.arange(min(count, len(found))), len(searches))
    for distance, share in zip(searches, shares):
        not_yet_taken = np.where(np.isinf(found), distance, np.inf)
        chosen = nearest(not_yet_taken, len(share))
        found[chosen] = distance[chosen]
    neighbours = nearest(found, count)
    return neighbours, found[neighbours]


def adjusted(
    steps: np.ndarray, growth_gap: np.ndarray, level_gap: np.ndarray, fade: float = FADE
) -> np.ndarray:
    """The neighbours' steps, as weeks ahead by neighbours, allowing for how we differ from them."""
    k = np.arange(1, len(steps) + 1)[:, None]
    return steps + growth_gap * DAMPING**k - level_gap * (1 - fade) * fade ** (k - 1)


def hedged(changes: np.ndarray, growth: float, trust: float, widening: float) -> np.ndarray:
    """The futures' changes in z since today, with their middle moved towards a damped trend.

    A short record has seen one part of one wave, and all its neighbours expect more of the same.
    """
    k = np.arange(1, len(changes) + 1)
    trend = growth * np.cumsum(DAMPING**k)[:, None]
    middle = np.median(changes, axis=1, keepdims=True)
    return trust * middle + (1 - trust) * trend + widening * (changes - middle)


def mean_of_known(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """The mean of the values that are not NaN, or NaN if there are none."""
    known = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(known > 0, known, np.nan)
