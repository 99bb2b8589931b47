"""Overview: what happened, and is it changing?"""

from dataclasses import dataclass
from typing import Any

from coxbo.domain.clock import TimeLike
from coxbo.errors import InputError
from coxbo.figures.board.parts import Board
from coxbo.options import option
from coxbo.questions.overview import overview, words
from coxbo.questions.overview.board import overview_board
from coxbo.questions.overview.comparison import AGAINST, comparison_for
from coxbo.questions.overview.overview import HOT_FACTOR, Fits, category_column, start_of_records
from coxbo.questions.overview.report import overview_json
from coxbo.questions.question import Answer, Question
from coxbo.selection import Selected
from surrogate.posterior import Progress


class Overview(overview.Overview, Answer):
    __doc__ = overview.Overview.__doc__

    def describe(self) -> Board:
        return overview_board(self)

    @property
    def findings(self) -> list[str]:
        """Those of all the events, and then those of each category, which its board shows alone."""
        return words.findings(self) + words.category_findings(self)

    def facts(self) -> dict[str, Any]:
        return overview_json(self)


@dataclass(frozen=True, kw_only=True)
class OverviewQuestion(Question):
    """Show where all the events happen, when, and what is changing."""

    name = "overview"

    by: str | None = option(
        "COL",
        "Set this column's values side by side.",
        "Compare kinds by",
        otherwise="all events together",
    )
    since: TimeLike | None = option(
        "T",
        "Where the recent period starts.",
        "Change since",
        otherwise="the last 25% of the period",
        needs="time",
    )
    against: str = option(
        "WHAT",
        "What that is compared with",
        "Against",
        default="before",
        choices=AGAINST,
        needs="time",
    )
    factor: float = option(
        "X",
        "A region is hot where it is 90% sure to have this many times the whole area's rate.",
        "Hot above, × the whole area's rate",
        kind=float,
        default=HOT_FACTOR,
        low=1,
        needs="space",
    )
    seed: int = option("N", "The same seed gives the same result.", kind=int, default=0, low=0)

    def check(self, selected: Selected) -> None:
        if period := selected.domain.period:
            first = start_of_records(selected.dataset)
            comparison_for(period, self.since, self.against, None, first=first)
        elif self.since is not None or self.against != "before":
            raise InputError("There is only one time here, so nothing to compare. Leave that out.")

    def answer(self, selected: Selected, progress: Progress) -> Overview:
        self.check(selected)
        by = None if self.by is None else category_column(selected.dataset.events, self.by)
        first = 1.0 if by is None else 0.25

        def fit() -> Fits:
            dataset, domain = selected.dataset, selected.domain
            return Fits.of(dataset, domain, self.seed, lambda share: progress(first * share))

        fits = whole = selected.remembered("fits", self.seed, fit)
        if by is not None:
            fits = selected.remembered(
                "categories",
                (self.seed, by),
                lambda: whole.split(by, lambda share: progress(first + (1 - first) * share)),
            )
        return Overview(fits, since=self.since, against=self.against, factor=self.factor)
