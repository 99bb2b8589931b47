"""Alternating between the covariance, the mode and the hyperparameters until all three agree.

Symbols: Φ holds the p features at the nodes, v their coefficients, g = Φv the field and κ the
link. The mode and its curvature are those of Mei et al. (2024), Algorithm 2 and Theorem 2. Under
the exponential link the mode is sought with κ(g) replaced by its mean exp(g + Var g / 2). That is
the variational Gaussian: its mean rate adds up to the events seen, where that of the plain Laplace
approximation overstates empty areas.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from surrogate.arrays import Floats
from surrogate.laplace.levels import LevelledLikelihood, Levels
from surrogate.laplace.likelihood import Curvature, Likelihood
from surrogate.laplace.links import Blurred, Exponential, Link
from surrogate.laplace.node_weights import NodeWeights
from surrogate.laplace.prior import Prior
from surrogate.laplace.solving.averaging import average_over_terms
from surrogate.laplace.solving.covariance import Covariance
from surrogate.laplace.solving.mode import Mode, Objective, find_mode
from surrogate.laplace.solving.scales import ScaleEvidence, Stepper
from surrogate.posterior import Progress

_ROUNDS = 60
# A fit has settled when the hyperparameters have under this many nats to gain, and a round moves
# under this share of the expected events.
_GAIN = 0.25
_MOVED = 0.08
# The smoothing of the first guess, as a share of each axis.
_BLUR = 0.02


@dataclass(frozen=True, eq=False)
class State:
    """Where a fit ended, for the next with the same features to start from."""

    coefficients: Floats
    sds: Floats
    spots: float
    base_rate: float
    levels: Levels | None


@dataclass(frozen=True, eq=False)
class Gaussian:
    """The coefficients are `mean` + `root` z, with z standard normal.

    Attributes:
        variance: Of g, at every node of the whole layout.
        curvature: Where the covariance was taken.
    """

    mean: Floats
    root: Floats
    covariance: Floats
    variance: Floats
    curvature: Curvature
    state: State
    converged: bool


def infer(
    whole: Prior,
    weights: NodeWeights,
    link: Link,
    *,
    learn_spots: Callable[[Floats], float] | None,
    start: State | None,
    progress: Progress,
) -> Gaussian:
    """`learn_spots` gives the variance of the sites' effects, from the events expected at each."""
    prior = whole.at(weights.sites, weights.times)
    likelihood = weights.likelihood(link, start.levels.beliefs if start and start.levels else None)
    features, exponential, exposure = (
        prior.features,
        isinstance(link, Exponential),
        weights.spread()[1],
    )
    # Within a counted region, the rate would chase the variance and the variance flee the rate.
    # So there the mean is corrected only once, at the end.
    corrected = exponential * likelihood.exposure / np.maximum(exposure, 1e-300) / 2

    sds, coefficients = prior.usual_sds, prior.means
    if start is not None:
        sds, coefficients = start.sds, start.coefficients.copy()
        coefficients[0] += exponential * np.log(start.base_rate / weights.base_rate)
        likelihood = replace(likelihood, spots=start.spots)
    elif learn_spots:
        likelihood = replace(likelihood, spots=learn_spots(likelihood.expected(_smooth(weights))))
    earlier = None if start is None else features.field(coefficients)
    curvature, expected = _first_guess(weights, likelihood, earlier)
    stepper = Stepper(len(sds), link.largest_sd)
    # In a chain of fits, the next takes up what this one leaves.
    slack = 1 if start is None else 1.5

    for done in range(_ROUNDS):
        progress(1 - 0.7**done)
        covariance = Covariance.of(curvature, features, prior.per_feature(sds))
        offset = corrected * features.variance(covariance.matrix)
        objective = Objective(likelihood, features, prior.per_feature(sds), offset, prior.means)
        mode = find_mode(objective, coefficients, covariance.times, tolerance=0.01)
        evidence = ScaleEvidence.at(prior, sds, mode.coefficients, covariance)
        evidence = evidence.holding(sds >= link.largest_sd)
        used_sds, used_curvature = sds, curvature
        coefficients, curvature = mode.coefficients, mode.curvature

        rate, spots = link.rate(mode.field + offset), likelihood.spots
        expected, previous = exposure * rate, expected
        if learn_spots and done < _ROUNDS // 4:
            likelihood = replace(likelihood, spots=learn_spots(likelihood.expected(rate)))
        moved = 0.0
        if isinstance(likelihood, LevelledLikelihood) and done < _ROUNDS // 4:
            slope = link.rate_and_slope(mode.field + offset)[1]
            levels = likelihood.levels.relearned(rate, slope, features, covariance.root)
            moved = levels.moved_from(likelihood.levels)
            likelihood = replace(likelihood, levels=levels)
            # Taking a count out of the field needs the covariance that these levels give.
            curvature = likelihood.derivatives(mode.field + offset)[1]
        unsettled = max(
            moved,
            evidence.gain / _GAIN,
            np.abs(expected - previous).sum() / (expected.sum() + 1) / _MOVED,
            abs(likelihood.spots - spots) / (0.05 + 0.2 * spots),
        )
        converged = bool(mode.converged and unsettled < slack)
        sds = stepper.moved(sds, evidence)
        if converged:
            break

    # The last round's Gaussian, widened by doubt over the hyperparameters.
    if prior.averaged:
        centre, matrix = average_over_terms(prior, objective, mode, used_sds)
        # Absent terms leave the covariance singular.
        jitter = np.diag(1e-10 * np.diag(matrix) + 1e-18)
        root, used_curvature = (
            np.asarray(np.linalg.cholesky(matrix + jitter), np.float64),
            curvature,
        )
    else:
        doubt = evidence.doubt(prior, used_sds, coefficients, covariance)
        centre, matrix = coefficients, covariance.matrix + doubt @ doubt.T
        root = np.hstack([covariance.root, doubt])
    variance = whole.features.variance(matrix)
    there = variance.reshape(whole.features.shape)[np.ix_(weights.sites, weights.times)].ravel()
    learned = likelihood.levels if isinstance(likelihood, LevelledLikelihood) else None
    objective = replace(objective, likelihood=likelihood) if learned else objective
    final = _adding_up(objective, mode, covariance, there, exposure)
    progress(1.0)
    state = State(coefficients, sds, objective.likelihood.spots, weights.base_rate, learned)
    mean = centre + final.coefficients - coefficients
    return Gaussian(
        mean, root, matrix, variance, used_curvature, state, converged and final.converged
    )


