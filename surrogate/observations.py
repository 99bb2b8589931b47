"""What a surrogate is fitted to: where we looked, and what was found there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.atlas import Atlas
from surrogate.regions import Regions

# A quantity's values at (m, axes of space) places.
Layer = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Observation:
    """One region, with its (n, d) events or, where `points` is None, only their `count`.

    Attributes:
        districts: (n,) that of each event, where the region spans several.
    """

    region: Regions
    points: Floats | None
    count: int
    districts: Indices | None = None


@dataclass(frozen=True, kw_only=True)
class Units:
    """What a study's scaled axes mean.

    Attributes:
        scale: The real length of one unit on each axis.
        dated: Whether times are dates, in days.
        grain: How coarsely times are known, in real units. 0 where they are exact.
        geographic: Whether places are on the Earth.
    """

    scale: tuple[float, ...]
    dated: bool = False
    grain: float = 0.0
    geographic: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """All the events of some `tracts` before a study begins. Places are scaled, and times are real.

    Attributes:
        places, times: (n, axes of space) and (n,), earliest first.
        owners: (n,) the tract of each.
        spans: (k, 2) the stretches that were recorded, which hold all the times.
        end: Where the study's time begins.
        window: The length of the study's windows.
        grain: How coarsely the times were known, or 0.
        kept: What a surrogate has worked out from all this.
    """

    tracts: Regions
    places: Floats
    times: Floats
    owners: Indices
    spans: Floats
    end: float
    window: float
    grain: float = 0.0
    kept: dict[str, Any] = field(default_factory=dict, init=False)

    @cached_property
    def area(self) -> Regions:
        return self.tracts.merged()

    @property
    def start(self) -> float:
        return float(self.spans[0, 0])

    @property
    def key(self) -> object:
        """Equal for equal histories."""
        arrays = self.tracts.boxes, self.places, self.times, self.spans
        return *(hash(each.tobytes()) for each in arrays), self.end, self.window, self.grain

    def before(self, end: float) -> "History":
        count, spans = np.searchsorted(self.times, end), self.spans[self.spans[:, 0] < end]
        places, times, owners = self.places[:count], self.times[:count], self.owners[:count]
        return replace(
            self, places=places, times=times, owners=owners, spans=np.minimum(spans, end), end=end
        )

    def recorded(self, edges: Floats) -> Floats:
        """The share that was recorded of each stretch between the rising (..., k + 1) edges."""
        so_far = np.repeat(np.append(0, np.diff(self.spans).cumsum()), 2)[1:-1]
        return np.asarray(np.diff(np.interp(edges, self.spans.ravel(), so_far)) / np.diff(edges))


@dataclass(frozen=True, eq=False)
class Observations:
    """Observations of regions that do not overlap. There may be none, and they may be empty.

    Attributes:
        bounds: (d, 2) the box that holds the whole domain, d from 1 to 3.
        time_axis: Which axis is time, where there is space as well.
        units: None where the axes are in the caller's own units. A study scales its axes to
            [0, 1] or less, the two of space by the same factor.
        exposure, covariates: What is known about places, for the terms of those names.
        history: What came before the bounds, whose last axis is then time.
        area: The part of the bounds' space that the domain takes up. None for all of it.
        atlas: The tracts that it is cut into.
    """

    bounds: Floats
    log: tuple[Observation, ...]
    time_axis: int | None = None
    units: Units | None = None
    exposure: Layer | None = None
    covariates: Mapping[str, Layer] = field(default_factory=dict)
    history: History | None = None
    area: Regions | None = None
    atlas: Atlas | None = None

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
