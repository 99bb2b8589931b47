"""The sigmoidal Cox process by EM, then a Laplace approximation (Donner and Opper 2018).

The approximation is joint over the weights w and log λ*. The hyperparameters are those that the
mean field's evidence bound selects.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve
from scipy.special import expit

from surrogate.arrays import Floats
from surrogate.grid import Grid
from surrogate.observations import Observations
from surrogate.posterior import Posterior, Progress
from surrogate.sampling.progress import Stage
from surrogate.sampling.unit_cube import observations_in_cube
from surrogate.sigmoid.ascent import ascend
from surrogate.sigmoid.augmentation import Evidence, weighted_gram
from surrogate.sigmoid.features import Features
from surrogate.sigmoid.mean_field import NOT_CONVERGED, best_factors
from surrogate.sigmoid.model import Model
from surrogate.sigmoid.posterior import WeightPosterior


def fit_em_laplace(
    observations: Observations, *, seed: int = 0, progress: Progress | None = None
) -> Posterior:
    cube, report = observations_in_cube(observations), Stage(progress)
    model = Model.of(cube)
    evidence = Evidence.of(cube, model.grid)
    factors, _ = best_factors(model, evidence, Stage(report, 0, 0.8))
    density = Density(model, evidence, factors.features.at(evidence.nodes), factors.variance)

    def step(state: Floats) -> Estimate:
        report(0.9)
        return density.step(state)

    start = np.r_[factors.mean, np.log(factors.shape / factors.rate)]
    mode, converged = ascend(step, start, 1e-4 + 1e-7 * evidence.total)
    values, vectors = np.linalg.eigh(density.curvature(mode.state))
    # Short of the mode, the curvature can have either sign. The prior's then stands in for it.
    converged &= bool(values[0] > 0)
    values = np.where(values > 0, values, 1 / factors.variance)
    root = (vectors / np.sqrt(values)) @ vectors.T
    warnings = model.ceiling_warning(np.exp(mode.state[-1]), cube.total)
    warnings += () if converged else (NOT_CONVERGED,)
    report(1.0)
    return EmLaplacePosterior(
        observations.bounds, model.grid, factors.features, mode.state, root, seed, warnings
    )


@dataclass(frozen=True)
class Estimate:
    """w followed by log λ*, and the log posterior density there."""

    state: Floats
    objective: float


@dataclass(frozen=True, eq=False)
class Density:
    """The posterior density of w and log λ*, where g = design @ w and w ~ N(0, variance I)."""

    model: Model
    evidence: Evidence
    design: Floats
    variance: float

    def log(self, state: Floats) -> float:
        model, evidence, weights, log_ceiling = self.model, self.evidence, state[:-1], state[-1]
        # With no spread, the augmentation's bound is exact.
        fit = evidence.sites(self.design @ weights, 0.0, log_ceiling).bound
        fit += (model.shape + evidence.total) * log_ceiling
        fit -= (model.rate + evidence.volume) * np.exp(log_ceiling)
        return float(fit - weights @ weights / (2 * self.variance))

    def step(self, state: Floats) -> Estimate:
        """One round of EM."""
        model, evidence, design = self.model, self.evidence, self.design
        sites = evidence.sites(design @ state[:-1], 0.0, min(state[-1], 50.0))
        precision = weighted_gram(design, sites.curvature) + np.eye(len(state) - 1) / self.variance
        ceiling = (model.shape + evidence.total + sites.latent) / (model.rate + evidence.volume)
        state = np.r_[solve(precision, sites.pull @ design, assume_a="pos"), np.log(ceiling)]
        return Estimate(state, self.log(state))

    def curvature(self, state: Floats) -> Floats:
        """Minus the Hessian of `log`."""
        evidence, design, ceiling = self.evidence, self.design, np.exp(state[-1])
        kept = expit(design @ state[:-1])
        slope, inside = kept * (1 - kept), evidence.boxes @ kept
        excess = ceiling * evidence.exposure - evidence.counts / inside @ evidence.boxes
        diagonal = slope * (evidence.events + excess * (1 - 2 * kept))
        counted = evidence.boxes @ (slope[:, None] * design)
        curvature = np.empty((len(state), len(state)))
        curvature[:-1, :-1] = (
            (design.T * diagonal) @ design
            + weighted_gram(counted, evidence.counts / inside**2)
            + np.eye(len(state) - 1) / self.variance
        )
        curvature[-1, :-1] = curvature[:-1, -1] = ceiling * (evidence.exposure * slope) @ design
        curvature[-1, -1] = ceiling * (self.model.rate + evidence.exposure @ kept)
        return curvature


class EmLaplacePosterior(WeightPosterior):
    def __init__(
        self,
        bounds: Floats,
        grid: Grid,
        features: Features,
        mode: Floats,
        root: Floats,
        seed: int,
        warnings: tuple[str, ...],
    ) -> None:
        super().__init__(bounds, grid, features, seed=seed, warnings=warnings)
        self._mode, self._root = mode, root

    def _parameters(self, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        states = self._mode[:, None] + self._root @ rng.standard_normal((len(self._mode), draws))
        return states[:-1], np.exp(states[-1])
