"""From a polygon file, or the name of a bundled set, to a partition."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TypeAlias

import numpy as np
import shapely

from coxbo.bundled import bundled_outlines
from coxbo.domain.outlines import contiguous_state_names
from coxbo.domain.partitions.polygon_index import PolygonIndex
from coxbo.domain.partitions.polygons import Polygons, without_overlaps
from coxbo.domain.plane import Plane, degrees_from
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading.formats.detect import Source
from coxbo.reading.named_polygons import NamedPolygons, read_regions
from coxbo.reading.table import listed

RegionSource: TypeAlias = "Source | NamedPolygons"

BUNDLED_REGIONS = {
    "chicago-community-areas": "Chicago's community areas",
    "us-states": "The adjoining US states",
}
_NEAR_DEGREES = 35
_SAMPLE = 2000
_HAS_EVENTS = "where events do happen, so it counts as unknown. Correct it if you know it."
_HAS_NONE = "so hardly any events are expected there. If it is unknown, leave it blank."


def named_polygons(
    regions: "RegionSource | None",
    name: str | None = None,
    population: str | None = None,
    covariates: str | Sequence[str] | None = None,
    *,
    geographic: bool,
    crs: str | None = None,
    layer: str | None = None,
) -> NamedPolygons | None:
    """The regions that these arguments of Domain describe, if any."""
    if isinstance(regions, str) and regions in BUNDLED_REGIONS:
        regions = _bundled(regions)
    if regions is not None and not isinstance(regions, NamedPolygons):
        columns = [covariates] if isinstance(covariates, str) else list(covariates or ())
        return read_regions(
            regions,
            name=name,
            population=population,
            covariates=columns,
            geographic=geographic,
            crs=crs,
            layer=layer,
        )
    if name is not None or population is not None or covariates:
        raise InputError(
            "A name, a population and covariates are columns of a file of regions. Give that file "
            "with --regions, or leave them out."
        )
    if regions is not None and regions.geographic != geographic:
        raise InputError(
            "Only one of the regions and the events has longitudes and latitudes. Give the events' "
            "coordinate system with --crs, or regions in the events' own coordinates."
        )
    return regions


def partition_of(regions: NamedPolygons, events: Events | None = None) -> Polygons:
    """Regions too far from the events to share a flat map with them are left out."""
    regions = _without_false_zeros(without_overlaps(regions), events)
    if not regions.geographic:
        return Polygons(Plane(), regions)
    try:
        return Polygons(_plane_of(regions), regions)
    except InputError:
        if events is None or events.x is None or events.y is None:
            raise
        middle = np.median(np.cos(np.radians(events.x))), np.median(np.sin(np.radians(events.x)))
        centre = float(np.degrees(np.arctan2(middle[1], middle[0]))), float(np.median(events.y))
        corners, owner = shapely.get_coordinates(regions.shapes, return_index=True)
        far = np.bincount(owner, degrees_from(centre, *corners.T) > _NEAR_DEGREES) > 0
        if far.all():
            raise
    regions = regions.without(far, "too far from the events to share a flat map")
    return Polygons(_plane_of(regions), regions)


def _without_false_zeros(regions: NamedPolygons, events: Events | None) -> NamedPolygons:
    """A rate in proportion to nobody could never explain events, as at an airport or in a park."""
    if regions.population is None or not (empty := regions.population == 0).any():
        return regions
    busy, notes = np.zeros(len(empty), dtype=bool), regions.warnings
    if events is not None and events.x is not None and events.y is not None:
        found = PolygonIndex(regions.shapes, 1e-9).locate(events.x, events.y)
        busy = empty & np.isin(np.arange(len(empty)), found)
    for rows, sequel in ((busy, _HAS_EVENTS), (empty & ~busy, _HAS_NONE)):
        if names := list(compress(regions.names, rows)):
            notes += (f"The population is 0 in {listed(names)}, {sequel}",)
    return replace(regions, population=np.where(busy, np.nan, regions.population), warnings=notes)


def fitting_regions(events: Events) -> list[str]:
    """The bundled sets that suit these events."""
    return [key for key in BUNDLED_REGIONS if fits(key, events)]


def fits(regions: str | NamedPolygons, events: Events) -> bool:
    """Whether most of the events lie in these regions, and not all in a corner of them."""
    own = _bundled(regions) if isinstance(regions, str) else regions
    if events.x is None or events.y is None or events.geographic != own.geographic:
        return False
    step = max(len(events) // _SAMPLE, 1)
    places = np.asarray(shapely.points(events.x[::step], events.y[::step]))
    region, place = shapely.STRtree(places).query(own.shapes, predicate="intersects")
    spread = len(set(region)) >= 0.2 * min(len(own.shapes), len(places), 50)
    return spread and len(set(place)) > 0.5 * len(places)


def _bundled(key: str) -> NamedPolygons:
    outlines = bundled_outlines(key)
    names = contiguous_state_names() if key == "us-states" else tuple(outlines)
    return NamedPolygons(names=names, shapes=np.array([outlines[each] for each in names], object))


def _plane_of(regions: NamedPolygons) -> Plane:
    lon, lat = shapely.get_coordinates(shapely.segmentize(regions.shapes, 10)).T
    return Plane.around(lon, lat, "Give regions that lie closer together.")
