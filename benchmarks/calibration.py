"""Joint-distribution tests of the samplers (Geweke 2004).

python -m benchmarks.calibration [--replicates 3000] [--seed 0]

Parameters drawn from the prior are a draw from the posterior of the data that they generate. A
correct sampler leaves them so, and no statistic of parameters and data then moves on average.
Replicates are independent, so each statistic's mean change over its standard error is N(0, 1).
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit

from surrogate.arrays import Floats
from surrogate.grid import Grid
from surrogate.observations import Observation, Observations
from surrogate.random_integral.chain import SAMPLERS
from surrogate.random_integral.covariance import Averages, Brownian, SquaredExponential
from surrogate.random_integral.ep_preconditioner import find_preconditioner
from surrogate.random_integral.hamiltonian import Chains
from surrogate.random_integral.model import Likelihood, Precision, Prior
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import unit_bounds
from surrogate.sigmoid.gibbs import Gibbs
from surrogate.sigmoid.model import LONGEST, MEAN_VARIANCE, TYPICAL_LENGTH, Model
from surrogate.sigmoid.process import Process

# A replicate gives each statistic before and after the sampler has run.
Replicate = Callable[[np.random.Generator], tuple[dict[str, float], dict[str, float]]]

BROWNIAN = Prior(Brownian(), 1.0, 1.0, Precision(3.0, 3.0))
SMOOTH = Prior(SquaredExponential(0.3), 0.0, 1.5, Precision())


def random_integral(prior: Prior, sampler: str, sweeps: int, rng: np.random.Generator):
    """The prior depends on where the points are, so they are fixed, and their ties are drawn."""
    strips = np.array([[[0, 0.3], [0, 1]], [[0.3, 0.6], [0, 0.5]], [[0.6, 1], [0.5, 1]]])
    points = np.array([[0.1, 0.2], [0.15, 0.25], [0.5, 0.9], [0.8, 0.1], [0.9, 0.7], [0.4, 0.4]])
    averages = Averages.of(points, Regions.of_boxes(strips))
    exposure = np.array([1.0, 1.0, 0.5, 0, 0, 0, 4.0, 1.0, 0.3])
    factor, _ = prior.factorise(averages)
    weights = -factor.sum(axis=0)
    while (factor @ weights).min() <= 0:
        weights = rng.standard_normal(factor.shape[1])
    shape = prior.precision.shape
    theta = 1.0 if shape is None else rng.gamma(shape, 1 / prior.precision.rate)
    weights /= theta**0.5
    likelihood = Likelihood(averages, rng.poisson(exposure * (factor @ weights)), exposure)
    preconditioner = find_preconditioner(factor, likelihood, prior.precision, lambda share: None)
    chains = Chains(
        (weights @ preconditioner.rotation)[None], (factor @ weights)[None], np.array([theta])
    )
    crude = (likelihood.counts + 1) / (exposure + 1)

    def statistics() -> dict[str, float]:
        values = chains.values[0]
        return {
            "log θ": np.log(chains.theta[0]),
            "θ|u|²": chains.theta[0] * np.sum(chains.weights**2),
            "log of the lowest value": np.log(values.min()),
            "log rate at a point": np.log(values[3]),
            "log integral": np.log(values[6]),
            "log likelihood ratio": likelihood.log(values) - likelihood.log(crude),
        }

    before, mover = statistics(), SAMPLERS[sampler](preconditioner, likelihood, prior.precision)
    for _ in range(sweeps):
        mover.sweep(chains, rng)
    return before, statistics()


def sigmoid(sweeps: int, rng: np.random.Generator):
    """Exact events on [0, 0.5], a count on [0.5, 0.8], and the rest unseen."""
    model = Model(Grid(unit_bounds(1), (33,)), 4.0, 0.2, np.zeros(1, np.intp))
    length = 0.0
    while not model.shortest[0] <= length <= LONGEST:
        length = TYPICAL_LENGTH * np.exp(rng.standard_normal())
    ceiling, variance = rng.gamma(model.shape, 1 / model.rate), rng.exponential(MEAN_VARIANCE)
    process = Process(ceiling, variance, np.array([length]), np.empty((0, 1)), np.empty(0))
    halves = Regions.of_boxes(np.array([[[0, 0.5]], [[0.5, 0.8]]]))
    process, _ = process.extend(process.candidates(halves, rng), rng)
    kept = rng.random(len(process.values)) < expit(process.values)
    kind = np.where(kept, process.points[:, 0] > 0.5, 2)
    order, (exact, counted, _) = np.argsort(kind), np.bincount(kind, minlength=3)
    process = replace(process, points=process.points[order], values=process.values[order])
    log = (
        Observation(halves.take([0]), process.points[:exact], exact),
        Observation(halves.take([1]), None, counted),
    )

    def statistics() -> dict[str, float]:
        chance = expit(process.values)
        return {
            "log λ*": np.log(process.ceiling),
            "log s²": np.log(process.variance),
            "log ℓ": np.log(process.lengths[0]),
            "(log ℓ)²": np.log(process.lengths[0] / TYPICAL_LENGTH) ** 2,
            "thinned events": len(chance) - exact - counted,
            "Σσ(g) at exact events": chance[:exact].sum(),
            "Σσ(g) at counted events": chance[exact : exact + counted].sum(),
            "Σσ(g) at thinned events": chance[exact + counted :].sum(),
        }

    before, gibbs = statistics(), Gibbs(model, Observations(unit_bounds(1), log))
    for _ in range(sweeps):
        process = gibbs.sweep(process, rng)
    return before, statistics()


SAMPLER_CASES: dict[str, Replicate] = {
    "random-integral, Brownian": partial(random_integral, BROWNIAN, "hamiltonian", 5),
    "random-integral, squared exponential": partial(random_integral, SMOOTH, "hamiltonian", 5),
    "random-integral, elliptical slice": partial(random_integral, BROWNIAN, "elliptical-slice", 1),
    "sigmoid-mcmc": partial(sigmoid, 6),
}


def drift(replicate: Replicate, count: int, seed: int) -> dict[str, tuple[float, float]]:
    """For each statistic that varies: its mean change in standard errors, and its memory.

    The memory is the correlation of before and after. A sampler that stood still would have 1.
    """
    rng = np.random.default_rng(seed)
    pairs = [replicate(rng) for _ in range(count)]
    result = {}
    for name in pairs[0][0]:
        values: Floats = np.array([[state[name] for state in pair] for pair in pairs], float).T
        if values.std() > 0:
            change = values[1] - values[0]
            result[name] = change.mean() / change.std() * count**0.5, np.corrcoef(values)[0, 1]
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="not used: the events are simulated")
    parser.add_argument("--replicates", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print("| sampler | statistics | largest drift, standard errors | in |\n|---|---|---|---|")
    for name, replicate in SAMPLER_CASES.items():
        scores = {k: abs(z) for k, (z, _) in drift(replicate, given.replicates, given.seed).items()}
        worst = max(scores, key=scores.__getitem__)
        print(f"| {name} | {len(scores)} | {scores[worst]:.1f} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
