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
from acquisitions.probable_improvement import ProbabilityOfImprovement
from acquisitions.rule import Rule
from acquisitions.thompson import ThompsonSampling
from acquisitions.threshold import Threshold
from acquisitions.top_two import TopTwo
from acquisitions.ucb import UpperConfidenceBound
from acquisitions.uniform import RandomChoice

RULES: dict[str, type[Rule]] = {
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
