"""Telling the bulk of some events from the strays: the few that lie far from it."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from surrogate.arrays import Floats, Indices, Mask

# Five in a hundred, and the one more that chance may add.
_MOST_STRAYS = 0.06
_FEWEST_EVENTS = 10
_SAMPLE = 100_000
# A tail of times is stray past this product of its length and the root of its thinness, both
# beside the bulk's: as long and ten times as thin, or a fifth as long and 250 times as thin.
_TAIL = 3.2
_SHORTEST_TAIL = 0.15
# A group of places is stray beyond a gap this wide, beside the radius of the rest.
_GAP = 0.7


def bulk_of_times(t: Floats, grain: float) -> tuple[float, float]:
    """The first and the last time that is no stray. Times are known to within `grain`."""
    first, last = float(t.min()), float(t.max())
    if len(t) < _FEWEST_EVENTS:
        return first, last
    inner = np.quantile(t[:: -(-len(t) // _SAMPLE)], [_MOST_STRAYS, 1 - _MOST_STRAYS])
    if max(inner[0] - first, last - inner[1]) < _SHORTEST_TAIL * np.ptp(inner):
        return first, last
    t, spare = np.sort(t), _spare(len(t))
    low = int(np.argmin(t[len(t) - spare - 1 :] - t[: spare + 1]))
    core = t[low + len(t) - spare - 1] - t[low] + grain
    if core == 0:
        return first, last
    # Empty stretches go first, so that one old date does not take a quiet season with it.
    wide = np.flatnonzero(np.diff(t) > max(0.5 * _caution(len(t)) * core, 3 * grain))
    start = max(wide[wide < low] + 1, default=0)
    stop = min(wide[wide >= low + len(t) - spare - 1] + 1, default=len(t))
    spare -= len(t) - (stop - start)
    t, early = t[start:stop], max(low - start, 0)
    # Each tail is judged beside what the other leaves.
    late = _thin_start(-t[early:][::-1], spare, grain)
    early = _thin_start(t[: len(t) - late], spare - late, grain)
    late = late and _thin_start(-t[early:][::-1], spare - early, grain)
    return float(t[early]), float(t[-1 - late])


def _thin_start(t: Floats, most: int, grain: float) -> int:
    """How many sorted times come before the likeliest step up in rate, if they are strays."""
    counts = 1 + np.flatnonzero(np.diff(t[: most + 1]) > 0)
    tails, rests = t[counts] - t[0], t[-1] - t[counts] + grain
    if not len(counts) or not rests.all():
        return 0
    thin, thick = counts / tails, (len(t) - counts) / rests
    best = int(np.argmax(counts * np.log(thin) + (len(t) - counts) * np.log(thick)))
    length, thinness = tails[best] / rests[best] / _caution(len(t)), thick[best] / thin[best]
    is_stray = length > _SHORTEST_TAIL and length * np.sqrt(thinness) > _TAIL
    return int(counts[best]) if is_stray and tails[best] > 3 * grain else 0


def bulk_of_places(x: Floats, y: Floats, *, geographic: bool) -> Mask:
    """Which places are no strays."""
    step = -(-len(x) // _SAMPLE)
    if step > 1 and _speaks_for_all(x, y, step, geographic):
        return np.ones(len(x), bool)
    # Each address counts once, so that one busy address does not make strays of the rest.
    places, owners, visits = np.unique(
        x[::step] + 1j * y[::step], return_inverse=True, return_counts=True
    )
    count = len(places)
    if count < _FEWEST_EVENTS:
        return np.ones(len(x), bool)
    if step > 1:
        rows, owners = one_in_each_cell(_coarse(x, places.real), _coarse(y, places.imag))
        places, owners = np.append(places, x[rows] + 1j * y[rows]), owners + count
    points = _points(places.real, places.imag, geographic)
    radii = np.linalg.norm(points - np.median(points[:count], axis=0), axis=1)
    reach = np.sort(radii[:count])[-1 - count // 10]
    inner, caution = radii <= reach, _caution(count / 3)
    # Among many addresses, a far one with many events stands in for "unknown".
    weights = np.minimum(visits, max(visits.sum() // 100, 1)) if count >= 50 else visits
    while reach > 0:
        near = _joined(points, inner, _GAP * caution * reach)
        rest = np.quantile(radii[:count][near[:count]], 0.98, method="lower")
        # A scatter that only thins out has no gaps.
        near &= radii <= 2.5 * caution * max(rest, reach)
        if weights[~near[:count]].sum() <= _spare(weights.sum()) and rest < 1.1 * reach:
            return near[owners]
        reach = max(rest, 1.2 * reach)
    return np.ones(len(x), bool)


def _speaks_for_all(x: Floats, y: Floats, step: int, geographic: bool) -> bool:
    """Whether a sample has no strays, and the other places reach little beyond it."""
    return (
        all(np.ptp(each) <= 1.4 * np.ptp(each[::step]) for each in (x, y))
        and not (geographic and np.ptp(x[::step]) > 180)
        and bool(bulk_of_places(x[::step], y[::step], geographic=geographic).all())
    )


def one_in_each_cell(columns: Indices, rows: Indices) -> tuple[Indices, Indices]:
    """One point from each cell of a grid that holds any, and for each point which of them it is."""
    cells = columns * (rows.max() + 1) + rows
    holders = np.full(cells.max() + 1, -1, np.int32)
    holders[cells] = np.arange(len(cells), dtype=np.int32)
    return holders[holders >= 0], (np.cumsum(holders >= 0, dtype=np.int32) - 1)[cells]


def _coarse(values: Floats, typical: Floats) -> Indices:
    """Cells that are small among the typical values, and grow with the distance from them."""
    low, middle, high = np.quantile(typical, [0.1, 0.5, 0.9])
    scaled = np.subtract(values, middle, out=np.empty(len(values), np.float32), casting="same_kind")
    limit = 1e9 * (spread := float(high - low) or 1e-9)
    np.divide(scaled.clip(-limit, limit, out=scaled), spread, out=scaled)
    cells = np.multiply(np.arcsinh(scaled, out=scaled), 50, out=scaled).astype(np.int32)
    return np.asarray(cells - cells.min())


def _points(x: Floats, y: Floats, geographic: bool) -> Floats:
    """Degrees go on a sphere, where 180° is no edge."""
    if not geographic:
        return np.column_stack([x, y])
    lon, lat = np.radians(x), np.radians(y)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _joined(points: Floats, seeds: Mask, gap: float) -> Mask:
    """Which points can be reached from the seeds by hops no longer than about `gap`."""
    keys = np.round(points / (gap / 8))
    order = np.lexsort(keys.T)
    is_first = np.append(True, np.diff(keys[order], axis=0).any(axis=1))
    firsts, cells = order[is_first], np.empty(len(points), np.intp)
    cells[order] = np.cumsum(is_first) - 1
    pairs = KDTree(points[firsts]).query_pairs(gap, output_type="ndarray")
    hops = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(firsts),) * 2)
    groups = connected_components(hops, directed=False)[1][cells]
    return np.isin(groups, np.unique(groups[seeds]))


def _spare(count: int) -> int:
    return max(int(_MOST_STRAYS * count), 1)


def _caution(count: float) -> float:
    """Among few events, wide gaps come by chance."""
    return 1 + 30 / count
