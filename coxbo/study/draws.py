"""Joint draws of the count in any shapes and spans."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from shapely.geometry.base import BaseGeometry

from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.plane import polygons_of
from coxbo.domain.study_area import area_on
from coxbo.errors import InputError
from coxbo.study.evidence.observed import Observed
from coxbo.study.outlook import dispersion
from coxbo.study.predictive import negative_binomials
from surrogate.arrays import Floats, Indices
from surrogate.posterior import Posterior
from surrogate.regions import Regions
from surrogate.registry import thread_pools

Shape = BaseGeometry | str
Shapes = NDArray[np.object_]
_MOST_VALUES = 100_000_000


@dataclass(frozen=True, eq=False)
class Draws:
    """Each is (draws, shapes, spans).

    Attributes:
        expected: The counts to expect. Shapes and spans share the doubt about the rate.
        counts: Counts that might come of those, with bursts. Each shape's luck is its own, even
            where it overlaps another, and owes nothing to any count that was found there.
    """

    expected: Floats
    counts: Indices


def count_draws(
    posterior: Posterior,
    observed: Observed,
    shapes: Shapes | None,
    spans: Floats | None,
    draws: int,
    rng: np.random.Generator,
) -> Draws:
    """`shapes` are on the plane and `spans` are (s, 2). Each is None if there is no such axis."""
    if not observed.informed:
        raise InputError("Nothing sets the rate yet. First tell the study what was found.")
    partition, places, shares = observed.domain.partition, None, csr_array(np.ones((1, 1)))
    if partition and shapes is not None:
        places, shares = _cut(partition, shapes)
    regions = observed.domain.scaling.regions(places, spans)
    if not (isinstance(draws, int | np.integer) and 1 <= draws <= _MOST_VALUES // len(regions)):
        most = _MOST_VALUES // len(regions)
        raise InputError(f"draws must be a whole number from 1 to {most:,}, but is {draws!r}.")
    with thread_pools().limit(limits=1):
        means = posterior.rough_count_draws(regions, draws, rng).reshape(draws, shares.shape[0], -1)
    # What no term resolves is a tract's own: shapes in one share it, and it averages out over many.
    spread, size = posterior.unresolved, (shares.shape[1], draws)
    gains: Any = [
        shares @ rng.lognormal(-spread / 2, spread**0.5, size) for _ in range(means.shape[2])
    ]
    means = (means * np.transpose(gains)).clip(1e-9, 1e12)
    companions = dispersion(posterior, observed, regions).reshape(means.shape[1:])
    return Draws(means, np.asarray(rng.negative_binomial(*negative_binomials(means, companions))))


def placed(domain: Domain, shapes: Any) -> Shapes | None:
    """A user's polygons, or names of regions, on the plane."""
    if (partition := domain.partition) is None:
        if shapes is not None:
            raise InputError("This study has no places, so leave out the shapes.")
        return None
    if shapes is None:
        return np.array([partition.area], object)

    def on_plane(shape: Any) -> Any:
        if isinstance(shape, str):
            start = domain.period.start if domain.period else None
            return partition.shapes[domain.region(name=shape, time=start).key[0]]
        if not isinstance(shape, BaseGeometry) or polygons_of(shape).is_empty:
            raise InputError("A shape is a polygon or a region's name. Buffer a point or a line.")
        return area_on(partition.plane, shape)

    several = np.iterable(shapes) and not isinstance(shapes, str)
    if not (found := [on_plane(each) for each in (shapes if several else [shapes])]):
        raise InputError("There are no shapes. Give one or more, or None for the whole area.")
    return np.array(found, object)


def timed(domain: Domain, spans: Sequence[Any] | None) -> Floats | None:
    """A user's (start, end) pairs, as (s, 2) times."""
    if (period := domain.period) is None:
        if spans is not None:
            raise InputError("This study has no times, so leave out the spans.")
        return None
    if spans is None:
        return period.edges[None, [0, -1]]
    if not (np.iterable(spans) and len(spans) and all(np.shape(each) == (2,) for each in spans)):
        raise InputError("The spans are a list of one or more (start, end) pairs.")
    times = np.array([[period.clock.read(time) for time in span] for span in spans])
    for span, (start, end) in zip(spans, times, strict=True):
        if not period.start <= start < end <= period.end:
            raise InputError(
                f"{span[0]} to {span[1]} is not a span within the study's period, "
                f"{period.clock.span(period.start, period.end)}. Change it, or the period."
            )
    return times


def _cut(partition: Partition, shapes: Shapes) -> tuple[Regions, csr_array]:
    """Each shape's part of the area, and (shapes, tracts met) the share of that in each tract."""
    owner, tracts = shapely.STRtree(partition.shapes).query(shapes, predicate="intersects")
    shapely.prepare(shapes)
    pieces = partition.shapes[tracts]
    partly = ~shapely.covers(shapes[owner], pieces)
    cut = shapely.intersection(pieces[partly], shapes[owner[partly]])
    pieces[partly] = [polygons_of(each) for each in cut]
    areas = shapely.area(pieces)
    # A shared border leaves a line, or a sliver of rounding.
    kept = areas > 1e-9 * np.minimum(
        shapely.area(shapes)[owner], shapely.area(partition.shapes[tracts])
    )
    owner, areas = owner[kept], areas[kept]
    if len(outside := np.setdiff1d(np.arange(len(shapes)), owner)):
        raise InputError(
            f"The shape at position {outside[0]} lies outside the study's area. Check its "
            "coordinates, or leave it out."
        )
    parts = partition.parts_of(tracts[kept], pieces[kept])
    places = parts.regrouped(np.arange(len(parts.owner)), owner[parts.owner])
    met = np.unique(tracts[kept], return_inverse=True)[1]
    return places, csr_array((areas / np.bincount(owner, areas)[owner], (owner, met)))
