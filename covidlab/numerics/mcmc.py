"""Metropolis-Hastings sampling, with many chains side by side.

A `log_density` takes a row of coordinates for each chain, and returns a number for each row.
"""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

LogDensity = Callable[[np.ndarray], np.ndarray]
TAILS = 5  # degrees of freedom of the Student t: fatter than the normal, so that no corner is left out


class Mixture:
    """A few bell-shaped blobs that together cover a cloud of points. It can be drawn from and evaluated."""

    def __init__(self, centres: np.ndarray, covariances: np.ndarray) -> None:
        self.centres, self.roots = centres, np.linalg.cholesky(covariances)
        self._inverses = np.linalg.inv(self.roots)
        self._log_volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)

    @classmethod
    def covering(cls, points: np.ndarray, rng: np.random.Generator, blobs: int = 12) -> "Mixture":
        """Group the points by k-means, and give each group a blob of its shape."""
        spread = np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(points.shape[1])
        z = (points - points.mean(axis=0)) / np.sqrt(np.diag(spread))
        centres = rng.choice(z, blobs)
        for _ in range(8):
            nearest = ((centres**2).sum(axis=1) - 2 * z @ centres.T).argmin(axis=1)
            centres = np.array([z[nearest == k].mean(axis=0) for k in np.unique(nearest)])
        groups = [group for k in np.unique(nearest) if len(group := points[nearest == k]) > 1]
        shapes = [np.atleast_2d(np.cov(group.T)) + spread / len(group) for group in groups]
        # Two more blobs cover the whole cloud and well beyond it, or a chain that strayed there would stick.
        middles = [points.mean(axis=0)] * 2 + [group.mean(axis=0) for group in groups]
        return cls(np.array(middles), np.array([spread, 6 * spread, *shapes]))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        blob = rng.integers(len(self.centres), size=count)
        z = rng.normal(size=(count, self.centres.shape[1])) / np.sqrt(rng.chisquare(TAILS, (count, 1)) / TAILS)
        return self.centres[blob] + np.einsum("nij,nj->ni", self.roots[blob], z)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        z = (points - self.centres[:, None]) @ self._inverses.swapaxes(1, 2)
        each = -(TAILS + points.shape[1]) / 2 * np.log1p((z**2).sum(axis=2) / TAILS) - self._log_volumes[:, None]
        return np.logaddexp.reduce(each, axis=0)


def _run(
    log_density: LogDensity, x: np.ndarray, earlier: np.ndarray, steps: Iterable[int], rng: np.random.Generator
) -> np.ndarray:
    """Steps by chains by coordinates. The proposals take their shape from `earlier` draws.

    Two proposals take turns. A walk steps along the gap between two earlier draws, so it follows a ridge.
    A leap goes anywhere that earlier draws have been, so it crosses from one hill to another.
    """
    blobs, height, chains, visited = Mixture.covering(earlier, rng), log_density(x), len(x), []
    for step in steps:
        if step % 3 == 0:
            one, other = earlier[rng.integers(len(earlier), size=(2, chains))]
            proposal = x + np.exp(rng.uniform(-3.5, 0.3, (chains, 1))) * (one - other + rng.normal(0, 1e-4, x.shape))
            favour = np.zeros(chains)
        else:
            proposal = blobs.draw(chains, rng)
            there, here = blobs.log_density(np.vstack([proposal, x])).reshape(2, -1)
            favour = there - here  # Hastings' correction: leaps land in some places more often than in others
        new_height = log_density(proposal)
        accept = np.log(rng.random(chains)) < new_height - height - favour
        x, height = np.where(accept[:, None], proposal, x), np.where(accept, new_height, height)
        visited.append(x)
    return np.array(visited)


def sample(
    log_density: LogDensity, cloud: np.ndarray, chains: int, steps: int, rng: np.random.Generator,
    watch: Callable[[range], Iterable[int]] = iter,
) -> np.ndarray:  # fmt: skip
    """Draws, as chains by steps by coordinates. The chains start from random rows of `cloud`, a rough guess.

    A warm-up of half as many steps learns the proposals, and is thrown away. They are then held fixed, as
    Metropolis' rule requires. `watch` wraps the steps, as a progress bar does.
    """
    x, stage = rng.choice(cloud, chains), max(steps // 8, 4)
    clock = iter(watch(range(4 * stage + steps)))
    for _ in range(4):
        visited = _run(log_density, x, cloud, islice(clock, stage), rng)
        x, recent = visited[-1], visited[stage // 4 :].reshape(-1, x.shape[1])
        cloud = np.vstack([rng.choice(recent, 3000), rng.choice(cloud, 1500)])
    return _run(log_density, x, cloud, clock, rng).swapaxes(0, 1)
