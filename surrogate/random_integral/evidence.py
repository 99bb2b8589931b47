"""The squared-exponential kernel's length and amplitude, from the marginal likelihood.

The paper maximises a weighted joint density of the rate and the hyperparameters (eq. 2.12). That
has no maximum until the covariance is kept from singularity, and it charges a short length too
little for fitting noise. Here the rate is integrated out:

    p(counts | ℓ, θ) = E[likelihood · 1(v > 0)] / Pr(v > 0),        v ~ N(0, K / θ)

Expectation propagation gives the numerator and the best θ. The denominator is the same for all θ.
"""

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from surrogate.arrays import Floats
from surrogate.observations import Observations
from surrogate.posterior import Progress
from surrogate.random_integral.binning import binned
from surrogate.random_integral.covariance import SquaredExponential
from surrogate.random_integral.ep_preconditioner import propagate
from surrogate.random_integral.model import Likelihood, Precision, pivoted_root
from surrogate.sampling.progress import Stage

# The lengths that are tried, as shares of each axis. Long ones are cheap, so they come first.
_LENGTHS = np.geomspace(7, 0.03, 14)
# By the number of axes: below this, too little is held positive between the prediction points.
_SHORTEST = {1: 0.02, 2: 0.06, 3: 0.1}
# A rate is taken to be nearly flat unless some detail gains this many nats.
_DETAIL_COSTS = 1.0
# The length is then fixed, and too long a one narrows the band. So the shortest is taken that
# comes within this many nats of the best.
_AS_GOOD = 0.5
# Shorter lengths are given up once the evidence is this far below the best.
_HOPELESS = 10.0
# The cells in which exact events are counted, by the number of axes.
_CELLS = {1: 64, 2: 200, 3: 200}
# θ is about 1 when the amplitude is the mean rate.
_PRECISION = Precision(1.0, 1.0)
_WITHOUT_EVENTS = 0.3, 1.0
_NUGGET = 1e-4


def length_and_amplitude(
    cube: Observations, rate: float, progress: Progress
) -> tuple[float, float]:
    """The length, as a share of each axis, and the amplitude, in multiples of `rate`."""
    if not cube.total:
        return _WITHOUT_EVENTS
    likelihood = Likelihood.of(binned(cube, _CELLS[cube.dimension]), rate)
    evidences: list[float] = []
    tried = []
    for done, length in enumerate(_LENGTHS[_SHORTEST[cube.dimension] < _LENGTHS]):
        covariance = SquaredExponential(length).between(likelihood.averages, likelihood.averages)
        factor, _ = pivoted_root(covariance)
        stage = Stage(progress, done / len(_LENGTHS), (done + 1) / len(_LENGTHS))
        sites = propagate(factor, likelihood, _PRECISION, stage)
        evidence = sites.log_evidence + _PRECISION.log_density(np.array(sites.theta))
        evidences.append(float(evidence) - log_orthant_probability(covariance))
        tried.append((length, sites.theta**-0.5))
        if evidences[-1] < max(evidences) - _HOPELESS:
            break
    behind = max(evidences) - np.array(evidences)
    chosen = 0 if behind[0] < _DETAIL_COSTS else np.flatnonzero(behind < _AS_GOOD)[-1]
    length, amplitude = tried[chosen]
    return float(length), float(amplitude)


def log_orthant_probability(covariance: Floats, draws: int = 256) -> float:
    """log Pr(v > 0) for v ~ N(0, covariance), by Genz's sequential conditioning."""
    root, order = pivoted_root(covariance + _NUGGET * np.eye(len(covariance)))
    # The same deviates for every matrix make the differences between them accurate.
    log_uniform = -np.random.default_rng(0).exponential(size=(len(root), draws))
    z, log_weight = np.zeros_like(log_uniform), np.zeros(draws)
    for i, row in enumerate(root[order]):
        room = log_ndtr(row[:i] @ z[:i] / row[i])
        z[i], log_weight = -ndtri_exp(room + log_uniform[i]), log_weight + room
    return float(logsumexp(log_weight) - np.log(draws))
