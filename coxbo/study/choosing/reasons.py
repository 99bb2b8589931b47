"""Why here? How much of a region's merit is the estimate, and how much is doubt."""

import numpy as np
from pydantic import Field

from acquisitions.numerics.conditioning import Conditioned
from coxbo.domain.region import Key
from coxbo.study.choosing.choice import Choice
from coxbo.study.randomness import Purpose
from coxbo.study.settings import Validated
from surrogate.registry import thread_pools

_RUNNERS_UP = 3


class Reason(Validated):
    """One region's standing with the rule, in the units of its `merit`.

    Attributes:
        rank: Among the `of` regions on offer, from 1, with its cost weighed.
        estimate: Its merit if every rate were known to be its posterior median.
        doubt: The rest of its merit. Below 0 where doubt counts against it.
    """

    key: Key
    rank: int = Field(ge=1)
    of: int = Field(ge=1)
    estimate: float = Field(ge=0)
    doubt: float
    cost: float | None = Field(default=None, ge=0)


def reasons_for(choice: Choice, key: Key | None = None) -> tuple[Reason, ...]:
    """For that region, or else the proposal, and then for the best of the others.

    There are none while regions are drawn at random, nor for one that is not on offer.
    """
    ranking, offer, runs = choice.ranking, choice.offer, choice.offer.candidates
    key = key or next(iter(choice.best(1)), None)
    rule, ranked, row = ranking.rule, ranking.offer.candidates, key and offer.row(key)
    if ranking.scores is None or rule.merit is None or not isinstance(row, int):
        return ()
    logs = np.full((2, len(ranked)), -np.inf)
    with thread_pools().limit(limits=1):
        logs[0] = rule.log_merit(ranking.posterior, ranked, ranking.generator(Purpose.SCORES))
        if not rule.seeks_doubt:
            certain = Conditioned.certain(ranking.posterior, ranked.lattice)
            logs[1] = rule.log_merit(certain, ranked, ranking.generator(Purpose.SCORES))
    scores, merits, estimates = (
        choice.laid_out(each)[runs.tract, runs.first]
        for each in (ranking.scores, *np.exp(np.minimum(logs, 80)))
    )
    others = [each for each in np.argsort(-scores)[: _RUNNERS_UP + 1].tolist() if each != row]
    return tuple(
        Reason(
            key=runs.key(each),
            rank=1 + int((scores > scores[each]).sum()),
            of=len(runs),
            estimate=estimates[each],
            doubt=merits[each] - estimates[each],
            cost=None if offer.costs is None else offer.costs[each],
        )
        for each in (row, *others[:_RUNNERS_UP])
        if np.isfinite(merits[each])
    )
