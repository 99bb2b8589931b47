"""Why some regions hold none of the events."""

import numpy as np
import shapely

from coxbo.domain.plane import degrees_from
from coxbo.events import Events
from coxbo.reading.boundaries import could_be_degrees
from coxbo.reading.named_polygons import NamedPolygons
from surrogate.arrays import Floats

_KM_PER_DEGREE = 111.2
_SAMPLE = 2000


def why_none_inside(regions: NamedPolygons, events: Events) -> str | None:
    """The cause and the remedy. None if they hold any."""
    if events.x is None or events.y is None or not len(events):
        return None
    tree = shapely.STRtree(regions.shapes)

    def inside(x: Floats, y: Floats) -> float:
        return len(set(tree.query(shapely.points(x, y), "intersects")[0])) / max(len(x), 1)

    step = -(-len(events) // _SAMPLE)
    x, y = events.x[::step], events.y[::step]
    if inside(x, y):
        return None
    west, south, east, north = shapely.total_bounds(regions.shapes)
    near = (events.x >= west) & (events.x <= east) & (events.y >= south) & (events.y <= north)
    if inside(events.x[near], events.y[near]):
        return None
    own = float(np.median(x)), float(np.median(y))
    theirs = np.median(shapely.get_coordinates(shapely.centroid(regions.shapes)), axis=0)
    if inside(y, x) > 0.5:
        cause = (
            "One of the two files has its coordinates swapped. If it is the events', name their "
            f"columns with {'--lon and --lat' if events.geographic else '--x and --y'}."
        )
    elif max(inside(-x, y), inside(x, -y), inside(-x, -y)) > 0.5:
        cause = "One of the two files has lost a minus sign. West and south are negative."
    elif not events.geographic:
        units = "in degrees" if could_be_degrees(regions.shapes) else "in their own file's units"
        cause = (
            f"The regions are {units}, and the events name no coordinate system. Give the events' "
            "with --crs."
        )
    else:
        km = _KM_PER_DEGREE * degrees_from(own, theirs[:1], theirs[1:])[0]
        cause = (
            f"That is {km:,.0f} km apart. Check that the files are of the same place, and that "
            "each names its coordinate system rightly."
        )
    return (
        "The regions hold none of the events. The events lie around ({:.6g}, {:.6g}), and the "
        "regions around ({:.6g}, {:.6g}). ".format(*own, *theirs)
        + cause
    )
