"""What every acquisition rule provides."""

from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar, Literal

import numpy as np
from scipy.special import log_expit

from acquisitions.candidates import Candidates
from surrogate.arrays import Floats
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior

OMEGA = Parameter(
    label="Exploration, ω",
    help="At 0 the search trusts its estimate. Higher values favour what is uncertain.",
    kind=float,
    default=0.8,
    low=0,
    high=5,
)


class Rule(ABC):
    """A frozen dataclass whose fields are the rule's parameters, from `Parameter.as_field`.

    Attributes:
        goal: What the rule is for, as a menu would put it.
        reason: Completes "Looked here because ...".
        measure: What its score is.
        scale: Whether the score is the merit itself, its logarithm, or its log odds.
        merit: What a look promises, in units that can be added and divided by a cost. None for a
            rule that neither weighs costs nor gives reasons.
        on_districts: The `measure` and the `merit` there, if they differ. Rates are in a {unit}.
        seeks_doubt: Whether all of that merit comes from doubt.
        finding: The kind of finding that it reports.
        in_menus: False for a rule that is there to be studied, which the app offers only by name.
    """

    goal: ClassVar[str]
    reason: ClassVar[str]
    measure: ClassVar[str]
    scale: ClassVar[Literal["plain", "log", "log odds"]] = "plain"
    merit: ClassVar[str | None]
    on_districts: ClassVar[tuple[str, str] | None] = None
    seeks_doubt: ClassVar[bool] = False
    finding: ClassVar[str]
    needs_time: ClassVar[bool] = False
    in_menus: ClassVar[bool] = True

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        declared: Any = cls
        return {each.name: each.metadata["parameter"] for each in fields(declared)}

    @abstractmethod
    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        """(r,): one score for each candidate. Higher is better."""

    def log_merit(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        """(r,): it ranks the candidates as the score does."""
        scores = self.score(posterior, candidates, rng)
        if self.scale == "plain":
            return np.log(np.maximum(scores, 1e-300))
        return scores if self.scale == "log" else np.asarray(log_expit(scores))

    def for_cost(self, logs: Floats, per_cost: Floats, candidates: Candidates) -> Floats:
        """(r,): the scores where looks have costs, from the log merits before and after those."""
        return per_cost
