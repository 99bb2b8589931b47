"""Where and when the rate peaks, on tiles or on a line.

The limits allow for a higher peak elsewhere. In each draw of the posterior, the summit is that of
the named peak, unless the draw's busiest cell lies far from it: then it is in that cell.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from acquisitions.candidates import DRAWS
from coxbo.quantities import number, percent, rounded_up
from coxbo.study.findings.contest import LIKELY, MOST_RIVALS, chances_of, contenders, rivals_text
from coxbo.study.findings.finding import UNDATED, Contender, Finding, FindingContext, Found, Mark
from surrogate.arrays import Floats, Indices, Mask

_MOST_PEAKS = 4
# A lesser peak counts if the rate falls to this share of it on every path to a higher one.
_SADDLE = 0.75
_LEAST_HEIGHT = 0.1
# A peak's slopes end where the rate falls to this share of it.
_FOOT = 0.4
# Spots narrower than this share of a tract are not peaks.
_NARROWEST = 1 / 3
# Within this many tracts or windows of the peak, a cell is on its slopes.
_NEAR = 1.0
# A summit beyond this share of the area's longer side, or of a line, is another peak.
_APART = 0.15
# With this chance or more, a peak's radius is its own, and takes in no rival.
_ALONE = 0.9


def find_peaks(context: FindingContext) -> Found:
    tract, part = _busiest_cells(context)
    context = _without_detail(context)
    domain, points = context.domain, _peaks(context)
    scaling, partition, period = domain.scaling, domain.partition, domain.period
    least, low, middle, high = (
        context.posterior.quantile(scaling.to_unit(np.array(points)), q) / scaling.volume
        for q in (context.doubt, 0.05, 0.5, 0.95)
    )
    clear = least > context.average_rate
    field, contending, reach = _contest(context, points, tract, part)
    chance, unit = field[0].chance, " km" * bool(partition and partition.plane.geographic)

    earliest = latest = radius = None
    limits, undated = [], False
    if partition:
        radius = rounded_up(_radius(context, points, tract))
        limits += [f"within {number(radius, 2)}{unit} of there"] * (chance >= _ALONE)
    if period:
        first, last = _time_interval(context, points, part)
        earliest, latest = period.clock.moment(first), period.clock.moment(last)
        undated = last - first > UNDATED * (period.end - period.start)
        limits += [f"between {period.label(first)} and {period.label(last)}"] * (not undated)

    # With a place to give, the first sentence names no date that a later one would take back.
    dated = not (undated and partition)
    text = f"The rate peaks {_name(context, points[0], dated=dated)}, at "
    text += context.rate_text(low[0], middle[0], high[0]) + "."
    claim = f"the summit is within {number(reach, 2)}{unit} of there"
    odds = f"chance that {claim if partition else 'this is the highest'} is {percent(chance)}"
    doubt = ""
    if not clear[0]:
        doubt = "that rate cannot yet be told from the average"
    elif chance < LIKELY:
        doubt = f"the {odds}"
    elif undated and not partition:
        doubt = "no part of the period stands out"
    text += f" The evidence is weak: {doubt}." * bool(doubt)
    if chance < _ALONE and odds not in doubt:
        text += f" The {odds}."
    text += rivals_text(field, ("lies", "lie")) if partition else rivals_text(field)
    if not doubt:
        text += f" The summit is probably (90%) {', and '.join(limits)}." * bool(limits)
        text += " No part of the period stands out." * (undated and len(period or ()) > 1)
    lesser = range(1, len(points) if clear[0] else 1)
    named = [
        f"{_name(context, points[index], dated=dated)}, at {context.rate_number(middle[index])}"
        + ("" if clear[index] else ", unsure")
        for index in lesser
        if index not in contending
    ]
    text += f" {'Other' if doubt else 'Lesser'} peaks: {'; '.join(named)}." * bool(named)
    finding = Finding(
        **_mark(context, points[0]).model_dump(),
        text=text,
        weak=bool(doubt),
        earliest=earliest,
        latest=latest,
        radius=radius,
        others=tuple(_mark(context, points[index]) for index in lesser),
        chance=chance,
        contenders=field,
    )
    return finding, chances_of(tract, scaling.shape[0])


def _contest(
    context: FindingContext, peaks: list[Floats], tract: Indices, part: Indices
) -> tuple[tuple[Contender, ...], list[int], float]:
    """The contenders, which of the peaks are among them, and how far each one's ground reaches.

    Each peak in turn takes the draws whose summit is within reach. Those that are left gather
    about their likeliest places, which may have had no look.
    """
    partition, period = context.domain.partition, context.domain.period
    if partition:
        summits, extent, cell = partition.centres[tract], partition.longer, partition.size
    else:
        assert period is not None
        summits = period.edges[[part, part + 1]].mean(axis=0)[:, None]
        extent, cell = period.end - period.start, period.window_length
    reach, left = max(_APART * extent, 1.5 * cell), np.ones(len(summits), bool)
    centres, chances = [peak[: summits.shape[1]] for peak in peaks], list[float]()
    for index in range(len(peaks) + MOST_RIVALS):
        if index == len(centres):
            places, wins = np.unique(summits[left], axis=0, return_counts=True)
            if not len(places):
                break
            near = np.linalg.norm(places[:, None] - places, axis=2) <= reach
            centres.append(places[np.argmax(wins * (near @ wins))])
        own = left & (np.linalg.norm(summits - centres[index], axis=1) <= reach)
        chances.append(float(own.mean()))
        left &= ~own
    chosen: list[int] = []

    def describe(index: int, chance: float) -> Contender:
        chosen.append(index)
        mark = _mark(context, centres[index]).model_dump()
        name = _name(context, centres[index], dated=not partition)
        return Contender(**mark, name=name, chance=chance)

    return contenders(np.array(chances), 0, describe), chosen, reach


def _without_detail(context: FindingContext) -> FindingContext:
    """Neither one address nor the hour of the day counts as the peak."""
    partition, period = context.domain.partition, context.domain.period
    widths = [_NARROWEST * partition.size] * 2 if partition else []
    widths += [period.window_length] if period else []
    posterior = context.canvas.seen_through(context.posterior)
    return replace(
        context, posterior=posterior.averaged(np.array(widths) / context.domain.scaling.units.scale)
    )


def _peaks(context: FindingContext) -> list[Floats]:
    """Their points, highest first."""
    canvas, scaling = context.canvas, context.domain.scaling
    rates = context.posterior.quantile(scaling.to_unit(canvas.points), 0.5) / scaling.volume
    median = np.nan_to_num(canvas.spread(rates).astype(float))
    typical = min(context.average_rate, float(np.median(rates)))
    tops = ranked_peaks(median, floor=max(typical, _LEAST_HEIGHT * median.max()))
    lows = context.surface.low / np.maximum(context.surface.median, 1e-37) * median
    points = [_summit(context, cap_centre(median, top, float(lows[top]))) for top in tops]
    heights = context.posterior.quantile(scaling.to_unit(np.array(points)), 0.5)
    return [points[index] for index in np.argsort(-heights, kind="stable")]


def ranked_peaks(rates: Floats, floor: float) -> list[tuple[int, ...]]:
    """The highest point, then the distinct local maxima above `floor`, highest first."""
    maxima = np.argwhere((rates == ndimage.maximum_filter(rates, size=3)) & (rates > floor))
    peaks = [tuple(int(index) for index in np.unravel_index(rates.argmax(), rates.shape))]
    slopes = np.zeros(rates.shape, bool)
    for top in map(tuple, maxima[np.argsort(-rates[tuple(maxima.T)])][:30]):
        if slopes[top] or len(peaks) == _MOST_PEAKS:
            continue
        island = _island(rates, top, _SADDLE * rates[top])
        slopes |= island
        if rates[island].max() == rates[top] and not any(island[peak] for peak in peaks):
            peaks.append(top)
    return peaks


def cap_centre(rates: Floats, top: tuple[int, ...], low: float) -> tuple[int, ...]:
    """The middle of a peak's cap, which wanders less with the noise than its highest point does.

    The cap is the top quarter of the rise, or less where the top is known to be above `low`.
    """
    rise = rates[top] - np.quantile(rates[rates > 0], 0.1)
    level = min(max(rates[top] - (1 - _SADDLE) * rise, low), rates[top] * (1 - 1e-9))
    cap = np.argwhere(_island(rates, top, level))
    centre = np.average(cap, axis=0, weights=rates[tuple(cap.T)] - level + 1e-300)
    # A rate that climbs to the edge peaks there.
    centre = np.where(
        [index in (0, n - 1) for index, n in zip(top, rates.shape, strict=True)], top, centre
    )
    return tuple(cap[np.linalg.norm(cap - centre, axis=1).argmin()])


def _island(rates: Floats, top: tuple[int, ...], level: float) -> Mask:
    islands = ndimage.label(rates >= level, np.ones((3,) * rates.ndim))[0]
    return np.asarray(islands == islands[top])


def _summit(context: FindingContext, top: tuple[int, ...]) -> Floats:
    """A peak's point, inside the area, and dated more finely than the canvas's panels."""
    canvas, partition = context.canvas, context.domain.partition
    if partition is None:
        return canvas.t[[top[2]]]
    part = shapely.intersection(canvas.pixels[top[:2]], partition.area)
    place = shapely.get_coordinates(shapely.point_on_surface(part))[0]
    if context.domain.period is None:
        return np.asarray(place)
    times = np.linspace(canvas.t_edges[0], canvas.t_edges[-1], 241)[1::2]
    line = np.column_stack([np.tile(place, (len(times), 1)), times])
    rates = context.posterior.quantile(context.domain.scaling.to_unit(line), 0.5)
    in_panel = np.searchsorted(canvas.t_edges, times) - 1 == top[2]
    highest = np.where(in_panel, rates, 0).argmax() if in_panel.any() else rates.argmax()
    low = context.posterior.quantile(context.domain.scaling.to_unit(line[[highest]]), 0.05)[0]
    return np.asarray(line[cap_centre(rates, (int(highest),), low)])


def _on_slopes(context: FindingContext, points: Floats, peaks: list[Floats]) -> Mask:
    """Which points are nearest the first peak, and have a fair share of its rate."""
    unit, summits = (
        context.domain.scaling.to_unit(points),
        context.domain.scaling.to_unit(np.array(peaks)),
    )
    rates = context.posterior.quantile(np.vstack([summits[:1], unit]), 0.5)
    nearest = np.linalg.norm(unit[:, None] - summits, axis=2).argmin(axis=1) == 0
    return np.asarray(nearest & (rates[1:] >= _FOOT * rates[0]))


def _summits_in_draws(context: FindingContext, points: Floats) -> Floats:
    """In each joint draw, the highest of the points."""
    seed = int(context.rng.integers(2**31))
    draws = context.posterior.sample(context.domain.scaling.to_unit(points), DRAWS, seed=seed)
    return np.asarray(points[np.resize(draws.argmax(axis=1), len(context.cell_draws))])


def _time_interval(
    context: FindingContext, peaks: list[Floats], part: Indices
) -> tuple[float, float]:
    """`part` holds the slice of each draw's busiest cell."""
    assert context.domain.period is not None
    period, peak, edges = context.domain.period, peaks[0], context.canvas.t_edges
    times = np.sort(np.append(np.linspace(edges[0], edges[-1], 100), peak[-1]))
    line = np.column_stack([np.tile(peak[:-1], (len(times), 1)), times])
    stretches = ndimage.label(_on_slopes(context, line, peaks))[0]
    own = stretches == stretches[np.searchsorted(times, peak[-1])]
    summits, spans = _summits_in_draws(context, line[own])[:, -1], period.edges[[part, part + 1]]
    far = np.abs(spans.mean(axis=0) - peak[-1]) > _NEAR * period.window_length
    first, last = map(np.quantile, np.where(far, spans, summits), (0.05, 0.95))
    return float(min(first, peak[-1])), float(max(last, peak[-1]))


