"""A Markov chain on the events, the thinned events and g at all of them (Adams et al. 2009, eq. 4).

Its points are the exact events, then the events that stand for the counts, then the thinned ones.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.special import expit

from surrogate.arrays import Floats
from surrogate.observations import Observations
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import scatter
from surrogate.sigmoid.ceiling import move_ceiling
from surrogate.sigmoid.model import TYPICAL_LENGTH, Model
from surrogate.sigmoid.polya_gamma import polya_gamma
from surrogate.sigmoid.process import Process, correlation, lower_root


class Gibbs:
    def __init__(self, model: Model, cube: Observations) -> None:
        self._model, self._cube = model, cube
        self._looked = Regions.joined([cube.exact, cube.counted], cube.dimension)
        self._boxes = [seen for seen in cube.log if seen.points is None and seen.count]
        self._step = 0.5

    def start(self, rng: np.random.Generator) -> Process:
        """A flat rate near the mean seen, with hyperparameters that differ between chains."""
        model = self._model
        lengths = TYPICAL_LENGTH * np.exp(rng.uniform(-0.5, 0.5, len(model.shortest)))
        ceiling = model.shape / model.rate * rng.uniform(0.8, 1.3)
        thinned = scatter(self._looked, self._cube.total, rng)
        points = np.concatenate([self._cube.points, self._counted_events(rng), thinned])
        flat = Process(ceiling, 1.0, lengths[model.groups], points, np.zeros(len(points)))
        return self._update_field(flat, rng, 0.0)

    def sweep(self, process: Process, rng: np.random.Generator, adapt: float = 0.0) -> Process:
        """The next state. While `adapt` is above 0, the step size changes at that rate."""
        process = self._update_points(process, rng)
        shape, rate = self._model.shape + len(process.points), self._model.rate + self._cube.volume
        process = replace(process, ceiling=rng.gamma(shape, 1 / rate))
        for _ in range(3 if self._cube.total else 0):
            process = move_ceiling(process, self._model, self._looked, self._cube.total, rng)
        return self._update_field(process, rng, adapt)

    def _counted_events(self, rng: np.random.Generator) -> Floats:
        parts = [scatter(seen.region, seen.count, rng) for seen in self._boxes]
        return np.concatenate([np.empty((0, self._cube.dimension)), *parts])

    def _update_points(self, process: Process, rng: np.random.Generator) -> Process:
        """Offer each counted event a new place (eq. 9), and replace all the thinned events.

        Given g, those are a Poisson process of rate λ* σ(−g). That is where the paper's births,
        deaths and moves (eq. 7 to 9) would arrive one event at a time.
        """
        exact, total = len(self._cube.points), self._cube.total
        offered = np.r_[self._counted_events(rng), process.candidates(self._looked, rng)]
        extended, _ = process.extend(offered, rng)
        points, values = extended.points, extended.values
        here = np.arange(exact, total)
        there = here - exact + len(process.points)
        moved = rng.random(len(here)) * expit(values[here]) < expit(values[there])
        fresh = np.arange(len(process.points) + len(here), len(points))
        thinned = fresh[rng.random(len(fresh)) < expit(-values[fresh])]
        kept = np.r_[np.arange(exact), np.where(moved, there, here), thinned]
        return replace(process, points=points[kept], values=values[kept])

    def _update_field(self, process: Process, rng: np.random.Generator, adapt: float) -> Process:
        """Given Pólya-Gamma variables, being kept or thinned is a Gaussian measurement of g.

        So the hyperparameters move with g integrated out, and g is then drawn exactly.
        """
        model, points = self._model, process.points
        noise = 1 / polya_gamma(process.values, rng)
        measured = noise * np.where(np.arange(len(points)) < self._cube.total, 0.5, -0.5)

        def weigh(logs: Floats) -> tuple[float, Floats, Floats]:
            variance, lengths = np.exp(logs[0]), np.exp(logs[1:])
            covariance = variance * correlation(points, lengths[model.groups])
            noisy = covariance.copy()
            noisy.flat[:: len(points) + 1] += noise
            root = lower_root(noisy)
            white = solve_triangular(root, measured, lower=True, check_finite=False)
            fit = -white @ white / 2 - np.log(root.diagonal()).sum()
            return fit + model.log_prior(variance, lengths), covariance, root

        _, first_axes = np.unique(model.groups, return_index=True)
        logs = np.log(np.r_[process.variance, process.lengths[first_axes]])
        current = weigh(logs)
        for _ in range(2):
            offer = logs + self._step * rng.standard_normal(len(logs))
            offered = weigh(offer)
            taken = -rng.exponential() < offered[0] - current[0]
            if taken:
                logs, current = offer, offered
            self._step *= np.exp(adapt * (taken - 0.3))
        # Where the data say little, lengths drawn afresh from their prior are often accepted.
        away = np.stack([logs[1:] - np.log(TYPICAL_LENGTH), rng.standard_normal(len(first_axes))])
        offer = np.r_[logs[0], np.log(TYPICAL_LENGTH) + away[1]]
        offered = weigh(offer)
        if -rng.exponential() < offered[0] - current[0] + np.sum(away[1] ** 2 - away[0] ** 2) / 2:
            logs, current = offer, offered
        _, covariance, root = current
        prior = lower_root(covariance.copy()) @ rng.standard_normal(len(points))
        residual = measured - prior - np.sqrt(noise) * rng.standard_normal(len(points))
        values = prior + covariance @ cho_solve((root, True), residual, check_finite=False)
        lengths = np.exp(logs[1:])[model.groups]
        return Process(process.ceiling, float(np.exp(logs[0])), lengths, points, values)
