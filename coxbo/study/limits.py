"""What a search starts from, and how far a budget and the order of time let it go."""

import numpy as np

from coxbo.errors import InputError
from coxbo.quantities import number
from coxbo.study.choosing.offer import Offer
from coxbo.study.study import Study

_USUAL_STEPS = 20
_VAST, _FEW_REGIONS = 1_000_000, 100


def planned_steps(study: Study, usual: int = _USUAL_STEPS) -> int:
    """After the initial regions: the most that the limits could allow, or with none, `usual`."""
    strategy, done, prices = study.strategy, len(study.steps), study.prices()
    if strategy.per_window is None and strategy.budget is None:
        return usual
    offer, hidden = study.offer(done), study.observed().candidates(strategy.propose_from)
    most = len(hidden)
    if offer.window is not None:
        later = np.bincount(hidden.first[hidden.first > offer.window])
        most = min(len(offer.candidates), offer.room or 0)
        most += int(np.minimum(later, min(strategy.per_window or 0, len(hidden))).sum())
    if prices:
        most = min(most, int((np.sort(prices.of(hidden)).cumsum() <= offer.left).sum()))
    return max(most - max(study.initial - done, 0), 0)


def history_text(study: Study, noun: str) -> str:
    past, period = study.history, study.domain.period
    assert past is not None and period is not None
    end = past.history.spans[-1, 1]
    when = period.clock.span(
        past.start, np.ceil(end) if period.clock.dated and end - past.start > 10 else end
    )
    return f"The estimate starts from {len(past.events):,} earlier {noun}, {when}."


def spending_text(study: Study, step: int) -> tuple[str, str] | None:
    """Such as ("36", "of 40 km²"), after that many steps. None if looks have no cost."""
    if (prices := study.prices(step)) is None:
        return None
    spent = prices.of_keys([each.region.key for each in study.steps[:step]]).sum()
    budget = study.strategy_at(step).budget
    unit = prices.unit if prices.costs.by_tract is None else f"in {prices.unit}"
    return number(float(spent), 4), unit if budget is None else f"of {number(budget, 4)} {unit}"


def why_ended(study: Study, step: int) -> str:
    """Why no region is on offer after that many steps. It lacks its full stop."""
    strategy, observed = study.strategy_at(step), study.observed(step)
    if not observed.hidden.any():
        return "Nothing is left to reveal"
    if not len(observed.candidates(strategy.propose_from)):
        return "No hidden region starts late enough"
    unlimited = strategy.model_copy(update={"budget": None})
    if len(Offer.after(study.told(step), observed, study.settings, unlimited).candidates):
        return "What is left of the budget buys no region"
    return "The last window is over"


def checked_steps(study: Study, steps: int | None) -> int:
    """Any number past the regions means all of them, but a vast one on a large study is a slip."""
    steps = planned_steps(study) if steps is None else steps
    regions = len(study.observed().candidates())
    initial = 0 if study.steps else study.initial
    for flag, count in (("--initial", initial), ("--steps", steps)):
        if count >= _VAST and regions > _FEW_REGIONS:
            raise InputError(
                f"{flag} is {count:,}, but the study has only {regions:,} regions to reveal. Give "
                "that many or fewer."
            )
    return steps
