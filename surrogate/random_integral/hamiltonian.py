"""Hamiltonian Monte Carlo that bounces off v = 0, with three moves for θ.

The chains advance together, one row each. They move in z, the weights standardised by the
preconditioner, where the posterior is N(0, I) times the ratio of the likelihood to its sites. It
only sets the coordinates: every move is accepted or refused by the exact posterior.
"""

from dataclasses import dataclass
from math import ceil, sin, tan

import numpy as np

from surrogate.arrays import Floats, Mask
from surrogate.random_integral.ep_preconditioner import EpPreconditioner
from surrogate.random_integral.model import Likelihood, Precision

_MOST_STEPS = 16
_MOST_BOUNCES = 200


@dataclass(eq=False)
class Chains:
    """(chains, r) weights in the preconditioner's basis, (chains, M) v and (chains,) θ."""

    weights: Floats
    values: Floats
    theta: Floats

    def accept(self, other: "Chains", log_ratio: Floats, rng: np.random.Generator) -> Mask:
        taken: Mask = -rng.exponential(size=len(log_ratio)) < log_ratio
        self.weights[taken], self.values[taken] = other.weights[taken], other.values[taken]
        self.theta[taken] = other.theta[taken]
        return taken


class Hamiltonian:
    """One sweep is a trajectory for the weights, a shift of their level, then the moves for θ."""

    def __init__(
        self, preconditioner: EpPreconditioner, likelihood: Likelihood, precision: Precision
    ) -> None:
        self._preconditioner, self._likelihood, self._precision = (
            preconditioner,
            likelihood,
            precision,
        )
        self._step, self._theta_step = 0.4, 0.5
        _, scale = preconditioner.moments(np.array([preconditioner.theta]))
        self._spread = np.sqrt(preconditioner.factor**2 @ scale[0] ** 2)
        self._overall = preconditioner.factor.sum(axis=0)

    def sweep(self, chains: Chains, rng: np.random.Generator, adapt: float = 0.0) -> None:
        """Advance the chains in place. While `adapt` is above 0, step sizes change at that rate."""
        accepted = self._trajectory(chains, rng)
        self._step = float(np.clip(self._step * np.exp(adapt * (accepted - 0.7)), 0.01, 0.8))
        self._shift(chains, rng)
        if self._precision.shape is not None:
            accepted = self._move_theta(chains, rng)
            self._theta_step = min(self._theta_step * np.exp(2 * adapt * (accepted - 0.4)), 5.0)
            self._rescale(chains, rng)
            chains.theta = self._precision.conjugate_draw(chains.weights, rng)

    def _log_ratio(self, chains: Chains) -> Floats:
        return self._likelihood.log(chains.values) - self._preconditioner.log_sites(chains.weights)

    def _trajectory(self, chains: Chains, rng: np.random.Generator) -> float:
        preconditioner, likelihood = self._preconditioner, self._likelihood
        step = self._step * rng.uniform(0.7, 1.2)
        centre, scale = preconditioner.moments(chains.theta)
        z, values = (chains.weights - centre) / scale, chains.values.copy()
        momentum = rng.standard_normal(z.shape)
        before = self._log_ratio(chains) - (z**2 + momentum**2).sum(axis=1) / 2

        def kick() -> Floats:
            # The force of log v is capped near 0, where a step could not follow it.
            slope = likelihood.counts / np.maximum(values, step * self._spread / 2)
            force = (slope - likelihood.exposure) @ preconditioner.factor
            force -= preconditioner.pull - preconditioner.stiffness * (centre + scale * z)
            # With tan here and sin in the drift, the standard normal part is solved exactly.
            return np.asarray(step / 2 * scale * force - tan(step / 2) * z)

        half = kick()
        for _ in range(min(ceil(1.5 / step), _MOST_STEPS)):
            momentum += half
            self._drift(z, momentum, values, scale, sin(step))
            half = kick()
            momentum += half
        weights = centre + scale * z
        proposal = Chains(weights, weights @ preconditioner.factor.T, chains.theta)
        log_ratio = self._log_ratio(proposal) - (z**2 + momentum**2).sum(axis=1) / 2 - before
        log_ratio = np.nan_to_num(log_ratio, nan=-np.inf)
        chains.accept(proposal, log_ratio, rng)
        return float(np.exp(np.minimum(log_ratio, 0)).mean())

    def _drift(
        self, z: Floats, momentum: Floats, values: Floats, scale: Floats, time: float
    ) -> None:
        """Move in a straight line, in place, reflecting wherever a value reaches 0."""
        factor = self._preconditioner.factor
        speed = (scale * momentum) @ factor.T
        z += time * momentum
        values += time * speed
        for chain in np.flatnonzero(values.min(axis=1) < 0):
            # z and v stand where the line would end, and each bounce turns what is left of it.
            for _ in range(_MOST_BOUNCES):
                crossed = np.flatnonzero((values[chain] < 0) & (speed[chain] < 0))
                if not len(crossed):
                    break
                left = values[chain, crossed] / speed[chain, crossed]
                wall, remaining = crossed[left.argmax()], left.max()
                normal = scale[chain] * factor[wall]
                turn = -2 * speed[chain, wall] / (normal @ normal) * normal
                change = factor @ (scale[chain] * turn)
                momentum[chain] += turn
                speed[chain] += change
                z[chain] += remaining * turn
                values[chain] += remaining * change
            else:
                z[chain] = values[chain] = np.nan

    def _shift(self, chains: Chains, rng: np.random.Generator, tries: int = 3) -> None:
        """Raise or lower the whole field. With few events the preconditioner is narrow there."""
        _, scale = self._preconditioner.moments(chains.theta)
        along = scale * self._overall
        along *= scale / np.linalg.norm(along, axis=1, keepdims=True)
        lift = along @ self._preconditioner.factor.T

        def log_density(state: Chains) -> Floats:
            prior = -state.theta * (state.weights**2).sum(axis=1) / 2
            return np.asarray(self._likelihood.log(state.values) + prior)

        for size in rng.normal(0, 3, (tries, len(along), 1)):
            moved = Chains(chains.weights + size * along, chains.values + size * lift, chains.theta)
            chains.accept(moved, log_density(moved) - log_density(chains), rng)

    def _move_theta(self, chains: Chains, rng: np.random.Generator, tries: int = 3) -> float:
        """Change θ with z fixed: the weights that the data leave free follow it."""
        preconditioner, accepted = self._preconditioner, 0.0

        def log_density(state: Chains) -> Floats:
            evidence = preconditioner.log_evidence(state.theta)
            return self._log_ratio(state) + evidence + self._precision.log_density(state.theta)

        centre, scale = preconditioner.moments(chains.theta)
        z, current = (chains.weights - centre) / scale, log_density(chains)
        for _ in range(tries):
            theta = chains.theta * np.exp(self._theta_step * rng.standard_normal(len(z)))
            centre, scale = preconditioner.moments(theta)
            weights = centre + scale * z
            proposal = Chains(weights, weights @ preconditioner.factor.T, theta)
            proposed = log_density(proposal)
            taken = chains.accept(proposal, proposed - current, rng)
            current, accepted = np.where(taken, proposed, current), accepted + taken.mean()
        return accepted / tries

    def _rescale(self, chains: Chains, rng: np.random.Generator) -> None:
        """Scale v by s and θ by 1/s². No value changes sign, so no wall is in the way."""
        likelihood, precision = self._likelihood, self._precision
        events = likelihood.counts.sum()
        s = np.exp(2 * rng.standard_normal(len(chains.theta)) / np.sqrt(events + 1))
        proposal = Chains(
            chains.weights * s[:, None], chains.values * s[:, None], chains.theta / s**2
        )
        log_ratio = events * np.log(s) - (s - 1) * (chains.values @ likelihood.exposure)
        log_ratio += precision.log_density(proposal.theta) - precision.log_density(chains.theta)
        chains.accept(proposal, log_ratio, rng)


