"""The region with the most events over the whole period, and whether to go on looking."""

import numpy as np

from acquisitions.candidates import cell_draws
from acquisitions.numerics.totals import Totals, chances_of_most
from acquisitions.top_two import USUAL_STAKE
from coxbo.domain.region import Region
from coxbo.quantities import counted, number, percent
from coxbo.study.findings.finding import Finding, FindingContext

# Sets of draws. One would leave a chance uncertain by three or four points.
_ROUNDS = 5
_MOST_CELLS_DRAWN = 25_000
_SURE = 0.8


def find_worst(context: FindingContext) -> Finding:
    lattice, posterior, rng = context.domain.scaling.lattice, context.posterior, context.rng
    known, dispersion = context.observed.candidates(), lattice.dispersion(posterior)
    rounds = [
        Totals.of(known, cell_draws(posterior, lattice, rng), dispersion)
        for _ in range(int(np.clip(_MOST_CELLS_DRAWN // len(lattice.cells), 1, _ROUNDS)))
    ]
    counts = np.vstack([each.draws(rng) for each in rounds])
    chances, totals = chances_of_most(counts), rounds[0]
    leader, *rivals = np.lexsort((counts.mean(axis=0), chances))[::-1][:2].tolist()
    region, name = _named(context, totals, leader)
    chance, found = float(chances[leader]), round(totals.found[leader])
    low, middle, high = np.quantile(counts[:, leader], [0.05, 0.5, 0.95])
    events = counted(found)
    if totals.hidden[:, leader].any():
        events = f"about {middle:,.0f} events in all ({low:,.0f} to {high:,.0f})"
    text = f"The worst is {name}, with {events}."
    if chance < _SURE:
        text = f"The evidence is weak: the likeliest to be the worst is {name}, with {events}."
    if len(known):
        text += f" The chance that this is right is {percent(chance)}"
        for rival in (each for each in rivals if chances[each] >= 0.01):
            text += f"; next is {_named(context, totals, rival)[1]}, at {percent(chances[rival])}"
        text += "." + _unseen(context)
    enough, advice = _enough(context, chance) if len(known) else (True, "")
    timed = lattice.shape[0] == 1
    return Finding(
        text=text + advice,
        weak=chance < _SURE,
        lon=region.lon,
        lat=region.lat,
        earliest=region.start if timed else None,
        latest=region.end if timed else None,
        chance=chance,
        enough=enough,
    )


def _named(context: FindingContext, totals: Totals, contender: int) -> tuple[Region, str]:
    domain, lattice = context.domain, context.domain.scaling.lattice
    tracts, slices = lattice.shape
    if tracts > 1:
        return domain.at(contender, 0, slices), domain.labels.tract(contender)
    first = int(totals.starts[contender])
    region = domain.at(0, first, min(first + lattice.window, slices))
    return region, domain.labels.region(region)


def _unseen(context: FindingContext) -> str:
    """The chance is most often wrong when the worst place stands alone, and has had no look."""
    observed, noun = context.observed, context.domain.labels.noun
    count = int(observed.hidden.all(axis=1).sum())
    if observed.history or not count:
        return ""
    return f" That judges {counted(count, noun)} with no look by the places nearby."


def _enough(context: FindingContext, chance: float) -> tuple[bool, str]:
    """At best, looks make the answer certain. That gains the stake times the chance of error."""
    costs = context.costs
    cost = float(np.median(costs)) if costs is not None and len(costs) else 1.0
    gain = (1 - chance) * (context.strategy.parameters["stake"] or USUAL_STAKE * cost)
    if gain >= cost:
        return False, ""
    return True, (
        f" More looks are not worth their cost: a typical one costs {number(cost)}, and "
        f"certainty would be worth {number(round(gain, 2), 2)}."
    )
