"""Metropolis-Hastings sampling, with many chains side by side.

A `log_density` takes a row of coordinates for each chain, and returns a number for each row.
"""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

LogDensity = Callable[[np.ndarray], np.ndarray]
TAILS = 5  # degrees of freedom of Student's t: fatter than the normal, so no corner is left out
WARM_UP_STAGES = 4


def sample(
    log_density: LogDensity,
    cloud: np.ndarray,
    chains: int,
    steps: int,
    rng: np.random.Generator,
    watch: Callable[[range], Iterable[int]] = iter,
) -> np.ndarray:
    """Draws, as chains by steps by coordinates.

    cloud: a rough guess at the draws. The chains start from random rows of it.
    watch: wraps the steps, as a progress bar does.

    A warm-up of half as many steps learns the proposals, and is thrown away. They are then held
    fixed, as Metropolis' rule requires.
    """
    x = rng.choice(cloud, chains)
    stage_steps = max(steps // (2 * WARM_UP_STAGES), 4)
    clock = iter(watch(range(WARM_UP_STAGES * stage_steps + steps)))
    for _ in range(WARM_UP_STAGES):
        visited = _run(log_density, x, cloud, islice(clock, stage_steps), rng)
        x = visited[-1]
        recent = visited[stage_steps // 4 :].reshape(-1, x.shape[1])
        cloud = np.vstack([rng.choice(recent, 3000), rng.choice(cloud, 1500)])
    visited = _run(log_density, x, cloud, clock, rng)
    return visited.swapaxes(0, 1)


def _run(
    log_density: LogDensity,
    x: np.ndarray,
    earlier: np.ndarray,
    steps: Iterable[int],
    rng: np.random.Generator,
) -> np.ndarray:
    """Steps by chains by coordinates. Walks and leaps take turns, shaped by `earlier` draws."""
    blobs = Mixture.covering(earlier, rng)
    height = log_density(x)
    visited = []
    for step in steps:
        if step % 3 == 0:
            proposal = _walk(x, earlier, rng)
            favour = np.zeros(len(x))
        else:
            proposal, favour = _leap(x, blobs, rng)
        new_height = log_density(proposal)
        accept = np.log(rng.random(len(x))) < new_height - height - favour
        x = np.where(accept[:, None], proposal, x)
        height = np.where(accept, new_height, height)
        visited.append(x)
    return np.array(visited)


def _walk(x: np.ndarray, earlier: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A proposal along the gap between two earlier draws, so that it follows a ridge."""
    chains = len(x)
    one, other = earlier[rng.integers(len(earlier), size=(2, chains))]
    length = np.exp(rng.uniform(-3.5, 0.3, (chains, 1)))
    jitter = rng.normal(0, 1e-4, x.shape)
    return x + length * (one - other + jitter)


def _leap(
    x: np.ndarray, blobs: "Mixture", rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A proposal anywhere that earlier draws have been, so that it crosses from hill to hill.

    Leaps land in some places more often than in others, so Hastings' correction is returned too.
    """
    proposal = blobs.draw(len(x), rng)
    there, here = blobs.log_density(np.vstack([proposal, x])).reshape(2, -1)
    return proposal, there - here


class Mixture:
    """A few bell-shaped blobs that together cover a cloud of points."""

    def __init__(self, centres: np.ndarray, covariances: np.ndarray) -> None:
        self.centres = centres
        self.roots = np.linalg.cholesky(covariances)
        self._inverses = np.linalg.inv(self.roots)
        self._log_volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)

    @classmethod
    def covering(cls, points: np.ndarray, rng: np.random.Generator, blobs: int = 12) -> "Mixture":
        """Group the points by k-means, and give each group a blob of its shape."""
        middle = points.mean(axis=0)
        spread = _covariance(points) + 1e-12 * np.eye(points.shape[1])
        standardised = (points - middle) / np.sqrt(np.diag(spread))
        labels = _k_means(standardised, blobs, rng)

        # Two blobs cover the whole cloud and well beyond, or a chain that strayed would stick.
        centres = [middle, middle]
        covariances = [spread, 6 * spread]
        for label in np.unique(labels):
            group = points[labels == label]
            if len(group) > 1:
                centres.append(group.mean(axis=0))
                covariances.append(_covariance(group) + spread / len(group))
        return cls(np.array(centres), np.array(covariances))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """So many points, each from a blob chosen at random."""
        blob = rng.integers(len(self.centres), size=count)
        normal = rng.normal(size=(count, self.centres.shape[1]))
        student = normal / np.sqrt(rng.chisquare(TAILS, (count, 1)) / TAILS)
        return self.centres[blob] + np.einsum("nij,nj->ni", self.roots[blob], student)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        z = (points - self.centres[:, None]) @ self._inverses.swapaxes(1, 2)
        squared_distance = (z**2).sum(axis=2)
        power = -(TAILS + points.shape[1]) / 2
        each_blob = power * np.log1p(squared_distance / TAILS) - self._log_volumes[:, None]
        return np.logaddexp.reduce(each_blob, axis=0)


def _covariance(points: np.ndarray) -> np.ndarray:
    return np.atleast_2d(np.cov(points.T))


def _k_means(points: np.ndarray, groups: int, rng: np.random.Generator) -> np.ndarray:
    """A label for each point. It joins its nearest centre, which then moves to its group's mean."""
    centres = rng.choice(points, groups)
    for _ in range(8):
        # The squared distance, without the point's own square, which is the same for every centre.
        distances = (centres**2).sum(axis=1) - 2 * points @ centres.T
        labels = distances.argmin(axis=1)
        centres = np.array([points[labels == label].mean(axis=0) for label in np.unique(labels)])
    return labels