def starting_chains(
    preconditioner: EpPreconditioner, precision: Precision, count: int, rng: np.random.Generator
) -> Chains:
    """Draws from the preconditioner, each pulled back along a line until it is all positive."""
    theta = np.ones(count)
    if precision.shape is not None:
        theta = preconditioner.theta * np.exp(rng.normal(0, 0.5, count))
    centre = preconditioner.moments(np.array([preconditioner.theta]))[0][0]
    values = preconditioner.factor @ centre
    if values.min() <= 0:
        # Both kernels are positive everywhere, so the prior's covariance times ones is too.
        safe = preconditioner.factor.sum(axis=0)
        centre = centre + safe * 2 * (-values / (preconditioner.factor @ safe)).max()
    mean, scale = preconditioner.moments(theta)
    weights = _towards(
        centre, mean + scale * rng.standard_normal(mean.shape), preconditioner.factor
    )
    return Chains(weights, weights @ preconditioner.factor.T, theta)


def _towards(start: Floats, ends: Floats, factor: Floats) -> Floats:
    """As far from `start` towards each of the `ends` as leaves every value a tenth of itself."""
    fall = (1 - (ends @ factor.T) / (factor @ start)).max(axis=1, keepdims=True)
    return np.asarray(start + (ends - start) * 0.9 / np.maximum(fall, 0.9))
