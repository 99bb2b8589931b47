"""The tracts as the browser needs them: to name the one under the pointer, and to fill them."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from coxbo.domain.domain import Domain
from coxbo.domain.plane import polygons_of
from coxbo.figures.step.backdrop import paths
from coxbo.figures.theme import Trace, packed
from surrogate.arrays import Floats

_TRACTS: WeakKeyDictionary[Domain, dict[str, Any]] = WeakKeyDictionary()


def tracts_of(domain: Domain) -> dict[str, Any]:
    """Outlines with gaps between rings, the place in them where each tract `ends`, and names."""
    partition, labels = domain.partition, domain.labels
    assert partition is not None
    if domain not in _TRACTS:
        # A tile cut to the area may have stray lines beside its polygons.
        shapes = shapely.simplify(partition.shapes, partition.longer / 1200)
        mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
        shapes[mixed] = [polygons_of(each) for each in shapes[mixed]]
        parts, tract = shapely.get_parts(shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        sizes = np.bincount(tract[part], shapely.get_num_coordinates(rings) + 1, len(partition))
        x, y = paths(partition, shapes, detail=None)
        centres = ["" if a == b else b for a, b in zip(labels.names, labels.centres, strict=True)]
        ends, names = packed(sizes.cumsum(), "f8"), list(labels.names)
        _TRACTS[domain] = {"x": x, "y": y, "ends": ends, "names": names, "centres": centres}
    return _TRACTS[domain]


def filled_tracts(shades: Floats, label: str, values: Floats) -> Trace:
    """Each tract in the colour of its shade, or clear for NaN. The pointer's label has its value.

    The browser draws it from the outlines in the layout's `meta.tracts`.
    """
    return {
        "type": "scatter",
        "mode": "tracts",
        "hoverinfo": "skip",
        "z": packed(shades),
        "label": label,
        "values": packed(values),
    }
