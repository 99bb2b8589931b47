"""Level-set search."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from acquisitions.candidates import Candidates, cell_draws, log_moments
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior

_LEVEL = Parameter(
    label="Level",
    help="The rate to compare with, in events {unit}. By default, the mean rate.",
    kind=float,
    low=0,
    exclusive=True,
    is_rate=True,
)


@dataclass(frozen=True, kw_only=True)
class Threshold(Rule):
    """Look where it is least clear whether the rate exceeds a level.

    score = log[v p (1 − p)], where p is the chance that the region's mean rate exceeds the level
    and v is 1, or less for a sliver. Unless set, the level is the domain's mean rate, as now
    estimated.
    """

    level: float | None = _LEVEL.as_field()

    goal = "Find where the rate exceeds a level"
    reason = "it was least clear there whether the rate exceeds the level"
    measure = "log doubt about the level"
    scale = "log"
    merit = "doubt about the level"
    seeks_doubt = True
    finding = "level"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        draws = cell_draws(posterior, candidates.lattice, rng)
        level = self.level or mean_rate(draws, candidates.lattice.cells.volumes)
        mean, spread = log_moments(candidates.over_cells(np.add, draws) / candidates.volumes)
        z = (mean - np.log(level)) / spread
        return np.asarray(np.log(candidates.fullness) + log_ndtr(z) + log_ndtr(-z))


def mean_rate(draws: Floats, volumes: Floats) -> float:
    """The domain's mean rate, with each cell at the median of its draws of Λ."""
    return float(np.median(draws, axis=0).sum() / volumes.sum())
