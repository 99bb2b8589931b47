"""From a polygon file, or the name of a bundled set, to a partition."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import shapely

from coxbo.bundled import bundled_outlines
from coxbo.domain.outlines import contiguous_state_names
from coxbo.domain.plane import Plane, degrees_from
from coxbo.domain.polygons import Polygons, without_overlaps
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading.formats.detect import Source
from coxbo.reading.named_polygons import NamedPolygons, read_regions

RegionSource: TypeAlias = "Source | NamedPolygons"

BUNDLED_REGIONS = {
    "chicago-community-areas": "Chicago's community areas",
    "us-states": "The adjoining US states",
}
_NEAR_DEGREES = 35
_SAMPLE = 5000


def named_polygons(
    regions: "RegionSource | None",
    name: str | None = None,
    population: str | None = None,
    covariates: str | Sequence[str] | None = None,
    *,
    geographic: bool,
    crs: str | None = None,
) -> NamedPolygons | None:
    """The regions that these arguments of Domain describe, if any."""
    bundled = isinstance(regions, str) and regions in BUNDLED_REGIONS
    if regions is not None and not bundled and not isinstance(regions, NamedPolygons):
        columns = [covariates] if isinstance(covariates, str) else list(covariates or ())
        return read_regions(
            regions,
            name=name,
            population=population,
            covariates=columns,
            geographic=geographic,
            crs=crs,
        )
    if name is not None or population is not None or covariates:
        raise InputError(
            "A name, a population and covariates are columns of a file of regions. Give that file "
            "with --regions, or leave them out."
        )
    found = _bundled(regions) if isinstance(regions, str) else regions
    if found is not None and found.geographic != geographic:
        raise InputError(
            "Only one of the regions and the events has longitudes and latitudes. Give the events' "
            "coordinate system with --crs, or regions in the events' own coordinates."
        )
    return found


def partition_of(regions: NamedPolygons, events: Events | None = None) -> Polygons:
    """Regions too far from the events to share a flat map with them are left out."""
    regions = without_overlaps(regions)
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


def fitting_regions(events: Events) -> list[str]:
    """The bundled sets that hold nearly all these events, spread over a good part of them."""
    if events.x is None or events.y is None or not events.geographic or not len(events):
        return []
    step = -(-len(events) // _SAMPLE)
    places, fitting = shapely.points(events.x[::step], events.y[::step]), []
    for key in BUNDLED_REGIONS:
        shapes = _bundled(key).shapes
        shape, place = shapely.STRtree(places).query(shapes, predicate="intersects")
        if len(set(place)) >= 0.9 * len(places) and len(set(shape)) >= 0.3 * len(shapes):
            fitting.append(key)
    return fitting


def _bundled(key: str) -> NamedPolygons:
    outlines = bundled_outlines(key)
    names = contiguous_state_names() if key == "us-states" else tuple(outlines)
    return NamedPolygons(names=names, shapes=np.array([outlines[each] for each in names], object))


def _plane_of(regions: NamedPolygons) -> Plane:
    lon, lat = shapely.get_coordinates(shapely.segmentize(regions.shapes, 10)).T
    return Plane.around(lon, lat, "Give regions that lie closer together.")
