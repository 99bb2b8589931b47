"""A rule of the user's own, as a plain function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from acquisitions.candidates import Candidates, cell_draws
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.errors import InputError
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior

OWN = "own"
Scoring = Callable[[Floats], Any]


@dataclass(frozen=True, kw_only=True)
class OwnRule(Rule):
    """score = function(joint draws of the candidates' Λ, as (draws, candidates)).

    A run file never holds code, so a study that is opened from one has no function.
    """

    goal = "A function of your own"
    reason = "your own rule scored it highest"
    measure = "value of your own function"
    merit = None
    finding = "busiest"
    in_menus = False

    function: Scoring | None = None

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return {}

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        if self.function is None:
            raise InputError(
                "This study's rule was a function, which a run file does not hold. Choose another "
                "rule, or in a program give it again with study.steer(function)."
            )
        draws = candidates.over_cells(np.add, cell_draws(posterior, candidates.lattice, rng))
        scores = np.asarray(self.function(draws))
        if scores.shape != (len(candidates),) or scores.dtype.kind not in "biuf":
            raise InputError(
                f"Your rule was given draws of shape {draws.shape}, and must give one number for "
                f"each column, but gave {scores.dtype} of shape {scores.shape}. Work along axis 0."
            )
        if not np.isfinite(scores).all():
            raise InputError("Your rule gave a score that is NaN or infinite. Give finite numbers.")
        return scores.astype(float)
