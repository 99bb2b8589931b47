"""The ask/tell loop."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from acquisitions.own import OWN, Scoring
from acquisitions.registry import PARAMETERS
from coxbo.domain.clock import TimeLike
from coxbo.domain.domain import Domain
from coxbo.domain.region import Region
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.study.choosing.choice import Choice, choose
from coxbo.study.choosing.costs import Prices, checked_costs
from coxbo.study.choosing.listing import Listing, Quote
from coxbo.study.choosing.offer import Offer, Told, within_limits
from coxbo.study.draws import Draws, Shape, count_draws, placed, timed
from coxbo.study.evidence.history import Past
from coxbo.study.evidence.log import Log
from coxbo.study.evidence.observed import Observed
from coxbo.study.evidence.steps import Kind, Records, Step
from coxbo.study.evidence.validation import (
    check_hidden,
    checked_effort,
    checked_records,
    checked_regions,
    unit_points,
)
from coxbo.study.findings import Finding
from coxbo.study.fits import Fits
from coxbo.study.frame_store import FrameStore
from coxbo.study.frames import Frame
from coxbo.study.locking import Lock, locked
from coxbo.study.outlook import outlook_for, total
from coxbo.study.predictive import Forecast
from coxbo.study.randomness import Purpose, generator
from coxbo.study.settings import Costs, Settings, Strategy
from coxbo.study.telling import Look
from surrogate.arrays import Floats
from surrogate.model.model import Model, Summary, Term, as_model
from surrogate.model.terms import Excitation
from surrogate.posterior import Posterior, Progress
from surrogate.registry import history_function

_USUAL_INITIAL = 3


class Study:
    """A search of a domain: `ask` where to look, look, and `tell` what was there.

    Args:
        acquisition: A rule's name, or a function that takes joint draws of the candidates'
            expected counts, as (draws, candidates), and gives a score for each.
        initial: How many regions to draw at random before the rule takes over, or the regions.
            By default three, or none if there are past records or a history.
        model: A sum of `coxbo.terms`. By default, one that follows what is watched and found.
        per_window: Time only moves forward, and this many regions are chosen in each window,
            before any of them is seen.
        cost: A column of the domain's regions, "size", or a number for each region's name.
        budget: The most that all the steps may cost. Without a `cost`, a region costs its size.
        options: The rule's parameters and the surrogate's.
    """

    def __init__(
        self,
        domain: Domain,
        *,
        acquisition: str | Scoring = "ucb",
        surrogate: str = "laplace",
        initial: int | Sequence[Region] | None = None,
        seed: int = 0,
        model: Model | Term | None = None,
        per_window: int | None = None,
        cost: str | Mapping[str, float] | Costs | None = None,
        budget: float | None = None,
        **options: Any,
    ) -> None:
        parameters = {name: options.pop(name) for name in PARAMETERS if name in options}
        named = checked_regions(domain, initial) if isinstance(initial, Sequence) else ()
        count = len(named) if isinstance(initial, Sequence) else initial
        settings = Settings.checked(
            surrogate=surrogate,
            options=options,
            seed=seed,
            initial=count,
            named=named,
            terms=None if model is None else as_model(model).to_json(),
            costs=checked_costs(domain, cost),
        )
        settings.check_surrogate()
        self._begin(domain, settings, Strategy())
        if model is not None and not as_model(model).having(Excitation):
            # A model that does not suit the domain is refused here, unless it awaits a history.
            self.posterior()
        self.steer(acquisition, per_window=per_window, budget=budget, **parameters)

    def _begin(self, domain: Domain, settings: Settings, strategy: Strategy) -> None:
        self.domain, self.settings, self.strategy = domain, settings, strategy
        self._log = Log(domain, settings.seed)
        self.listing = Listing()
        # Tells its lists from those of another study of the same regions. Copies share it.
        self.identity = secrets.token_hex(4)
        self.frames, self.lock = FrameStore(), Lock()
        self._fits = Fits(settings)
        # The latest choice, the step that it is for, and the seconds that it took.
        self._choice: tuple[Choice, int, float] | None = None

    def __copy__(self) -> Self:
        """A separate study, in the same state. It does not wait for a fit in another thread."""
        other = type(self).__new__(type(self))
        vars(other).update(vars(self), lock=Lock())
        other._forget_after(len(other.steps))
        return other

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._log.steps

    @property
    def pending(self) -> tuple[Region, ...]:
        """Those of the batch that are not yet told, and that the limits still have room for."""
        if not (keys := self.listing.keys):
            return ()
        hidden, told = self.observed().hidden, self.told(len(self.steps))
        untold = [key for key in keys if hidden[key[0], slice(*key[1:])].all()]
        allowed = within_limits(untold, told, self.prices(), self.strategy)
        return tuple(self.domain.at(*key) for key in allowed)

    @pending.setter
    def pending(self, regions: Sequence[Region]) -> None:
        self.listing = self.listing.drafted(tuple(region.key for region in regions))

    @property
    def finding(self) -> Finding:
        """The answer to the rule's question, from all that has been told."""
        return self.frame(len(self.steps)).finding

    @property
    def summary(self) -> Summary | None:
        """The model, and what has been learned of its terms. None for a surrogate without one."""
        return self.posterior().summary

    @property
    def total(self) -> Forecast | None:
        """All the events in the domain, found and hidden. None until something has been told."""
        step = len(self.steps)
        # A frame from an early release has none.
        return self.frame(step).total or total(
            self.posterior(), self.observed(), generator(self.settings.seed, step, Purpose.FRAME)
        )

    @property
    def spent(self) -> float | None:
        """What all the steps have cost. None if looks have no cost."""
        prices, keys = self.prices(), [step.region.key for step in self.steps]
        return float(prices.of_keys(keys).sum()) if prices else None

    @overload
    def ask(self) -> Region | None: ...
    @overload
    def ask(self, count: int) -> list[Region]: ...
    @locked
    def ask(self, count: int | None = None) -> Region | list[Region] | None:
        """The best region, or None if none is left. Given a count, a batch of up to that many."""
        if count is not None and (not isinstance(count, int | np.integer) or count < 1):
            raise InputError(f"A batch is a whole number of regions, 1 or more, not {count!r}.")
        regions = [self.domain.at(*key) for key in self.choice(len(self.steps))[0].best(count or 1)]
        if count is None:
            return regions[0] if regions else None
        self.listing = replace(self.listing, size=int(count))
        self.pending = regions
        return regions

    @locked
    def forecast(self, region: Region) -> Forecast:
        """The count to expect in a hidden region. Once its list has gone out, as printed there."""
        return self.quote(region).forecast

    @locked
    def tell(self, region: Region, found: Events | int, effort: float = 1.0) -> Step:
        """Log the events found in a hidden region, or only their number.

        Args:
            effort: The share of the region's events that the look would have seen.
        """
        index, effort = len(self.steps), checked_effort(effort)
        quote = self.quote(region).times(effort)
        step = self._look(index, region).told(quote, found, effort)
        listing = self.listing.quoting({region.key: self.listing.quote_for(region.key)})
        # One statement, so that Ctrl-C cannot leave half a step.
        self._log, self.listing = self._log.with_step(index, step), listing
        return step

    @locked
    def correct(
        self,
        index: int,
        found: Events | int,
        effort: float | None = None,
        *,
        region: Region | None = None,
    ) -> Step:
        """Replace what was told at `steps[index]`, and its effort or its region if they are given.

        Later steps keep their regions and forecasts.
        """
        index = self._checked_index(index)
        old = self.steps[index]
        effort = old.effort if effort is None else checked_effort(effort)
        if region is None or region == old.region:
            quote = Quote(old.forecast, old.outcome, index).times(effort / old.effort)
            if effort != old.effort and (whole := self.listing.quotes.get(old.region.key)):
                quote = whole.times(effort)
            step = Look.of(self.domain, self.settings, old).told(quote, found, effort)
        else:
            check_hidden(self._log.without_step(index).observed(), region)
            # A forecast that rests on this very count would flatter the model.
            listed = self.listing.quote_for(region.key)
            listed = listed if listed and not listed.rests_on(index) else None
            quote = (listed or self._quoted(region, index)).times(effort)
            step = self._look(index, region).told(quote, found, effort)
            self.listing = self.listing.quoting({region.key: listed})
        self._mend(self._log.with_step(index, step), index)
        return step

    @locked
    def remove(self, index: int) -> None:
        """Take `steps[index]` out of the log. Its region is hidden again, and its cost unspent."""
        index = self._checked_index(index)
        self.listing = self.listing.without_step(index)
        # The frame at that step has the proposal of the strategy that is leaving with it.
        self._mend(self._log.without_step(index), index - 1)

    def add_records(
        self,
        events: Events,
        *,
        area: BaseGeometry | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
    ) -> int:
        """Add all the events of an area and a period that were watched; by default, the domain's.

        Returns how many of them the study uses.
        """
        return self.append_records(checked_records(self.domain, events, area, start, end))

    @locked
    def add_history(self, events: Events, *, start: TimeLike | None = None) -> int:
        """Add all the area's events from `start` until the period begins, in place of any before.

        By default they start with the bulk of the events. Returns how many the study uses.
        """
        return self.start_from(Past.of(self.domain, events, start))

    @locked
    def steer(self, acquisition: str | Scoring | None = None, **parameters: Any) -> None:
        """From now on, use another rule, parameters, `budget`, `per_window` or `propose_from`."""
        if unknown := parameters.keys() - self.strategy.model_dump().keys():
            known = ", ".join(PARAMETERS)
            raise InputError(f"There is no parameter {min(unknown)!r}. Choose from: {known}.")
        if parameters.get("propose_from") is not None:
            if self.domain.period is None:
                raise InputError("This study has no time axis, so leave out propose_from.")
            parameters["propose_from"] = self.domain.period.clock.read(parameters["propose_from"])
        if acquisition is None:
            parameters["function"] = self.strategy.function
        elif callable(acquisition):
            parameters |= {"acquisition": OWN, "function": acquisition}
        elif acquisition == OWN:
            raise InputError("Give your own rule as the function itself, not by a name.")
        else:
            parameters["acquisition"] = acquisition
        strategy = Strategy.checked(**self.strategy.model_dump() | parameters)
        strategy.rule(self.domain)
        if strategy != self.strategy:
            self.strategy, self._choice, self.listing = strategy, None, self.listing.drafted()
            self.frames.pop(len(self.steps), None)

    @locked
    def branch(self, steps: int) -> Self:
        """A separate study that shares this one's first `steps` steps."""
        if not 0 <= steps <= len(self.steps):
            raise InputError(f"Branch after 0 to {len(self.steps)} steps, not after {steps}.")
        other = self.restored(self.domain, self.settings, self.strategy_at(steps))
        other._log, other.frames, other._fits = self._log.up_to(steps), self.frames, self._fits
        other.identity = self.identity
        other._forget_after(steps)
        return other

    def rate(
        self,
        *,
        lon: ArrayLike | None = None,
        lat: ArrayLike | None = None,
        time: TimeLike | Sequence[TimeLike] | None = None,
        q: float = 0.5,
    ) -> Floats:
        """A quantile of the rate at places and times, per km² and per day or the domain's units."""
        if not 0 < q < 1:
            raise InputError(f"q must lie between 0 and 1, but is {q}.")
        points = unit_points(self.domain, lon, lat, time)
        return self.posterior().quantile(points, q) / self.domain.scaling.volume

    def draws(
        self,
        shapes: Shape | Sequence[Shape] | None = None,
        spans: Sequence[tuple[TimeLike, TimeLike]] | None = None,
        draws: int = 1000,
        *,
        seed: int | None = None,
    ) -> Draws:
        """Joint draws of the count in each shape during each span, from all that has been told.

        Args:
            shapes: Polygons in the events' coordinates, or regions' names. By default, the area.
            spans: (start, end) pairs within the period. By default, the whole of it.
        """
        places, times = placed(self.domain, shapes), timed(self.domain, spans)
        seed = self.settings.seed if seed is None else Settings.checked(seed=seed).seed
        rng = generator(seed, len(self.steps), Purpose.FORECAST)
        return count_draws(self.posterior(), self.observed(), places, times, draws, rng)

    # What follows serves the commands and the app, and is not public.

    @classmethod
    def restored(cls, domain: Domain, settings: Settings, strategy: Strategy) -> Self:
        study = cls.__new__(cls)
        study._begin(domain, settings, strategy)
        return study

    @property
    def records(self) -> tuple[Records, ...]:
        return self._log.records

    @property
    def history(self) -> Past | None:
        return self._log.history

    @property
    def initial(self) -> int:
        """How many regions come before the rule takes over."""
        if self.settings.initial is not None:
            return self.settings.initial
        return 0 if self.records or self.history else _USUAL_INITIAL

    def prices(self, step: int | None = None) -> Prices | None:
        strategy = self.strategy if step is None else self.strategy_at(step)
        return Prices.in_force(self.domain, self.settings, strategy)

    def told(self, step: int) -> list[Told]:
        return [(each.region.key, each.strategy) for each in self.steps[:step]]

    def offer(self, step: int) -> Offer:
        """What could be chosen after that many steps. It needs no fit."""
        strategy = self.strategy_at(step)
        return Offer.after(self.told(step), self.observed(step), self.settings, strategy)

    @locked
    def choice(self, step: int) -> tuple[Choice, float]:
        """With the seconds that the refit and the scoring took."""
        if self._choice is None or self._choice[1] != step:
            self.posterior(step)
            began, fitting = perf_counter(), self._fits.seconds
            choice = choose(
                self.told(step),
                self.observed,
                self.posterior,
                self.settings,
                self.strategy_at(step),
                initial=self.initial,
                last=self._choice[0] if self._choice else None,
            )
            choice.best(1)
            self._choice = choice, step, fitting + perf_counter() - began
        return self._choice[0], self._choice[2]

    def append(self, step: Step) -> None:
        self._log = self._log.with_step(len(self.steps), step)

    @locked
    def append_records(self, records: Records) -> int:
        log = self._log.with_records(records)
        self._rest_on(log)
        return log.past[-1].observation.count

    @locked
    def start_from(self, history: Past) -> int:
        history_function(self.settings.surrogate)
        self._rest_on(replace(self._log, history=history))
        return len(history.events)

    @locked
    def quote(self, region: Region) -> Quote:
        """The forecast that a count for this hidden region will be logged beside."""
        check_hidden(self.observed(), region)
        return self.listing.quote_for(region.key) or self._quoted(region, len(self.steps))

    @locked
    def hold(self, *, printed: bool = False) -> None:
        """The list has gone out, so its regions and their forecasts stay as they are."""
        quotes = {region.key: self.quote(region) for region in self.pending}
        if printed:
            quotes = {key: replace(quote, basis=None) for key, quote in quotes.items()}
        if self.listing.keys:
            self.listing = replace(self.listing, held=True).quoting(quotes)

    @locked
    def forecast_again(self, mended: int) -> None:
        """Renew the forecasts that rest on `steps[mended]`, but for those that were printed."""
        for key, quote in self.listing.quotes.items():
            if quote.rests_on(mended):
                renewed = self._quoted(self.domain.at(*key), quote.basis or 0)
                self.listing = self.listing.quoting({key: renewed})
        for index, old in enumerate(self.steps):
            listed = self.listing.quotes.get(old.region.key)
            if listed.rests_on(mended) if listed else index > mended:
                quote = (listed or self._quoted(old.region, index)).times(old.effort)
                step = Look.of(self.domain, self.settings, old).told(quote, old.told, old.effort)
                self._log = self._log.with_step(index, step)

    def strategy_at(self, step: int) -> Strategy:
        return self.steps[step].strategy if step < len(self.steps) else self.strategy

    def observed(self, step: int | None = None) -> Observed:
        """What had been observed after that many steps; by default, after all."""
        return self._log.observed(step)

    @locked
    def posterior(self, step: int | None = None, progress: Progress | None = None) -> Posterior:
        """In scaled coordinates."""
        return self._fits.at(len(self.steps) if step is None else step, self.observed, progress)

    def frame(self, step: int, progress: Progress | None = None) -> Frame:
        """What the study shows after that many steps. It is worked out once, then kept."""
        if step not in self.frames:
            self._record_frame(step, progress)
        return self.frames[step]

    @locked
    def _record_frame(self, step: int, progress: Progress | None) -> None:
        posterior, observed = self.posterior(step, progress), self.observed(step)
        strategy = self.strategy_at(step)
        choice = self.choice(step)[0]
        rng = generator(self.settings.seed, step, Purpose.FRAME)
        self.frames[step] = Frame.of(observed, posterior, strategy, choice, rng)

    def _forget_after(self, step: int) -> None:
        self.frames = self.frames.up_to(step)
        choice = self._choice if self._choice and self._choice[1] <= step else None
        self._fits, self._choice = self._fits.up_to(step), choice

    def _checked_index(self, index: int) -> int:
        count = len(self.steps)
        if not isinstance(index, int | np.integer) or not -count <= index < count:
            raise InputError(f"There is no step {index}: the study has {count}.")
        return int(index % count)

    def _mend(self, log: Log, step: int) -> None:
        """Take a log that differs after that step. A draft that nobody has begun is drawn again."""
        keys, told = set(self.listing.keys), (*self.steps, *log.steps)
        outdated = keys and not self.listing.held and keys.isdisjoint(s.region.key for s in told)
        # In this order, so that no copy pairs the new log with the old frames.
        self._forget_after(step)
        self._log = log
        if outdated:
            self.pending = ()
            # A surrogate that refuses the mended log will say so at the next question.
            with suppress(InputError):
                self.ask(self.listing.size)

    def _rest_on(self, log: Log) -> None:
        self._forget_after(-1)
        self._log, self.listing = log, self.listing if self.listing.held else self.listing.drafted()

    def _quoted(self, region: Region, step: int) -> Quote:
        rng = generator(self.settings.seed, step, Purpose.FORECAST)
        scaled = self.domain.scaling.region(*region.key)
        return Quote.of(outlook_for(self.posterior(step), self.observed(step), scaled, rng), step)

    def _look(self, index: int, region: Region) -> Look:
        choice, seconds = self.choice(index)
        kind: Kind = "manual"
        if region.key in self.listing.keys or region.key in choice.best(choice.offer.room or 1):
            kind = "initial" if index < self.initial and not self.settings.named else "chosen"
        if region.key in self.settings.named:
            kind = "initial"
        return Look(self.domain, self.settings, region, kind, self.strategy_at(index), seconds)
