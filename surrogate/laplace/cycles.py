"""Cycles that come round too often for the time nodes, such as those of the day and the week.

Each is a factor of mean 1 on the rate. Over many turns it has nothing in common with the field, so
it is fitted apart, to the events' phases, given each place's total.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from surrogate.arrays import Floats
from surrogate.model.process import harmonics
from surrogate.model.terms import Cycle
from surrogate.watched import Watch, Watched

_BINS = 168
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class FittedCycle:
    """
    Attributes:
        factors: (bins,) over one `period`, from time 0.
        loadings: (bins, k): the log factors deviate by this times standard normals.
    """

    period: float
    factors: Floats
    loadings: Floats

    @property
    def size(self) -> float:
        return float(np.log(self.factors).std())


def over(cycles: tuple[FittedCycle, ...], spans: Floats) -> tuple[Floats, Floats]:
    """The mean factor over each of the (s, 2) spans, and its logarithm's (s, k) loadings."""
    factor, loadings = np.ones(len(spans)), [np.empty((len(spans), 0))]
    for cycle in cycles:
        table = cycle.factors[:, None] * np.column_stack([np.ones(_BINS), cycle.loadings])
        sums = np.vstack([np.zeros(table.shape[1]), table.cumsum(axis=0)])
        middles, halves = spans.mean(axis=1), np.diff(spans)[:, 0] / 2
        halves = np.maximum(halves / cycle.period * _BINS, 0.5)
        turns, bins = np.divmod((middles / cycle.period % 1) * _BINS + [-halves, halves], _BINS)
        whole = np.minimum(bins.astype(np.intp), _BINS - 1)
        ends = turns[..., None] * sums[-1] + sums[whole] + (bins - whole)[..., None] * table[whole]
        totals = ends[1] - ends[0]
        factor *= totals[:, 0] / (2 * halves)
        loadings.append(totals[:, 1:] / totals[:, :1])
    return factor, np.hstack(loadings)


def fit_cycle(term: Cycle, watched: Watched, trust: float) -> FittedCycle:
    """Newton steps on the coefficients, in turn with MacKay's update of the size."""
    period = term.period / watched.time_scale
    places: dict[bytes, Floats] = {}
    for watch in watched.watches:
        by_phase = watch.kept(f"phases {term.period}", period, partial(_by_phase, watch, period))
        key = watch.kept("place", None, watch.place.boxes.tobytes)
        places[key] = places.get(key, 0) + by_phase
    found, cover = np.reshape(list(places.values()), (-1, 2, _BINS)).transpose(1, 0, 2)
    totals = trust * found.sum(axis=1)
    cover, totals = cover[totals > 0], totals[totals > 0]
    features = harmonics((np.arange(_BINS) + 0.5) / _BINS, term.harmonics)
    pull, weights, sd = trust * found.sum(axis=0) @ features, np.zeros(features.shape[1]), term.size
    for _ in range(_ROUNDS):
        shares = cover * np.exp(features @ weights)
        shares /= shares.sum(axis=1, keepdims=True)
        expected, means = totals @ shares, shares @ features
        curvature = (features.T * expected) @ features - (means.T * totals) @ means
        covariance = np.linalg.inv(curvature + np.eye(len(weights)) / sd**2)
        step = covariance @ (pull - expected @ features - weights / sd**2)
        change = float(np.abs(features @ step).max())
        weights = weights + step / max(change, 1)
        learned = len(weights) - np.trace(covariance) / sd**2
        before, sd = (
            sd,
            np.sqrt(
                (weights @ weights + term.firmness * sd**2)
                / (learned + term.firmness * sd / term.size)
            ),
        )
        sd = min(sd, 3.0)
        if change < 0.01 and abs(sd / before - 1) < 0.05:
            break
    factors = np.exp(features @ weights)
    factors /= factors.mean()
    loadings = (features - factors @ features / _BINS) @ np.linalg.cholesky(covariance)
    return FittedCycle(period, factors, loadings)


def _by_phase(watch: Watch, period: float) -> Floats:
    """(2, bins): the events at each phase, and the time watched there."""
    turns, bins = np.divmod(np.array([[watch.start], [watch.end]]) / period * _BINS, _BINS)
    cover = np.diff(turns + np.clip(bins - np.arange(_BINS), 0, 1), axis=0)[0]
    if not watch.counted:
        phases = np.minimum((watch.times / period % 1 * _BINS).astype(np.intp), _BINS - 1)
        return np.array([np.bincount(phases, minlength=_BINS), cover + 1e-12])
    # A bare count tells of a phase only if its span is short.
    if watch.end - watch.start > period / 4:
        return np.zeros((2, _BINS))
    return np.array([watch.count * cover / cover.sum(), cover + 1e-12])