def _radius(context: FindingContext, peaks: list[Floats], tract: Indices) -> float:
    """Of the circle about the first peak that holds the summit in nine draws of ten."""
    assert context.domain.partition is not None
    partition, peak = context.domain.partition, peaks[0]
    # Rays in steps that widen, so that a sharp peak and a vague one are both resolved.
    radii = partition.longer * np.geomspace(0.005, 0.5, 16)[:, None]
    rays = radii * np.exp(2j * np.pi * np.arange(12) / 12)
    points = np.tile(peak, (rays.size, 1))
    points[:, :2] += np.column_stack([rays.real.ravel(), rays.imag.ravel()])
    own = np.logical_and.accumulate(_on_slopes(context, points, peaks).reshape(rays.shape)).ravel()
    own &= shapely.intersects_xy(partition.area, points[:, 0], points[:, 1])
    summits = _summits_in_draws(context, np.vstack([peak, points[own]]))
    apart = np.linalg.norm(partition.centres[tract] - peak[:2], axis=1)
    far = apart > _NEAR * partition.size
    distances = np.where(far, apart + partition.size / 3, np.linalg.norm(summits - peak, axis=1))
    # Peaks are placed to the nearest pixel.
    pixel = np.hypot(
        *(np.diff(each).max() for each in (context.canvas.x_edges, context.canvas.y_edges))
    )
    return float(np.hypot(np.quantile(distances, 0.9), pixel))


def _busiest_cells(context: FindingContext) -> tuple[Indices, Indices]:
    """(draws,) each: the tract and the slice with the highest rate."""
    lattice = context.domain.scaling.lattice
    rates = context.cell_draws / np.maximum(lattice.cells.volumes, 0.4 * lattice.volumes.max())
    tract, part = np.divmod(rates.argmax(axis=1), lattice.shape[1])
    return tract, part


def _mark(context: FindingContext, point: Floats) -> Mark:
    partition, period = context.domain.partition, context.domain.period
    lon, lat = partition.plane.place(point[0], point[1]) if partition else (None, None)
    # A contender on a map is a place alone.
    timed = len(point) != 2
    return Mark(time=period.clock.moment(point[-1]) if period and timed else None, lon=lon, lat=lat)


def _name(context: FindingContext, point: Floats, *, dated: bool = True) -> str:
    mark, period, parts = _mark(context, point), context.domain.period, []
    if mark.lon is not None and mark.lat is not None:
        parts.append(context.domain.labels.where(mark.lon, mark.lat))
    if period and dated:
        parts.append(f"around {period.label(point[-1])}")
    return " ".join(parts)
