"""Each region's change from one span to another, and the hot spots of each span."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, polygamma

from coxbo.questions.overview.comparison import Comparison
from coxbo.questions.overview.fitted import Fitted
from surrogate.arrays import Floats, Mask
from surrogate.dated_jumps import later_shares

LABELS = ("persistent", "emerging", "fading")
_SURE = 0.9
# No finding rests on fewer events, and no hot spot.
FEWEST_EVENTS, _FEWEST_IF_HOT = 10, 3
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
        return np.asarray(self.found.sum(axis=1) >= FEWEST_EVENTS)

    @property
    def clear(self) -> Mask:
        return np.asarray(self.told & ((self.ratios[1] > 1) | (self.ratios[2] < 1)))


def change_of(fitted: Fitted, comparison: Comparison, sizes: Floats, factor: float) -> Change:
    """`sizes` are the regions' people or areas.

    The whole area's change is the record's own. The model says how each region's share changed.
    """
    pieces, weights, exposures = comparison.pieces, comparison.weights, comparison.exposures
    draws = fitted.expected(fitted.places, comparison.spans, fitted.draws)
    relative = [over_whole(draws[..., span], sizes) for span in (0, 1)]
    found = fitted.found(comparison.spans)
    hot = np.array([is_hot(draws[..., span], found[:, span], sizes, factor) for span in (0, 1)])
    before, since = hot

    means, counts = fitted.means(fitted.places, pieces) @ weights, fitted.found(pieces) @ weights
    # Half an event in each span keeps the limits finite when one of them has none.
    earlier, later = fitted.trust(fitted.area) * counts.sum(axis=0) + 0.5
    recent = betaincinv(later, earlier, _QUANTILES)
    overall = recent / (1 - recent) * exposures[0] / exposures[1]
    means = means / means.sum(axis=0) * np.array([earlier, later])
    apart = np.diff(np.log(draws / draws.sum(axis=1, keepdims=True)))[..., 0].var(axis=0)
    doubt = apart + polygamma(1, [earlier, later]).sum()
    counts *= fitted.trust(fitted.places)[:, None]
    recent = later_shares(
        counts, means[:, 1] / means.sum(axis=1), doubt, len(draws), fitted.generator()
    )
    ratios = np.quantile(recent / (1 - recent) * exposures[0] / exposures[1], _QUANTILES, axis=0)
    ratios = overall[:, None] if fitted.size == 1 else ratios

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
    """Draws of each region's rate over the whole area's. NaN for a region of no size.

    Where the size is not known, the events stay out of the whole area's rate too.
    """
    whole = counts[:, ~np.isnan(sizes)].sum(axis=1, keepdims=True) / np.nansum(sizes)
    return np.asarray(counts / np.where(sizes > 0, sizes, np.nan) / np.maximum(whole, 1e-300))


def is_hot(draws: Floats, found: Floats, sizes: Floats, factor: float) -> Mask:
    """Where the model is sure of it, and the plain count says so too."""
    sure = (over_whole(draws, sizes) > factor).mean(axis=0) >= _SURE
    plain = (over_whole(found[None], sizes)[0] > factor) & (found >= _FEWEST_IF_HOT)
    return np.asarray(sure & plain)
