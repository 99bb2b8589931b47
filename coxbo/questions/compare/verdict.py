"""A comparison in words, for the page and the terminal alike."""

import numpy as np
from scipy.special import stdtrit

from acquisitions.registry import RULES
from coxbo.quantities import counted, number
from coxbo.questions.compare.comparison import Comparison, share_text
from coxbo.questions.compare.trial import BANDIT, DENSEST, HINDSIGHT, LAST_YEAR
from coxbo.study.run import Run
from surrogate.arrays import Floats
from surrogate.registry import SURROGATES

_TITLES = {
    "random": "Random",
    BANDIT: "Bandit with no map",
    LAST_YEAR: "Last year’s busiest",
    DENSEST: "Last year’s densest",
    HINDSIGHT: "Hindsight",
}
_NOT_AFTER_EVENTS = ("idle", "change-point", "explore", "threshold", "top-two")
# A search that reveals this many times the equal volume is judged there on few of its steps.
_FAR_BEYOND = 1.25


def strategy_title(strategy: str) -> str:
    return _TITLES.get(strategy) or (RULES[strategy].goal if strategy in RULES else strategy)


def settings_text(run: Run, comparison: Comparison) -> str:
    """All but the data's title, and the rules' names."""
    study, (seeds, steps) = run.study, comparison.size
    partition, period, strategy = study.domain.partition, study.domain.period, study.strategy
    parts = []
    if partition and partition.names:
        parts.append(counted(len(partition), "named region"))
    elif partition:
        parts.append(f"tiles of {number(partition.size)}{' km' * partition.plane.geographic}")
    if period:
        clock = period.clock
        sliding = f"sliding by {clock.duration(period.edges[1] - period.start)}"
        parts.append(clock.span(period.start, period.end))
        parts.append(f"windows of {clock.duration(period.window_length)}")
        parts += [sliding] * (period.window > 1)
    if study.history:
        parts.append(f"{counted(len(study.history.events), 'earlier event')} known")
    if strategy.per_window:
        parts.append(f"{strategy.per_window:,} in each window")
    if prices := study.prices():
        budget = "costs" if strategy.budget is None else f"a budget of {number(strategy.budget, 4)}"
        parts.append(f"{budget} in {prices.unit}")
    parts.append(f"{counted(steps, 'step')} after {comparison.initial:,} initial")
    parts.append(f"{counted(seeds, 'seed')} from {study.settings.seed}")
    parts.append(f"model: {SURROGATES[study.settings.surrogate].title}")
    tuned = {
        name: strategy.parameters[name]
        for rule in comparison.rules
        if rule in RULES
        for name, parameter in RULES[rule].parameters().items()
        if strategy.parameters[name] != parameter.default
    }
    parts += [f"{name} {value}" for name, value in (study.settings.options | tuned).items()]
    return " · ".join(parts)


def verdict(comparison: Comparison) -> list[str]:
    """The yardsticks, and then each rule from the best down, all at equal volume."""
    found = {name: comparison.found_at_equal_volume(name).mean() for name in comparison.paths}
    shares = {name: share_text(share) for name, share in found.items()}
    habits = "".join(
        f"{strategy_title(name).lower()} regions {shares[name]}, "
        for name in (LAST_YEAR, DENSEST)
        if name in shares
    )
    yardsticks = (
        f"In the same {share_text(comparison.equal_volumes.mean())} of the domain, random choices "
        f"found {shares['random']} of the events, {habits}and hindsight {shares[HINDSIGHT]}, which "
        "no search can beat."
    )
    rules = sorted(comparison.rules, key=lambda name: -found[name])
    return [yardsticks, *(_judged(comparison, rule) for rule in rules)]


def _judged(comparison: Comparison, rule: str) -> str:
    at_equal = comparison.found_at_equal_volume
    own, chance = at_equal(rule), at_equal("random")
    text = (
        f"{strategy_title(rule)} found {share_text(own.mean())}: {_against(own, chance, 'chance')}"
    )
    if habits := [name for name in (LAST_YEAR, DENSEST) if name in comparison.paths]:
        habit = max(habits, key=lambda name: at_equal(name).mean())
        text += f", and {_against(own, at_equal(habit), strategy_title(habit).lower())}"
    if own.mean() < chance.mean() and rule.removeprefix("literal-") in _NOT_AFTER_EVENTS:
        return f"{text}. It does not try to catch events."
    ends = [comparison.ends(name).mean(axis=0) for name in (rule, "random")]
    if ends[0][0] < _FAR_BEYOND * comparison.equal_volumes.mean():
        return f"{text}."
    whole, by_chance = (f"{share_text(found)} in {share_text(volume)}" for volume, found in ends)
    return f"{text}. Over all its steps it found {whole} of the domain, and chance {by_chance}."


def _against(own: Floats, others: Floats, name: str) -> str:
    """From each seed's shares. A lead is clear if its 90% interval leaves out 0."""
    if share_text(own.mean()) == share_text(others.mean()):
        return f"level with {name}"
    leads, seeds = own - others, len(own)
    text = f"{'better' if leads.mean() > 0 else 'worse'} than {name}"
    margin = stdtrit(seeds - 1, 0.95) * leads.std(ddof=1) / np.sqrt(seeds) if seeds > 1 else np.inf
    if abs(leads.mean()) > margin:
        return text
    return f"{text} (which may be the luck of {counted(seeds, 'seed')})"
