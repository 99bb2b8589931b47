"""The sigmoidal Cox process by mean-field variational inference (Donner and Opper 2018)."""

import numpy as np

from surrogate.arrays import Floats
from surrogate.grid import Grid
from surrogate.observations import Observations
from surrogate.posterior import Posterior, Progress
from surrogate.sampling.progress import Stage
from surrogate.sampling.unit_cube import observations_in_cube
from surrogate.sigmoid.augmentation import Evidence
from surrogate.sigmoid.mean_field import NOT_CONVERGED, Factors, best_factors
from surrogate.sigmoid.model import Model
from surrogate.sigmoid.posterior import WeightPosterior


def fit_variational(
    observations: Observations, *, seed: int = 0, progress: Progress | None = None
) -> Posterior:
    """Independent factors for g and λ*. As with any mean field, the bands are too narrow."""
    cube, report = observations_in_cube(observations), Stage(progress)
    model = Model.of(cube)
    factors, converged = best_factors(model, Evidence.of(cube, model.grid), report)
    warnings = model.ceiling_warning(factors.shape / factors.rate, cube.total)
    warnings += () if converged else (NOT_CONVERGED,)
    report(1.0)
    return VariationalPosterior(observations.bounds, model.grid, factors, seed, warnings)


class VariationalPosterior(WeightPosterior):
    def __init__(
        self, bounds: Floats, grid: Grid, factors: Factors, seed: int, warnings: tuple[str, ...]
    ) -> None:
        super().__init__(bounds, grid, factors.features, seed=seed, warnings=warnings)
        self._factors = factors
        # Unlike the eigenvectors in the factors' own root, this one does not hang on rounding.
        self._root = np.linalg.cholesky(factors.root @ factors.root.T)

    def _parameters(self, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        factors = self._factors
        weights = factors.mean[:, None] + self._root @ rng.standard_normal((len(self._root), draws))
        return weights, rng.gamma(factors.shape, 1 / factors.rate, draws)
