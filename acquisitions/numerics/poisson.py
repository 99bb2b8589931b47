"""Poisson tail probabilities that neither underflow nor round to one."""

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln

from surrogate.arrays import Floats

_UNDERFLOW = 1e-280


def log_odds_at_least(count: int, mean: Floats) -> Floats:
    """log Pr(N ≥ count) − log Pr(N < count), for count ≥ 1 and any mean ≥ 0.

    Beyond the range of floats a tail is its first term over one less the ratio of its terms.
    """
    mean = np.maximum(mean, 1e-300)
    upper, lower = gammainc(count, mean), gammaincc(count, mean)
    log_term = count * np.log(mean) - mean - gammaln(count + 1)
    with np.errstate(all="ignore"):
        far_upper = log_term - np.log1p(-mean / (count + 1))
        far_lower = log_term + np.log(count / mean) - np.log1p(-(count - 1) / mean)
        log_upper = np.where(upper > _UNDERFLOW, np.log(upper), far_upper)
        log_lower = np.where(lower > _UNDERFLOW, np.log(lower), far_lower)
    return np.asarray(log_upper - log_lower)
