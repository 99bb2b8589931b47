"""How wrong the forecasts of a history's own steps were, which sets the doubt of the next."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from surrogate.arrays import Floats
from surrogate.clusters.bursts import Bursts
from surrogate.grid import Grid
from surrogate.regions import Regions

_VARIANCES = np.append(0, np.geomspace(1e-3, 3, 30))
# One great outbreak long ago can give bursts that later times have seldom matched.
_BURST_SHARES = np.geomspace(1, 0.1, 8)


@dataclass(frozen=True, eq=False)
class Errors:
    """
    Attributes:
        overall, local: The variance of the log rate about its forecast, in the whole area and in
            a part of it, beyond the `bursts`.
    """

    overall: float
    local: float
    bursts: Bursts

    @classmethod
    def of(cls, expected: Floats, found: Floats, grid: Grid, bursts: Bursts) -> "Errors":
        """`expected` and `found` are (steps, the grid's nodes)."""
        totals = expected.sum(axis=1), found.sum(axis=1)
        scores = np.array([_scores(*totals, each * bursts.companions[0]) for each in _BURST_SHARES])
        # Bursts and doubt can stand in for each other, so the bursts shrink only on good evidence.
        share = int(np.argmax(scores.max(axis=1) >= scores.max() - 1))
        overall = float(_VARIANCES[scores[share].argmax()])
        bursts = replace(bursts, companions=bursts.companions * _BURST_SHARES[share])
        # Events shared among nodes vary less than counts do, as would this many more of them.
        more = 1.5 ** len(grid.shape)
        part = Regions.of_boxes(np.outer(grid.spacing, [0, 1.5])[None])
        scores = _scores(more * expected, more * found, float(bursts.dispersion(part)[0]))
        return cls(overall, max(float(_VARIANCES[scores.argmax()]), overall), bursts)


def _scores(expected: Floats, found: Floats, companions: float) -> Floats:
    """The negative binomial log likelihood under each of the `_VARIANCES`, less a constant."""
    expected, found = expected[expected > 0.05, None], found[expected > 0.05, None]
    excess = np.maximum(companions + np.expm1(_VARIANCES) * expected, 1e-4)
    size = expected / excess
    scores = gammaln(found + size) - gammaln(size) + found * np.log(excess)
    return np.asarray((scores - (found + size) * np.log1p(excess)).sum(axis=0))
