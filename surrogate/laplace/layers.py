"""The exposure, the covariates and the centrality on a layout's grids."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import gaussian_filter

from surrogate.arrays import Floats
from surrogate.atlas import Atlas
from surrogate.errors import InputError
from surrogate.grid import Grid, integration_of
from surrogate.laplace.layout import Layout
from surrogate.model.model import Model
from surrogate.model.terms import Centrality, Covariate, Districts, Exposure
from surrogate.observations import Layer
from surrogate.watched import Watched

# Events happen where nobody lives too, so the exposure is at least this share of its average.
_LEAST_EXPOSURE = 0.02
# A place is central as far as the area surrounds it, within about this share of the longer side.
_SURROUNDINGS = 0.15
# Deviations below the mean, beyond which a remote islet is no emptier.
_MOST_REMOTE = 4.0
# Of the level, and of the coefficient of a covariate that is scaled to a deviation of 1.
FIXED_SD = 2.0
# Districts are drawn smaller where more goes on: the slope of the log rate in the log area, and its
# deviation. Beyond this many powers of e from the median area, a district is a sliver or a waste.
_SIZE_SLOPE, _MOST_SIZE = (-0.5, 0.35), 3.0
_VALUES: WeakKeyDictionary[Layer, tuple[object, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class DistrictLayer:
    """
    Attributes:
        density: (districts,) of people, over the whole area's. 1 where the model has no exposure.
        covariates: (districts, k), scaled as those of the sites are.
        means, sds: (k,) their coefficients' priors.
    """

    term: Districts
    atlas: Atlas
    density: Floats
    covariates: Floats
    means: Floats
    sds: Floats


@dataclass(frozen=True, eq=False)
class Layers:
    """Where the model has `districts`, they hold the exposure and the covariates, exactly.

    Attributes:
        exposure: At the fine nodes, with a mean of 1. None where the model has none.
        covariates: (sites, k), each about its mean and over its entry of `spreads`.
        centrality: (sites,), with a mean of 0 and a deviation of 1 over the area, or None.
    """

    exposure: Floats | None
    covariates: Floats
    spreads: Floats
    centrality: Floats | None
    districts: DistrictLayer | None = None

    @classmethod
    def of(cls, model: Model, watched: Watched, layout: Layout) -> "Layers":
        observations, fine, exposure = watched.observations, layout.fine, None
        centrality = _centrality(watched, layout.sites) if model.having(Centrality) else None
        if model.having(Exposure) and observations.exposure is None:
            raise InputError("The model has Exposure(), but no exposure or population is given.")
        names = [term.name for term in model.having(Covariate)]
        for name in (name for name in names if name not in observations.covariates):
            given = ", ".join(observations.covariates) or "none"
            raise InputError(f"There is no covariate {name!r}. Those given: {given}.")
        for term in model.having(Districts):
            if (atlas := observations.atlas) is None or not atlas.named:
                raise InputError("Districts() needs two or more named regions. Leave it out.")
            people = atlas.people if model.having(Exposure) else None
            columns, spreads = _scaled({name: atlas.covariates[name] for name in names}, len(atlas))
            priors = [(0.0, FIXED_SD)] * len(names)
            if centrality is not None:
                sizes = np.log(atlas.places.volumes / np.median(atlas.places.volumes))
                columns = np.column_stack([columns, sizes.clip(-_MOST_SIZE, _MOST_SIZE)])
                priors.append(_SIZE_SLOPE)
            means, sds = np.reshape(priors, (-1, 2)).T
            districts = DistrictLayer(term, atlas, _density(atlas, people), columns, means, sds)
            return cls(None, np.empty((layout.sites.size, 0)), spreads, centrality, districts)

        if model.having(Exposure) and observations.exposure is not None:
            exposure = _checked(_at_nodes(observations.exposure, fine, "The exposure"))
            exposure = np.maximum(exposure / exposure.mean(), _LEAST_EXPOSURE)
        weights, at_sites = np.ones(fine.size) if exposure is None else exposure, {}
        for name in names:
            values = _at_nodes(observations.covariates[name], fine, f"Covariate {name!r}")
            sums, totals = (
                fine.gathered(each, layout.sites) for each in (values * weights, weights)
            )
            at_sites[name] = sums / totals
        return cls(exposure, *_scaled(at_sites, layout.sites.size), centrality)


def _checked(exposure: Floats) -> Floats:
    if exposure.min() < 0 or not exposure.any():
        raise InputError("The exposure must be 0 or more everywhere, and above 0 somewhere.")
    return exposure


def _density(atlas: Atlas, people: Floats | None) -> Floats:
    if people is None:
        return np.ones(len(atlas))
    areas = atlas.places.volumes
    density = _checked(people) / areas * areas.sum() / people.sum()
    return np.where(people > 0, density, _LEAST_EXPOSURE)


def _scaled(covariates: dict[str, Floats], count: int) -> tuple[Floats, Floats]:
    """(count, k) about their means and over their deviations; and those."""
    for name, values in covariates.items():
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise InputError(f"Covariate {name!r} is the same everywhere. Leave it out.")
    columns = np.reshape(list(covariates.values()), (-1, count)).T
    spreads = columns.std(axis=0)
    return (columns - columns.mean(axis=0)) / spreads, spreads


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
