"""Where a model is worked out: sites in space, nodes in time, and a finer grid for spots."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log2

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.errors import InputError
from surrogate.grid import Grid
from surrogate.model.model import Model
from surrogate.model.process import Extent, Process, lengths_in
from surrogate.model.terms import Clusters, Covariate, Cycle
from surrogate.regions import expand
from surrogate.watched import Watched

_SITES_PER_LENGTH = 2.0
# For 1, 2 and 3 axes of space: the cells along the longest, at least and at most.
_CELLS = {1: (128, 2048), 2: (24, 128), 3: (12, 24)}
_MOST_FINE_CELLS = {1: 4096, 2: 640, 3: 64}
_MOST_STEPS = 640
_FEWEST_PER_TURN, _MOST_SEASONAL = 9, 2000
_MOST_STEPS_OUTSIDE = 200


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Rising `nodes` with a hat function on each. A single node stands for all times."""

    nodes: Floats

    def __len__(self) -> int:
        return len(self.nodes)

    def corners(self, times: Floats) -> list[tuple[Indices, Floats]]:
        """The node on each side of the times, and its hat there."""
        if len(self) == 1:
            return [(np.zeros(len(times), np.intp), np.ones(len(times)))]
        position = self._position(times)
        cell = np.minimum(position.astype(np.intp), len(self) - 2)
        return [(cell, cell + 1 - position), (cell + 1, position - cell)]

    def interpolation(self, times: Floats) -> csr_array:
        """(m, nodes): each hat at each time."""
        nodes, hats = (np.stack(part, axis=1) for part in zip(*self.corners(times), strict=True))
        starts = np.arange(len(times) + 1) * nodes.shape[1]
        return csr_array((hats.ravel(), nodes.ravel(), starts), shape=(len(times), len(self)))

    def integration(self, spans: Floats) -> csr_array:
        """(s, nodes): the integral of each hat over each span."""
        if len(self) == 1:
            return csr_array(np.diff(spans))
        low, high = self._position(spans).T
        first = np.minimum(low.astype(np.intp), len(self) - 2)
        span, offset = expand(np.maximum(np.ceil(high).astype(np.intp) - first, 1))
        cell = first[span] + offset
        a, b = np.clip([low[span] - cell, high[span] - cell], 0, 1)
        whole = np.diff(self.nodes)[cell] * (b - a)
        weights = np.concatenate([whole * (1 - (a + b) / 2), whole * (a + b) / 2])
        where = np.tile(span, 2), np.concatenate([cell, cell + 1])
        return csr_array((weights, where), shape=(len(spans), len(self)))

    def _position(self, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self.nodes, np.arange(len(self))))


@dataclass(frozen=True, eq=False)
class Layout:
    """The field g has a value at each site and time node, and is linear between them.

    Attributes:
        fine: Holds the exposure and the spots. Its nodes include the sites.
        quick: The cycles that the time nodes cannot follow.
    """

    sites: Grid
    times: TimeGrid
    fine: Grid
    quick: tuple[Cycle, ...]

    @classmethod
    def of(cls, model: Model, watched: Watched) -> "Layout":
        sites = Grid(watched.space_bounds, _site_shape(model, watched))
        times, quick = _time_grid(model, watched)
        return cls(sites, times, _fine_grid(model, watched, sites), quick)

    @property
    def shape(self) -> tuple[int, int]:
        return self.sites.size, len(self.times)

    @cached_property
    def key(self) -> object:
        """Equal where the sites and the times are."""
        return self.sites.key, self.times.nodes.tobytes()


def paired(places: csr_array, spans: csr_array) -> csr_array:
    """(r, nodes): the product of each row's weights on the sites and on the times."""
    across, along = np.diff(places.indptr), np.diff(spans.indptr)
    row, offset = expand(across * along)
    site, time = np.divmod(offset, along[row])
    site, time = site + places.indptr[row], time + spans.indptr[row]
    nodes = places.indices[site].astype(np.intp) * spans.shape[1] + spans.indices[time]
    starts = np.append(0, np.cumsum(across * along))
    shape = len(across), places.shape[1] * spans.shape[1]
    return csr_array((places.data[site] * spans.data[time], nodes, starts), shape)


