"""The default surrogate: a Gaussian approximation over Nyström features."""

import numpy as np

from surrogate.laplace.dispersion import sampled_hats
from surrogate.laplace.field import Field
from surrogate.laplace.inference import State, infer
from surrogate.laplace.links import Exponential, Link, Quadratic, Sigmoid, Softplus
from surrogate.laplace.node_weights import NodeWeights
from surrogate.laplace.posterior import LaplacePosterior
from surrogate.laplace.prior import default_prior
from surrogate.observations import Observations
from surrogate.posterior import Diagnostics, Posterior, Progress

_NOT_CONVERGED = (
    "The Laplace fit did not converge, so its rates and bands may be off. "
    "Try another link, or bounds that lie closer around the events."
)
_UNSUITED = (
    "Under the {link} link the rate adds up to {share:.0%} of the events seen: "
    "they are too clustered for it. Use the exponential link."
)


def fit_laplace(
    observations: Observations,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    warm_start: object | None = None,
    link: str = "exponential",
    kernel: str = "squared-exponential",
) -> Posterior:
    """λ = κ(g), where g is a level plus Gaussian processes whose variances are learned.

    Args:
        link: κ: "exponential", "quadratic", "softplus" or "sigmoid".
        kernel: "squared-exponential", "matern32" or "matern52".
    """
    grid, prior = default_prior(observations, kernel)
    binned = NodeWeights.of(observations, grid)
    chosen = _link(link, binned)
    exponential = isinstance(chosen, Exponential)
    grainy = prior.grainy and exponential and not binned.counted.any()
    field, state, converged = infer(
        prior,
        binned,
        chosen,
        hats=sampled_hats(grid, observations.points) if grainy else None,
        start=warm_start if isinstance(warm_start, State) else None,
        progress=progress or (lambda share: None),
    )
    warnings = [] if converged else [_NOT_CONVERGED]
    # Under the exponential link the total is right by construction.
    if not exponential and (share := _missed_total(binned, field, chosen)) is not None:
        warnings.append(_UNSUITED.format(link=link, share=share))
    diagnostics = Diagnostics(warnings=tuple(warnings))
    return LaplacePosterior(
        grid, field, chosen, binned.base_rate, warm_start=state, seed=seed, diagnostics=diagnostics
    )


def _missed_total(binned: NodeWeights, field: Field, link: Link) -> float | None:
    """The fitted total over the events seen, if they differ by more than chance and a twentieth."""
    events, exposure = binned.spread()
    watched, seen = np.flatnonzero(exposure), events.sum() + 0.5
    fitted = exposure[watched] @ link.moments(field.mean[watched], field.sd[watched])[0]
    return float(fitted / seen) if abs(fitted - seen) > 4 * (seen + 1) ** 0.5 + seen / 20 else None


def _link(name: str, binned: NodeWeights) -> Link:
    if name == "sigmoid":
        return Sigmoid(upper=2 * max(_highest_rate(binned), 2.0))
    links: dict[str, Link] = {
        "exponential": Exponential(),
        "quadratic": Quadratic(),
        "softplus": Softplus(),
    }
    return links[name]


def _highest_rate(binned: NodeWeights) -> float:
    """The peak of a lightly smoothed histogram, as a multiple of the average rate."""
    events, exposure = binned.spread()
    # A single node counts too, for as much of it as cannot be chance.
    certain = np.maximum(events - 3 * np.sqrt(events), 0)
    # The floor keeps a sliver with one event from setting the peak.
    return max(
        float(np.max(found / np.maximum(watched, 0.2 * watched.max() + 1e-300)))
        for found, watched in (binned.smoothed(0.02), (certain, exposure))
    )
