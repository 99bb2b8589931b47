"""The regions to propose at one step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count as counting
from itertools import takewhile

import numpy as np

from coxbo.domain.region import Key
from coxbo.study.choosing.offer import Offer, Told
from coxbo.study.choosing.ranking import Ranking
from coxbo.study.evidence.observed import Observed
from coxbo.study.settings import Settings, Strategy
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, eq=False)
class Choice:
    """Where time moves forward, all the steps of a window share the ranking made at its start.

    Attributes:
        named: The initial regions that the user named, and that are due.
    """

    offer: Offer
    ranking: Ranking
    strategy: Strategy
    named: tuple[Key, ...]

    def best(self, count: int) -> list[Key]:
        """Regions that do not overlap, and that the budget and the window have room for."""
        count = min(count, self.offer.room or count)
        keys, ranked = list(self.named[:count]), self._ranked()
        while len(keys) < count and (free := self.offer.open_beside(keys)).any():
            rows = (row for row in map(self.offer.row, ranked) if row is not None and free[row])
            keys.append(self.offer.candidates.key(next(rows)))
        return keys

    def laid_out(self, values: Floats | None) -> Floats:
        """(tracts, slices) from a value for each ranked region. NaN where none is on offer."""
        ranked, offered = self.ranking.offer.candidates, self.offer.candidates
        grid, shown = np.full((2, *ranked.lattice.shape), np.nan)
        if values is not None:
            grid[ranked.tract, ranked.first] = values
        shown[offered.tract, offered.first] = grid[offered.tract, offered.first]
        return np.asarray(shown)

    def _ranked(self) -> Iterator[Key]:
        yield from filter(None, takewhile(bool, map(self.ranking.pick, counting())))
        # Regions chosen by hand may have left money that the ranking had spent.
        runs = self.offer.candidates
        scores = self.laid_out(self.ranking.scores)[runs.tract, runs.first]
        yield from map(runs.key, np.argsort(-scores, kind="stable"))


def choose(
    told: Sequence[Told],
    observed_at: Callable[[int], Observed],
    posterior_at: Callable[[int], Posterior],
    settings: Settings,
    strategy: Strategy,
    *,
    initial: int,
    last: Choice | None = None,
) -> Choice:
    """After the steps `told`. The `last` choice on the same log may spare a ranking."""
    observed = observed_at(len(told))
    offer = Offer.after(told, observed, settings, strategy)
    named = _due(settings, observed, offer)
    if last and (last.strategy, *_moment(last.offer)) == (strategy, *_moment(offer)):
        return Choice(offer, last.ranking, strategy, named)
    opening = offer
    if offer.opened < len(told):
        observed = observed_at(offer.opened)
        freely = strategy.model_copy(update={"per_window": None})
        opening = Offer.after(told[: offer.opened], observed, settings, freely)
        opening = _within(opening, offer.window)
    ranking = Ranking(
        opening,
        posterior_at(offer.opened),
        strategy.rule(observed.domain),
        seed=settings.seed,
        named=_due(settings, observed, opening),
        at_random=0 if settings.named else max(initial - offer.opened, 0),
    )
    return Choice(offer, ranking, strategy, named)


def _moment(offer: Offer) -> tuple[int, int | None]:
    return offer.opened, offer.window


def _within(offer: Offer, window: int | None) -> Offer:
    kept = offer.candidates.first == window
    costs = None if offer.costs is None else offer.costs[kept]
    return replace(offer, candidates=offer.candidates.where(kept), costs=costs, window=window)


def _due(settings: Settings, observed: Observed, offer: Offer) -> tuple[Key, ...]:
    due: list[Key] = []
    for key in settings.named:
        # The user's word overrides `propose_from`, but not the budget or the order of time.
        if offer.window is not None or offer.left < np.inf:
            row = offer.row(key)
            due += [key] * (row is not None and bool(offer.open_beside(due)[row]))
        elif observed.hidden[key[0], slice(*key[1:])].all():
            due.append(key)
    return tuple(due)
