"""The intensity under a Gaussian posterior on the coefficients."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtri

from surrogate.arrays import Floats
from surrogate.grid import Grid
from surrogate.laplace.field import Field
from surrogate.laplace.links import Link
from surrogate.laplace.region_integrals import RegionIntegrals
from surrogate.posterior import Diagnostics, Posterior
from surrogate.regions import Regions

# A search scores the same candidates at every step.
_INTEGRALS: WeakKeyDictionary[Regions, tuple[object, RegionIntegrals]] = WeakKeyDictionary()


class LaplacePosterior(Posterior):
    """λ = base_rate · κ(g) at the nodes, and linear between them."""

    def __init__(
        self,
        grid: Grid,
        field: Field,
        link: Link,
        base_rate: float,
        *,
        warm_start: object,
        seed: int,
        diagnostics: Diagnostics,
    ) -> None:
        super().__init__(grid.bounds, seed=seed, diagnostics=diagnostics)
        self._grid, self._field, self._link, self._base_rate = grid, field, link, base_rate
        self._warm_start = warm_start

    @property
    def warm_start(self) -> object:
        return self._warm_start

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        return self._draws(self._integrals(regions).weights, draws, rng)

    def rough_count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        if self._field.grain is not None:
            return self.count_draws(regions, draws, rng)
        mean, loadings = self._log_normal(regions)
        deviations = rng.standard_normal((draws, loadings.shape[1]), np.float32) @ loadings.T
        deviations -= np.einsum("ij,ij->i", loadings, loadings) / 2
        return np.asarray(mean * np.exp(deviations, dtype=np.float64))

    def count_quantile(self, regions: Regions, q: float) -> Floats:
        if self._field.grain is not None:
            return super().count_quantile(regions, q)
        mean, loadings = self._log_normal(regions)
        variance = np.einsum("ij,ij->i", loadings, loadings).astype(np.float64)
        return np.asarray(mean * np.exp(ndtri(q) * np.sqrt(variance) - variance / 2))

    def _mean(self, points: Floats) -> Floats:
        return self._base_rate * self._grid.interpolate(self._moments[0], points)

    def _std(self, points: Floats) -> Floats:
        return self._base_rate * self._grid.interpolate(self._moments[1], points)

    def _quantile(self, points: Floats, q: float) -> Floats:
        at_nodes = self._link.quantile(self._field.mean, self._field.sd, q)
        return self._base_rate * self._grid.interpolate(at_nodes, points)

    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats:
        return self._draws(self._grid.interpolation(points), draws, rng)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        return self._link.moments(self._field.mean, self._field.sd)

    def _integrals(self, regions: Regions) -> RegionIntegrals:
        known = _INTEGRALS.get(regions)
        if known is None or known[0] != self._grid.key:
            integrals = RegionIntegrals(self._grid.integration(regions), self._grid.shape)
            known = _INTEGRALS[regions] = self._grid.key, integrals
        return known[1]

    def _log_normal(self, regions: Regions) -> tuple[Floats, NDArray[np.float32]]:
        """Each Λ's mean, and (r, z's size) loadings of log Λ, taken to be linear in g."""
        integrals, (mean, sd), field = self._integrals(regions), self._moments, self._field
        # At each node, the slope of log κ that gives κ its true variance.
        slope = np.sqrt(np.log1p((sd / mean) ** 2)) / field.sd
        totals = integrals.integrate(mean)
        rows = integrals.project(field.features, mean * slope)
        rows /= np.where(totals > 0, totals, 1)[:, None]
        return self._base_rate * totals, rows.astype(np.float32) @ field.root.astype(np.float32)

    def _draws(self, weights: csr_array, draws: int, rng: np.random.Generator) -> Floats:
        """(draws, m): the (m, nodes) weights times draws of λ at the nodes."""
        needed = np.bincount(weights.indices, minlength=self._grid.size) > 0
        rescaling, nodes = self._field.rescaling, np.flatnonzero(needed)
        if rescaling:
            rescaling, nodes = rescaling.touching(needed)
        used, parts = weights[:, nodes], []
        for deviations in self._field.deviations(nodes, draws, rng):
            rates = self._link.rate(self._field.mean[nodes, None] + deviations)
            if rescaling:
                rates *= rescaling.factors(self._moments[0][nodes], deviations, rates)
            parts.append(used @ rates)
        return np.asarray(self._base_rate * np.hstack(parts).T)
