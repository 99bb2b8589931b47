"""A Gaussian that is close to the posterior for every θ. It steers the sampler and nothing else.

Expectation propagation puts a Gaussian site in place of each factor vᶜ exp(−ev) 1(v > 0). In the
basis that makes the sites' precision diagonal, the weights are independent for any θ:

    u | θ ~ N(pull / (θ + stiffness), 1 / (θ + stiffness))
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, eigh, solve_triangular

from surrogate.arrays import Floats
from surrogate.posterior import Progress
from surrogate.random_integral.model import Likelihood, Precision

_SWEEPS = 30
_DAMPING = 0.4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@dataclass(frozen=True, eq=False)
class EpPreconditioner:
    """The Gaussian, in its own basis.

    Attributes:
        rotation: (r, r), from these weights to the prior's.
        factor: (M, r), from these weights to v.
        theta: The most probable θ.
    """

    rotation: Floats
    factor: Floats
    stiffness: Floats
    pull: Floats
    theta: float

    def moments(self, theta: Floats) -> tuple[Floats, Floats]:
        """(chains, r): the weights' means and standard deviations."""
        variance = 1 / (theta[:, None] + self.stiffness)
        return self.pull * variance, np.sqrt(variance)

    def log_sites(self, weights: Floats) -> Floats:
        """(chains,): what stands in for the log likelihood."""
        return weights @ self.pull - weights**2 @ self.stiffness / 2

    def log_evidence(self, theta: Floats) -> Floats:
        """(chains,): the logarithm of the sites' mean under the prior."""
        total = theta[:, None] + self.stiffness
        return np.asarray((np.log(theta[:, None] / total) + self.pull**2 / total).sum(axis=1) / 2)


def find_preconditioner(
    factor: Floats,
    likelihood: Likelihood,
    precision: Precision,
    progress: Progress,
    lowest_theta: float = 0.0,
) -> EpPreconditioner | None:
    """The preconditioner, or None if θ falls far below `lowest_theta` on the way."""
    sites = propagate(factor, likelihood, precision, progress, lowest_theta / 10)
    if sites.theta < lowest_theta / 10:
        return None
    stiffness, rotation = eigh((factor.T * sites.weight) @ factor, driver="evd")
    # A fixed sign makes seeded draws the same with any LAPACK.
    rotation *= np.where(rotation.sum(axis=0) < 0, -1, 1)
    rotated = factor @ rotation
    return EpPreconditioner(
        rotation, rotated, np.maximum(stiffness, 0), sites.shift @ rotated, sites.theta
    )


@dataclass(frozen=True, eq=False)
class Sites:
    """exp(shift·v − weight·v²/2) for each quantity, the most probable θ, and log p(data, v > 0)."""

    weight: Floats
    shift: Floats
    theta: float
    log_evidence: float


def propagate(
    factor: Floats,
    likelihood: Likelihood,
    precision: Precision,
    progress: Progress,
    lowest_theta: float = 0.0,
) -> Sites:
    """Refine the sites until they settle, or until θ falls below `lowest_theta`."""
    counts, exposure = likelihood.counts, likelihood.exposure
    # The first sites are the likelihood's expansion about a flat rate, with a weak hold on every
    # quantity so that the first sweep is not ruled by the prior.
    weight = np.maximum(counts, exposure) + 1 / len(counts)
    shift, theta = weight + counts - exposure, 1.0
    previous = np.zeros(len(counts)), np.ones(len(counts))
    for sweep in range(_SWEEPS):
        progress(sweep / _SWEEPS)
        scaled = factor * np.sqrt(weight)[:, None]
        gram = scaled.T @ scaled
        # With millions of events, θ alone can be lost in the rounding of the rest.
        root = cholesky(gram + np.diag(theta + 1e-12 * gram.diagonal()), lower=True)
        half = solve_triangular(root, factor.T, lower=True, check_finite=False)
        mean, variance = (half @ shift) @ half, (half**2).sum(axis=0)
        cavity = np.maximum(1 / variance - weight, 1e-9 / variance)
        cavity_shift = mean / variance - shift
        log_mass, new_mean, new_variance = _tilted(counts, cavity_shift - exposure, cavity)
        # The sites' mean under the prior, each scaled to give its cavity the mass of its factor.
        evidence = shift @ mean / 2 - np.log(root.diagonal() / theta**0.5).sum()
        evidence += np.sum(log_mass - (mean**2 / variance + np.log(2 * np.pi * variance)) / 2)
        change = 0.0
        if precision.shape is not None:
            # MacKay's fixed point for the mode of log θ.
            weights = solve_triangular(root, half @ shift, lower=True, trans="T")
            best = (2 * precision.shape + weight @ variance) / (
                2 * precision.rate + weights @ weights
            )
            change = float(np.clip(np.log(best / theta), -2, 2))
            theta *= np.exp(change)
            if theta < lowest_theta:
                break
        moved = np.abs(mean - previous[0]) / np.sqrt(variance) + np.abs(variance / previous[1] - 1)
        if abs(change) < 0.03 and moved.max() < 0.1:
            break
        previous = mean, variance
        new_weight = np.maximum(1 / new_variance - cavity, 0)
        weight += _DAMPING * (new_weight - weight)
        shift += _DAMPING * (new_mean * (new_weight + cavity) - cavity_shift - shift)
    return Sites(weight, shift, theta, float(evidence))


def _tilted(power: Floats, slope: Floats, curvature: Floats) -> tuple[Floats, Floats, Floats]:
    """The log mass, the mean and the variance of vᵖ exp(slope·v − curvature·v²/2) on v > 0."""
    # The mode of log v, written so as not to cancel for either sign of the slope.
    reach = np.sqrt(slope**2 + 4 * curvature * (power + 1)) + np.abs(slope)
    centre = np.where(slope > 0, reach / (2 * curvature), 2 * (power + 1) / reach)
    width = 1 / np.sqrt(curvature + (power + 1) / centre**2)
    low, high = np.maximum(centre - 7 * width, 0), centre + 12 * width
    v = low + (high - low) * (_NODES[:, None] + 1) / 2
    log = power * np.log(v) + slope * v - curvature * v**2 / 2
    mass = _WEIGHTS[:, None] * np.exp(log - log.max(axis=0))
    log_mass = log.max(axis=0) + np.log(mass.sum(axis=0) * (high - low) / 2)
    mass /= mass.sum(axis=0)
    mean = (mass * v).sum(axis=0)
    return log_mass, mean, (mass * (v - mean) ** 2).sum(axis=0)
