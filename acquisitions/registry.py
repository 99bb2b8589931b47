"""The acquisition rules, by name."""

from acquisitions.change_point import ChangePoint
from acquisitions.cumulative import CumulativeArrivals
from acquisitions.expected_improvement import ExpectedImprovement
from acquisitions.explore import Exploration
from acquisitions.idle import IdleTime
from acquisitions.literal.change_point import LiteralChangePoint
from acquisitions.literal.cumulative import LiteralCumulativeArrivals
from acquisitions.literal.idle import LiteralIdleTime
from acquisitions.literal.ucb import LiteralUpperBound
from acquisitions.own import OWN, OwnRule
from acquisitions.probable_improvement import ProbabilityOfImprovement
from acquisitions.rule import Rule
from acquisitions.thompson import ThompsonSampling
from acquisitions.threshold import Threshold
from acquisitions.top_two import TopTwo
from acquisitions.ucb import UpperConfidenceBound
from acquisitions.uniform import RandomChoice


class _Rules(dict[str, type[Rule]]):
    """A user's own rule can be looked up, but is not among those that can be chosen by name."""

    def __missing__(self, name: str) -> type[Rule]:
        return {OWN: OwnRule}[name]


RULES = _Rules()
RULES |= {
    "ucb": UpperConfidenceBound,
    "idle": IdleTime,
    "cumulative": CumulativeArrivals,
    "change-point": ChangePoint,
    "top-two": TopTwo,
    "ei": ExpectedImprovement,
    "pi": ProbabilityOfImprovement,
    "thompson": ThompsonSampling,
    "explore": Exploration,
    "threshold": Threshold,
    "random": RandomChoice,
    "literal-ucb": LiteralUpperBound,
    "literal-idle": LiteralIdleTime,
    "literal-cumulative": LiteralCumulativeArrivals,
    "literal-change-point": LiteralChangePoint,
}

# Rules that share a name for a parameter share its declaration, and its value in a run.
PARAMETERS = {name: each for rule in RULES.values() for name, each in rule.parameters().items()}
