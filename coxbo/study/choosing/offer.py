"""The regions that may be chosen at one step, given the time and the money that are left."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from coxbo.domain.region import Key
from coxbo.study.choosing.costs import Prices
from coxbo.study.evidence.observed import Observed
from coxbo.study.settings import Settings, Strategy
from surrogate.arrays import Floats, Mask

# Sizes are sums of floats, so three tiles of 9 km² may come to a hair over 27.
_SLACK = 1e-9

# A region that was told, and the strategy at the time.
Told = tuple[Key, Strategy]


@dataclass(frozen=True, eq=False)
class Offer:
    """
    Attributes:
        costs: (r,) of the candidates, if looks have a cost.
        left: What is left of the budget.
        opened: The choice may use what was known after this many steps, and no more.
        window: Where time moves forward, the slice that it has reached.
        room: How many more regions may be taken before it moves on.
    """

    candidates: Candidates
    costs: Floats | None
    left: float
    opened: int
    window: int | None = None
    room: int | None = None

    @classmethod
    def after(
        cls, told: Sequence[Told], observed: Observed, settings: Settings, strategy: Strategy
    ) -> "Offer":
        candidates = observed.candidates(strategy.propose_from)
        prices, left = Prices.in_force(observed.domain, settings, strategy), np.inf
        if prices and strategy.budget is not None:
            left = _left(told, prices, strategy.budget)
            candidates = candidates.where(prices.of(candidates) <= left)
        opened, window, room = len(told), None, strategy.per_window
        if room:
            timed = _windows(told)
            window = max(timed.values(), default=-1)
            taken = [step for step, first in timed.items() if first == window]
            if len(taken) < room and window in candidates.first:
                opened, room = taken[0], room - len(taken)
            else:
                later = candidates.first[candidates.first > window]
                window = int(later.min(initial=candidates.lattice.shape[1]))
            candidates = candidates.where(candidates.first == window)
        costs = prices.of(candidates) if prices else None
        return cls(candidates, costs, left, opened, window, room)

    def open_beside(self, keys: Sequence[Key]) -> Mask:
        """(r,): the candidates that could join a batch of those, which must be on offer."""
        free, left = np.ones(len(self.candidates), bool), self.left
        for key in keys:
            free &= ~self.candidates.overlapping(*key)
            if self.costs is not None and (row := self.row(key)) is not None:
                left -= self.costs[row]
        return free if self.costs is None else free & (self.costs <= left)

    def row(self, key: Key) -> int | None:
        runs = self.candidates
        same = (runs.tract == key[0]) & (runs.first == key[1]) & (runs.last == key[2])
        return int(same.argmax()) if same.any() else None

    def per_cost(self, logs: Floats) -> Floats:
        """(r,) logarithms, less those of the costs. Free regions come first, in their own order."""
        if self.costs is None or not self.costs.any():
            return logs
        return np.asarray(logs - np.log(np.maximum(self.costs, 1e-6 * self.costs.max())))


def within_limits(
    keys: Sequence[Key], told: Sequence[Told], prices: Prices | None, strategy: Strategy
) -> list[Key]:
    """Of regions listed best first, those that the budget and their windows still have room for."""
    left, costs = np.inf, np.zeros(len(keys))
    if prices and strategy.budget is not None:
        left, costs = _left(told, prices, strategy.budget), prices.of_keys(keys)
    taken, kept = Counter(_windows(told).values()), []
    for key, cost in zip(keys, costs, strict=True):
        if cost <= left and taken[key[1]] < (strategy.per_window or np.inf):
            kept.append(key)
            left -= cost
            taken[key[1]] += 1
    return kept


def _left(told: Sequence[Told], prices: Prices, budget: float) -> float:
    return float(budget * (1 + _SLACK) - prices.of_keys([key for key, _ in told]).sum())


def _windows(told: Sequence[Told]) -> dict[int, int]:
    """The window of each step that was taken while time moved forward."""
    return {step: key[1] for step, (key, then) in enumerate(told) if then.per_window}
