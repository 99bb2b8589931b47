"""The exposure, the covariates and the centrality on a layout's grids."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import gaussian_filter

from surrogate.arrays import Floats
from surrogate.errors import InputError
from surrogate.grid import Grid, integration_of
from surrogate.laplace.layout import Layout
from surrogate.model.terms import Centrality, Covariate, Exposure, Model
from surrogate.observations import Layer
from surrogate.watched import Watched

# Events happen where nobody lives too, so the exposure is at least this share of its average.
_LEAST_EXPOSURE = 0.02
# A place is central as far as the area surrounds it, within about this share of the longer side.
_SURROUNDINGS = 0.15
# Deviations below the mean, beyond which a remote islet is no emptier.
_MOST_REMOTE = 4.0
_VALUES: WeakKeyDictionary[Layer, tuple[object, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Layers:
    """
    Attributes:
        exposure: At the fine nodes, with a mean of 1. None where the model has none.
        covariates: (sites, k), each about its mean and over its entry of `spreads`.
        centrality: (sites,), with a mean of 0 and a deviation of 1 over the area, or None.
    """

    exposure: Floats | None
    covariates: Floats
    spreads: Floats
    centrality: Floats | None

    @classmethod
    def of(cls, model: Model, watched: Watched, layout: Layout) -> "Layers":
        observations, fine, exposure = watched.observations, layout.fine, None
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
        centrality = _centrality(watched, layout.sites) if model.having(Centrality) else None
        return cls(exposure, (columns - columns.mean(axis=0)) / spreads, spreads, centrality)


def _centrality(watched: Watched, sites: Grid) -> Floats:
    """The logarithm of how much of each site's surroundings lies in the area."""
    shares = integration_of(sites, watched.area).toarray()[0] / watched.area.volumes[0]
    widths = _SURROUNDINGS * watched.sides.max() / watched.space_scale / sites.spacing
    around = gaussian_filter(shares.reshape(sites.shape), widths, mode="constant").ravel()
    logs = np.log(np.maximum(around, 1e-300))
    logs -= shares @ logs
    return np.asarray(np.maximum(logs / np.sqrt(shares @ logs**2), -_MOST_REMOTE))


def _at_nodes(layer: Layer, grid: Grid, name: str) -> Floats:
    if layer not in _VALUES or _VALUES[layer][0] != grid.key:
        values = np.asarray(layer(grid.nodes), float).ravel()
        if len(values) != grid.size or not np.isfinite(values).all():
            raise InputError(f"{name} must have one finite value at every place in the bounds.")
        _VALUES[layer] = grid.key, values
    return _VALUES[layer][1]
