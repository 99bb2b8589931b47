"""The sigmoidal Cox process that all three methods share, on the unit cube.

    λ(x) = λ* σ(g(x))
    g    ~ GP(0, s² (1 + exp(−Σₐ (xₐ − x′ₐ)² / 2ℓₐ²)))

That is eq. 1 of Adams, Murray and MacKay (2009). The constant in the kernel gives g a level of its
own, so that unseen places resemble seen ones and need not sit at λ*/2. Time has one length ℓ and
the other axes share another, each a share of its axis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid
from surrogate.observations import Observations
from surrogate.sampling.unit_cube import unit_bounds

# s² is exponential with this mean, and log ℓ is normal about this length with deviation 1.
MEAN_VARIANCE = 4.0
TYPICAL_LENGTH = 0.2
LONGEST = 2.0


@dataclass(frozen=True, eq=False)
class Model:
    """The priors, and the grid on which the rate is reported.

    Attributes:
        shape, rate: λ* ~ Gamma(shape, rate).
        groups: (d,) which length each axis takes.
    """

    grid: Grid
    shape: float
    rate: float
    groups: Indices

    @classmethod
    def of(cls, cube: Observations) -> "Model":
        """λ* is about twice the mean rate seen, as in Donner and Opper (2018)."""
        d = cube.dimension
        groups = np.array([axis == cube.time_axis for axis in range(d)], np.intp)
        nodes: tuple[int, ...] = ({1: 257, 2: 49, 3: 17}[d],) * d
        if d == 3 and groups.any():
            nodes = tuple(11 if timed else 25 for timed in groups)
        rate = 2 * (cube.volume or 1) / max(cube.total, 1)
        return cls(Grid(unit_bounds(d), nodes), 4.0, rate, groups)

    @cached_property
    def shortest(self) -> Floats:
        """For each group, the shortest length that the grid can show."""
        spacing = np.maximum(self.grid.spacing, 0.015)
        return np.array([spacing[self.groups == each].max() for each in np.unique(self.groups)])

    def log_prior(self, variance: float, lengths: Floats) -> float:
        """The density of log s² and of each group's log ℓ, up to a constant."""
        if np.any(lengths < self.shortest) or np.any(lengths > LONGEST):
            return -np.inf
        spread = np.sum(np.log(lengths / TYPICAL_LENGTH) ** 2)
        return self.log_variance_prior(variance) - float(spread) / 2

    def log_variance_prior(self, variance: float) -> float:
        return float(np.log(variance) - variance / MEAN_VARIANCE)

    def ceiling_warning(self, ceiling: float, events: float) -> tuple[str, ...]:
        """The fitted total is the events plus shape − rate·λ*, so a high λ* leaves it short."""
        short = self.rate * ceiling - self.shape
        if short < max(0.1 * events, events**0.5, 1):
            return ()
        return (
            "The peaks are higher than the sigmoidal model's prior allows, so the fit accounts for "
            f"about {min(short / max(events, 1), 1):.0%} fewer events than were seen. The laplace "
            "surrogate has no such ceiling.",
        )
