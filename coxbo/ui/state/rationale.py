"""Explaining the region that was clicked, or the batch that is pending."""

from collections.abc import Hashable

from coxbo.domain.region import Region
from coxbo.figures.step.view import Rationale
from coxbo.study.choosing.reasons import reasons_for
from coxbo.ui.state.open_run import OpenRun, state_of
from surrogate.posterior import Progress


def question_of(open_run: OpenRun, picked: Region | None) -> Hashable | None:
    """Equal for as long as the answer holds. None where the step's frame says it all."""
    study = open_run.run.study
    pending = study.pending if open_run.at_end else ()
    if picked is None and not pending:
        return None
    return *state_of(open_run.run), study.listing, open_run.step, picked


def rationale_of(open_run: OpenRun, picked: Region | None, progress: Progress) -> Rationale:
    # An earlier step is fitted on a copy, so that the run keeps its latest fit.
    study = (open_run.run if open_run.at_end else open_run.run.copy()).study
    pending = study.pending if open_run.at_end else ()
    study.posterior(open_run.step, progress)
    reasons = reasons_for(study.choice(open_run.step)[0], (picked or pending[0]).key)
    quotes = {region.key: study.quote(region) for region in pending}
    return Rationale(reasons, {key: q.forecast for key, q in quotes.items() if not q.blind})
