"""Adams and MacKay's change-point model on binned counts, smoothed.

Each regime has a constant rate with a Gamma prior, and a new one starts at any bin with a fixed
hazard. Filtering alone gives a new regime exactly that hazard, whatever the data, so the recursion
runs both ways.
"""

import numpy as np
from scipy.special import gammaln

from surrogate.arrays import Floats

# A rate's prior is exponential about its series' mean.
PRIOR_SHAPE = 1.0


def chance_of_no_change(counts: Floats, durations: Floats, hazard: float) -> Floats:
    """(series, bins) -> (series, bins, bins): Pr(bins i to j share a regime), for i ≤ j.

    A bin that was not watched has no count and no duration.
    """
    series, bins = counts.shape
    weight = _log_regime_weights(counts, durations, hazard)
    before, after = _forward(weight), np.zeros((bins + 1, series))
    for start in reversed(range(bins)):
        after[start] = _log_sum(weight[start, start:] + after[start + 1 :])
    regime = np.exp(before[:-1, None] + weight + after[None, 1:] - before[-1])
    spanning = regime.cumsum(axis=0)[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.asarray(spanning.transpose(2, 0, 1))


def filtered_starts(counts: Floats, durations: Floats, hazard: float) -> Floats:
    """(series, bins) -> (series, bins, bins): Pr(bin j's regime began at bin i | bins up to j)."""
    weight = _log_regime_weights(counts, durations, hazard)
    before = _forward(weight)
    return np.asarray(np.exp(before[:-1, None] + weight - before[None, 1:]).transpose(2, 0, 1))


def _forward(weight: Floats) -> Floats:
    """(bins + 1, series): the log evidence of the bins before each, by Mei et al.'s Lemma 4."""
    before = np.zeros((len(weight) + 1, weight.shape[2]))
    for end in range(len(weight)):
        before[end + 1] = _log_sum(before[: end + 1] + weight[: end + 1, end])
    return before


def _log_regime_weights(counts: Floats, durations: Floats, hazard: float) -> Floats:
    """(first bin, last bin, series): the prior times the evidence of a regime with those ends."""
    series, bins = counts.shape
    events, time = (
        np.vstack([np.zeros(series), np.broadcast_to(each, counts.shape).T.cumsum(axis=0)])
        for each in (counts, durations)
    )
    prior_time = PRIOR_SHAPE * np.maximum(time[-1], 1e-30) / (events[-1] + 0.5)
    first, last = np.triu_indices(bins)
    shape = PRIOR_SHAPE + events[last + 1] - events[first]
    log_prior = np.log(hazard) + (last - first) * np.log1p(-hazard)
    weight = np.full((bins, bins, series), -np.inf)
    weight[first, last] = (
        gammaln(shape)
        - shape * np.log(prior_time + (time[last + 1] - time[first]))
        + (PRIOR_SHAPE * np.log(prior_time) - gammaln(PRIOR_SHAPE))
        + log_prior[:, None]
    )
    return weight


def _log_sum(terms: Floats) -> Floats:
    # SciPy's logsumexp costs ten times as much on arrays this small.
    top = terms.max(axis=0)
    return np.asarray(top + np.log(np.exp(terms - top).sum(axis=0)))
