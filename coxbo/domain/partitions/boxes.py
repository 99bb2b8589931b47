"""Polygons as unions of partly filled boxes, over which a model can integrate."""

import numpy as np
import shapely
from numpy.typing import NDArray

from coxbo.domain.plane import polygons_of
from surrogate.arrays import Floats, Indices
from surrogate.regions import Regions

_MOST_HALVINGS = 24
_TOLERANCE = 0.003


def halved_boxes(shapes: NDArray[np.object_], longer: float) -> Regions:
    """Halve each shape until every piece is nearly a box, or too small to matter.

    A box spreads its piece's area evenly, so it moves the share 1 - fill of it, by about the box's
    side. That area times that distance is held to a small part of the cube of the shape's width.
    The width is bounded by shares of the map's `longer` side, as a model's detail is: a state is
    followed closely, and one of thousands of blocks needs a box or two.
    """
    allowed = _TOLERANCE * np.clip(np.sqrt(shapely.area(shapes)), longer / 26, longer / 12) ** 3
    pieces, owner = shapes, np.arange(len(shapes))
    done, owners = [], []
    for halvings in range(_MOST_HALVINGS + 1):
        corners, area = shapely.bounds(pieces).reshape(-1, 2, 2), shapely.area(pieces)
        sides = corners[:, 1] - corners[:, 0]
        moved = (1 - area / sides.prod(axis=1)) * area * sides.max(axis=1)
        rough = (moved > allowed[owner]) & (halvings < _MOST_HALVINGS)
        done.append(pieces[~rough])
        owners.append(owner[~rough])
        if not rough.any():
            break
        pieces, owner = _halves(pieces[rough], corners[rough]), np.tile(owner[rough], 2)
        kept = shapely.area(pieces) > 0
        pieces, owner = pieces[kept], owner[kept]
    return boxes_around(np.concatenate(done), np.concatenate(owners))


def boxes_around(pieces: NDArray[np.object_], owner: Indices) -> Regions:
    """Each piece's bounding box, with the share of it that the piece fills."""
    order = np.argsort(owner, kind="stable")
    boxes = shapely.bounds(pieces[order]).reshape(-1, 2, 2).transpose(0, 2, 1)
    fill = np.minimum(shapely.area(pieces[order]) / np.diff(boxes).prod(axis=(1, 2)), 1)
    return Regions(boxes, fill, owner[order])


def _halves(pieces: NDArray[np.object_], corners: Floats) -> NDArray[np.object_]:
    """All the lower halves, cut across the longer side, then all the upper ones."""
    rows, axis = np.arange(len(pieces)), (corners[:, 1] - corners[:, 0]).argmax(axis=1)
    lower, upper = corners.copy(), corners.copy()
    lower[rows, 1, axis] = upper[rows, 0, axis] = corners[rows, :, axis].mean(axis=1)
    frames = shapely.box(*np.concatenate([lower, upper]).reshape(-1, 4).T)
    halves: NDArray[np.object_] = shapely.intersection(np.tile(pieces, 2), frames)
    # An edge that lies along the cut leaves a line, which would stretch the box.
    mixed = shapely.get_type_id(halves) == shapely.GeometryType.GEOMETRYCOLLECTION
    halves[mixed] = [polygons_of(each) for each in halves[mixed]]
    return halves
