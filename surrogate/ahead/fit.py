"""The default surrogate where a history comes before the bounds.

    λ(x, t) = (usual(x, t) + Σ over earlier events of h(x − xᵢ, t − tᵢ)) · exp(departures(x, t))

The history is worked through once. After that a step fits only the departures, to the counts in the
revealed regions, and so takes no longer with ten years behind it than with none.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from surrogate.ahead.expectation import Expectation, Surplus
from surrogate.ahead.learned import Learned
from surrogate.ahead.posterior import AheadPosterior
from surrogate.arrays import Floats, Indices
from surrogate.atlas import Atlas
from surrogate.laplace.fit import Known, fit_laplace
from surrogate.model.model import Model
from surrogate.model.process import Process
from surrogate.model.terms import Districts, Drift, Space, Trend
from surrogate.observations import Observation, Observations
from surrogate.posterior import Posterior, Progress
from surrogate.regions import Crossed, Prisms, Regions
from surrogate.watched import Watch, Watched

# However well the past was forecast, things can change: the least variance of the log rate.
_LEAST_OVERALL, _LEAST_LOCAL = 0.002, 0.01
# The sizes come from the history's own errors, so a few revealed regions should hardly move them.
_FIRM = 8.0
# A watch of more than one part in this many of the area is counted in cells, this many to a side.
_LARGE, _CELLS = 8, 8
_MOST_SPANS = 6
_FEWEST_EVENTS = 10


def fit_ahead(
    observations: Observations,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    warm_start: object | None = None,
    model: Model | None = None,
    link: str = "exponential",
    kernel: str = "squared-exponential",
) -> Posterior:
    """The model's trend and drift are the departures, and its other terms fit the history."""
    history, units = observations.history, observations.units
    assert history is not None and units is not None
    options, horizon = {"link": link, "kernel": kernel}, units.scale[-1]
    key = model, link, kernel, horizon
    if history.kept.get("key") != key:
        learn = partial(Learned.of, observations, model, options, progress or (lambda _: None))
        history.kept.update(expectation=_expectation(observations, learn), key=key)
    expectation: Expectation = history.kept["expectation"]
    learned, watched = expectation.learned, Watched(observations, observations.dimension - 1)

    terms = _departures(expectation, watched, model)
    surplus, log = _against(expectation, watched)
    first = learned.at(1).errors
    level = max(first.overall, _LEAST_OVERALL) / 2
    # Once something is revealed, that decides what has just happened.
    level += float(np.log1p(expectation.strata[0].var())) * bool(log)
    variance = level + sum(term.size**2 for term in terms)
    departures = fit_laplace(
        Observations(
            observations.bounds, log, observations.time_axis, units, atlas=observations.atlas
        ),
        seed=seed,
        progress=progress,
        warm_start=warm_start,
        model=Model(*terms),
        kernel=kernel,
        known=Known(first.bursts, base_rate=float(np.exp(-variance / 2)), level_sd=level**0.5),
    )
    assert departures.summary is not None
    added = [term for term in terms if term not in learned.model and not term.single]
    summary = replace(
        learned.usual.summary,
        model=Model(*learned.model, *added),
        companions=departures.summary.companions,
        sizes={**learned.usual.summary.sizes, **departures.summary.sizes},
    )
    posterior = AheadPosterior(
        expectation, surplus, departures, untouched=not log, summary=summary, seed=seed
    )
    posterior.unresolved = (first.local - first.overall) / 3
    return posterior


def _expectation(observations: Observations, learn: Callable[..., Learned]) -> Expectation:
    """After a surprise, what is usual is learned again from the time before it."""
    history, units = observations.history, observations.units
    assert history is not None and units is not None
    given = history, observations.atlas or Atlas.whole(history.area), units.scale[-1], units.dated
    expectation = Expectation(learn(), *given)
    time = expectation.account.suspected or np.inf
    if time < expectation.learned.end and np.searchsorted(history.times, time) >= _FEWEST_EVENTS:
        again = Expectation(learn(until=time), *given)
        return again if again.account.surprises else expectation
    return expectation


