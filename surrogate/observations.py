"""What a surrogate is fitted to: where we looked, and what was found there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate.arrays import Floats
from surrogate.regions import Regions


@dataclass(frozen=True, eq=False)
class Observation:
    """One region, with its (n, d) events or, where `points` is None, only their `count`."""

    region: Regions
    points: Floats | None
    count: int


@dataclass(frozen=True, eq=False)
class Observations:
    """Observations of regions that do not overlap. There may be none, and they may be empty.

    Attributes:
        bounds: (d, 2) the box that holds the whole domain, d from 1 to 3.
        time_axis: Which axis is time, where there is space as well.
        searching: Whether these come from a search. Its fits are repeated at every step, its
            regions are of about one size, and its axes are scaled to [0, 1] or less, the two of
            space by the same factor.
    """

    bounds: Floats
    log: tuple[Observation, ...]
    time_axis: int | None = None
    searching: bool = False

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    @cached_property
    def points(self) -> Floats:
        """(n, d): the events recorded exactly."""
        parts = [seen.points for seen in self.log if seen.points is not None]
        return np.concatenate([np.empty((0, self.dimension)), *parts])

    @cached_property
    def exact(self) -> Regions:
        """The regions where events were recorded exactly."""
        parts = [seen.region for seen in self.log if seen.points is not None]
        return Regions.joined(parts, self.dimension)

    @cached_property
    def counted(self) -> Regions:
        """The regions where only a total is known."""
        parts = [seen.region for seen in self.log if seen.points is None]
        return Regions.joined(parts, self.dimension)

    @cached_property
    def counts(self) -> Floats:
        """The total in each of `counted`."""
        return np.array([seen.count for seen in self.log if seen.points is None], dtype=float)

    @property
    def total(self) -> int:
        """All the events found, exact or counted."""
        return sum(seen.count for seen in self.log)

    @property
    def volume(self) -> float:
        """The volume looked at."""
        return float(sum(seen.region.box_volumes.sum() for seen in self.log))
