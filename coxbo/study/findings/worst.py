"""The region with the most events over the whole period, and whether to go on looking."""

from functools import partial

import numpy as np

from acquisitions.numerics.totals import Totals, chances_of_most
from acquisitions.top_two import USUAL_STAKE
from coxbo.domain.region import Region
from coxbo.quantities import counted, number, percent
from coxbo.study.findings.contest import contenders, of_region, of_tract, rivals_text
from coxbo.study.findings.finding import Contender, Finding, FindingContext, Found

_SURE = 0.8


def find_worst(context: FindingContext) -> Found:
    lattice, known = context.domain.scaling.lattice, context.observed.candidates()
    totals = Totals.of(known, context.cell_draws, lattice.dispersion(context.posterior))
    counts = totals.draws(context.rng)
    chances = chances_of_most(counts)
    leader = int(np.lexsort((counts.mean(axis=0), chances))[-1])
    field = contenders(chances, leader, partial(_contender, context, totals))
    name, chance, open_ = field[0].name, field[0].chance, bool(totals.hidden.any())
    events = counted(round(totals.found[leader]))
    if totals.hidden[:, leader].any():
        low, middle, high = np.quantile(counts[:, leader], [0.05, 0.5, 0.95])
        events = (
            f"about {middle:,.0f} events in all ({low:,.0f} to {high:,.0f}), of which "
            f"{totals.found[leader]:,.0f} were found"
        )
    text = f"The worst is {name}, with {events}."
    if chance < _SURE:
        text = f"The evidence is weak: the likeliest to be the worst is {name}, with {events}."
    if open_:
        text += f" The chance that this is right is {percent(chance)}."
        text += rivals_text(field) + _unseen(context)
    enough, advice = _enough(context, chance) if len(known) else (True, "")
    window = _window(context, totals, leader) if lattice.shape[0] == 1 else None
    finding = Finding(
        text=text + advice,
        weak=chance < _SURE,
        lon=field[0].lon,
        lat=field[0].lat,
        earliest=window.start if window else None,
        latest=window.end if window else None,
        chance=chance,
        enough=enough,
        contenders=field,
    )
    return finding, None if window else chances


def _contender(context: FindingContext, totals: Totals, index: int, chance: float) -> Contender:
    if context.domain.scaling.shape[0] > 1:
        return of_tract(context, index, chance)
    return of_region(context, _window(context, totals, index), chance)


def _window(context: FindingContext, totals: Totals, index: int) -> Region:
    lattice, first = context.domain.scaling.lattice, int(totals.starts[index])
    return context.domain.at(0, first, min(first + lattice.window, lattice.shape[1]))


def _unseen(context: FindingContext) -> str:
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