def _site_shape(model: Model, watched: Watched) -> tuple[int, ...]:
    if not (d := len(watched.space_axes)):
        return ()
    (fewest, most), sides = _CELLS[d], watched.sides
    wanted = [np.zeros(d)]
    for term in (each for each in model.having(Process) if each.in_space):
        lengths = term.lengths_along(Extent(sides, watched.duration))
        wanted.append((5 if d == 1 else _SITES_PER_LENGTH) * lengths)
        if wanted[-1].max() > most * 1.001:
            least = float(np.max(sides / lengths) * wanted[-1].max() / most)
            raise InputError(
                f"{term!r} is too fine for an area this large. Use a length of {least:.3g} or "
                "more, and Clusters for finer detail."
            )
    cells = np.max(wanted, axis=0)
    if model.having(Covariate) and len(wanted) == 1 and watched.time_axis is None:
        # With so few features, the sites can follow every turn of a covariate.
        fewest = most * 2
    shares = cells / cells.max() if cells.any() else np.maximum(sides / sides.max(), 0.25)
    return tuple(max(ceil(share * max(cells.max(), fewest) - 1e-6), 3) + 1 for share in shares)


def _fine_grid(model: Model, watched: Watched, sites: Grid) -> Grid:
    if not sites.shape:
        return sites
    cells = np.array(sites.shape) - 1
    wanted = [
        (lengths_in(watched.sides, each, each.length) / cells).min()
        for each in model.having(Clusters)
    ]
    if any(term.sharp for term in model):
        wanted.append(_MOST_FINE_CELLS[len(cells)] / 3 / cells.max())
    doublings = round(log2(max([1.0, *wanted])))
    while doublings and cells.max() * 2**doublings > _MOST_FINE_CELLS[len(cells)]:
        doublings -= 1
    return Grid(sites.bounds, tuple((cells * 2**doublings + 1).tolist()))


def _time_grid(model: Model, watched: Watched) -> tuple[TimeGrid, tuple[Cycle, ...]]:
    """Even steps through the time watched, which go on, and in the end widen, to the bounds."""
    duration, on_line = watched.duration, not watched.space_axes
    most = _MOST_STEPS * (4 if on_line else 1)
    # A cycle that comes round only a few times cannot be told from the trend, so joins the field.
    # So does one that a season shares, since the nodes follow that already.
    timed = [term for term in model.having(Process) if term.in_time]
    seasons = {term.turn for term in timed if term.in_space}
    quick = tuple(
        each
        for each in model.having(Cycle)
        if duration >= 8 * each.period and each.period not in seasons
    )
    extent = Extent(watched.sides, duration)
    steps = {term: term.time_nodes(extent) for term in timed if term not in quick}
    for term, wanted in steps.items():
        if term.turn:
            # With fewer nodes, a long record would blur its seasons.
            most = max(most, min(ceil(_FEWEST_PER_TURN * duration / term.turn), _MOST_SEASONAL))
        if wanted > 2 * most and (term.in_space or not term.turn):
            raise InputError(f"{term!r} is too quick for a record this long. Make it slower.")
    if not steps:
        return TimeGrid(np.zeros(1)), quick
    (first, last), (start, end) = watched.time_bounds, watched.hull
    count = min(max(ceil(max(steps.values()) - 1e-6), 256 if on_line else 16), most)
    step = (end - start) / count
    before, after = (_outside(reach, step) for reach in (start - first, last - end))
    nodes = [start - before[::-1], np.linspace(start, end, count + 1), end + after]
    return TimeGrid(np.concatenate(nodes)), quick


def _outside(reach: float, step: float) -> Floats:
    """Rising distances from the time watched, of which the last is at least `reach`."""
    count = max(ceil(reach / step - 1e-6), 0)
    distances = step * np.arange(1, min(count, _MOST_STEPS_OUTSIDE) + 1)
    if count > _MOST_STEPS_OUTSIDE:
        distances[-30:] = np.geomspace(distances[-30], count * step, 30)
    return np.asarray(distances, np.float64)
