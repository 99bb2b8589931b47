"""A posterior that is summarised by draws."""

from abc import abstractmethod
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Floats, Indices
from surrogate.posterior import Posterior
from surrogate.sampling.unit_cube import points_in_cube, volume_of

# Points are taken this many at a time, to bound the memory.
_BATCH = 2048
# The most points whose draws are kept for the next question: a map's mean, then its quantiles.
_REMEMBERED = 50_000


class DrawnPosterior(Posterior):
    """Means, deviations and quantiles from a fixed set of draws at each point."""

    @abstractmethod
    def _marginal_draws(self, points: Floats) -> Floats:
        """(m, draws): the rate per unit cube at points of that cube.

        A point's draws must not depend on the other points.
        """

    def _mean(self, points: Floats) -> Floats:
        return self._summary(points, "mean")

    def _std(self, points: Floats) -> Floats:
        return self._summary(points, "std")

    def _quantile(self, points: Floats, q: float) -> Floats:
        return self._summary(points, q)

    def _summary(self, points: Floats, wanted: str | float) -> Floats:
        points, parts = points_in_cube(points, self.bounds), [np.empty(0)]
        for start in range(0, len(points), _REMEMBERED):
            for draws in _sorted_draws(self, points[start : start + _REMEMBERED].tobytes()):
                if isinstance(wanted, str):
                    parts.append(getattr(draws, wanted)(axis=1, dtype=np.float64))
                else:
                    below, share = divmod(wanted * (draws.shape[1] - 1), 1)
                    parts.append(draws[:, int(below) : int(below) + 2] @ [1 - share, share])
        return np.concatenate(parts) / volume_of(self.bounds)


# One cache for all posteriors, because a run keeps a posterior for every step.
@lru_cache(maxsize=1)
def _sorted_draws(posterior: DrawnPosterior, packed: bytes) -> list[NDArray[np.float32]]:
    points = np.frombuffer(packed).reshape(-1, len(posterior.bounds))
    batches = (points[start : start + _BATCH] for start in range(0, len(points), _BATCH))
    return [np.sort(posterior._marginal_draws(batch).astype(np.float32)) for batch in batches]


def pick(kept: int, draws: int, rng: np.random.Generator) -> Indices:
    """Which of a chain's kept states serve as the draws. None repeats until all are used."""
    return np.resize(rng.permutation(kept), draws)
