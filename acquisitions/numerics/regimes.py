"""Adams and MacKay's change-point model on binned counts, smoothed.

Each regime has a constant rate with a Gamma prior, and a new one starts at any bin with a fixed
hazard. Filtering alone gives a new regime exactly that hazard, whatever the data, so the recursion
runs both ways.
"""

import numpy as np
from scipy.special import gammaln

from surrogate.arrays import Floats
from surrogate.regimes import forward, regime_chances, run_sums

# A rate's prior is exponential about its series' mean.
PRIOR_SHAPE = 1.0


def chance_of_no_change(counts: Floats, durations: Floats, hazard: float) -> Floats:
    """(series, bins) -> (series, bins, bins): Pr(bins i to j share a regime), for i ≤ j.

    A bin that was not watched has no count and no duration.
    """
    weight = _log_regime_weights(counts, durations, hazard)
    regime = regime_chances(weight, forward(weight))
    spanning = regime.cumsum(axis=0)[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.asarray(spanning.transpose(2, 0, 1))


def filtered_starts(counts: Floats, durations: Floats, hazard: float) -> Floats:
    """(series, bins) -> (series, bins, bins): Pr(bin j's regime began at bin i | bins up to j)."""
    weight = _log_regime_weights(counts, durations, hazard)
    before = forward(weight)
    return np.asarray(np.exp(before[:-1, None] + weight - before[None, 1:]).transpose(2, 0, 1))


def _log_regime_weights(counts: Floats, durations: Floats, hazard: float) -> Floats:
    """(first bin, last bin, series): the prior times the evidence of a regime with those ends."""
    series, bins = counts.shape
    events, time = run_sums(counts), run_sums(np.broadcast_to(durations, counts.shape))
    prior_time = PRIOR_SHAPE * np.maximum(time[bins - 1], 1e-30) / (events[bins - 1] + 0.5)
    (first, last), shape = np.triu_indices(bins), PRIOR_SHAPE + events
    log_prior = np.log(hazard) + (last - first) * np.log1p(-hazard)
    weight = np.full((bins, bins, series), -np.inf)
    weight[first, last] = (
        gammaln(shape)
        - shape * np.log(prior_time + time)
        + (PRIOR_SHAPE * np.log(prior_time) - gammaln(PRIOR_SHAPE))
        + log_prior[:, None]
    )
    return weight
