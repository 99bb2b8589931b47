"""A rate that is drawn at the nodes of a grid and interpolated between them."""

from abc import abstractmethod
from functools import lru_cache

import numpy as np
from scipy.special import expit

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid
from surrogate.posterior import Diagnostics
from surrogate.regions import Regions
from surrogate.sampling.drawn import DrawnPosterior
from surrogate.sampling.unit_cube import points_in_cube, regions_in_cube, volume_of
from surrogate.sigmoid.features import Features

_SUMMARY_DRAWS = 1000


class GridPosterior(DrawnPosterior):
    def __init__(self, bounds: Floats, grid: Grid, *, seed: int, diagnostics: Diagnostics) -> None:
        super().__init__(bounds, seed=seed, diagnostics=diagnostics)
        self._grid = grid

    @abstractmethod
    def _node_draws(self, nodes: Indices, draws: int, rng: np.random.Generator) -> Floats:
        """(nodes, draws): the rate per unit cube."""

    def _marginal_draws(self, points: Floats) -> Floats:
        return np.asarray(self._grid.interpolation(points) @ _summary_draws(self))

    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats:
        hats = self._grid.interpolation(points_in_cube(points, self.bounds))
        nodes = np.unique(hats.indices).astype(np.intp)
        rates: Floats = (hats[:, nodes] @ self._node_draws(nodes, draws, rng)).T
        return rates / volume_of(self.bounds)

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        hats = self._grid.integration(regions_in_cube(regions, self.bounds))
        nodes = np.unique(hats.indices).astype(np.intp)
        return np.asarray((hats[:, nodes] @ self._node_draws(nodes, draws, rng)).T)


@lru_cache(maxsize=1)
def _summary_draws(posterior: GridPosterior) -> Floats:
    nodes = np.arange(posterior._grid.size)
    return posterior._node_draws(nodes, _SUMMARY_DRAWS, posterior._generator(None))


class WeightPosterior(GridPosterior):
    """λ = λ* σ(Φw), where w and λ* are drawn from a distribution in closed form."""

    def __init__(
        self,
        bounds: Floats,
        grid: Grid,
        features: Features,
        *,
        seed: int,
        warnings: tuple[str, ...],
    ) -> None:
        super().__init__(bounds, grid, seed=seed, diagnostics=Diagnostics(warnings=warnings))
        self._features = features

    @abstractmethod
    def _parameters(self, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """(features, draws) w, and (draws,) λ*."""

    def _node_draws(self, nodes: Indices, draws: int, rng: np.random.Generator) -> Floats:
        weights, ceiling = self._parameters(draws, rng)
        return np.asarray(ceiling * expit(self._features.at(nodes) @ weights))
