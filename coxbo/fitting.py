"""Fitting an intensity to arrays."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from coxbo.errors import InputError
from surrogate.arrays import Floats, Mask
from surrogate.checks import as_bounds, as_boxes, as_points, inside
from surrogate.grid import Grid
from surrogate.model.model import Model, Term, as_model
from surrogate.observations import Layer, Observation, Observations
from surrogate.posterior import Posterior, Progress
from surrogate.regions import Regions
from surrogate.registry import fit_surrogate

Values = ArrayLike | Callable[[Floats], ArrayLike]


def fit(
    points: ArrayLike,
    bounds: ArrayLike,
    surrogate: str = "laplace",
    observed: ArrayLike | None = None,
    counts: Iterable[tuple[ArrayLike, int]] | None = None,
    time_axis: int | None = None,
    seed: int = 0,
    *,
    model: Model | Term | None = None,
    exposure: Values | None = None,
    covariates: Mapping[str, Values] | None = None,
    progress: Progress | None = None,
    **options: object,
) -> Posterior:
    """The posterior over the intensity of a Cox process, in the caller's units.

    Args:
        points: (n, d) or (n,) events, d from 1 to 3. There may be none.
        bounds: [(low, high)] for each axis. A box has the same form.
        surrogate: "laplace", "random-integral", "sigmoid-variational", "sigmoid-laplace",
            "sigmoid-mcmc" or "rkhs".
        observed: The boxes where events were recorded exactly; by default, the bounds less the
            count boxes. Where they overlap, the overlap counts once.
        counts: [(box, count)] for boxes where only a total is known.
        time_axis: Which axis is time, where there is space as well.
        model: A sum of `coxbo.terms`. By default, one that suits what was observed.
        exposure, covariates: For the terms of those names. Each is a function of (m, axes of
            space) places, or an array of values at even steps from one bound to the other.
        progress: Called with the share of the fit that is done.
        options: The surrogate's own, such as `link` and `kernel`.

    Raises:
        InputError: If the arguments contradict each other.
    """
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, but is {seed!r}.")
    try:
        observations = _observations(points, as_bounds(bounds), observed, counts, time_axis)
        space = np.delete(
            observations.bounds, [observations.time_axis] * (observations.time_axis is not None), 0
        )
        observations = replace(
            observations,
            exposure=None if exposure is None else _layer("The exposure", exposure, space),
            covariates={
                str(name): _layer(f"Covariate {name!r}", each, space)
                for name, each in dict(covariates or {}).items()
            },
        )
        if model is not None:
            options["model"] = as_model(model)
        posterior = fit_surrogate(surrogate, observations, options, seed=seed, progress=progress)
    except np.linalg.LinAlgError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from None
    for warning in posterior.diagnostics.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return posterior


def _observations(
    points: ArrayLike,
    bounds: Floats,
    observed: ArrayLike | None,
    counts: Iterable[tuple[ArrayLike, int]] | None,
    time_axis: int | None,
) -> Observations:
    d = len(bounds)
    if time_axis is not None and not -d <= time_axis < d:
        raise ValueError(f"time_axis is {time_axis}, but the axes are numbered 0 to {d - 1}.")
    events = as_points(points, bounds)
    log = [_counted(pair, bounds) for pair in ([] if counts is None else counts)]
    count_boxes = Regions.joined([seen.region for seen in log], d).boxes
    for index, box in enumerate(count_boxes):
        if _overlaps(count_boxes[:index], box, bounds).any():
            raise ValueError(f"The count box {box.tolist()} overlaps another. Make them disjoint.")

    if observed is None:
        exact = _without(bounds[None], count_boxes, bounds)
    else:
        exact = np.empty((0, d, 2))
        for box in as_boxes(observed, bounds):
            if _overlaps(count_boxes, box, bounds).any():
                raise ValueError(
                    f"The observed box {box.tolist()} overlaps a count box. Make them disjoint."
                )
            exact = np.concatenate([exact, _without(box[None], exact, bounds)])

    strays = events
    for box in exact:
        strays = strays[~inside(strays, box, bounds)]
    if len(strays):
        raise ValueError(
            f"{len(strays)} of the points, such as {strays[0].tolist()}, lie outside the observed "
            "boxes or in a count box. Pass only the events that were recorded exactly."
        )
    if len(exact):
        log.insert(0, Observation(Regions.union(exact), events, len(events)))
    return Observations(bounds, tuple(log), None if time_axis is None or d == 1 else time_axis % d)


def _layer(name: str, given: Values, bounds: Floats) -> Layer:
    if callable(given):
        return lambda places: np.asarray(given(places))
    values = np.asarray(given, float)
    if values.ndim != len(bounds) or min(values.shape) < 2:
        raise ValueError(
            f"{name} has the shape {values.shape}. Give a function, or an array with two or more "
            f"values along each of the {len(bounds)} axes of space."
        )
    return partial(Grid(bounds, values.shape).interpolate, values.ravel())


def _counted(pair: tuple[ArrayLike, int], bounds: Floats) -> Observation:
    try:
        box, count = pair
    except (TypeError, ValueError):
        raise ValueError(f"counts must be (box, count) pairs, but one is {pair!r}.") from None
    region = Regions.of_boxes(as_boxes([box], bounds))  # type: ignore[arg-type]
    if not (isinstance(count, Real) and count >= 0 and float(count).is_integer()):
        raise ValueError(f"A count must be a whole number, 0 or more, but one is {count}.")
    if region.volumes[0] <= 0:
        raise ValueError(f"The count box {region.boxes[0].tolist()} has no volume. Widen it.")
    return Observation(region, None, int(count))


def _overlaps(boxes: Floats, box: Floats, bounds: Floats) -> Mask:
    """Which boxes share more with `box` than a face and its rounding."""
    shared = np.minimum(boxes[:, :, 1], box[:, 1]) - np.maximum(boxes[:, :, 0], box[:, 0])
    return np.asarray(np.all(shared > 1e-12 * np.diff(bounds)[:, 0], axis=1))


def _without(boxes: Floats, holes: Floats, bounds: Floats) -> Floats:
    """Disjoint boxes that cover `boxes` less the `holes`."""
    for hole in holes:
        cut = _overlaps(boxes, hole, bounds)
        pieces = []
        for rest in boxes[cut]:
            for axis, (low, high) in enumerate(hole):
                below, above = rest.copy(), rest.copy()
                below[axis, 1], above[axis, 0] = low, high
                pieces += [below, above]
                rest[axis] = max(rest[axis, 0], low), min(rest[axis, 1], high)
        boxes = np.concatenate([boxes[~cut], np.reshape(pieces, (-1, len(bounds), 2))])
        boxes = boxes[_overlaps(boxes, bounds, bounds)]
    return boxes[_overlaps(boxes, bounds, bounds)]
