"""Running the chains, and noticing when the model lets them run away.

Only the sampled quantities are held positive. Where events are tightly clustered, a rough enough
field can be huge at every event and negative between them, so that its integral stays small. The
likelihood then grows without end as θ falls, and the posterior is improper. Counts do not allow
that, because their likelihood is bounded.
"""

import numpy as np

from surrogate.arrays import Floats
from surrogate.posterior import Progress
from surrogate.random_integral.elliptical import EllipticalSlice
from surrogate.random_integral.ep_preconditioner import find_preconditioner
from surrogate.random_integral.hamiltonian import Hamiltonian, starting_chains
from surrogate.random_integral.model import Likelihood, Precision
from surrogate.sampling.progress import Stage

CHAINS = 4
SAMPLERS: dict[str, type[Hamiltonian | EllipticalSlice]] = {
    "hamiltonian": Hamiltonian,
    "elliptical-slice": EllipticalSlice,
}
# Sweeps in a row below the lowest sound θ, after which a chain is taken to have run away.
_PATIENCE = 10


class RunawayError(Exception):
    """The rate at the events has come loose from its integral."""


def run_chains(
    factor: Floats,
    likelihood: Likelihood,
    precision: Precision,
    *,
    sampler: str,
    length: int,
    lowest_theta: float,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """The weights and θ after each of `length` sweeps past the warm-up, the chains taking turns."""
    preconditioner = find_preconditioner(
        factor, likelihood, precision, Stage(progress, 0, 0.15), lowest_theta
    )
    if preconditioner is None:
        raise RunawayError
    chains = starting_chains(preconditioner, precision, CHAINS, rng)
    mover = SAMPLERS[sampler](preconditioner, likelihood, precision)
    warm_up, weights, theta, below = max(50, length // 5), [], [], np.zeros(CHAINS)
    for sweep in range(warm_up + length):
        progress(0.15 + 0.85 * sweep / (warm_up + length))
        mover.sweep(chains, rng, adapt=1.5 / (sweep + 3) ** 0.6 if sweep < warm_up else 0.0)
        below = (below + 1) * (chains.theta < lowest_theta)
        if below.max() >= _PATIENCE:
            raise RunawayError
        if sweep >= warm_up:
            weights.append(chains.weights.copy())
            theta.append(chains.theta.copy())
    return np.concatenate(weights) @ preconditioner.rotation.T, np.concatenate(theta)


def lowest_sound_theta(factor: Floats, likelihood: Likelihood) -> float:
    """The θ at which the sampled integral falls a tenth short of what the point values imply.

    The factor exp(−Λ) shifts Λ down by its variance given those values.
    """
    points = likelihood.exposure == 0
    if not likelihood.counts[points].any():
        return 0.0
    at_points, total = factor[points, 1:], likelihood.exposure * (likelihood.counts == 0)
    along = total @ factor[:, 1:]
    gram = at_points @ at_points.T + 1e-8 * np.eye(len(at_points))
    left = along - np.linalg.solve(gram, at_points @ along) @ at_points
    return float(10 * left @ left / (likelihood.counts.sum() + 1))
