"""A jump in each region at a moment that is named, such as the date that a comparison turns on.

`Steps` must find its moments, so a short record may leave part of a jump with the season. A named
moment needs no finding. Each region's jump there has one of a few sizes, and how common each is, is
learned from all the regions. What the fit already owes to a region's counts is taken out first, as
in expectation propagation, so that no event counts twice.
"""

import numpy as np
from scipy.special import betaln, softmax

from surrogate.arrays import Floats

# The deviations of a log jump, and how many regions are imagined to have each.
_SIZES = np.array([0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6])
_IMAGINED = np.array([0.5, 0.5, 1, 1.5, 1, 0.4, 0.2])
# The most that a fitted value is taken to owe to its own count.
_MOST_OWN = 0.85
_ROUNDS = 60


def later_shares(
    found: Floats, share: Floats, logit_variance: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """(draws, m) of the later span's share of the expected events, by a mixture of Betas.

    Args:
        found: (m, 2) before and after. Counts that come in bursts must be scaled down.
        share, logit_variance: (m,) what the fit says without the jump.
    """
    earlier, later = found.T
    total, share = earlier + later, np.clip(share, 1e-6, 1 - 1e-6)
    weight = 1 / (np.maximum(logit_variance, 1e-8) * share * (1 - share))
    own = np.minimum(total / weight, _MOST_OWN)
    others = (share - own * later / np.maximum(total, 1e-12)) / (1 - own)
    others = np.clip(others, share / 4, 1 - (1 - share) / 4)
    weight = 1 / (1 / (weight * (1 - own)) + _SIZES[:, None] ** 2 * others * (1 - others))
    a, b = weight * others, weight * (1 - others)
    likelihood, common = softmax(betaln(a + later, b + earlier) - betaln(a, b), axis=0), _IMAGINED
    for _ in range(_ROUNDS):
        common = common * (likelihood @ (1 / (common @ likelihood))) + _IMAGINED
    # Evenly spaced draws, shuffled, give each size its exact share.
    levels = rng.permuted(np.tile((np.arange(draws) + 0.5) / draws, (len(found), 1)), axis=1).T
    sizes = np.zeros(levels.shape, np.intp)
    for below in (likelihood * common[:, None] / (common @ likelihood)).cumsum(axis=0)[:-1]:
        sizes += below < levels
    shares = rng.beta(*(np.take_along_axis(each, sizes, 0) for each in (a + later, b + earlier)))
    return np.asarray(np.clip(shares, 1e-9, 1 - 1e-9))
