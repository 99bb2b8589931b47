"""The default surrogate: a Gaussian approximation over Nyström features (Mei et al. 2024)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from surrogate.arrays import Floats
from surrogate.atlas import Atlas
from surrogate.clusters.bursts import Bursts
from surrogate.errors import InputError
from surrogate.laplace.cycles import fit_cycle
from surrogate.laplace.detail import Detail, Spots
from surrogate.laplace.districts import DistrictFactors
from surrogate.laplace.field import Field
from surrogate.laplace.layers import FIXED_SD, Layers
from surrogate.laplace.layout import Layout, TimeGrid
from surrogate.laplace.links import Exponential, Link, Quadratic, Sigmoid, Softplus
from surrogate.laplace.node_weights import NodeWeights
from surrogate.laplace.posterior import LaplacePosterior
from surrogate.laplace.prior import Prior
from surrogate.laplace.solving.inference import Gaussian, State, infer
from surrogate.laplace.steps import fit_steps
from surrogate.model.defaults import default_model
from surrogate.model.model import Coefficient, Model, Summary, Term
from surrogate.model.terms import (
    Centrality,
    Clusters,
    Covariate,
    Districts,
    Excitation,
    Steps,
)
from surrogate.observations import Observations
from surrogate.posterior import Diagnostics, Posterior, Progress
from surrogate.watched import Watched

_NOT_CONVERGED = (
    "The Laplace fit did not converge, so its rates and bands may be off. "
    "Try another link, or bounds that lie closer around the events."
)
_UNSUITED = (
    "Under the {link} link the rate adds up to {share:.0%} of the events seen: "
    "they are too clustered for it. Use the exponential link."
)


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What a later fit can take over, if its `key` is the same."""

    key: object
    layout: Layout
    layers: Layers
    prior: Prior
    state: State


@dataclass(frozen=True, eq=False)
class Known:
    """What a history has settled already.

    Attributes:
        base_rate, level_sd: The rate at κ = 1, and how far the level may be from it.
        course: A factor on the rate at some time nodes, which the fit is to take out.
    """

    bursts: Bursts
    base_rate: float | None = None
    level_sd: float = FIXED_SD
    course: Callable[[TimeGrid], Floats] | None = None


def fit_laplace(
    observations: Observations,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    warm_start: object | None = None,
    model: Model | None = None,
    link: str = "exponential",
    kernel: str = "squared-exponential",
    known: Known | None = None,
) -> Posterior:
    """λ = κ(g), where g is a level plus the model's terms, whose sizes are learned.

    Args:
        model: By default, one that suits what was watched and found.
        link: κ: "exponential", "quadratic", "softplus" or "sigmoid".
        kernel: "squared-exponential", "matern32" or "matern52".
    """
    watched = Watched(observations, _time_axis(observations, model))
    model = default_model(watched) if model is None else _checked(model, watched)
    if link == "quadratic":
        # Near this link's zero the field fits noise for free, and levels would let it sink there.
        model = Model(*(term for term in model if not isinstance(term, Districts)))
    layout, start = Layout.of(model, watched), None
    key = model, layout.key, layout.fine.key
    if isinstance(warm_start, WarmStart) and warm_start.key == key:
        layout, layers, prior = warm_start.layout, warm_start.layers, warm_start.prior
        start = warm_start.state
    else:
        layers = Layers.of(model, watched, layout)
        prior = Prior.of(model, watched, layout, kernel, layers)
        prior = replace(prior, level_sd=known.level_sd) if known else prior

    clustered = bool(model.having(Clusters))
    bursts = known.bursts if known else (Bursts.among if clustered else Bursts.none)(watched)
    quick = tuple(fit_cycle(each, watched, 1 / (1 + bursts.companions[0])) for each in layout.quick)
    trust, base_rate = bursts.trust(layout.sites), known.base_rate if known else None
    weights = NodeWeights.of(
        watched, layout, trust, layers, quick, base_rate, known.course if known else None
    )
    chosen = _link(link, weights)
    spots = Spots(watched, weights, bursts) if clustered and watched.space_axes else None
    found = infer(
        prior,
        weights,
        chosen,
        learn_spots=spots.variance if spots and not layers.districts else None,
        start=start,
        progress=progress or (lambda share: None),
    )
    field, state = Field.of(prior.features, found, weights, chosen), found.state
    districts = None
    if layers.districts and state.levels:
        districts = DistrictFactors.of(layers.districts, state.levels, field, weights)
    detail = Detail(layout, layers.exposure, districts=districts)
    detail = spots.added_to(detail, state.spots, field.moments[0]) if spots else detail

    sizes: dict[Term, float] = dict(zip(prior.terms, state.sds.tolist(), strict=True))
    sizes |= {term: cycle.size for term, cycle in zip(layout.quick, quick, strict=True)}
    lasting = np.log1p([state.spots, *(scale.variance for scale in detail.scales)])
    sizes |= {term: float(lasting.sum() ** 0.5) for term in model.having(Clusters)}
    sizes |= {term: float(found.mean[prior.central]) for term in model.having(Centrality)}
    own = districts.size if districts else 0.0
    sizes |= dict.fromkeys(model.having(Districts), own)
    warnings = [] if found.converged else [_NOT_CONVERGED]
    # The exponential link makes the total right by construction, and so do the districts' levels.
    exact = isinstance(chosen, Exponential) or districts is not None
    if not exact and (share := _missed_total(weights, field)) is not None:
        warnings.append(_UNSUITED.format(link=link, share=share))
    posterior = LaplacePosterior(
        watched,
        field,
        detail,
        quick,
        bursts,
        base_rate=weights.base_rate,
        prior_variance=float(state.sds @ state.sds + lasting[0]) + own**2 + 0.1,
        summary=Summary(
            model=model,
            sizes=sizes,
            coefficients=_coefficients(model, found, layers.spreads),
            companions=float(bursts.companions[0]),
        ),
        warm_start=WarmStart(key, layout, layers, prior, state),
        seed=seed,
        diagnostics=Diagnostics(warnings=tuple(warnings)),
    )
    if not (model.having(Steps) and watched.watches):
        return posterior
    atlas, rng = observations.atlas or Atlas.whole(watched.area), np.random.default_rng(seed)
    overall = 1 / (1 + bursts.companions[0])
    steps = fit_steps(watched, atlas, posterior.count_means, overall, rng, levelled=bool(districts))
    return posterior.with_steps(atlas, steps)


