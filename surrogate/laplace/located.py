"""Points placed among a layout's nodes, so that several tables can be read at them."""

import numpy as np

from surrogate.arrays import Floats
from surrogate.laplace.layout import Layout

# Whole timelines are quicker than single points, up to this many nodes for each point.
_DENSE = 16


class Located:
    """m points. A map lists each place at several times in a row, and it is placed only once.

    Attributes:
        places: Without those repeats.
        each: (m,) each point's row of `places`.
        hats: (places, sites).
    """

    def __init__(self, layout: Layout, places: Floats, times: Floats) -> None:
        new = np.arange(len(places)) == 0
        for axis in places.T:
            new[1:] |= axis[1:] != axis[:-1]
        self.places, self.each, self.times = places[new], np.cumsum(new) - 1, times
        self.hats = layout.sites.interpolation(self.places)
        self._during = layout.times.corners(times)

    def read(self, values: Floats) -> Floats:
        """(m,): the (sites, times) values, interpolated."""
        result, length = np.zeros(len(self.times)), values.shape[1]
        if len(self.places) * length <= _DENSE * len(self.times):
            timelines, starts = (self.hats @ values).ravel(), self.each * length
            for node, share in self._during:
                result += timelines[starts + node] * share
            return result
        flat, shape = values.ravel(), (len(self.places), -1)
        sites, hats = self.hats.indices.reshape(shape).T, self.hats.data.reshape(shape).T
        for site, hat in zip(sites.astype(np.intp), hats, strict=True):
            starts, weight = site[self.each] * length, hat[self.each]
            for node, share in self._during:
                result += flat[starts + node] * weight * share
        return result
