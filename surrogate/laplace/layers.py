"""The exposure and the covariates on a layout's grids."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from surrogate.arrays import Floats
from surrogate.errors import InputError
from surrogate.grid import Grid
from surrogate.laplace.layout import Layout
from surrogate.model.terms import Covariate, Exposure, Model
from surrogate.observations import Layer, Observations

# Events happen where nobody lives too, so the exposure is at least this share of its average.
_LEAST_EXPOSURE = 0.02
_VALUES: WeakKeyDictionary[Layer, tuple[object, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Layers:
    """
    Attributes:
        exposure: At the fine nodes, with a mean of 1. None where the model has none.
        covariates: (sites, k), each about its mean and over its entry of `spreads`.
    """

    exposure: Floats | None
    covariates: Floats
    spreads: Floats

    @classmethod
    def of(cls, model: Model, observations: Observations, layout: Layout) -> "Layers":
        fine, exposure = layout.fine, None
        if model.having(Exposure):
            if observations.exposure is None:
                raise InputError(
                    "The model has Exposure(), but no exposure or population is given."
                )
            exposure = _at_nodes(observations.exposure, fine, "The exposure")
            if exposure.min() < 0 or not exposure.any():
                raise InputError(
                    "The exposure must be 0 or more everywhere, and above 0 somewhere."
                )
            exposure = np.maximum(exposure / exposure.mean(), _LEAST_EXPOSURE)
        columns = np.empty((layout.sites.size, len(model.having(Covariate))))
        weights = np.ones(fine.size) if exposure is None else exposure
        for index, term in enumerate(model.having(Covariate)):
            if term.name not in observations.covariates:
                given = ", ".join(observations.covariates) or "none"
                raise InputError(f"There is no covariate {term.name!r}. Those given: {given}.")
            values = _at_nodes(observations.covariates[term.name], fine, f"Covariate {term.name!r}")
            if np.ptp(values) <= 1e-12 * np.abs(values).max():
                raise InputError(f"Covariate {term.name!r} is the same everywhere. Leave it out.")
            sums, totals = (
                fine.gathered(each, layout.sites) for each in (values * weights, weights)
            )
            columns[:, index] = sums / totals
        spreads = columns.std(axis=0)
        return cls(exposure, (columns - columns.mean(axis=0)) / spreads, spreads)


def _at_nodes(layer: Layer, grid: Grid, name: str) -> Floats:
    if layer not in _VALUES or _VALUES[layer][0] != grid.key:
        values = np.asarray(layer(grid.nodes), float).ravel()
        if len(values) != grid.size or not np.isfinite(values).all():
            raise InputError(f"{name} must have one finite value at every place in the bounds.")
        _VALUES[layer] = grid.key, values
    return _VALUES[layer][1]
