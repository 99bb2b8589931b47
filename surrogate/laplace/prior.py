"""A model's terms as features with independent normal coefficients."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.errors import InputError
from surrogate.laplace.features import Block, Features
from surrogate.laplace.layers import FIXED_SD, Layers
from surrogate.laplace.layout import Layout
from surrogate.model.model import Model
from surrogate.model.process import Extent, Process
from surrogate.watched import Watched

# The slope of the centrality, as it is in whole records of cities and countries.
_SLOPE, _SLOPE_SD = 0.5, 0.3
_MOST_FEATURES = 4000


@dataclass(frozen=True, eq=False)
class Prior:
    """g = Φv, with independent vᵢ ~ N(mean, sd²).

    The level comes first, then the covariates and any centrality. Each of the `terms` has one sd.

    Attributes:
        starts: Each term's first feature.
        central: The centrality's feature, the only one whose mean is not 0.
    """

    features: Features
    terms: tuple[Process, ...]
    starts: Indices
    level_sd: float = FIXED_SD
    central: int | None = None

    @classmethod
    def of(
        cls, model: Model, watched: Watched, layout: Layout, kernel: str, layers: Layers
    ) -> "Prior":
        terms = [term for term in model.having(Process) if term not in layout.quick]
        terms.sort(key=lambda term: term.in_time * (1 + term.in_space))
        extent = Extent(watched.sides, watched.duration, kernel)
        moments = (layout.times.nodes - watched.hull[0]) * watched.time_scale
        sites, times = np.ones((layout.sites.size, 1)), np.ones((len(layout.times), 1))
        known, central = np.hstack([sites, layers.covariates]), None
        if layers.centrality is not None:
            known, central = np.column_stack([known, layers.centrality]), known.shape[1]
        blocks = [Block(known, times)]
        for term in terms:
            space, time = term.features(extent, layout.sites.shape, moments)
            blocks.append(Block(sites if space is None else space, times if time is None else time))
        if sum(map(len, blocks)) > _MOST_FEATURES:
            largest = terms[int(np.argmax([len(each) for each in blocks[1:]]))]
            raise InputError(f"The model is too detailed to fit. Make {largest!r} coarser.")
        starts = np.cumsum([len(each) for each in blocks], dtype=np.intp)[:-1]
        return cls(Features(_joined(blocks, sites, times)), tuple(terms), starts, central=central)

    def at(self, sites: Indices, times: Indices) -> "Prior":
        return replace(self, features=self.features.at(sites, times))

    @cached_property
    def usual_sds(self) -> Floats:
        return np.array([term.size for term in self.terms])

    @property
    def averaged(self) -> bool:
        """Whether the posterior is an average over which terms are present."""
        return 1 in self.features.shape and 0 < sum(term.chance < 1 for term in self.terms) < 7

    @cached_property
    def spans(self) -> list[slice]:
        """Each term's features."""
        return [slice(*ends) for ends in pairwise([*self.starts, self.features.count])]

    def per_feature(self, sds: Floats) -> Floats:
        """(terms,) -> (p,)."""
        sizes = np.diff([0, *self.starts, self.features.count])
        each = np.repeat([self.level_sd, *sds], sizes)
        return np.where(np.arange(len(each)) == self.central, _SLOPE_SD, each)

    @cached_property
    def means(self) -> Floats:
        """(p,)."""
        return np.asarray(_SLOPE * (np.arange(self.features.count) == self.central))


def _joined(blocks: list[Block], sites: Floats, times: Floats) -> list[Block]:
    """Neighbours that are constant on the same axis become one: larger products are faster."""
    joined = blocks[:1]
    for block in blocks[1:]:
        last = joined[-1]
        if block.time is times and last.time is times:
            joined[-1] = Block(np.hstack([last.space, block.space]), times)
        elif block.space is sites and np.array_equal(last.space, sites):
            joined[-1] = Block(sites, np.hstack([last.time, block.time]))
        else:
            joined.append(block)
    return joined