def _smooth(weights: NodeWeights) -> Floats:
    """A smoothed histogram of the rate."""
    events, exposure = weights.smoothed(_BLUR)
    # A third of an event within each blur keeps sparse events from making it spiky.
    layout = weights.layout
    axes = len(layout.sites.shape) + (len(layout.times) > 1)
    floor = 1 / (3 * np.prod(layout.shape) * (3.5 * _BLUR) ** axes)
    return np.asarray((events + floor) / (exposure + floor))


def _first_guess(
    weights: NodeWeights, likelihood: Likelihood, g: Floats | None
) -> tuple[Curvature, Floats]:
    """The curvature and the expected events near the mode, before it is known.

    An earlier fit's field, or without one a smoothed histogram, is scaled to each watch's count.
    """
    link, exposure = likelihood.link, weights.spread()[1]
    if g is None:
        g = np.log(_smooth(weights)) * isinstance(link, Exponential)
    if isinstance(link, Exponential) and len(weights.totals):
        places, spans = weights.places, weights.spans.toarray()
        expected = np.einsum("ij,ij->i", places @ link.rate(g).reshape(places.shape[1], -1), spans)
        factors = (weights.totals + 1) / (expected + 1)
        scaled, plain = (places.T @ (spans * each) for each in (factors[:, None], 1))
        g = g + np.log((scaled + 1e-300) / (plain + 1e-300)).ravel()
    return likelihood.derivatives(g)[1], exposure * link.rate(g)


def _adding_up(
    objective: Objective, mode: Mode, covariance: Covariance, variance: Floats, exposure: Floats
) -> Mode:
    """The mode at which the mean rate adds up to the events, under this variance."""
    likelihood = objective.likelihood
    if isinstance(likelihood.link, Exponential):
        objective = replace(objective, offset=variance / 2 * (exposure > 0))
    else:
        watched = np.flatnonzero(exposure)
        blurred = Blurred(likelihood.link, watched, np.sqrt(variance[watched]))
        objective = replace(objective, likelihood=replace(likelihood, link=blurred))
    return find_mode(objective, mode.coefficients, covariance.times)
