"""The watches, cut at the districts' borders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array, vstack

from surrogate.arrays import Floats, Indices, Mask, summing
from surrogate.atlas import Atlas
from surrogate.grid import Grid, integration_of
from surrogate.laplace.layers import DistrictLayer
from surrogate.laplace.levels import Beliefs, Levels
from surrogate.laplace.likelihood import Counts
from surrogate.laplace.sums import Sums
from surrogate.regions import expand
from surrogate.watched import Watch


@dataclass(frozen=True, eq=False)
class WatchedParts:
    """
    Attributes:
        areas, events: (parts, sites). The former is multiplied by the density of people.
    """

    layer: DistrictLayer
    watch: Indices
    district: Indices
    areas: csr_array
    events: csr_array

    @classmethod
    def of(cls, watches: Sequence[Watch], sites: Grid, districts: DistrictLayer) -> "WatchedParts":
        atlas, nothing = districts.atlas, csr_array((0, sites.size))
        parts = [atlas.split(each.place) for each in watches]
        district = np.concatenate([np.zeros(0, np.intp), *(each.district for each in parts)])
        areas = vstack([nothing, *(integration_of(sites, each.regions) for each in parts)], "csr")
        events = (
            each.kept("by district", sites.key, partial(_by_district, each, atlas, sites))
            for each in watches
        )
        return cls(
            districts,
            expand(np.array([len(each.district) for each in parts], np.intp))[0],
            district,
            csr_array(areas.multiply(districts.density[district, None])),
            csr_array(vstack([nothing, *events], "csr")),
        )

    def on(self, sites: Indices, base_rate: float) -> "WatchedParts":
        """At those sites alone, with the areas as events in a unit of time at that rate."""
        return replace(self, areas=self.areas[:, sites] * base_rate, events=self.events[:, sites])

    def levels(
        self, spans: csr_array, trust: Floats, counts: Counts | None, counted: Mask
    ) -> Levels:
        """A count over several districts cannot be shared out, so it tells of none of them."""
        (trust_of_counts, told), placed = np.zeros((2, len(counted))), ~counted[self.watch]
        if counts:
            trust_of_counts[counted], told[counted] = counts.trust, counts.trust * counts.totals
        used = placed | (np.bincount(self.watch)[self.watch] == 1)
        districts = np.unique(self.district[used])
        row = np.where(used, np.searchsorted(districts, self.district), len(districts))

        def sums(areas: csr_array, kept: Mask) -> Sums:
            return Sums.of(areas[kept], spans, self.watch[kept], row[kept], len(districts))

        of_placed = csr_array(self.areas.multiply(trust).multiply(placed[:, None]))
        of_all = csr_array(of_placed + self.areas.multiply(trust_of_counts[self.watch, None]))
        events, by_row = self.events @ trust * placed, summing(row, len(districts) + 1)[:-1]
        return Levels(
            self.layer,
            districts,
            exposure=sums(of_all, used),
            placed_exposure=sums(of_placed, placed),
            found=by_row @ (events + told[self.watch]),
            placed=by_row @ events,
            of_counts=row[np.searchsorted(self.watch, np.flatnonzero(counted))],
            beliefs=Beliefs.before(self.layer),
        )


def parts_of_events(watch: Watch, atlas: Atlas) -> Indices:
    """Which of the watch's parts each of its events is in."""
    own = atlas.split(watch.place).district
    if len(own) == 1:
        return np.zeros(len(watch.times), np.intp)
    given = atlas.locate(watch.places) if watch.districts is None else watch.districts
    return np.searchsorted(own[:-1], given)


def _by_district(watch: Watch, atlas: Atlas, grid: Grid) -> csr_array:
    """(its parts, nodes): the events."""
    parts = summing(parts_of_events(watch, atlas), len(atlas.split(watch.place).district))
    return csr_array(parts @ grid.interpolation(watch.places))
