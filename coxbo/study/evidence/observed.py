"""The log as the surrogates and the rules need it: on the lattice, in scaled coordinates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from acquisitions.candidates import Candidates, Runs
from coxbo.domain.domain import Domain
from coxbo.study.evidence.entries import Entry
from coxbo.study.evidence.history import Past
from surrogate.arrays import Floats, Mask
from surrogate.observations import Observations

# One event on a sliver's edge would set a vast rate for the whole map. So until there is more to
# go on, what was watched counts as this share of a region. More than a few events are no accident.
_LEAST_LOOK, _FEW = 0.4, 5


class Observed:
    """All that had been observed at one step."""

    def __init__(
        self, domain: Domain, entries: Sequence[Entry], history: Past | None = None
    ) -> None:
        self.domain, self.entries, self.history = domain, tuple(entries), history

    @property
    def informed(self) -> bool:
        """Whether anything at all is known."""
        return bool(self.entries or self.history)

    @cached_property
    def observations(self) -> Observations:
        scaling, log = self.domain.scaling, tuple(entry.observation for entry in self.entries)
        if log and not self.history and (share := self.revealed.fullness.sum()) < _LEAST_LOOK:
            weight = 1 + (_LEAST_LOOK / share - 1) * _FEW / max(self.count, _FEW)
            log = tuple(replace(o, region=o.region.weighted(weight)) for o in log)
        # The times of a few events, among many that are finer, do not hide a cycle.
        grains = np.array([entry.grain for entry in self.entries])
        counts = np.array([0 if each.times is None else len(each.times) for each in self.entries])
        coarse = [each for each in set(grains) if counts[grains >= each].sum() > counts.sum() / 10]
        units = replace(scaling.units, grain=max([scaling.units.grain, *map(float, coarse)]))
        return Observations(
            scaling.bounds,
            log,
            scaling.time_axis,
            units,
            scaling.exposure,
            scaling.covariates,
            self.history.history if self.history else None,
            scaling.area,
            scaling.atlas,
        )

    @property
    def count(self) -> int:
        return sum(entry.observation.count for entry in self.entries)

    @cached_property
    def hidden(self) -> Mask:
        """(tracts, slices)."""
        hidden = np.ones(self.domain.scaling.shape, bool)
        for entry in self.entries:
            hidden[entry.tracts, entry.first : entry.last] = False
        return hidden

    @cached_property
    def revealed(self) -> Runs:
        keys = np.concatenate([np.empty((0, 3), np.intp), *(each.keys for each in self.entries)])
        return Runs(self.domain.scaling.lattice, *keys.T)

    @cached_property
    def found(self) -> Floats:
        """The events in each of `revealed`."""
        return np.concatenate([np.empty(0), *(entry.found for entry in self.entries)])

    @cached_property
    def efforts(self) -> Floats:
        """The share of the events in each of `revealed` that its look would have seen."""
        return np.concatenate([np.empty(0), *(entry.shares for entry in self.entries)])

    @cached_property
    def seen(self) -> Floats:
        """(tracts, slices): the same share for each cell, and 0 where it is hidden."""
        seen = np.zeros(self.domain.scaling.shape)
        for entry in self.entries:
            shares = entry.shares.reshape(len(entry.tracts), -1)
            seen[entry.tracts, entry.first : entry.last] += shares
        return np.where(seen > 1 - 1e-9, 1, seen)

    @property
    def bin_efforts(self) -> Floats:
        """(tracts, bins): the same for each bin."""
        return np.repeat(self.seen, self.domain.scaling.lattice.bins_per_slice, axis=1)

    @cached_property
    def bin_counts(self) -> Floats:
        """(tracts, bins) as found, NaN where not covered. A bare count is shared out evenly."""
        counts = np.full(
            (self.domain.scaling.shape[0], len(self.domain.scaling.bin_edges) - 1), np.nan
        )
        for entry in self.entries:
            tracts, bins, found = entry.bin_counts
            counts[tracts, bins] = found
        return counts

    def candidates(self, propose_from: float | None = None) -> Candidates:
        """Every hidden window of full length, and every hidden gap that is shorter."""
        self.domain.check_searchable()
        lattice, free, period = self.domain.scaling.lattice, self.hidden, self.domain.period
        if period and propose_from is not None:
            free = free & (period.edges[:-1] >= propose_from - 1e-9 * period.window_length)
        slices = np.arange(free.shape[1])
        blocked = np.where(free, len(slices), slices)
        ahead = np.minimum.accumulate(blocked[:, ::-1], axis=1)[:, ::-1] - slices
        opens_gap = np.diff(free, axis=1, prepend=False) & free
        tract, first = np.nonzero((ahead >= lattice.window) | opens_gap)
        last = first + np.minimum(ahead[tract, first], lattice.window)
        # Scaled up, a partial look's few events would pass for a change. The rules fill those in.
        bin_counts = np.where(self.bin_efforts == 1, self.bin_counts, np.nan)
        in_full = self.found / self.efforts
        return Candidates(
            lattice, tract, first, last, self.revealed, in_full, bin_counts, self.efforts
        )
