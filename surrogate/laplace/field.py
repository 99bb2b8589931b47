"""The Gaussian posterior on the latent field g."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.laplace.count_rescaling import CountRescaling
from surrogate.laplace.features import Features

# The most numbers in a temporary array.
_CHUNK = 2_000_000


@dataclass(frozen=True, eq=False)
class Field:
    """At the nodes, g = mean + reach · Φ root z + grain · ε, with z and ε standard normal.

    Attributes:
        smooth_variance: That of Φ root z.
        rescaling: The regions where only a total is known, if any.
        reach, grain: 1 and 0, except where nodes have random effects of their own.
    """

    features: Features
    mean: Floats
    root: Floats
    smooth_variance: Floats
    rescaling: CountRescaling | None = None
    reach: Floats | None = None
    grain: Floats | None = None

    @cached_property
    def sd(self) -> Floats:
        if self.reach is None or self.grain is None:
            return np.sqrt(self.smooth_variance)
        return np.sqrt(self.reach**2 * self.smooth_variance + self.grain**2)

    def deviations(self, nodes: Indices, draws: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Joint draws of g − mean at the nodes, in chunks of shape (nodes, some draws)."""
        features, noise = self.features, rng.standard_normal((draws, self.root.shape[1])).T
        # With many nodes the whole grid is cheaper, one axis at a time.
        many = len(nodes) * features.count > 60 * len(self.mean) + 200_000
        rows = None if many else features.rows(nodes)
        if rows is not None and len(nodes) < draws:
            rows = rows @ self.root
        else:
            noise = self.root @ noise
        size = max(1, _CHUNK // max(1, len(nodes)))
        for chunk in np.split(noise, range(size, draws, size), axis=1):
            if rows is None:
                g = np.array([features.field(column)[nodes] for column in chunk.T]).T
            else:
                g = rows @ chunk
            if self.reach is not None and self.grain is not None:
                g *= self.reach[nodes, None]
                g += self.grain[nodes, None] * rng.standard_normal(g.shape)
            yield g
