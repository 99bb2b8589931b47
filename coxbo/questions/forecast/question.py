"""Forecast and backtest: what comes next, and how well would that have gone in the past?"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from coxbo.domain.clock import TimeLike
from coxbo.domain.partitions.partition import MOST_CELLS
from coxbo.errors import InputError
from coxbo.figures.board.parts import Board
from coxbo.options import option
from coxbo.questions.forecast import backtest, forecasts
from coxbo.questions.forecast.backtest_board import backtest_board
from coxbo.questions.forecast.board import findings_of, forecast_board
from coxbo.questions.forecast.setting import Setting, Windows, end_of_records
from coxbo.questions.question import AHEAD, Answer, Parallel, Question
from coxbo.selection import Selected
from surrogate.model.model import Model, Term
from surrogate.posterior import Progress

_COUNT: dict[str, Any] = {"kind": int, "low": 1, "high": MOST_CELLS, "most_in_app": 260}
_COUNT["needs"] = "time"
_DATE: dict[str, Any] = {
    "needs": "time",
    "label": "Forecast from",
    "otherwise": "the end of the records",
}


class Forecasts(forecasts.Forecasts, Answer):
    __doc__ = forecasts.Forecasts.__doc__

    def describe(self) -> Board:
        return forecast_board(self)

    @property
    def findings(self) -> list[str]:
        return findings_of(self)

    @property
    def settled(self) -> dict[str, float]:
        return {"window": self.setting.windows.typed_length}


class Backtest(backtest.Backtest, Answer):
    __doc__ = backtest.Backtest.__doc__

    def describe(self) -> Board:
        return backtest_board(self)

    @property
    def settled(self) -> dict[str, float]:
        return {"window": self.setting.windows.typed_length, "windows": self.windows}


@dataclass(frozen=True, kw_only=True)
class _Windowed(Question):
    window: float | None = option(
        "DAYS",
        "A window's length.",
        "Window, {unit}s",
        kind=float,
        otherwise="one that suits the records",
        needs="time",
    )
    model: Model | Term | None = option(None, "A sum of `coxbo.terms`.")

    def _windows(self, selected: Selected, date: TimeLike | None) -> Windows:
        extent = selected.extent
        if extent.stride not in (None, extent.window):
            raise InputError("A forecast's windows follow one another. Leave out --stride.")
        length = extent.window if self.window is None else self.window
        return Windows.at(
            selected.dataset, extent.end if date is None else date, length, extent.start
        )

    def _setting(self, selected: Selected, windows: Windows, first: int = 0) -> Setting:
        cut = partial(selected.cut, start=None, end=None, window=None, stride=None)
        start, end = selected.extent.start, selected.extent.end
        return Setting.of(
            selected.dataset, cut, windows, first=first, start=start, end=end, model=self.model
        )


@dataclass(frozen=True, kw_only=True)
class ForecastQuestion(_Windowed):
    """Forecast each region's count in the windows to come."""

    name, doing, menu = "forecast", "Forecasting", AHEAD

    as_of: TimeLike | None = option("T", "Only earlier events are used.", **_DATE)
    windows: int = option("K", "How many windows ahead.", "Windows ahead", default=1, **_COUNT)

    def check(self, selected: Selected) -> None:
        self._windows(selected, self.as_of)

    def answer(self, selected: Selected, progress: Progress) -> Forecasts:
        setting = self._setting(selected, self._windows(selected, self.as_of))
        return Forecasts(selected.dataset, setting, int(self.windows), progress)


@dataclass(frozen=True, kw_only=True)
class BacktestQuestion(Parallel, _Windowed):
    """Forecast past windows from what was known then, and score that beside simple ways."""

    name, doing, verifies = "backtest", "Testing the model on past windows", "forecast"
    files = (".html", ".csv", ".gpkg", ".geojson")

    end: TimeLike | None = option("T", "Where the last tested window ends.", **_DATE)
    windows: int | None = option(
        "K",
        "How many windows to test.",
        "Windows tested",
        otherwise="a third of the records, up to 20",
        **_COUNT,
    )

    def check(self, selected: Selected) -> None:
        self._windows(selected, self.end)

    def answer(self, selected: Selected, progress: Progress) -> Backtest:
        dataset, windows = selected.dataset, self._windows(selected, self.end)
        count = int(self.windows or windows.usual_tests(dataset.events, selected.extent.start))
        windows = windows.within(end_of_records(dataset), count)
        return Backtest(
            dataset,
            self._setting(selected, windows, -count),
            count,
            scheduler=self.scheduler,
            workers=self.workers,
            progress=progress,
        )
