"""The events of a known data set, kept from the study until it looks."""

import numpy as np

from coxbo.domain.domain import Domain
from coxbo.domain.region import Region
from coxbo.events import Events
from coxbo.study.evidence.validation import on_axes


class HiddenEvents:
    """Owns the events inside a domain, sorted by cell so that a reveal is a slice.

    Attributes:
        cell_counts: (tracts, slices).
    """

    def __init__(self, domain: Domain, events: Events) -> None:
        self._domain = domain
        cells = domain.locate(events)
        order = np.argsort(cells, kind="stable")[np.count_nonzero(cells < 0) :]
        self.events = on_axes(domain, events.take(order))
        counts = np.bincount(cells[order], minlength=np.prod(domain.scaling.shape))
        self.cell_counts = counts.reshape(domain.scaling.shape)
        self._firsts = np.append(0, counts.cumsum())

    def __len__(self) -> int:
        return len(self.events)

    def reveal(self, region: Region) -> Events:
        low, high = self._domain.cell_range(region)
        return self.events.take(slice(self._firsts[low], self._firsts[high]))
