"""The list of regions to look at, and the forecasts that went out with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from coxbo.domain.region import Key
from coxbo.study.predictive import UNINFORMED, Forecast, Outcome


@dataclass(frozen=True, eq=False)
class Quote:
    """What was forecast for the whole of one region.

    Attributes:
        basis: How many steps it rests on. None once it is printed, and so can never be made again.
    """

    forecast: Forecast
    outcome: Outcome
    basis: int | None

    @classmethod
    def of(cls, outcome: Outcome, basis: int | None) -> "Quote":
        return cls(outcome.forecast, outcome, basis)

    @property
    def blind(self) -> bool:
        """Whether it was made when nothing at all was known."""
        return np.array_equal(self.outcome.means, UNINFORMED)

    def rests_on(self, step: int) -> bool:
        return self.basis is not None and self.basis > step

    def times(self, share: float) -> "Quote":
        """For a look that sees that share. It may well see a burst whole, so φ stays."""
        if share == 1:
            return self
        return Quote.of(replace(self.outcome, means=self.outcome.means * share), self.basis)

    def as_printed(self, forecast: Forecast) -> "Quote":
        """With the figures of a printed list, which an earlier list or model may have given."""
        own = self.forecast
        if replace(own, expected=round(own.expected, 2)) == forecast:
            return replace(self, basis=None)
        scaled = self.times(max(forecast.expected, 0.005) / max(own.expected, 0.005))
        return Quote(forecast, scaled.outcome, None)


@dataclass(frozen=True, eq=False)
class Listing:
    """What is still pending follows from this and the log, so nothing is ever struck off it.

    Attributes:
        keys: The regions as they were drawn, best first.
        size: How many were asked for.
        held: Whether it has gone out. Until then it is a draft, whose forecasts are the latest.
        quotes: Those of this list and of earlier ones, whose counts may yet come in.
        keeps_up: Whether the app moves the proposals on as the days pass.
    """

    keys: tuple[Key, ...] = ()
    size: int = 1
    held: bool = False
    quotes: Mapping[Key, Quote] = field(default_factory=dict)
    keeps_up: bool = True

    def quote_for(self, key: Key) -> Quote | None:
        return None if key in self.keys and not self.held else self.quotes.get(key)

    def drafted(self, keys: tuple[Key, ...] = ()) -> "Listing":
        return replace(self, keys=keys, held=False)

    def quoting(self, quotes: Mapping[Key, Quote | None]) -> "Listing":
        """None withdraws one."""
        merged = {key: each for key, each in {**self.quotes, **quotes}.items() if each}
        return replace(self, quotes=merged)

    def without_step(self, index: int) -> "Listing":
        """The quotes that rested on that step rest on one fewer."""
        later = {
            key: replace(each, basis=each.basis - 1)
            for key, each in self.quotes.items()
            if each.basis is not None and each.basis > index
        }
        return self.quoting(later)
