"""The priors for the two kernels, restated for the unit cube and a typical rate."""

import numpy as np

from surrogate.observations import Observations
from surrogate.posterior import Progress
from surrogate.random_integral.covariance import Brownian, SquaredExponential
from surrogate.random_integral.evidence import length_and_amplitude
from surrogate.random_integral.model import Precision, Prior
from surrogate.sampling.unit_cube import volume_of

_SHAPE = _RATE = 0.1
# The largest Gamma rate, once restated, that is kept. The paper's own examples reach about 6.
_ROUGHEST = 20


def brownian_prior(observations: Observations, rate: float) -> tuple[Prior, list[str]]:
    """θ ~ Gamma(0.1, 0.1) in the caller's units, and a note where it could not be.

    A search has no units of the user's choosing, so there it holds for the rate over `rate`.
    """
    if not observations.volume:
        # With nothing to hold it, that prior would span many orders of magnitude.
        return Prior(Brownian(), 1.0, 1.0, Precision()), []
    precision, notes = Precision(_SHAPE, _RATE), []
    if observations.units is None:
        in_cube = _RATE * volume_of(observations.bounds) ** 3 / rate**2
        if in_cube <= _ROUGHEST:
            # A floor keeps the level's variance within the reach of double precision.
            precision = Precision(_SHAPE, max(in_cube, 1e-6))
        else:
            notes.append(
                "In these units the paper's prior would make the rate swing by several times its "
                "mean, so it was applied to the rate over its mean, on axes scaled to length 1."
            )
    # θ stays below about 1/precision.rate, so the level's deviation is ten typical rates or more.
    level = 10 * float(np.sqrt(max(1.0, 1 / precision.rate)))
    return Prior(Brownian(), level, 1.0, precision), notes


def smooth_prior(cube: Observations, rate: float, progress: Progress) -> Prior:
    length, amplitude = length_and_amplitude(cube, rate, progress)
    return Prior(SquaredExponential(length), 0.0, amplitude, Precision())
