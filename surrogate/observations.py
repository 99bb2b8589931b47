"""What a surrogate is fitted to: where we looked, and what was found there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from surrogate.arrays import Floats
from surrogate.regions import Regions

# A quantity's values at (m, axes of space) places.
Layer = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Observation:
    """One region, with its (n, d) events or, where `points` is None, only their `count`."""

    region: Regions
    points: Floats | None
    count: int


@dataclass(frozen=True, kw_only=True)
class Units:
    """What a study's scaled axes mean.

    Attributes:
        scale: The real length of one unit on each axis.
        dated: Whether times are dates, in days.
        grain: How coarsely times are known, in real units. 0 where they are exact.
        filled: The share of the bounds' space that the domain takes up.
    """

    scale: tuple[float, ...]
    dated: bool = False
    grain: float = 0.0
    filled: float = 1.0


@dataclass(frozen=True, eq=False)
class Observations:
    """Observations of regions that do not overlap. There may be none, and they may be empty.

    Attributes:
        bounds: (d, 2) the box that holds the whole domain, d from 1 to 3.
        time_axis: Which axis is time, where there is space as well.
        units: None where the axes are in the caller's own units. A study scales its axes to
            [0, 1] or less, the two of space by the same factor.
        exposure, covariates: What is known about places, for the terms of those names.
    """

    bounds: Floats
    log: tuple[Observation, ...]
    time_axis: int | None = None
    units: Units | None = None
    exposure: Layer | None = None
    covariates: Mapping[str, Layer] = field(default_factory=dict)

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
