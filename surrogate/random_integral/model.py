"""The vector that is sampled, with its prior and its likelihood.

    v   (M,)    the rate at the events and prediction points, then its average over each region,
                in the unit cube and in multiples of a typical rate
    u   (r,)    independent weights, N(0, 1/θ) before the restriction to v > 0
    F   (M, r)  v = Fu, so that v has covariance FFᵀ/θ

The prior is eq. 2.3 of Tang and Palacios (2024). The log likelihood is Σ countsᵢ log vᵢ −
Σ exposureᵢ vᵢ, for events and for counts alike (eq. 2.1 and 2.2).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpstrf

from surrogate.arrays import Floats, Indices
from surrogate.observations import Observations
from surrogate.random_integral.covariance import Averages, Kernel
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import lattice

# Prediction points on each axis, by the number of axes.
_PREDICTION_POINTS = {1: 101, 2: 16, 3: 6}
# Past this many regions with exact events, one integral over all of them is sampled.
_MOST_EXACT_REGIONS = 300
# A quantity with less variance than this, given the others, is taken to follow from them.
_DETERMINED = 1e-8


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The quantities in v, and the (M,) events and volume that go with each."""

    averages: Averages
    counts: Floats
    exposure: Floats

    @classmethod
    def of(cls, observations: Observations, rate: float) -> "Likelihood":
        d, exact, counted = observations.dimension, observations.exact, observations.counted
        grid = lattice(*[np.linspace(0, 1, _PREDICTION_POINTS[d])] * d)
        points, which = np.unique(np.r_[observations.points, grid], axis=0, return_inverse=True)
        ties = np.bincount(which[: len(observations.points)], minlength=len(points))
        if len(exact) > _MOST_EXACT_REGIONS:
            exact = Regions(exact.boxes, exact.fill, np.zeros_like(exact.owner))
        regions = Regions.joined([exact, counted], d)
        counts = np.r_[ties, np.zeros(len(exact)), observations.counts]
        exposure = np.r_[np.zeros(len(points)), rate * regions.volumes]
        return cls(Averages.of(points, regions), counts, exposure)

    def log(self, values: Floats) -> Floats:
        """(..., M) -> (...). It is −∞ unless every value is positive."""
        inside = np.log(np.maximum(values, 1e-300)) @ self.counts - values @ self.exposure
        return np.where(values.min(axis=-1) > 0, inside, -np.inf)


@dataclass(frozen=True)
class Precision:
    """θ ~ Gamma(shape, rate), or, with no shape, θ = 1."""

    shape: float | None = None
    rate: float = 0.0

    def log_density(self, theta: Floats) -> Floats:
        """Of log θ, up to a constant."""
        return (self.shape or 0.0) * np.log(theta) - self.rate * theta

    def conjugate_draw(self, weights: Floats, rng: np.random.Generator) -> Floats:
        """(chains,): θ given (chains, r) weights (eq. 2.11).

        Scaling leaves the positive orthant as it is, so the restriction does not enter.
        """
        if self.shape is None:
            return np.ones(len(weights))
        rate = self.rate + (weights**2).sum(axis=1) / 2
        return np.asarray(rng.gamma(self.shape + weights.shape[1] / 2, 1 / rate))


@dataclass(frozen=True, eq=False)
class Prior:
    """The process with covariance (level² + amplitude² k)/θ.

    A broad level is the boundary correction. Integrating it out leaves the precision
    C⁻¹ − C⁻¹llᵀC⁻¹/(lᵀC⁻¹l + 1/level²), which tends to eq. 2.10 and, unlike it, has full rank.
    """

    kernel: Kernel
    level: float
    amplitude: float
    precision: Precision

    def factorise(self, averages: Averages) -> tuple[Floats, Indices]:
        """F, and the quantities whose rows of it form a triangle: the others follow from them."""
        lower, order = pivoted_root(self.kernel.between(averages, averages))
        factor = np.c_[np.full(len(lower), self.level), self.amplitude * lower]
        return factor, order


def pivoted_root(covariance: Floats) -> tuple[Floats, Indices]:
    """L with LLᵀ = covariance, which may be singular, and the rows of L that form a triangle."""
    packed, pivots, rank, _ = dpstrf(covariance, tol=_DETERMINED, lower=1)
    if covariance.diagonal().max() <= _DETERMINED:
        rank = 0
    order = np.asarray(pivots - 1, np.intp)
    return np.tril(packed[:, :rank])[np.argsort(order)], order[:rank]
