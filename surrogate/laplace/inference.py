"""Alternating between the covariance, the mode and the hyperparameters until all three agree.

Symbols: Φ holds the p features at the grid's nodes, v their coefficients, g = Φv the field and
κ the link. Under the exponential link the mode is sought with κ(g) replaced by its mean
exp(g + Var g / 2). That is the variational Gaussian: its mean rate adds up to the events seen,
where that of the plain Laplace approximation overstates empty areas.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.averaging import average_over_terms
from surrogate.laplace.covariance import Covariance
from surrogate.laplace.dispersion import learn_variance, with_grain
from surrogate.laplace.field import Field
from surrogate.laplace.likelihood import Curvature
from surrogate.laplace.links import Blurred, Exponential, Link
from surrogate.laplace.mode import Mode, Objective, find_mode
from surrogate.laplace.node_weights import NodeWeights
from surrogate.laplace.prior import Prior
from surrogate.laplace.scales import ScaleEvidence, Stepper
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
    """Where a fit ended, for the next to start from."""

    coefficients: Floats
    sds: Floats
    base_rate: float


@dataclass(frozen=True, eq=False)
class _Round:
    """The covariance at the last round's curvature, and what follows from it."""

    sds: Floats
    curvature: Curvature
    covariance: Covariance
    variance: Floats
    objective: Objective
    mode: Mode
    evidence: ScaleEvidence


def infer(
    prior: Prior,
    binned: NodeWeights,
    link: Link,
    *,
    hats: csr_array | None,
    start: State | None,
    progress: Progress,
) -> tuple[Field, State, bool]:
    """The posterior on g, the state it ended in, and whether it converged.

    Given `hats`, the shares of a sample of the events, each node may have an effect of its own.
    That needs the exponential link, and no counted regions.
    """
    features, likelihood = prior.features, binned.likelihood(link)
    exponential, exposure = isinstance(link, Exponential), binned.spread()[1]
    # Within a counted region, the rate would chase the variance and the variance flee the rate.
    # So there the mean is corrected only once, at the end.
    corrected = exponential * likelihood.exposure / np.maximum(exposure, 1e-300) / 2

    sds, coefficients = prior.usual_sds, np.zeros(features.count)
    if start is not None:
        sds, coefficients = start.sds, start.coefficients.copy()
        coefficients[0] += exponential * np.log(start.base_rate / binned.base_rate)
    earlier = None if start is None else features.field(coefficients)
    curvature, expected = _first_guess(binned, link, earlier)
    stepper = Stepper(len(sds), link.largest_sd)
    # In a chain of fits, the next takes up what this one leaves.
    slack = 1 if start is None else 1.5

    for done in range(_ROUNDS):
        progress(1 - 0.7**done)
        covariance = Covariance.of(curvature, features, prior.per_feature(sds))
        variance = features.variance(covariance.matrix)
        objective = Objective(likelihood, features, prior.per_feature(sds), corrected * variance)
        mode = find_mode(objective, coefficients, covariance.times)
        evidence = ScaleEvidence.at(prior, sds, mode.coefficients, covariance)
        evidence = evidence.holding(sds >= link.largest_sd)
        last = _Round(sds, curvature, covariance, variance, objective, mode, evidence)
        coefficients, curvature = mode.coefficients, mode.curvature

        rate = link.rate(mode.field + objective.offset)
        expected, previous = exposure * rate, expected
        if hats is not None:
            grain = learn_variance(hats, likelihood.events, exposure, rate)
            likelihood = replace(likelihood, grain=grain)
        unsettled = max(
            evidence.gain / _GAIN,
            np.abs(expected - previous).sum() / (expected.sum() + 1) / _MOVED,
            abs(likelihood.grain - objective.likelihood.grain) / (0.02 + 0.1 * likelihood.grain),
        )
        converged = bool(mode.converged and unsettled < slack)
        sds = stepper.moved(sds, evidence)
        if converged:
            break

    field, settled = _field(prior, last, np.flatnonzero(exposure))
    progress(1.0)
    return field, State(coefficients, sds, binned.base_rate), converged and settled


def _first_guess(binned: NodeWeights, link: Link, g: Floats | None) -> tuple[Curvature, Floats]:
    """The curvature and the expected events near the mode, before it is known.

    An earlier fit's field is scaled to each region's count. Without one, a smoothed histogram
    stands for the rate.
    """
    if g is None:
        events, exposure = binned.smoothed(_BLUR)
        # A third of an event within each blur keeps sparse events from making it spiky.
        floor = 1 / (3 * len(events) * (3.5 * _BLUR) ** len(binned.exposure.shape))
        g = np.log((events + floor) / (exposure + floor)) * isinstance(link, Exponential)
    rate = link.rate(g)
    scaled = binned.scaled((binned.totals + 1) / (binned.exposure.integrate(rate) + 1))
    return scaled.likelihood(link).derivatives(g)[1], scaled.spread()[1] * rate


def _field(prior: Prior, last: _Round, watched: Indices) -> tuple[Field, bool]:
    """The last round's Gaussian, widened by doubt over the hyperparameters; and if it settled."""
    features, mode, likelihood = prior.features, last.mode, last.objective.likelihood
    if prior.averaged:
        centre, covariance = average_over_terms(prior, last.objective, mode, last.sds)
        mean, variance = features.field(centre), features.variance(covariance)
        # Absent terms leave the covariance singular.
        jitter = np.diag(1e-10 * np.diag(covariance) + 1e-18)
        root = np.asarray(np.linalg.cholesky(covariance + jitter), np.float64)
    else:
        doubt = last.evidence.doubt(prior, last.sds, mode.coefficients, last.covariance)
        mean, root = mode.field, np.hstack([last.covariance.root, doubt])
        variance = last.variance + sum(features.field(column) ** 2 for column in doubt.T)
    # The mean rate must add up to the events, under this variance.
    if isinstance(likelihood.link, Exponential):
        objective = replace(last.objective, offset=variance / 2)
    else:
        blurred = Blurred(likelihood.link, watched, np.sqrt(variance[watched]))
        objective = replace(last.objective, likelihood=replace(likelihood, link=blurred))
    final = find_mode(objective, mode.coefficients, last.covariance.times)
    rescaling = (mode.curvature if prior.averaged else last.curvature).rescaling
    field = Field(features, mean + final.field - mode.field, root, variance, rescaling)
    if likelihood.grain:
        field = with_grain(field, likelihood.grain, likelihood.events, likelihood.exposure)
    return field, final.converged
