"""Turning a caller's arrays into checked ones."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.arrays import Floats, Mask
from surrogate.errors import InputError

# Ends that were computed may miss the bounds by rounding.
_SLACK = 1e-9


def as_bounds(bounds: ArrayLike) -> Floats:
    """(d, 2), with d from 1 to 3 and each low end below its high end."""
    array = np.atleast_2d(_numbers(bounds, "bounds"))
    if array.ndim != 2 or array.shape[1] != 2 or not 1 <= len(array) <= 3:
        raise InputError("bounds must be [(low, high)] for each of one, two or three axes.")
    if np.any(array[:, 0] >= array[:, 1]):
        raise InputError(f"bounds need low < high on every axis, but are {array.tolist()}.")
    return array


def as_points(points: ArrayLike, bounds: Floats) -> Floats:
    """(m, d), inside the bounds. A point with a masked coordinate is left out."""
    d = len(bounds)
    if np.ma.isMaskedArray(points):
        points = _in_rows(np.ma.getdata(points), d)[~masked_points(points, d)]
    array = _in_rows(_numbers(points, "points"), d)
    _require_inside(array, bounds, "points")
    return array


def masked_points(points: ArrayLike, d: int) -> Mask:
    """(m,): which points have a masked coordinate."""
    return np.asarray(_in_rows(np.ma.getmaskarray(np.ma.asarray(points)), d).any(axis=1))


def _in_rows(array: NDArray[Any], d: int) -> NDArray[Any]:
    if array.size == 0 or (array.ndim <= 1 and (d == 1 or array.size == d)):
        array = array.reshape(-1, d)
    if array.ndim != 2 or array.shape[1] != d:
        raise InputError(
            f"points have shape {array.shape}, but the bounds have {d} axes. Make it (m, {d})."
        )
    return array


def as_boxes(boxes: ArrayLike, bounds: Floats) -> Floats:
    """(k, d, 2), inside the bounds."""
    array, d = _numbers(boxes, "boxes"), len(bounds)
    if array.size == 0 or (d == 1 and array.ndim == 2 and array.shape[1] == 2):
        array = array.reshape(-1, d, 2)
    if array.shape[1:] != (d, 2):
        raise InputError(f"Give a list of boxes, each [(low, high)] for each of the {d} axes.")
    if np.any(array[:, :, 0] > array[:, :, 1]):
        raise InputError("A box has a low end above its high end. Give (low, high) on each axis.")
    _require_inside(array.transpose(0, 2, 1).reshape(-1, d), bounds, "corners of the boxes")
    return np.clip(array, bounds[:, :1], bounds[:, 1:])


def inside(points: Floats, box: Floats, bounds: Floats) -> Mask:
    """Which of the (m, d) points the closed (d, 2) box holds, to within rounding."""
    slack = _SLACK * np.diff(bounds)[:, 0] + 4 * np.spacing(np.abs(bounds).max(axis=1))
    return np.asarray(np.all((points >= box[:, 0] - slack) & (points <= box[:, 1] + slack), axis=1))


def _require_inside(points: Floats, bounds: Floats, name: str) -> None:
    outside = ~inside(points, bounds, bounds)
    if outside.any():
        raise InputError(
            f"{outside.sum()} of the {name} lie outside the bounds {bounds.tolist()}, such as "
            f"{points[outside][0].tolist()}. Leave them out or widen the bounds."
        )


def _numbers(values: ArrayLike, name: str) -> Floats:
    if np.ma.is_masked(values):
        raise InputError(f"{name} hold masked values. Remove them.")
    try:
        array = np.asarray(values, dtype=np.float64)
    except (OverflowError, TypeError, ValueError):
        raise InputError(f"{name} must be a regular array of numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} hold NaN or infinite values. Remove them.")
    return array
