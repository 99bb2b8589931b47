"""The Pólya-Gamma and latent-event augmentation of Donner and Opper (2018), on a grid.

With m and c² the mean and the mean square of g at a node, it replaces σ(±g) by the lower bound
exp(±m/2) / 2cosh(c/2), and makes the likelihood Gaussian in g.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid
from surrogate.observations import Observations
from surrogate.regions import Regions


@dataclass(frozen=True)
class Sites:
    """The likelihood as exp(Σ pull·g − curvature·g²/2), with what was found on the way.

    Attributes:
        latent: The expected number of latent events, ∫ r.
        bound: Σ log σ(g) over the events, as bounded, plus `latent`.
    """

    pull: Floats
    curvature: Floats
    latent: float
    bound: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """The observations as weights on the grid nodes that they touch.

    Attributes:
        events, exposure: (nodes,) the exact events, and the volume looked at, counted or not.
        boxes: (r, nodes) the same volume for each count region that holds any events.
        counts: (r,).
    """

    nodes: Indices
    events: Floats
    exposure: Floats
    boxes: csr_array
    counts: Floats

    @classmethod
    def of(cls, cube: Observations, grid: Grid) -> "Evidence":
        looked = grid.integration(Regions.joined([cube.counted, cube.exact], cube.dimension))
        events, exposure = grid.bin(cube.points), looked.sum(axis=0)
        nodes, held = np.flatnonzero(events + exposure > 0), np.flatnonzero(cube.counts)
        return cls(nodes, events[nodes], exposure[nodes], looked[held][:, nodes], cube.counts[held])

    @property
    def total(self) -> float:
        return float(self.events.sum() + self.counts.sum())

    @property
    def volume(self) -> float:
        return float(self.exposure.sum())

    def sites(self, mean: Floats, spread: Floats | float, log_ceiling: float) -> Sites:
        """The best augmentation for g ~ N(mean, spread²) and this expected log λ*."""
        c = np.maximum(np.hypot(mean, spread), 1e-6)
        log_cosh = c / 2 + np.log1p(np.exp(-c))
        log_kept = mean / 2 - log_cosh
        latent = self.exposure * np.exp(log_ceiling - mean / 2 - log_cosh)
        events, bound = self.events, self.events @ log_kept + latent.sum()
        if len(self.counts):
            kept = np.exp(np.maximum(log_kept, -600))
            inside = self.boxes @ kept
            events = events + kept * (self.counts / inside @ self.boxes)
            bound += self.counts @ np.log(inside)
        curvature = (events + latent) * np.tanh(c / 2) / (2 * c)
        return Sites((events - latent) / 2, curvature, float(latent.sum()), float(bound))


def weighted_gram(design: Floats, weights: Floats) -> Floats:
    """Φᵀ diag(weights) Φ, for weights of 0 or more, by the symmetric product."""
    scaled = design * np.sqrt(weights)[:, None]
    return scaled.T @ scaled
