"""The peak among districts: the one whose rate is highest in some window."""

import numpy as np
import shapely

from coxbo.quantities import counted, number, percent, rounded_up
from coxbo.study.findings.contest import LIKELY, chances_of, contenders, of_tract, rivals_text
from coxbo.study.findings.finding import UNDATED, Finding, FindingContext, Found, Mark
from surrogate.arrays import Floats, Indices
from surrogate.model.terms import YEAR


def find_densest(context: FindingContext) -> Found:
    lattice, period = context.domain.scaling.lattice, context.domain.period
    draws = context.cell_draws.reshape(-1, *lattice.shape)
    rates = draws / lattice.extents(context.posterior)[:, None]
    tracts, slices = np.divmod(rates.reshape(len(draws), -1).argmax(axis=1), lattice.shape[1])
    chances = chances_of(tracts, lattice.shape[0])
    leader = int(chances.argmax())
    field = contenders(chances, leader, lambda *each: of_tract(context, *each))

    during, when, dates = slice(None), "", ""
    earliest = latest = time = None
    if period:
        own = slices[tracts == leader]
        best, (first, last) = int(np.bincount(own).argmax()), _span(own, period.edges)
        earliest, latest = period.clock.moment(first), period.clock.moment(last)
        time = period.clock.moment(period.edges[best : best + 2].mean())
        if last - first <= UNDATED * (period.end - period.start):
            during = slice(best, best + 1)
            when = f", {period.clock.span(*period.edges[best : best + 2])}"
            dates = f" It is probably (90%) highest there within {period.clock.span(first, last)}."
        elif len(period) > 1:
            dates = " No part of the period stands out."
    volume = lattice.volumes[leader, during].sum() * lattice.real_volume
    limits = np.quantile(draws[:, leader, during].sum(axis=1), [0.05, 0.5, 0.95]) / volume
    place = f"{field[0].name}{when}, at {context.rate_text(*limits)}"
    place += _per_head(context, leader, limits[1])
    chance = f"The chance that it is the highest is {percent(field[0].chance)}."
    weak = field[0].chance < LIKELY
    text = f"The rate peaks in {place}."
    if weak:
        text = f"The evidence is weak: the likeliest to have the highest rate is {place}."
    text += f"{_record(context, leader)} {chance}{rivals_text(field)}{dates * (not weak)}"
    finding = Finding(
        text=text,
        weak=weak,
        time=time,
        lon=field[0].lon,
        lat=field[0].lat,
        earliest=earliest,
        latest=latest,
        radius=_radius(context, leader, tracts),
        others=tuple(Mark(lon=each.lon, lat=each.lat) for each in field[1:]),
        chance=field[0].chance,
        contenders=field,
    )
    return finding, chances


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
    return f" Looks there found {found} in {counted(int(own.sum()), 'window')}."


def _radius(context: FindingContext, leader: int, tracts: Indices) -> float:
    """Of the circle about the leader that takes in the whole winner, in nine draws of ten."""
    partition = context.domain.partition
    assert partition is not None
    winners, each = np.unique(tracts, return_inverse=True)
    centre = shapely.Point(partition.centres[leader])
    reach = shapely.hausdorff_distance(centre, partition.shapes[winners])
    return rounded_up(float(np.quantile(reach[each], 0.9)))
