"""Compare: does a search beat chance on these data, and by how much?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from acquisitions.own import Scoring
from acquisitions.registry import RULES
from coxbo.figures.board.parts import Board
from coxbo.figures.notebook import plotted
from coxbo.options import option
from coxbo.quantities import counted
from coxbo.questions.compare.comparison import HEADINGS, Comparison, compare
from coxbo.questions.compare.figures import found_figure
from coxbo.questions.compare.verdict import settings_text, strategy_title, verdict
from coxbo.questions.question import SEARCH, Answer, Parallel, Searching
from coxbo.selection import Selected
from coxbo.study.limits import checked_steps
from coxbo.study.run import Run
from surrogate.posterior import Progress


class Race(Answer):
    """Several strategies, each of which has searched the same events from several seeds."""

    def __init__(self, run: Run, comparison: Comparison) -> None:
        self.run, self.comparison = run, comparison
        self.settings = settings_text(run, comparison)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each strategy, with the measures that apply to any."""
        table = pd.DataFrame.from_dict(self.comparison.table(), orient="index", dtype=float)
        return table.dropna(axis="columns", how="all").rename_axis("strategy")

    def describe(self) -> Board:
        dataset, table, period = self.run.dataset, self.table, self.run.study.domain.extent_in_time
        rows = (
            [
                strategy_title(strategy),
                *(HEADINGS[name].written(row[name]) for name in table.columns),
            ]
            for strategy, row in self.comparison.table().items()
        )
        return Board(
            subject="Comparison",
            dataset=dataset,
            domain=self.run.study.domain,
            period=period.clock.span(period.start, period.end) if period else "not known",
            units="shares of the events, and of the area and period",
            extent=counted(len(dataset.events)),
            findings=[*verdict(self.comparison), f"Settings: {self.settings}."],
            warnings=self.run.about.warnings,
            table=table.assign(data=dataset.title, settings=self.settings).reset_index(),
            digits=10,
            bare=True,
            by_region=False,
            scorecard=[["Strategy", *(HEADINGS[name].title for name in table.columns)], *rows],
        )

    def figure(self) -> Any:
        return plotted(found_figure(self.comparison), "How much is found?")

    def facts(self) -> dict[str, Any]:
        words = {"settings": self.settings, "verdict": verdict(self.comparison)}
        return {"events": len(self.run.hidden or ()), **self.comparison.summary(), **words}


@dataclass(frozen=True, kw_only=True)
class CompareQuestion(Parallel, Searching):
    """Compare rules over many seeds, against chance, a bandit, habit and hindsight."""

    name, doing, menu, files = "compare", "Comparing", SEARCH, (".html", ".csv")

    acquisition: Sequence[str | Scoring] = option(
        "NAME",
        f"The rules to race: {', '.join(RULES)}.",
        "Goals",
        default=("ucb", "cumulative"),
        many=True,
    )
    seeds: int = option(
        "N", "Runs of each rule.", "Seeds", kind=int, default=5, low=1, high=10_000, most_in_app=200
    )
    steps: int | None = option(
        "N",
        "Regions for each rule to choose.",
        "Steps",
        kind=int,
        low=1,
        most_in_app=500,
        otherwise="20, or all that the limits allow",
    )

    def answer(self, selected: Selected, progress: Progress) -> Race:
        return self.race(selected.run(**dict(self.search)), progress)

    def race(self, run: Run, progress: Progress) -> Race:
        """With the data and the settings of a run that is already set up."""
        several = isinstance(self.acquisition, list | tuple)
        rules: Any = self.acquisition if several else [self.acquisition]
        comparison = compare(
            run,
            rules,
            seeds=self.seeds,
            steps=checked_steps(run.study, self.steps),
            scheduler=self.scheduler,
            workers=self.workers,
            progress=progress,
        )
        return Race(run, comparison)
