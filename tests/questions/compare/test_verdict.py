import numpy as np
import pytest

from coxbo.questions.compare.comparison import Comparison
from coxbo.questions.compare.verdict import verdict

CHANCE = [0.10, 0.12, 0.08]


def judged(rule, found, volume=0.1, **others):
    """The sentence for a rule that found those shares in one step, from three seeds."""
    searches = {rule: (found, volume)} | {
        n: (f, 0.1) for n, f in {"random": CHANCE, **others}.items()
    }
    curves = {
        name: {"found_share": np.array(shares)[:, None], "volume_share": np.full((3, 1), revealed)}
        for name, (shares, revealed) in searches.items()
    }
    return verdict(Comparison(curves, 0, [np.array([[0, 0.1], [0, 0.5]])] * 3))[1]


@pytest.mark.parametrize(
    ("rule", "found", "words"),
    [
        ("ucb", [0.2, 0.21, 0.19], "Find the peak found 20.0%: better than chance."),
        ("ucb", [0.05, 0.06, 0.04], "5.0%: worse than chance."),
        ("ucb", [0.02, 0.16, 0.09], "worse than chance (which may be the luck of 3 seeds)."),
        ("ucb", [0.12, 0.08, 0.1], "level with chance."),
        ("ucb", [0.0004, 0.0005, 0.0005], "found 0.047%: worse than chance."),
        ("idle", [0.05, 0.06, 0.04], "worse than chance. It does not try to catch events."),
    ],
)
def test_each_rule_is_judged_against_chance(rule, found, words):
    assert judged(rule, found).endswith(words)


def test_a_rule_that_takes_large_regions_is_given_both_figures():
    assert judged("cumulative", [0.2, 0.24, 0.16], volume=0.4).endswith(
        "5.0%: worse than chance. Over all its steps it found 20.0% in 40.0% of the domain, and "
        "chance 10.0% in 10.0%."
    )


def test_a_rule_is_judged_against_the_better_habit():
    habits = {"last-year": [0.15] * 3, "last-year-densest": [0.3] * 3}
    assert judged("ucb", [0.2, 0.21, 0.19], **habits).endswith(
        "better than chance, and worse than last year’s densest."
    )
