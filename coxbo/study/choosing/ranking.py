"""Regions picked one after another on one posterior, each allowing for those before it."""

from functools import cached_property

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.numerics.conditioning import Conditioned
from acquisitions.rule import Rule
from coxbo.domain.region import Key
from coxbo.study.choosing.offer import Offer
from coxbo.study.locking import Lock, locked
from coxbo.study.randomness import Purpose, generator
from surrogate.arrays import Floats
from surrogate.posterior import Posterior
from surrogate.registry import thread_pools


class Ranking:
    """The `named` regions come first, then as many `at_random`, then the rule's."""

    def __init__(
        self,
        offer: Offer,
        posterior: Posterior,
        rule: Rule,
        *,
        seed: int,
        named: tuple[Key, ...] = (),
        at_random: int = 0,
    ) -> None:
        self.offer, self.posterior, self.rule, self._seed = offer, posterior, rule, seed
        self._picks, self._initial = list(named), len(named) + at_random
        # Copies of a study share their ranking.
        self.lock = Lock()
        self._luck = self.generator(Purpose.TIES).gumbel(size=len(offer.candidates))
        self._rng = self.generator(Purpose.BATCH)
        # What the rule would see if the first so many picks had held what is expected.
        self._supposed: tuple[int, Conditioned, Candidates] | None = None

    def generator(self, purpose: Purpose) -> np.random.Generator:
        return generator(self._seed, self.offer.opened, purpose)

    @cached_property
    def scores(self) -> Floats | None:
        """(r,) before any pick. None if there is nothing to score, or no need yet."""
        if self._initial or not len(self.offer.candidates):
            return None
        return self._scored(self.posterior, self.offer.candidates, self.generator(Purpose.SCORES))

    @locked
    def pick(self, index: int) -> Key | None:
        """None once nothing more can join."""
        candidates = self.offer.candidates
        while len(self._picks) <= index:
            rows = np.flatnonzero(self.offer.open_beside(self._picks))
            if not len(rows):
                return None
            if len(self._picks) < self._initial:
                # Gumbel noise on a logarithm draws in proportion, so slivers rarely start.
                scores = np.log(candidates.fullness) + self._luck
            elif not self._picks and self.scores is not None:
                scores = self.scores
            else:
                scores = self._scored(*self._given_picks(), self._rng)
            best = np.lexsort((self._luck[rows], -scores[rows]))[0]
            self._picks.append(candidates.key(rows[best]))
        return self._picks[index]

    def _scored(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        with thread_pools().limit(limits=1):
            if self.offer.costs is None or self.rule.merit is None:
                return self.rule.score(posterior, candidates, rng)
            logs = self.rule.log_merit(posterior, candidates, rng)
            return self.rule.for_cost(logs, self.offer.per_cost(logs), candidates)

    def _given_picks(self) -> tuple[Posterior, Candidates]:
        lattice = self.offer.candidates.lattice
        with thread_pools().limit(limits=1):
            done, posterior, candidates = self._supposed or (
                0,
                Conditioned.of(self.posterior, lattice, self._rng),
                self.offer.candidates,
            )
            dispersion = lattice.dispersion(self.posterior)
            for tract, first, last in self._picks[done:]:
                cells = slice(tract * lattice.shape[1] + first, tract * lattice.shape[1] + last)
                candidates = candidates.supposing(tract, first, posterior.medians(cells))
                posterior = posterior.given(cells, float(dispersion[tract]))
        self._supposed = len(self._picks), posterior, candidates
        return posterior, candidates
