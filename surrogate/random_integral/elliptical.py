"""The paper's sampler, kept as a baseline: elliptical slice sampling, then θ's conjugate update."""

import numpy as np

from surrogate.arrays import Floats
from surrogate.random_integral.ep_preconditioner import EpPreconditioner
from surrogate.random_integral.hamiltonian import Chains
from surrogate.random_integral.model import Likelihood, Precision

# A sweep takes this many steps, so that their prior draws come from one matrix product.
STEPS_PER_SWEEP = 25


class EllipticalSlice:
    """Murray, Adams and MacKay (2010). The preconditioner lends only its basis.

    The level's prior is broader than the paper's, and would shrink every step to almost nothing.
    So it takes one step of each sweep alone, and stays fixed in the others.
    """

    def __init__(
        self, preconditioner: EpPreconditioner, likelihood: Likelihood, precision: Precision
    ) -> None:
        self._factor, self._likelihood, self._precision = (
            preconditioner.factor,
            likelihood,
            precision,
        )
        self._level = preconditioner.rotation[0]
        self._lift = preconditioner.factor @ self._level

    def sweep(self, chains: Chains, rng: np.random.Generator, adapt: float = 0.0) -> None:
        """Advance the chains in place. There is nothing to adapt."""
        count, rank = chains.weights.shape
        noise = rng.standard_normal((STEPS_PER_SWEEP * count, rank))
        of_level = np.outer(noise @ self._level, self._level)
        noise = np.r_[of_level[:count], (noise - of_level)[count:]]
        fields = noise @ self._factor.T
        for step in range(STEPS_PER_SWEEP):
            rows, spread = slice(step * count, (step + 1) * count), chains.theta[:, None] ** -0.5
            level = chains.weights @ self._level
            weights, values = np.outer(level, self._level), np.outer(level, self._lift)
            if step:
                weights, values = chains.weights - weights, chains.values - values
            angle = self._angle(chains.values - values, values, spread * fields[rows], rng)
            along, across = np.cos(angle) - 1, spread * np.sin(angle)
            chains.values += along * values + across * fields[rows]
            chains.weights += along * weights + across * noise[rows]
            chains.theta = self._precision.conjugate_draw(chains.weights, rng)

    def _angle(
        self, centre: Floats, here: Floats, other: Floats, rng: np.random.Generator
    ) -> Floats:
        """(chains, 1): a place in the slice, on the ellipse centre + here·cos + other·sin."""
        pending = np.arange(len(here))
        floor = self._likelihood.log(centre + here) - rng.exponential(size=len(here))
        angle = np.asarray(rng.uniform(0, 2 * np.pi, len(here)))
        low, high = angle - 2 * np.pi, angle.copy()
        while len(pending):
            turn = angle[pending, None]
            values = centre[pending] + here[pending] * np.cos(turn) + other[pending] * np.sin(turn)
            pending = pending[self._likelihood.log(values) < floor[pending]]
            low, high = np.where(angle < 0, angle, low), np.where(angle < 0, high, angle)
            angle[pending] = rng.uniform(low[pending], high[pending])
        return angle[:, None]
