"""Exact inference with random integrals (Tang and Palacios 2024)."""

import numpy as np

from surrogate.arrays import Floats
from surrogate.observations import Observations
from surrogate.posterior import Posterior, Progress
from surrogate.random_integral.binning import binned
from surrogate.random_integral.chain import CHAINS, RunawayError, lowest_sound_theta, run_chains
from surrogate.random_integral.covariance import Averages
from surrogate.random_integral.model import Likelihood, Prior
from surrogate.random_integral.posterior import Draws, RandomIntegralPosterior
from surrogate.random_integral.prior import brownian_prior, smooth_prior
from surrogate.regions import Regions
from surrogate.sampling.convergence import TOTAL, checked_draws, diagnose, traced_points
from surrogate.sampling.progress import Stage
from surrogate.sampling.unit_cube import observations_in_cube, scatter, volume_of

# Distinct events that are kept exact, by the number of axes, and the cells that more are put in.
MOST_EVENTS = {1: 1500, 2: 600, 3: 600}
CELLS = 300
MOST_COUNTS = 2000


def fit_random_integral(
    observations: Observations,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    kernel: str = "brownian",
    sampler: str = "hamiltonian",
    draws: int = 1000,
) -> Posterior:
    """Sample the rate at the events and prediction points, with its integral over each region.

    Args:
        kernel: "brownian" or "squared-exponential".
        sampler: "hamiltonian", or the paper's much slower "elliptical-slice".
        draws: How many to keep, over all chains.
    """
    length, report = -(-checked_draws(draws) // CHAINS), Stage(progress)
    cube, rng = observations_in_cube(observations), np.random.default_rng(seed)
    if len(cube.counts) > MOST_COUNTS:
        raise ValueError(
            f"random-integral takes at most {MOST_COUNTS:,} count boxes, but there are "
            f"{len(cube.counts):,}. Merge some, or use the laplace surrogate."
        )
    rate = (cube.total + 1) / (cube.volume or 1)
    if kernel == "brownian":
        prior, notes = brownian_prior(observations, rate)
    else:
        prior, notes = smooth_prior(cube, rate, Stage(report, 0, 0.1)), []

    most, result = MOST_EVENTS[cube.dimension], None
    reason = f"random-integral keeps at most {most:,} distinct events exact"
    if len(np.unique(cube.points, axis=0)) <= most:
        try:
            result = _sample(cube, rate, prior, sampler, length, rng, Stage(report, 0.1, 1))
        except RunawayError:
            reason = "The events are too tightly clustered for the Brownian kernel to take exactly"
    if result is None:
        cells = binned(cube, CELLS)
        result = _sample(cells, rate, prior, sampler, length, rng, report.remainder())
        notes.append(f"{reason}, so they were binned into counts in up to {CELLS} cells.")
    looked = Regions.joined([cube.exact, cube.counted], cube.dimension)
    traces = _traces(result, looked, observations.bounds, prior)
    if cube.total and abs(traces[TOTAL].mean() - cube.total) > cube.total + 100:
        raise ValueError(
            "random-integral could not fit these events: the rate varies too steeply for its "
            "sampler. Use the laplace surrogate."
        )
    diagnostics = diagnose(traces, (*notes, *_reflection_warning(result, looked, rng)))
    report(1.0)
    return RandomIntegralPosterior(observations.bounds, result, seed=seed, diagnostics=diagnostics)


def _sample(
    cube: Observations,
    rate: float,
    prior: Prior,
    sampler: str,
    length: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Draws:
    likelihood = Likelihood.of(cube, rate)
    factor, pivots = prior.factorise(likelihood.averages)
    weights, theta = run_chains(
        factor,
        likelihood,
        prior.precision,
        sampler=sampler,
        length=length,
        lowest_theta=0.0
        if prior.precision.shape is None
        else lowest_sound_theta(factor, likelihood),
        rng=rng,
        progress=progress,
    )
    return Draws(
        prior.kernel,
        likelihood.averages.take(pivots),
        factor[pivots, 1:] / prior.amplitude,
        rate * prior.amplitude * weights[:, 1:],
        rate * prior.level * weights[:, 0],
        rate * prior.amplitude / np.sqrt(theta),
    )


def _traces(draws: Draws, looked: Regions, bounds: Floats, prior: Prior) -> dict[str, Floats]:
    """Conditional means only: fresh noise would make the chains look better than they are."""
    places = traced_points(len(bounds))
    rows = draws.rows(Averages.of(np.array(list(places.values())), looked))
    means = draws.level + rows @ draws.weights.T
    traces = dict(zip(places, means[: len(places)] / volume_of(bounds), strict=True))
    if len(looked):
        traces[TOTAL] = looked.volumes @ means[len(places) :]
    if prior.precision.shape is not None:
        traces["roughness"] = draws.spread / volume_of(bounds)
    return {name: trace.reshape(-1, CHAINS).T for name, trace in traces.items()}


def _reflection_warning(draws: Draws, looked: Regions, rng: np.random.Generator) -> list[str]:
    """Say so if keeping the unsampled points positive adds much to the map."""
    if not len(looked):
        return []
    wanted = Averages.of(scatter(looked, 500, rng))
    rows = draws.rows(wanted)
    free = np.outer(draws.free(wanted, rows), draws.spread * rng.standard_normal(len(draws.level)))
    rates = draws.level + rows @ draws.weights.T + free
    added = 1 - rates.mean() / np.abs(rates).mean()
    if added < 0.1:
        return []
    return [
        f"The rate is near zero in many places, which this prior suits badly: about {added:.0%} of "
        "the mapped rate comes from keeping it positive. Expected counts in the observed regions "
        "are not affected. The laplace surrogate gives a better map of such data."
    ]