def _departures(
    expectation: Expectation, watched: Watched, model: Model | None
) -> list[Process | Districts]:
    """Terms as large as the errors that forecasts of the history's own windows made."""
    if model is not None:
        return [term for term in model.having(Process) if term.passing]
    first, step = expectation.learned.at(1).errors, expectation.learned.step
    overall = max(first.overall, _LEAST_OVERALL)
    duration = max(step, expectation.horizon / 10)
    terms: list[Process | Districts] = [Trend(duration, size=(overall / 2) ** 0.5, firmness=_FIRM)]
    if watched.space_axes:
        side, size = watched.sides.max(), (max(first.local - overall, _LEAST_LOCAL) / 2) ** 0.5
        lasting = (
            Districts
            if expectation.learned.model.having(Districts)
            else partial(Space, 0.07 * side)
        )
        terms.append(lasting(size=size, firmness=_FIRM))
        terms.append(Drift(0.16 * side, 2.5 * duration, size=size, firmness=_FIRM))
    return terms


def _against(
    expectation: Expectation, watched: Watched
) -> tuple[Surplus | None, tuple[Observation, ...]]:
    """What the revealed events add; and the counts, in regions whose volume is what was expected.

    Only revealed events can excite, since no others are known here.
    """
    if not watched.watches:
        return None, ()
    scale, watches = expectation.horizon, watched.watches
    cut = partial(
        _pieces, bounds=watched.space_bounds, longest=2 * expectation.learned.step / scale
    )
    pieces = [watch.kept("pieces", scale, partial(cut, watch)) for watch in watches]

    def expected(surplus: Surplus | None) -> list[Floats]:
        return [expectation.counts(prisms, scale, surplus) for prisms, _, _ in pieces]

    due, found = expected(None), np.array([watch.count for watch in watches])
    shares = np.maximum(1 - np.array([each.sum() for each in due]) / np.maximum(found, 1), 0)
    surplus = expectation.surplus(
        np.concatenate([watch.places for watch in watches]),
        np.concatenate([watch.times for watch in watches]) * scale,
        np.repeat(shares, [len(watch.times) for watch in watches]),
    )
    log = []
    for watch, (_, regions, counts), means in zip(
        watches, pieces, expected(surplus) if surplus else due, strict=True
    ):
        weighed = partial(_weighed, regions, counts, means)
        log += watch.kept("weighed", means.astype(np.float32).tobytes(), weighed)
    return surplus, tuple(log)


def _weighed(regions: list[Regions], counts: Indices, means: Floats) -> list[Observation]:
    return [
        Observation(replace(each, fill=each.fill * max(mean, 1e-9) / each.volumes[0]), None, count)
        for each, mean, count in zip(regions, means, counts.tolist(), strict=True)
    ]


def _pieces(watch: Watch, bounds: Floats, longest: float) -> tuple[Prisms, list[Regions], Indices]:
    """A watch in parts small enough for the departures to be level in each, and their counts."""
    place, edges = watch.place, np.array([watch.start, watch.end])
    cell = np.zeros(len(watch.times), np.intp)
    if not watch.counted:
        edges = np.linspace(
            watch.start, watch.end, min(int(np.ptp(edges) / longest), _MOST_SPANS - 1) + 2
        )
        if place.volumes[0] > np.diff(bounds).prod() / _LARGE and len(bounds):
            place, cell = _in_cells(place, bounds, watch.places)
    span = np.searchsorted(edges[1:-1], watch.times, side="right")
    crossed = Crossed(place, np.column_stack([edges[:-1], edges[1:]]))
    counts = np.bincount(cell * (len(edges) - 1) + span, minlength=len(crossed))
    regions = [crossed.take([index]) for index in range(len(crossed))]
    return crossed.prisms(len(bounds)), regions, counts + watch.count * watch.counted


def _in_cells(place: Regions, bounds: Floats, points: Floats) -> tuple[Regions, Indices]:
    """The parts of a place in each square of a coarse lattice, and the part of each point."""
    side = np.diff(bounds).max() / _CELLS
    corners = np.indices((_CELLS,) * len(bounds)).reshape(len(bounds), -1).T * side + bounds[:, 0]
    boxes = np.clip(place.boxes, corners[:, None, :, None], corners[:, None, :, None] + side)
    square, box = np.nonzero((np.diff(boxes)[..., 0] > 1e-12).all(axis=2))
    used, owner = np.unique(square, return_inverse=True)
    nearest = KDTree(corners[used] + side / 2).query(points, p=np.inf)[1]
    parts = replace(place.regrouped(box, owner), boxes=boxes[square, box])
    return parts, np.asarray(nearest, np.intp)
