"""What a study shows at one step. Frames are kept, so that going back never refits."""

from dataclasses import dataclass

import numpy as np

from acquisitions.registry import RULES
from coxbo.domain.region import Key
from coxbo.study.canvas import Canvas, Rates, Surface
from coxbo.study.choosing.choice import Choice
from coxbo.study.choosing.reasons import Reason, reasons_for
from coxbo.study.evidence.observed import Observed
from coxbo.study.findings import Finding, FindingContext, find
from coxbo.study.outlook import expected_counts, total
from coxbo.study.predictive import Forecast
from coxbo.study.rounding import rounded
from coxbo.study.settings import Strategy
from coxbo.study.surprises import late_reports
from surrogate.posterior import Posterior
from surrogate.registry import thread_pools


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    """The posterior after some steps, and what the rule made of it.

    Attributes:
        scores: (tracts, slices) the score of the candidate that starts in each cell. NaN where
            none does, and everywhere while the initial regions are drawn.
        proposal: The key of the region to reveal next, for `Domain.at`. None if none is left.
        total: All the events in the domain, found and hidden.
        summary: The model's terms, one on a line, with what was learned of each.
        reasons: For the proposal, and for the runners-up.
        expected: (tracts, slices) the count to expect in each cell, as a forecast gives it.
        chances: (tracts,) that each holds the finding's answer.
        measure, merit: What the scores and the reasons are, if not the rule's usual ones.
    """

    surface: Surface
    scores: Rates
    acquisition: str
    proposal: Key | None
    finding: Finding
    warnings: tuple[str, ...]
    total: Forecast | None = None
    summary: str | None = None
    reasons: tuple[Reason, ...] = ()
    expected: Rates | None = None
    chances: Rates | None = None
    measure: str | None = None
    merit: str | None = None

    @classmethod
    def of(
        cls,
        observed: Observed,
        posterior: Posterior,
        strategy: Strategy,
        choice: Choice | None,
        rng: np.random.Generator,
    ) -> "Frame":
        canvas = Canvas.of(observed.domain)
        with thread_pools().limit(limits=1):
            events = total(posterior, observed, rng)
            surface = canvas.paint(posterior, observed, rng)
            costs = choice.offer.costs if choice else None
            context = FindingContext(observed, posterior, canvas, surface, strategy, rng, costs)
            finding, chances = find(context)
            expected = rounded(expected_counts(posterior, observed))
        domain, names = observed.domain, RULES[strategy.acquisition].on_districts
        measure = merit = None
        if names and domain.scaling.has_districts:
            measure, merit = (each.format(unit=domain.labels.rate_unit) for each in names)
        scores = np.full(observed.domain.scaling.shape, np.nan, np.float32)
        if choice is not None:
            scores[:] = np.clip(choice.laid_out(choice.ranking.scores), -1e37, 1e37)
        return cls(
            surface=surface,
            scores=scores,
            acquisition=strategy.acquisition,
            proposal=None if choice is None else next(iter(choice.best(1)), None),
            finding=finding,
            warnings=(
                *(observed.history.warnings if observed.history else ()),
                *late_reports(domain, posterior),
                *posterior.diagnostics.warnings,
            ),
            total=events,
            summary=None if posterior.summary is None else str(posterior.summary),
            reasons=() if choice is None else reasons_for(choice),
            expected=expected,
            chances=None if chances is None else chances.astype(np.float32),
            measure=measure,
            merit=merit,
        )
