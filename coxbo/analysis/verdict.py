"""A comparison in words, for the page and the terminal alike."""

import numpy as np
from scipy.special import stdtrit

from acquisitions.registry import RULES
from coxbo.analysis.compare import Comparison
from coxbo.analysis.trial import BANDIT, DENSEST, HINDSIGHT, LAST_YEAR
from coxbo.quantities import counted, number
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


def strategy_title(strategy: str) -> str:
    return _TITLES.get(strategy) or RULES[strategy].goal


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
        for name, parameter in RULES[rule].parameters().items()
        if strategy.parameters[name] != parameter.default
    }
    parts += [f"{name} {value}" for name, value in (study.settings.options | tuned).items()]
    return " · ".join(parts)


def verdict(comparison: Comparison) -> list[str]:
    """The yardsticks, and then each rule from the best down, all at equal volume."""
    found = {name: comparison.found_at_equal_volume(name).mean() for name in comparison.paths}
    habits = "".join(
        f"{strategy_title(name).lower()} regions {found[name]:.1%}, "
        for name in (LAST_YEAR, DENSEST)
        if name in found
    )
    yardsticks = (
        f"In the same {comparison.equal_volumes.mean():.1%} of the domain, random choices found "
        f"{found['random']:.1%} of the events, {habits}and hindsight, the most that any search "
        f"could, {found[HINDSIGHT]:.1%}."
    )
    rules = sorted(comparison.rules, key=lambda name: -found[name])
    return [yardsticks, *(_judged(comparison, rule) for rule in rules)]


def _judged(comparison: Comparison, rule: str) -> str:
    at_equal = comparison.found_at_equal_volume
    own = at_equal(rule)
    lead = own - at_equal("random")
    text = f"{strategy_title(rule)} found {own.mean():.1%}: {_against('chance', lead)}"
    if habits := [name for name in (LAST_YEAR, DENSEST) if name in comparison.paths]:
        habit = max(habits, key=lambda name: at_equal(name).mean())
        text += f", and {_against(strategy_title(habit).lower(), own - at_equal(habit))}"
    if lead.mean() < 0 and rule.removeprefix("literal-") in _NOT_AFTER_EVENTS:
        return f"{text}. It does not try to catch events."
    (volume, events), (by_chance, chance_events) = (
        comparison.ends(name).mean(axis=0) for name in (rule, "random")
    )
    if lead.mean() < 0 and events > chance_events and volume > by_chance:
        return (
            f"{text}. It took larger regions, and in all found {events:.1%} to chance’s "
            f"{chance_events:.1%}."
        )
    return f"{text}."


def _against(other: str, leads: Floats) -> str:
    """From each seed's lead. A lead is clear if its 90% interval leaves out 0."""
    mean, seeds = leads.mean(), len(leads)
    # It would not show in the figures.
    if abs(mean) < 0.0005:
        return f"level with {other}"
    text = f"{'better' if mean > 0 else 'worse'} than {other}"
    clear = seeds > 1 and abs(mean) > stdtrit(seeds - 1, 0.95) * leads.std(ddof=1) / np.sqrt(seeds)
    return text if clear else f"{text} (which may be the luck of {counted(seeds, 'seed')})"
