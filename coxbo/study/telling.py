"""Making a step of what a look found, beside what was forecast for it."""

from dataclasses import dataclass, replace

from coxbo.domain.domain import Domain
from coxbo.domain.region import Region
from coxbo.events import Events
from coxbo.study.choosing.costs import Prices
from coxbo.study.choosing.listing import Quote
from coxbo.study.evidence.steps import Kind, Step, reason, sentence
from coxbo.study.evidence.validation import checked_found
from coxbo.study.settings import Settings, Strategy


@dataclass(frozen=True)
class Look:
    """The part of a step that is settled before anything is found, and that a correction keeps."""

    domain: Domain
    settings: Settings
    region: Region
    kind: Kind
    strategy: Strategy
    seconds: float

    @classmethod
    def of(cls, domain: Domain, settings: Settings, step: Step) -> "Look":
        return cls(domain, settings, step.region, step.kind, step.strategy, step.seconds)

    def told(self, quote: Quote, found: Events | int, effort: float) -> Step:
        """`quote` is for a look of that effort."""
        events, count = checked_found(self.domain, self.region, found)
        priced = Prices.in_force(self.domain, self.settings, self.strategy) is not None
        named = self.region.key in self.settings.named
        why = reason(self.kind, self.strategy, named=named, priced=priced)
        return Step(
            region=self.region,
            kind=self.kind,
            forecast=quote.forecast,
            found=count,
            sentence=sentence(self.domain, self.region, why, quote.forecast, count, effort),
            seconds=self.seconds,
            effort=effort,
            events=events,
            strategy=self.strategy,
            outcome=replace(quote.outcome, found=count),
        )
