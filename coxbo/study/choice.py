"""Ranking the candidates at one step, and picking one or a batch."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from coxbo.domain.partition import Partition
from coxbo.domain.region import Key
from coxbo.study.observed import Observed
from coxbo.study.randomness import Purpose, generator
from coxbo.study.settings import Settings, Strategy
from surrogate.arrays import Floats, Indices
from surrogate.posterior import Posterior
from surrogate.registry import thread_pools


@dataclass(frozen=True, eq=False)
class Choice:
    """The candidates in `order`, best first. The initial regions are not scored."""

    candidates: Candidates
    scores: Floats | None
    order: Indices
    named: tuple[Key, ...]
    partition: Partition | None

    def best(self, count: int) -> list[Key]:
        """Regions that do not overlap, and that keep apart for as long as any can."""
        keys = list(self.named[:count])
        runs, window = self.candidates, self.candidates.lattice.window
        # 0: clear of the batch; 1: by a tract in it; 2: at about that time too; 3: overlapping.
        crowding = np.zeros(len(runs), int)
        for index in range(count):
            if index == len(keys):
                if crowding.min(initial=3) == 3:
                    break
                pick = self.order[np.argmin(crowding[self.order])]
                keys.append((int(runs.tract[pick]), int(runs.first[pick]), int(runs.last[pick])))
            tract, first, last = keys[index]
            gap = np.maximum(runs.first - last, first - runs.last)
            near = np.ones(len(runs), bool)
            if self.partition is not None:
                near = self.partition.steps_from(tract)[runs.tract] <= 1
            level = near * (1 + (gap < window)) + ((runs.tract == tract) & (gap < 0))
            crowding = np.maximum(crowding, level)
        return keys


def choose(
    observed: Observed, posterior: Posterior, settings: Settings, strategy: Strategy, step: int
) -> Choice:
    candidates, partition = observed.candidates(strategy.propose_from), observed.domain.partition
    named = tuple(key for key in settings.named if observed.hidden[key[0], slice(*key[1:])].all())
    luck = generator(settings.seed, step, Purpose.TIES).gumbel(size=len(candidates))
    scores = None
    if step < settings.initial or not len(candidates):
        # Gumbel noise on the log volume draws in proportion to volume, so slivers rarely start.
        order = np.argsort(-np.log(candidates.volumes) - luck)
    else:
        rng = generator(settings.seed, step, Purpose.SCORES)
        with thread_pools().limit(limits=1):
            scores = strategy.rule(observed.domain).score(posterior, candidates, rng)
        order = np.lexsort((luck, -scores))
    return Choice(candidates, scores, order, named, partition)
