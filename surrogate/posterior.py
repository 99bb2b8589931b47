"""The posterior over an intensity, as every surrogate returns it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Floats
from surrogate.checks import as_boxes, as_points, masked_points
from surrogate.clusters.bursts import Bursts
from surrogate.errors import InputError
from surrogate.model.model import Summary
from surrogate.regimes import Surprise
from surrogate.regions import Regions

# Called with the share of a fit that is done. An exception raised in it abandons the fit.
Progress = Callable[[float], None]

# Each draw takes hundreds of weights on the way, and each value eight bytes in the answer.
_MOST_DRAWS = 1_000_000
_MOST_VALUES = 500_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnostics:
    """How far a fit can be trusted.

    Attributes:
        warnings: In plain words, such as that the fit did not converge.
        effective_draws, r_hat: For samplers, the worst over the quantities traced.
        traces: For samplers, (chains, draws) for each of a few named quantities.
    """

    warnings: tuple[str, ...] = ()
    effective_draws: float | None = None
    r_hat: float | None = None
    traces: Mapping[str, Floats] = field(default_factory=dict)


class Posterior(ABC):
    """The intensity λ, in events per unit volume, given what was observed.

    `x` is an (m, d) array of points inside the bounds, or (m,) with one axis. A box is
    [(low, high)] for each axis. Draws depend on the seed alone, by default that of the fit, so
    the same call gives the same answer. Where `x` is masked, so is the answer.
    """

    def __init__(self, bounds: Floats, *, seed: int, diagnostics: Diagnostics) -> None:
        self.bounds = bounds
        self.diagnostics = diagnostics
        self.summary: Summary | None = None
        self.bursts: Bursts | None = None
        # The variance of a hidden region's log count that comes from what no term resolves.
        self.unresolved = 0.0
        self.surprises: tuple[Surprise, ...] = ()
        self._seed = seed

    def mean(self, x: ArrayLike) -> Floats:
        """(m,): the mean of λ."""
        return self._at(x, self._mean)

    def std(self, x: ArrayLike) -> Floats:
        """(m,): the standard deviation of λ."""
        return self._at(x, self._std)

    def quantile(self, x: ArrayLike, q: float) -> Floats:
        """(m,): the value that λ stays below with probability q."""
        if not (_is_number(q) and 0 < q < 1):
            raise InputError(f"q must lie between 0 and 1, but is {q!r}.")
        return self._at(x, lambda points: self._quantile(points, q))

    def sample(self, x: ArrayLike, draws: int, *, seed: int | None = None) -> Floats:
        """(draws, m): joint draws of λ."""
        rng = self._generator(seed)
        return self._at(x, lambda points: self._sample(points, _checked(draws, len(points)), rng))

    def integral(self, boxes: ArrayLike, draws: int, *, seed: int | None = None) -> Floats:
        """(draws, boxes): joint draws of the expected count Λ in each box."""
        regions = Regions.of_boxes(as_boxes(boxes, self.bounds))
        draws = _checked(draws, len(regions))
        if not len(regions):
            return np.empty((draws, 0))
        return self.count_draws(regions, draws, self._generator(seed))

    def _at(self, x: ArrayLike, values_at: Callable[[Floats], Floats]) -> Floats:
        values = values_at(as_points(x, self.bounds))
        if not np.ma.isMaskedArray(x):
            return values
        masked = masked_points(x, len(self.bounds))
        answer = np.ma.array(np.full((*values.shape[:-1], len(masked)), np.nan), mask=True)
        answer[..., ~masked] = values
        return answer

    def _generator(self, seed: int | None) -> np.random.Generator:
        try:
            return np.random.default_rng(self._seed if seed is None else seed)
        except (TypeError, ValueError):
            raise InputError(f"seed must be a whole number, 0 or more, but is {seed!r}.") from None

    # What follows serves the acquisitions and the study, and is not public.

    def root_moments(self, points: Floats) -> tuple[Floats, Floats]:
        """(m,) each: the centre and the spread of √λ, which is g under the quadratic link."""
        low, middle, high = (np.sqrt(self._quantile(points, q)) for q in (0.1587, 0.5, 0.8413))
        return middle, (high - low) / 2

    @abstractmethod
    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        """(draws, r): joint draws of Λ, positive in every region that has a volume."""

    def rough_count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        """The same for thousands of regions at once, approximated where that is much faster."""
        return self.count_draws(regions, draws, rng)

    def count_quantile(self, regions: Regions, q: float) -> Floats:
        """(r,): the value that each region's Λ stays below with probability q."""
        return np.quantile(self.rough_count_draws(regions, 400, self._generator(None)), q, axis=0)

    def count_moments(self, regions: Regions) -> tuple[Floats, Floats]:
        """(r,) each: the mean of Λ, and the variance of its logarithm."""
        draws = self.rough_count_draws(regions, 400, self._generator(None))
        return draws.mean(axis=0), np.log(np.maximum(draws, 1e-300)).var(axis=0)

    def common_factors(self, regions: Regions) -> Floats:
        """(r, k) equally likely factors of mean 1, where a part of Λ's doubt is far from normal."""
        return np.ones((len(regions), 1))

    def count_means(self, regions: Regions) -> Floats:
        """(r,): the mean of Λ, for up to millions of regions."""
        return self.count_moments(regions)[0]

    def averaged(self, widths: Floats) -> Self:
        """Without the detail that is finer than the (d,) widths, for use at points so far apart."""
        return self

    def prior_share(self, points: Floats) -> Floats:
        """(m,): from 0 where the events decide the rate, to 1 where the prior does."""
        return np.minimum((self._std(points) / np.maximum(self._mean(points), 1e-300)) ** 2, 1)

    @property
    def warm_start(self) -> object | None:
        """Something small that speeds up the next fit, to these observations and more."""
        return None

    @abstractmethod
    def _mean(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _std(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, points: Floats, q: float) -> Floats: ...

    @abstractmethod
    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats: ...


def _is_number(value: object) -> bool:
    return isinstance(value, Real) or (isinstance(value, np.ndarray) and value.size == 1)


def _checked(draws: int, columns: int) -> int:
    if not (_is_number(draws) and 1 <= draws < np.inf and draws == int(draws)):
        raise InputError(f"draws must be a whole number, 1 or more, but is {draws!r}.")
    if draws > (most := min(_MOST_DRAWS, _MOST_VALUES // max(columns, 1))):
        raise InputError(
            f"{int(draws):,} draws would not fit in memory. Ask for {most:,} or fewer at a time, "
            "with another seed for each call."
        )
    return int(draws)
