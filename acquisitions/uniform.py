"""The random baseline."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class RandomChoice(Rule):
    """Every candidate is as likely as any other."""

    goal = "Look at random"
    reason = "it was drawn at random"
    measure = "random number"
    merit = None
    finding = "peak"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        return rng.random(len(candidates))
