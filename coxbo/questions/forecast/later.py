"""What the records hold after a forecast's date. It is only shown, and has no say."""

from dataclasses import dataclass, replace

import numpy as np

from coxbo.analysis.time_steps import recorded_in
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.questions.forecast.peers import counts_between
from coxbo.questions.forecast.tables import tracts_of
from coxbo.study.evidence.history import recorded_among
from surrogate.arrays import Floats, Indices

# A span with less of it recorded is not counted.
COVERED = 0.9


@dataclass(frozen=True, eq=False)
class Later:
    """The events' `tracts` and `times`, and the (k, 2) spans `recorded` up to the `end`."""

    size: int
    tracts: Indices
    times: Floats
    recorded: Floats
    end: float

    @classmethod
    def of(cls, dataset: Dataset, domain: Domain, start: float, date: float, end: float) -> "Later":
        """`domain` gives the area. The records run from `start` to `end`."""
        events, size = dataset.events, len(domain.partition or [0])
        if end <= date:
            return cls(size, np.empty(0, np.intp), np.empty(0), np.array([[start, date]]), end)
        times = np.asarray(events.t)
        later = replace(events, attributes={}).take((times >= date) & (times < end))
        later = domain.within_fences(later.take(np.argsort(np.asarray(later.t))))
        tracts, recorded = tracts_of(domain.partition, later), recorded_among(events, start, end)[0]
        return cls(size, tracts[tracts >= 0], np.asarray(later.t)[tracts >= 0], recorded, end)

    def found(self, spans: Floats) -> Floats:
        """(tracts, spans) for spans that lie end to end. NaN where the records do not cover one."""
        edges = np.append(spans[:, 0], spans[-1, 1])
        covered = recorded_in(spans, self.recorded) > COVERED * np.diff(edges)
        counts = counts_between(self.tracts, self.times, edges, self.size).T
        return np.where(covered & (edges[1:] <= self.end + 1e-9), counts, np.nan)
