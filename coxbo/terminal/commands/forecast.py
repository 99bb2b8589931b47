"""`coxbo forecast` and `coxbo backtest`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.figures.board.parts import Board
from coxbo.figures.board.takeaways import TAKEAWAYS, check_takeaway, takeaway
from coxbo.questions.forecast.backtest import Backtest
from coxbo.questions.forecast.backtest_board import backtest_board
from coxbo.questions.forecast.board import forecast_board
from coxbo.questions.forecast.forecasts import Forecasts
from coxbo.questions.forecast.setting import Cut, Setting, Windows, checked_count
from coxbo.terminal import output
from coxbo.terminal.arguments import AsJson, BoardOut, Scheduler, Source
from coxbo.terminal.destinations import check_out, write
from coxbo.terminal.options import DomainOptions, ReadingOptions, grouped

_BACKTEST_FILES = [suffix for suffix in TAKEAWAYS if suffix != ".png"]


@grouped
def forecast(
    source: Source,
    reading: ReadingOptions,
    extent: DomainOptions,
    as_of: Annotated[
        str | None,
        Option(metavar="T", help="Know only what came before. Default: the end of the records."),
    ] = None,
    windows: Annotated[int, Option(metavar="K", help="How many windows ahead.")] = 1,
    out: BoardOut = None,
    as_json: AsJson = False,
) -> None:
    """Forecast each region's count in the windows to come."""
    if out:
        check_out(out, list(TAKEAWAYS), source, *extent.files)
    dataset, cut = _subject(source, reading, extent, out)
    frame = Windows.at(dataset, as_of or extent.end, extent.window, extent.start)
    setting = Setting.of(dataset, cut, frame, start=extent.start, end=extent.end)
    with output.progress_bar("Fitting") as progress:
        answer = Forecasts(dataset, setting, windows, progress)
    _report(partial(forecast_board, answer), answer.to_dict if as_json else None, out)


@grouped
def backtest(
    source: Source,
    reading: ReadingOptions,
    extent: DomainOptions,
    windows: Annotated[
        int | None,
        Option(metavar="K", help="The last K windows. Default: a third of the records, up to 20."),
    ] = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help=f"One of {', '.join(_BACKTEST_FILES)}.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Forecast past windows from what was known then, and score that beside simple ways."""
    if out:
        check_out(out, _BACKTEST_FILES, source, *extent.files)
    dataset, cut = _subject(source, reading, extent, out)
    frame = Windows.at(dataset, extent.end, extent.window, extent.start)
    count = (
        frame.usual_tests(dataset.events, extent.start)
        if windows is None
        else checked_count(windows)
    )
    setting = Setting.of(dataset, cut, frame, first=-count, start=extent.start)
    with output.progress_bar("Testing") as progress:
        answer = Backtest(dataset, setting, count, scheduler=scheduler, progress=progress)
    _report(partial(backtest_board, answer), answer.to_dict if as_json else None, out)


def _subject(
    source: str, reading: ReadingOptions, extent: DomainOptions, out: Path | None
) -> tuple[Dataset, Cut]:
    if extent.stride not in (None, extent.window):
        raise InputError("A forecast's windows follow one another. Leave out --stride.")
    timeless = replace(extent, start=None, end=None, window=None, stride=None)

    def cut(known: Dataset) -> Domain:
        domain = timeless.domain(known, reading.crs)
        if out:
            check_takeaway(domain, out.suffix.lower())
        return domain

    dataset = reading.load(source)
    return replace(dataset, keep_strays=dataset.keep_strays or extent.keep_strays), cut


def _report(
    board_of: Callable[[], Board], json_of: Callable[[], dict[str, Any]] | None, out: Path | None
) -> None:
    if out or not json_of:
        board = board_of()
    if out:
        write(out, takeaway(board, out.suffix.lower()))
    if json_of:
        output.say_json(json_of())
    else:
        output.say_board(board)
