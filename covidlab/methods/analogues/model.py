"""The method of analogues: what followed weeks like this one will follow this one."""

import numpy as np

POWER = 0.25
BUSY = 95
FADE = 0.95
DAMPING = 0.7
OWN_SHARE = 0.25
WEIGHTS = {
    "level": 1.0,
    "change": 1.5,
    "change before": 1.5,
    "above its mean": 1.0,
    "crowd's level": 1.0,
    "crowd's change": 5.0,
    "crowd's change before": 4.0,
    "roughness": 3.0,
    "calendar x": 0.3,
    "calendar y": 0.3,
}


def root(counts: np.ndarray, cushion: np.ndarray | float = 1.0) -> np.ndarray:
    return (counts + cushion) ** POWER


def as_counts(z: np.ndarray, busy: float, cushion: float = 1.0) -> np.ndarray:
    return np.maximum(np.maximum(z * busy, 0) ** (1 / POWER) - cushion, 0)


def earlier(values: np.ndarray, weeks: int = 1) -> np.ndarray:
    moved = np.full_like(values, np.nan)
    moved[:, weeks:] = values[:, :-weeks]
    return moved


def mean_of_known(values: np.ndarray, axis: int = 0) -> np.ndarray:
    known = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.maximum(known, 1)


def describe(z: np.ndarray, angle: np.ndarray) -> dict[str, np.ndarray]:
    change = z - earlier(z)
    before = earlier(change)
    lately = np.stack([z, *(earlier(z, weeks) for weeks in range(1, 8))])
    features = {
        "level": z,
        "change": change,
        "change before": before,
        "above its mean": z - mean_of_known(lately),
        "crowd's level": mean_of_known(z),
        "crowd's change": mean_of_known(change),
        "crowd's change before": mean_of_known(before),
        "roughness": mean_of_known(np.abs(change - before), axis=1)[:, None],
        "calendar x": np.cos(angle),
        "calendar y": np.sin(angle),
    }
    return {name: np.broadcast_to(np.nan_to_num(f), z.shape) for name, f in features.items()}


def growth(features: dict[str, np.ndarray]) -> np.ndarray:
    own = (features["change"] + features["change before"]) / 2
    return OWN_SHARE * own + (1 - OWN_SHARE) * features["crowd's change"]


def distances(past: np.ndarray, now: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.sqrt((past - now) ** 2 @ weights**2)


def nearest(distance: np.ndarray, count: int) -> np.ndarray:
    count = min(count, len(distance))
    chosen = np.argpartition(distance, count - 1)[:count]
    return chosen[np.argsort(distance[chosen], kind="stable")]


def carried(weeks: int) -> np.ndarray:
    return np.cumsum(DAMPING ** np.arange(1.0, weeks + 1))
