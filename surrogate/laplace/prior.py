"""The prior on g: a level plus Gaussian processes of several length scales."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from math import ceil

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid
from surrogate.laplace.features import Features
from surrogate.model.nystrom import RANK_PER_LENGTH, constant_block, nystrom_block
from surrogate.observations import Observations

LEVEL_SD = 2.0
# A term that is not needed still fits noise, with about `firmness` degrees of freedom.
_LOOSE = 0.5


@dataclass(frozen=True)
class Term:
    """One Gaussian process in the sum.

    Attributes:
        lengths: ℓ on each axis as a share of the domain, or None where it is constant.
        sd: The likeliest standard deviation before any data.
        firmness: The shape of the Gamma prior on the standard deviation.
        detail: Eigenfunctions kept for each ℓ that fits along an axis.
        chance: That the term is present at all.
    """

    lengths: tuple[float | None, ...]
    sd: float
    firmness: float = 2.0
    detail: float = RANK_PER_LENGTH
    chance: float = 1.0


@dataclass(frozen=True, eq=False)
class Prior:
    """g = Φv, with independent vᵢ ~ N(0, sd²). The first is the level; each term has one sd.

    Attributes:
        starts: Each term's first feature.
        grainy: Whether each node may have a random effect of its own as well.
    """

    features: Features
    terms: tuple[Term, ...]
    starts: Indices
    grainy: bool = False

    @property
    def usual_sds(self) -> Floats:
        return np.array([term.sd for term in self.terms])

    @property
    def averaged(self) -> bool:
        """Whether the posterior is an average over which terms are present."""
        return all(term.chance < 1 for term in self.terms)

    @property
    def spans(self) -> list[slice]:
        """Each term's features."""
        return [slice(*ends) for ends in pairwise([*self.starts, self.features.count])]

    def per_feature(self, sds: Floats) -> Floats:
        """(terms,) -> (p,)."""
        sizes = np.diff([0, *self.starts, self.features.count])
        return np.repeat([LEVEL_SD, *sds], sizes)


@lru_cache(maxsize=6)
def build_prior(kernel: str, shape: tuple[int, ...], terms: tuple[Term, ...]) -> Prior:
    blocks = [
        nystrom_block(
            kernel, shape, {a: each for a, each in enumerate(term.lengths) if each}, term.detail
        )
        for term in terms
    ]
    blocks.insert(0, constant_block(shape, axis=min(blocks[0].tables)))
    return Prior(Features(shape, blocks), terms, np.cumsum([len(each) for each in blocks[:-1]]))


@dataclass(frozen=True)
class Layout:
    """The cells on each axis and the terms, for one kind of domain."""

    cells: tuple[int, ...]
    terms: tuple[Term, ...]


def _line(length: float, sd: float, chance: float = 1.0) -> Term:
    return Term((length,), sd, detail=1.0, chance=chance)


LINE = Layout(
    (512,),
    (
        _line(0.3, 1.3, chance=0.8),
        _line(0.14, 0.4, chance=0.9),
        _line(0.06, 0.3, chance=0.25),
        _line(0.025, 0.55, chance=0.42),
        _line(0.01, 0.5, chance=0.05),
    ),
)
MAP = Layout(
    (192, 192),
    (
        Term((0.25, 0.25), 1.2, _LOOSE),
        Term((0.08, 0.08), 1.0, _LOOSE),
        Term((0.02, 0.02), 1.0, _LOOSE, detail=0.73),
    ),
)
VOLUME = Layout((40, 40, 40), tuple(Term((length,) * 3, 0.7) for length in (0.35, 0.15, 0.08)))
SPACE_TIME = Layout(
    (80, 80, 32),
    (
        Term((None, None, 0.2), 0.4),
        Term((None, None, 0.05), 0.2),
        Term((0.25, 0.25, None), 1.0),
        Term((0.08, 0.08, None), 1.0),
        Term((0.027, 0.027, None), 0.7, detail=0.73),
        Term((0.3, 0.3, 0.3), 0.3),
        Term((0.12, 0.12, 0.15), 0.3),
    ),
)
# A search refits at every step, so it takes fewer features and nodes.
LINE_SEARCH = Layout((256,), (_line(0.3, 0.5), _line(0.08, 0.5), _line(0.025, 0.3)))
MAP_SEARCH = Layout((96, 96), tuple(Term((length,) * 2, 0.7) for length in (0.25, 0.09, 0.035)))
SPACE_TIME_SEARCH = Layout(
    (48, 48, 24),
    (
        Term((None, None, 0.25), 0.3),
        Term((None, None, 0.08), 0.2),
        Term((0.25, 0.25, None), 0.7),
        Term((0.1, 0.1, None), 0.7),
        Term((0.045, 0.045, None), 0.5),
        Term((0.16, 0.16, 0.2), 0.4),
    ),
)


def default_prior(observations: Observations, kernel: str) -> tuple[Grid, Prior]:
    """The grid and the prior for a domain. Neither depends on the events."""
    d, time_axis = observations.dimension, observations.time_axis
    spans = np.ones(d)
    if observations.searching:
        layout = (LINE_SEARCH, MAP_SEARCH, SPACE_TIME_SEARCH)[d - 1]
        if d > 1:
            # Only here are the two axes of space known to share a unit.
            widths = np.diff(observations.bounds[:2])[:, 0]
            spans[:2] = widths / widths.max()
    else:
        layout = (LINE, MAP, VOLUME if time_axis is None else SPACE_TIME)[d - 1]
    # The layouts have time last.
    roles = list(range(d))
    if d == 3 and time_axis is not None:
        roles.insert(time_axis, roles.pop())
    spans = np.maximum(spans, 0.01)
    shape = tuple(max(4, ceil(layout.cells[role] * spans[role])) + 1 for role in roles)
    terms = tuple(
        replace(
            term,
            lengths=tuple(
                length / float(spans[role]) if (length := term.lengths[role]) else None
                for role in roles
            ),
        )
        for term in layout.terms
    )
    prior = replace(build_prior(kernel, shape, terms), grainy=layout is MAP)
    return Grid(observations.bounds, shape), prior
