"""Each region's change from one span to another, and the hot spots of each span."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, polygamma

from coxbo.questions.overview.comparison import Comparison
from coxbo.questions.overview.fitted import Fitted
from coxbo.questions.overview.shrinkage import share_draws
from surrogate.arrays import Floats, Mask

LABELS = ("persistent", "emerging", "fading")
_SURE = 0.9
_FEWEST_EVENTS = 10
_QUANTILES = (0.5, 0.05, 0.95)


@dataclass(frozen=True, kw_only=True, eq=False)
class Change:
    """Ratios are the median, then the 90% limits.

    Attributes:
        overall: (3,) the whole area's recent rate over its earlier one.
        ratios: (3, tracts) the same for each region.
        found: (tracts, 2) the events in the earlier and the recent span.
        relative: (tracts, 2) the rate in each span, over the whole area's.
        labels: (tracts,) one of `LABELS`, or None.
    """

    overall: Floats
    ratios: Floats
    found: Floats
    relative: Floats
    hot: Mask
    labels: NDArray[np.object_]

    @property
    def told(self) -> Mask:
        """Where there are enough events. Elsewhere the ratio is all the neighbours'."""
        return np.asarray(self.found.sum(axis=1) >= _FEWEST_EVENTS)

    @property
    def clear(self) -> Mask:
        return np.asarray(self.told & ((self.ratios[1] > 1) | (self.ratios[2] < 1)))


def change_of(fitted: Fitted, comparison: Comparison, sizes: Floats, factor: float) -> Change:
    """`sizes` are the regions' people or areas."""
    rng, spans, exposures = fitted.generator(), comparison.spans, comparison.exposures
    regions = fitted.domain.scaling.regions(fitted.places, spans)
    draws = fitted.posterior.rough_count_draws(regions, min(fitted.draws, 1000), rng)
    pairs = draws.reshape(len(draws), -1, 2) + 1e-300
    apart = np.diff(np.log(pairs / pairs.sum(axis=1, keepdims=True)))[..., 0].var(axis=0)
    trust, overall_trust = fitted.trust(fitted.places), fitted.trust(fitted.area)

    def shares(found: Floats, means: Floats) -> Floats:
        """The fit says how regions move apart, and the counts how the whole area moves."""
        together = polygamma(1, overall_trust * found.sum(axis=0) + 0.5).sum()
        centred = _centred(means, found)
        return share_draws(found, centred, apart + together, trust, fitted.draws, rng)

    found, means = fitted.found(spans), fitted.means(fitted.places, spans)
    recent = shares(found, means)
    totals = fitted.totals if found.sum() == fitted.count else fitted.expected(spans)
    relative = [over_whole(totals * share, sizes) for share in (1 - recent, recent)]
    before, since = hot = np.array([is_hot(each, factor) for each in relative])

    weighted = found
    if len(comparison.pieces) > 2:
        weighted = fitted.found(comparison.pieces) @ comparison.weights
        means = fitted.means(fitted.places, comparison.pieces) @ comparison.weights
        recent = shares(weighted, means)
    ratios = recent / (1 - recent) * exposures[0] / exposures[1]
    # Half an event in each span keeps the limits finite when one of them has none.
    rates = rng.gamma(overall_trust * weighted.sum(axis=0) + 0.5, size=(4000, 2))
    overall = np.quantile(rates[:, 1] / rates[:, 0] * exposures[0] / exposures[1], _QUANTILES)
    ratios = overall[:, None] if fitted.size == 1 else np.quantile(ratios, _QUANTILES, axis=0)

    # A region that only moves with the whole area, or stays put while that moves, has not turned.
    labels = np.full(fitted.size, None)
    labels[before & since] = "persistent"
    labels[since & ~before & (ratios[1] > max(overall[0], 1))] = "emerging"
    labels[before & ~since & (ratios[2] < min(overall[0], 1))] = "fading"
    return Change(
        overall=overall,
        ratios=ratios,
        found=found,
        relative=np.median(relative, axis=1).T,
        hot=hot.T,
        labels=labels,
    )


def over_whole(counts: Floats, sizes: Floats) -> Floats:
    """Draws of each region's rate over the whole area's. NaN for a region of no size."""
    known = np.where(sizes > 0, sizes, np.nan)
    return np.asarray(counts / known / (counts.sum(axis=1, keepdims=True) / np.nansum(known)))


def is_hot(relative: Floats, factor: float) -> Mask:
    return np.asarray((relative > factor).mean(axis=0) >= _SURE)


def _centred(means: Floats, found: Floats) -> Floats:
    """The recent span's fitted shares, moved alike until they add up to the events found in it.

    A smooth trend blurs a sudden change of the whole area, which the counts show plainly.
    """
    odds = logit(np.clip(means[:, 1] / (means.sum(axis=1) + 1e-300), 1e-6, 1 - 1e-6))
    totals = found.sum(axis=1) + 1 / len(found)
    wanted = found[:, 1].sum() + expit(odds).mean()
    for _ in range(30):
        shares = expit(odds)
        odds += np.clip((wanted - totals @ shares) / (totals @ (shares * (1 - shares))), -1, 1)
    return np.asarray(expit(odds))
