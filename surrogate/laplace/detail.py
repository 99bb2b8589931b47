"""What multiplies the rate between the sites: the exposure, the districts, and the spots."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats
from surrogate.atlas import Parts
from surrogate.clusters.bursts import Bursts
from surrogate.clusters.spots import COARSE_SHARE, FOLDS, HeldOut, Scale, learn_spots
from surrogate.grid import hats_between, integration_of
from surrogate.laplace.districts import DistrictFactors
from surrogate.laplace.layout import Layout
from surrogate.laplace.node_weights import NodeWeights, in_space
from surrogate.regions import Regions
from surrogate.watched import Watched

_MOST_EVENTS = 20_000


@dataclass(frozen=True, eq=False)
class Detail:
    """A factor at the nodes of the layout's fine grid, and one for each district.

    Attributes:
        rate: With districts, the field's at the fine nodes. Spots only share their events out.
    """

    layout: Layout
    exposure: Floats | None
    scales: tuple[Scale, ...] = ()
    districts: DistrictFactors | None = None
    rate: Floats | None = None

    @cached_property
    def factor(self) -> Floats | None:
        if not self.scales:
            return self.exposure
        return self.scales[-1].factor * (1 if self.exposure is None else self.exposure)

    def down_to(self, width: float) -> "Detail":
        """Without the spots that are narrower."""
        nodes = width / self.layout.fine.spacing.max(initial=1e-300)
        return replace(self, scales=tuple(each for each in self.scales if each.width >= nodes))

    def at(self, places: Floats) -> tuple[Floats, Floats]:
        """The factor at the places, and the variance of its logarithm."""
        factor, doubt = np.ones(len(places)), np.zeros(len(places))
        if self.factor is not None:
            hats = self.layout.fine.interpolation(places)
            factor = hats @ self.factor
            doubt = hats @ self.scales[-1].doubt if self.scales else doubt
        if self.districts:
            factor = factor * self._by_district[self.districts.atlas.located(places)]
        return factor, doubt

    def over_parts(self, parts: Parts) -> tuple[csr_array, Floats]:
        """As `over`, with the districts' mean factors but not their doubt."""
        detail = replace(self, scales=()) if parts.whole.all() else self
        weights, doubt = detail.over(parts.regions)
        factors = detail._by_district[parts.district, None]
        return csr_array(weights.multiply(factors)), doubt * ~parts.whole

    @cached_property
    def _by_district(self) -> Floats:
        assert self.districts is not None
        if self.factor is None or self.rate is None:
            return self.districts.mean
        areas = integration_of(self.layout.fine, self.districts.atlas.places)
        return np.asarray(
            self.districts.mean * (areas @ self.rate) / (areas @ (self.rate * self.factor))
        )

    def over(self, places: Regions) -> tuple[csr_array, Floats]:
        """(r, sites): the integral of the factor times each hat; and its logarithm's variance."""
        sites, fine, doubt = self.layout.sites, self.layout.fine, np.zeros(len(places))
        if self.factor is None:
            return integration_of(sites, places), doubt
        areas = integration_of(fine, places)
        weights = csr_array(
            (areas.data * self.factor[areas.indices], areas.indices, areas.indptr), areas.shape
        )
        across = (places.volumes / fine.spacing.prod()) ** (1 / len(fine.shape))
        totals, before = np.maximum(weights.sum(axis=1), 1e-300), 0.0
        for scale in self.scales:
            # Spots only share out what the coarser scales give, so they cancel in a larger place.
            upto = weights @ scale.doubt / totals
            doubt += (upto - before) * np.clip(
                1 - np.log2(np.maximum(across / scale.width, 1)), 0, 1
            )
            before = upto
        return weights @ hats_between(sites, fine), doubt


class Spots:
    """Learns the spots: first those of the sites, round by round, and then the finer ones."""

    def __init__(self, watched: Watched, weights: NodeWeights, bursts: Bursts) -> None:
        self._watched, self._weights, self._bursts = watched, weights, bursts
        sites = weights.layout.sites
        self._places, times = watched.sample(_MOST_EVENTS)
        self._folds, trust = bursts.folds(times, FOLDS), bursts.trust(sites)
        self._held_out = HeldOut(sites, self._places, self._folds, trust)
        self._cover = trust * in_space(watched.watches, sites, "sites")[1] + 1e-300
        self._events = self._expected = self._on_all(weights.events.sum(axis=1))

    def variance(self, expected: Floats) -> float:
        """That of the sites' effects, given the events expected at the watched ones."""
        self._expected = expected = self._on_all(expected)
        layout = self._weights.layout
        share = {1: 1, 2: 0.5}.get(_ratio(layout), COARSE_SHARE)
        return share * self._held_out.variance(self._events, expected, expected / self._cover)[0]

    def added_to(self, detail: Detail, spots: float, rate: Floats) -> Detail:
        """`rate` is the mean at all the nodes, with the sites' effects."""
        exposure, districts = detail.exposure, detail.districts
        weights, sites, fine = self._weights, self._weights.layout.sites, self._weights.layout.fine
        if fine.size == sites.size or not len(self._places):
            return detail
        self._held_out.allow_for(spots, self._events, self._events, self._expected, 0.0)
        trust = self._bursts.trust(fine)
        held_out = HeldOut(fine, self._places, self._folds, trust)
        held_out.carry_over(self._held_out)
        factors = (districts.atlas, districts.mean) if districts else None
        events, cover = (
            trust * each for each in in_space(self._watched.watches, fine, "fine", factors)
        )
        cover *= 1 if exposure is None else exposure
        ratio = _ratio(weights.layout)
        widths = [ratio / 4] * (ratio >= 4) + [0.0]
        there = rate[np.ix_(weights.sites, weights.times)]
        expected = self._on_all((weights.exposure * there).sum(axis=1))
        average = expected / (fine.gathered(cover, sites) + 1e-300)
        if districts:
            # The sites have no effects of their own then, so the spots begin at their width.
            widths, watched = [ratio / 2, *widths], self._on_all(weights.exposure.sum(axis=1))
            average = np.where(watched > 0, expected / (watched + 1e-300), rate.mean(axis=1))
            average = average * weights.base_rate
        average = sites.resampled(average, fine)
        scales = learn_spots(held_out, events, cover, average, widths, len(fine.shape))
        return replace(detail, scales=tuple(scales), rate=average if districts else None)

    def _on_all(self, values: Floats) -> Floats:
        return np.asarray(
            np.bincount(self._weights.sites, values, self._weights.layout.sites.size), np.float64
        )


def _ratio(layout: Layout) -> int:
    """The fine cells along one cell of the sites."""
    return (layout.fine.shape[0] - 1) // (layout.sites.shape[0] - 1)
