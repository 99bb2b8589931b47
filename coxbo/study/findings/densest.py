"""The peak among districts: the one with the most events for its area, found and hidden.

Its chance is that of being first in a plain count once all is revealed, so the record can check it.
"""

import math

import numpy as np
import shapely
from scipy.special import ndtri

from coxbo.quantities import counted, number, percent, rounded_up
from coxbo.study.findings.contest import LIKELY, chances_of, contenders, of_tract, rivals_text
from coxbo.study.findings.finding import UNDATED, Finding, FindingContext, Found, Mark
from surrogate.arrays import Floats, Indices
from surrogate.model.terms import YEAR


def find_densest(context: FindingContext) -> Found:
    lattice, period, observed = (
        context.domain.scaling.lattice,
        context.domain.period,
        context.observed,
    )
    unseen = context.completed(lattice.cells, context.cell_draws * (1 - observed.seen).ravel())
    found = np.bincount(observed.revealed.tract, observed.found, lattice.shape[0]).astype(float)
    counts = found + unseen.reshape(-1, *lattice.shape).sum(axis=2)
    means, extents = (
        context.cell_draws.reshape(-1, *lattice.shape),
        lattice.extents(context.posterior),
    )
    # Of equal counts, the one with the higher estimate goes first.
    winners = ((counts + 1e-6 * means.sum(axis=2)) / extents).argmax(axis=1)
    chances = chances_of(winners, lattice.shape[0])
    leader = int(chances.argmax())
    field = contenders(chances, leader, lambda *each: of_tract(context, *each))

    earliest = latest = time = None
    dates = ""
    if period:
        slices = (means[:, leader] / lattice.volumes[leader]).argmax(axis=1)
        best, (first, last) = int(np.bincount(slices).argmax()), _span(slices, period.edges)
        earliest, latest = period.clock.moment(first), period.clock.moment(last)
        time = period.clock.moment(period.edges[best : best + 2].mean())
        if last - first <= UNDATED * (period.end - period.start):
            span = period.clock.span(first, last)
            dates = f" Its underlying rate probably (90%) peaks within {span}."
        elif len(period) > 1:
            dates = " No part of the period stands out."
    rates = context.rng.gamma(counts[:, leader] + 1 / 3) / lattice.volumes[leader].sum()
    limits = np.quantile(rates, [0.05, 0.5, 0.95]) / lattice.real_volume
    place = (
        f"{field[0].name}, at {context.rate_text(*limits)}{_per_head(context, leader, limits[1])}"
    )
    text = f"The rate peaks in {place}."
    if weak := field[0].chance < LIKELY:
        text = f"The evidence is weak: the likeliest to have the highest rate is {place}."
    text += _record(context, leader)
    if observed.seen.min() < 1:
        text += (
            f" The chance that it ends with the most for its area is {percent(field[0].chance)}."
        )
    elif weak := _by_luck(found, extents):
        text += " The evidence is weak: its lead over the next could be luck."
    text += rivals_text(field) + dates * (not weak)
    finding = Finding(
        text=text,
        weak=weak,
        time=time,
        lon=field[0].lon,
        lat=field[0].lat,
        earliest=earliest,
        latest=latest,
        radius=_radius(context, leader, winners),
        others=tuple(Mark(lon=each.lon, lat=each.lat) for each in field[1:]),
        chance=field[0].chance,
        contenders=field,
    )
    return finding, chances


def _by_luck(found: Floats, extents: Floats) -> bool:
    second, first = two = np.argsort(found / extents)[-2:]
    lead = found[first] / extents[first] - found[second] / extents[second]
    return bool(lead < ndtri(0.9) * np.sqrt(((found[two] + 0.5) / extents[two] ** 2).sum()))


def _span(slices: Indices, edges: Floats) -> tuple[float, float]:
    first, last = np.quantile(slices, [0.05, 0.95], method="nearest")
    return float(edges[first]), float(edges[last + 1])


def _per_head(context: FindingContext, tract: int, rate: float) -> str:
    """The search compares districts by their ground, as its map does, whatever their people."""
    partition, period = context.domain.partition, context.domain.period
    assert partition is not None
    people = 0 if partition.stated_population is None else partition.stated_population[tract]
    if not people > 0 or (period and not period.clock.dated):
        return ""
    events = 1000 * rate * partition.shapes[tract].area / people * (YEAR if period else 1)
    return f", or {number(events, 2)}{' a year' * bool(period)} for each 1,000 people"


def _record(context: FindingContext, tract: int) -> str:
    observed = context.observed
    own = observed.revealed.tract == tract
    if not own.any():
        return " It has had no look."
    found = counted(round(observed.found[own].sum()))
    if not observed.hidden[tract].any():
        return f" Looks there found {found} in the whole period."
    windows = math.ceil((~observed.hidden[tract]).sum() / context.domain.scaling.lattice.window)
    return f" Looks there found {found} in {counted(windows, 'window')}."


def _radius(context: FindingContext, leader: int, tracts: Indices) -> float:
    """Of the circle about the leader that takes in the whole winner, in nine draws of ten."""
    partition = context.domain.partition
    assert partition is not None
    winners, each = np.unique(tracts, return_inverse=True)
    centre = shapely.Point(partition.centres[leader])
    reach = shapely.hausdorff_distance(centre, partition.shapes[winners])
    return rounded_up(float(np.quantile(reach[each], 0.9)))
