"""The few answers that contend, each with its chance."""

from collections.abc import Callable, Sequence

import numpy as np

from coxbo.domain.region import Region
from coxbo.quantities import percent
from coxbo.study.findings.finding import Contender, FindingContext
from surrogate.arrays import Floats, Indices

MOST_RIVALS = 3
_LEAST_CHANCE = 0.03
# An answer is weak if its chance is lower.
LIKELY = 0.55


def chances_of(winners: Indices, count: int) -> Floats:
    """(count,): the share of the draws that each won."""
    return np.bincount(winners, minlength=count) / len(winners)


def contenders(
    chances: Floats, leader: int, describe: Callable[[int, float], Contender]
) -> tuple[Contender, ...]:
    """The leader, and then its likeliest rivals."""
    order = np.argsort(-chances, kind="stable")[: MOST_RIVALS + 1].tolist()
    rivals = [each for each in order if each != leader and chances[each] >= _LEAST_CHANCE]
    return tuple(describe(each, float(chances[each])) for each in (leader, *rivals[:MOST_RIVALS]))


def of_tract(context: FindingContext, tract: int, chance: float) -> Contender:
    region = context.domain.at(tract, 0, context.domain.scaling.shape[1])
    name = context.domain.labels.tract(tract)
    return Contender(name=name, chance=chance, lon=region.lon, lat=region.lat)


def of_region(context: FindingContext, region: Region, chance: float) -> Contender:
    period, time = context.domain.period, None
    if period:
        time = period.clock.moment(period.edges[list(region.key[1:])].mean())
    name = context.domain.labels.region(region)
    return Contender(name=name, chance=chance, time=time, lon=region.lon, lat=region.lat)


def rivals_text(field: Sequence[Contender], verbs: tuple[str, str] = ("is", "are")) -> str:
    """Of all but the first, with a space before it."""
    rivals = [f"{each.name} ({percent(each.chance)})" for each in field[1:]]
    if len(rivals) < 2:
        return "".join(f" Its rival {verbs[0]} {each}." for each in rivals)
    between = "; " if any("," in each for each in rivals) else ", "
    return (
        f" Its rivals {verbs[1]} {between.join(rivals[:-1])}{between.strip(', ')} and {rivals[-1]}."
    )