def _time_axis(observations: Observations, model: Model | None) -> int | None:
    """A single axis is time, unless something is said of its places."""
    if observations.dimension > 1 or observations.units is not None:
        return 0 if observations.dimension == 1 else observations.time_axis
    if model is None:
        return None if observations.covariates or observations.exposure else 0
    return None if any(term.in_space and not term.in_time for term in model) else 0


def _checked(model: Model, watched: Watched) -> Model:
    if model.having(Excitation):
        raise InputError(
            "Excitation() is learned from a history, and there is none. Give the earlier "
            "events to Study.add_history, or leave the term out."
        )
    if model.having(Steps) and watched.time_axis not in (None, len(watched.space_axes)):
        raise InputError("Steps() needs time to be the last axis. Put it there.")
    for term in model:
        if term.in_time and watched.time_axis is None:
            raise InputError(f"{term!r} needs a time axis, and there is none. Leave it out.")
        if term.in_space and not watched.space_axes:
            raise InputError(f"{term!r} needs places, and there are only times. Leave it out.")
    return model


def _coefficients(model: Model, found: Gaussian, spreads: Floats) -> dict[str, Coefficient]:
    coefficients, slopes, covariance = {}, found.mean[1:], found.covariance[1:, 1:]
    if found.state.levels:
        slopes, covariance = (
            found.state.levels.beliefs.slopes,
            found.state.levels.beliefs.covariance,
        )
    for index, (term, spread) in enumerate(zip(model.having(Covariate), spreads, strict=True)):
        value, sd = slopes[index] / spread, covariance[index, index] ** 0.5 / spread
        low, high = value + sd * ndtri([0.05, 0.95])
        coefficients[term.name] = Coefficient(*map(float, (value, low, high, sd)))
    return coefficients


def _missed_total(weights: NodeWeights, field: Field) -> float | None:
    """The fitted total over the events seen, if they differ by more than chance and a twentieth."""
    events, exposure = weights.spread()
    seen = events.sum() + 0.5
    fitted = exposure @ field.moments[0][np.ix_(weights.sites, weights.times)].ravel()
    return float(fitted / seen) if abs(fitted - seen) > 4 * (seen + 1) ** 0.5 + seen / 20 else None


def _link(name: str, weights: NodeWeights) -> Link:
    if name == "sigmoid":
        return Sigmoid(upper=2 * max(_highest_rate(weights), 2.0))
    links: dict[str, Link] = {
        "exponential": Exponential(),
        "quadratic": Quadratic(),
        "softplus": Softplus(),
    }
    return links[name]


def _highest_rate(weights: NodeWeights) -> float:
    """The peak of a lightly smoothed histogram, as a multiple of the average rate."""
    events, exposure = weights.spread()
    # A single node counts too, for as much of it as cannot be chance.
    certain = np.maximum(events - 3 * np.sqrt(events), 0)
    # The floor keeps a sliver with one event from setting the peak.
    return max(
        float(np.max(found / np.maximum(watched, 0.2 * watched.max() + 1e-300)))
        for found, watched in (weights.smoothed(0.02), (certain, exposure))
    )
