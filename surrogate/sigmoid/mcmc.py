"""The sigmoidal Cox process by exact MCMC with thinned events (Adams, Murray and MacKay 2009)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid
from surrogate.observations import Observations
from surrogate.posterior import Diagnostics, Posterior, Progress
from surrogate.regions import Regions
from surrogate.sampling.convergence import TOTAL, checked_draws, diagnose, traced_points
from surrogate.sampling.drawn import pick
from surrogate.sampling.progress import Stage
from surrogate.sampling.unit_cube import observations_in_cube, volume_of
from surrogate.sigmoid.gibbs import Gibbs
from surrogate.sigmoid.model import Model
from surrogate.sigmoid.posterior import GridPosterior
from surrogate.sigmoid.process import Process

MOST_EVENTS = 300
CHAINS = 2
# States kept whole, for predictive draws.
_WHOLE_STATES = 200


def fit_mcmc(
    observations: Observations,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    draws: int = 1000,
) -> Posterior:
    """Sample the posterior with the full Gaussian process, keeping `draws` over all chains."""
    length = -(-checked_draws(draws) // CHAINS)
    if observations.total > MOST_EVENTS:
        raise ValueError(
            f"sigmoid-mcmc takes at most {MOST_EVENTS} events, because its cost grows with their "
            f"cube, but there are {observations.total:,}. Use sigmoid-variational or "
            "sigmoid-laplace, which fit the same model, or random-integral for an exact posterior."
        )
    cube, rng = observations_in_cube(observations), np.random.default_rng(seed)
    model, report, warm_up = Model.of(cube), Stage(progress), max(30, length // 5)
    states: list[Process] = []
    rates = np.empty((CHAINS * length, model.grid.size), np.float32)
    for chain in range(CHAINS):
        gibbs = Gibbs(model, cube)
        process = gibbs.start(rng)
        for sweep in range(warm_up + length):
            report((chain + sweep / (warm_up + length)) / CHAINS)
            process = gibbs.sweep(process, rng, (sweep + 3) ** -0.6 if sweep < warm_up else 0.0)
            if sweep >= warm_up:
                field = process.draw_on_grid(model.grid.shape, rng)
                rates[len(states)] = process.ceiling * expit(field)
                states.append(process)
    diagnostics = diagnose(
        _traces(states, rates, cube, model.grid, volume_of(observations.bounds)),
        model.ceiling_warning(float(np.mean([state.ceiling for state in states])), cube.total),
    )
    report(1.0)
    whole = states[:: max(1, len(states) // _WHOLE_STATES)]
    return ThinningPosterior(observations.bounds, model.grid, rates, whole, seed, diagnostics)


def _traces(
    states: Sequence[Process],
    rates: NDArray[np.float32],
    cube: Observations,
    grid: Grid,
    volume: float,
) -> dict[str, Floats]:
    places = traced_points(cube.dimension)
    at_places = grid.interpolation(np.array(list(places.values()))) @ rates.T / volume
    traces = dict(zip(places, at_places, strict=True))
    if cube.log:
        looked = grid.integration(Regions.joined([cube.exact, cube.counted], cube.dimension))
        traces[TOTAL] = rates @ looked.sum(axis=0)
    traces["highest possible rate"] = np.array([state.ceiling / volume for state in states])
    traces["length scale"] = np.array([state.lengths[0] for state in states])
    return {name: trace.reshape(CHAINS, -1) for name, trace in traces.items()}


class ThinningPosterior(GridPosterior):
    def __init__(
        self,
        bounds: Floats,
        grid: Grid,
        rates: NDArray[np.float32],
        states: Sequence[Process],
        seed: int,
        diagnostics: Diagnostics,
    ) -> None:
        super().__init__(bounds, grid, seed=seed, diagnostics=diagnostics)
        self._rates, self._states = rates, states

    def predictive(self, *, seed: int | None = None) -> Floats:
        """(n, d): a new set of events over the bounds, drawn by thinning (section 3.6)."""
        rng = self._generator(seed)
        state = self._states[int(rng.integers(len(self._states)))]
        events = state.simulate(Regions.of_boxes(self._grid.bounds[None]), rng)
        return np.asarray(self.bounds[:, 0] + events * np.diff(self.bounds)[:, 0])

    def _node_draws(self, nodes: Indices, draws: int, rng: np.random.Generator) -> Floats:
        return self._rates.T[np.ix_(nodes, pick(len(self._rates), draws, rng))].astype(np.float64)
