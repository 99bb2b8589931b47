"""A posterior as it would be if some hidden regions held just what is expected of them.

Such a count moves no median, and only takes doubt away: the "kriging believer" of batch Bayesian
optimisation. With C the covariance of log Λ, a count in region r measures log Λᵣ with a noise
variance of about (1 + φ) / Λᵣ. It takes C(j, r)² / (C(r, r) + noise) from the variance of cell j.
The update is made on joint draws, so it serves every surrogate and needs no refit.
"""

from collections.abc import Callable, Hashable
from copy import copy
from typing import Self

import numpy as np
from scipy.special import logsumexp

from acquisitions.candidates import Lattice, cell_draws
from surrogate.arrays import Floats, Indices
from surrogate.posterior import Posterior
from surrogate.regions import Regions


class Conditioned(Posterior):
    """It answers only what rules ask: about the lattice's cells, bins and probes.

    Attributes:
        kept: (cells,) the share of its standard deviation that each cell's log Λ has kept.
    """

    def __init__(self, posterior: Posterior, lattice: Lattice, logs: Floats) -> None:
        """`logs` is (draws, cells): joint draws of log Λ."""
        super().__init__(posterior.bounds, seed=0, diagnostics=posterior.diagnostics)
        self.bursts, self.unresolved = posterior.bursts, posterior.unresolved
        self._before, self._lattice, self._widths = posterior, lattice, b""
        self._centre = logs.mean(axis=0)
        self._deviations = logs - self._centre
        self._variance = np.maximum(self._deviations.var(axis=0), 1e-300)
        # The deviations now are this times the first, which spares each pick a pass over them all.
        self._mix = np.eye(len(logs))
        self._answers: dict[Hashable, Floats] = {}
        self.kept = np.ones(len(self._centre))

    @classmethod
    def of(cls, posterior: Posterior, lattice: Lattice, rng: np.random.Generator) -> Self:
        return cls(posterior, lattice, np.log(cell_draws(posterior, lattice, rng)))

    @classmethod
    def certain(cls, posterior: Posterior, lattice: Lattice) -> Self:
        """With no doubt left: every rate is its median."""
        medians = posterior.count_quantile(lattice.cells, 0.5)
        certain = cls(posterior, lattice, np.log(np.maximum(medians, 1e-300))[None])
        certain.kept = np.zeros(len(medians))
        return certain

    def medians(self, cells: slice) -> Floats:
        return np.asarray(np.exp(self._centre[cells]))

    def given(self, cells: slice, dispersion: float) -> Self:
        """After one count over those cells, whose variance given Λ is 1 + `dispersion` times Λ."""
        deviations = self._mix @ self._deviations[:, cells]
        logs = np.asarray(logsumexp(self._centre[cells] + deviations, axis=1))
        own = logs - logs.mean()
        noise = (1 + dispersion) * np.exp(min(-logs.mean(), 600)) + self.unresolved
        total = own.var() + noise
        other, weights = copy(self), own @ self._mix / len(own)
        explained = (weights @ self._deviations) ** 2 / total
        other.kept = np.sqrt(np.maximum(self.kept**2 - explained / self._variance, 0))
        # The square-root form leaves the draws the right covariance without adding noise to them.
        other._mix = self._mix - np.outer(own, weights) / total / (1 + np.sqrt(noise / total))
        return other

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        rows = np.resize(rng.permutation(len(self._deviations)), draws)
        cells = np.exp(self._centre + self._mix[rows] @ self._deviations)
        if regions is self._lattice.cells:
            return np.asarray(cells)
        assert regions is self._lattice.bins
        bins = self._asked("bins", lambda: self._before.count_quantile(regions, 0.5) + 1e-300)
        shares = bins.reshape(len(self.kept), -1)
        shares = shares / shares.sum(axis=1, keepdims=True)
        return np.asarray((cells[:, :, None] * shares).reshape(draws, -1))

    def count_quantile(self, regions: Regions, q: float) -> Floats:
        assert regions is self._lattice.cells
        return self._narrowed("cells", lambda p: self._before.count_quantile(regions, p), q, 1)

    def averaged(self, widths: Floats) -> Self:
        other = copy(self)
        other._before, other._widths = self._before.averaged(widths), widths.tobytes()
        return other

    def _quantile(self, points: Floats, q: float) -> Floats:
        assert len(points) == len(self._lattice.probes)
        sizes = np.diff(self._lattice.first_probes, append=len(points))
        return self._narrowed("probes", lambda p: self._before.quantile(points, p), q, sizes)

    def _narrowed(
        self, what: str, quantile: Callable[[float], Floats], q: float, each_cell: Indices | int
    ) -> Floats:
        median = self._asked((what, 0.5), lambda: quantile(0.5))
        if not self.kept.any():
            return median
        ratio = self._asked((what, q), lambda: quantile(q)) / np.maximum(median, 1e-300)
        return np.asarray(median * ratio ** np.repeat(self.kept, each_cell))

    def _asked(self, question: Hashable, answer: Callable[[], Floats]) -> Floats:
        """Every region of a batch asks the first posterior the same things."""
        if (self._widths, question) not in self._answers:
            self._answers[self._widths, question] = answer()
        return self._answers[self._widths, question]

    def _mean(self, points: Floats) -> Floats:
        return self._before.mean(points)

    def _std(self, points: Floats) -> Floats:
        raise NotImplementedError

    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats:
        raise NotImplementedError
