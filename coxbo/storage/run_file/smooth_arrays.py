"""Packing a smooth array of rounded rates into a few bits a value, with nothing lost.

Neighbouring pixels have nearly the same level, so the differences along each axis in turn are
small. Their bytes are laid out by significance, which leaves long runs of zeros.
"""

import math
import zlib

import numpy as np
from numpy.typing import NDArray

from coxbo.study.rounding import levels_of, rates_at
from surrogate.arrays import Mask


def encoded(rates: NDArray[np.float32]) -> NDArray[np.uint8] | None:
    """A zlib stream. None if the rates were not rounded to levels."""
    levels = levels_of(rates)
    if rates.dtype != np.float32 or not np.array_equal(rates_at(levels), rates, equal_nan=True):
        return None
    known = ~np.isnan(levels)
    differences = np.where(known, levels, 0).astype(np.int32)
    for axis in range(rates.ndim):
        differences = _differences(differences, known, axis)
    # 0 for NaN, then 1, 2, 3, 4, ... for 0, -1, 1, -2, ...
    codes = np.where(known, ((differences << 1) ^ (differences >> 31)) + 1, 0)
    planes = np.array([codes.T >> shift & 255 for shift in (0, 8, 16, 24)], np.uint8, order="C")
    # The low bytes are noise, in which a search for repeats costs both time and space.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return np.frombuffer(packer.compress(planes.tobytes()) + packer.flush(), np.uint8)


def decoded(stream: NDArray[np.uint8], shape: tuple[int, ...]) -> NDArray[np.float32]:
    content = zlib.decompressobj().decompress(stream.tobytes(), 4 * math.prod(shape) + 1)
    planes = np.frombuffer(content, np.uint8).reshape(4, *reversed(shape))
    codes = np.stack(list(planes), axis=-1).view("<i4")[..., 0].T
    known = codes > 0
    levels = ((codes - 1) >> 1) ^ -((codes - 1) & 1)
    for axis in reversed(range(codes.ndim)):
        levels = np.cumsum(levels * known, axis)
    return np.ascontiguousarray(rates_at(np.where(known, levels, np.nan)))


def _differences(values: NDArray[np.int32], known: Mask, axis: int) -> NDArray[np.int32]:
    """Each known value less the known one before it, so that the area's edge makes no jump."""
    places: NDArray[np.int_] = np.indices(values.shape, sparse=True)[axis]
    latest = np.maximum.accumulate(places * known, axis)
    return np.diff(np.take_along_axis(values, latest, axis), axis=axis, prepend=np.int32(0))
