"""The questions that programs can put to their events. Saving is added here."""

import warnings
from pathlib import Path
from typing import Any

from coxbo.dataset import Dataset
from coxbo.domain.clock import TimeLike
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.figures.board.parts import Board
from coxbo.figures.board.takeaways import TAKEAWAYS, takeaway
from coxbo.questions.forecast import backtest as backtests
from coxbo.questions.forecast import forecasts
from coxbo.questions.forecast.backtest_board import backtest_board
from coxbo.questions.forecast.board import forecast_board
from coxbo.questions.forecast.setting import Cut, Setting, Windows, checked_count
from coxbo.questions.overview import overview as analysis
from coxbo.questions.overview.board import overview_board
from coxbo.questions.overview.report import overview_json
from coxbo.samples.catalogue import own_dataset
from coxbo.storage.files import write_file
from surrogate.model.terms import Model, Term
from surrogate.posterior import Progress


class Overview(analysis.Overview):
    __doc__ = analysis.Overview.__doc__

    def to_dict(self) -> dict[str, Any]:
        """What `coxbo overview --json` prints."""
        return overview_json(self)

    def save(self, path: str | Path) -> None:
        """The briefing as .html, the map as .png, or the table as .csv, .gpkg or .geojson."""
        _save(overview_board(self), Path(path))


def overview(
    events: Events,
    domain: Domain | None = None,
    *,
    since: TimeLike | None = None,
    against: str = "before",
    by: str | None = None,
    factor: float = analysis.HOT_FACTOR,
    title: str = "Your events",
    seed: int = 0,
    progress: Progress | None = None,
) -> Overview:
    """Where the events happen, when, and what is changing.

    Args:
        domain: By default, `Domain.around(events)`.
        since: The start of the recent period. By default, the last 25% of the whole.
        against: What that is compared with: all the time "before", the "previous" period of the
            same length, or the same dates a "year" before.
        by: One of the events' `attributes`, whose values are compared.
        factor: A region is hot where it is 90% sure to have this many times the whole area's rate.
        title: Names the source in saved files.
    """
    domain = Domain.around(events) if domain is None else domain
    return overview_of(
        _dataset(title, events, domain), domain, since, against, by, factor, seed, progress
    )


def overview_of(
    dataset: Dataset,
    domain: Domain,
    since: TimeLike | None,
    against: str,
    by: str | None,
    factor: float,
    seed: int,
    progress: Progress | None,
) -> Overview:
    analysis.check_question(domain, since, against, factor)
    by = None if by is None else analysis.category_column(dataset.events, by)
    report, first = progress or (lambda share: None), 1.0 if by is None else 0.25
    fits = analysis.Fits.of(dataset, domain, seed, lambda share: report(first * share))
    if by is not None:
        fits = fits.split(by, lambda share: report(first + (1 - first) * share))
    return Overview(fits, since=since, against=against, factor=factor)


class Forecasts(forecasts.Forecasts):
    __doc__ = forecasts.Forecasts.__doc__

    def save(self, path: str | Path) -> None:
        """The briefing as .html, the map as .png, or the table as .csv, .gpkg or .geojson."""
        _save(forecast_board(self), Path(path))


class Backtest(backtests.Backtest):
    __doc__ = backtests.Backtest.__doc__

    def save(self, path: str | Path) -> None:
        """The briefing as .html, or the table as .csv, .gpkg or .geojson."""
        _save(backtest_board(self), Path(path))


def forecast(
    events: Events,
    domain: Domain | None = None,
    *,
    as_of: TimeLike | None = None,
    window: float | None = None,
    windows: int = 1,
    model: Model | Term | None = None,
    title: str = "Your events",
    progress: Progress | None = None,
) -> Forecasts:
    """The counts to expect in each region, from the events before a date.

    Args:
        domain: Its regions are forecast. A start that it was given is that of the history, and
            its end and window stand in for `as_of` and `window`. By default, tiles over the events
            before `as_of`.
        as_of: The first window's start. By default, the end of the records.
        window: Each window's length, in days or the times' own units.
        title: Names the source in saved files.
    """
    dataset = _dataset(title, events, domain)
    start, end, length = domain.given if domain else (None, None, None)
    frame = Windows.at(dataset, _first(as_of, end), _first(window, length), start)
    setting = Setting.of(dataset, _cut(domain), frame, start=start, end=end, model=model)
    return Forecasts(dataset, setting, windows, progress)


def backtest(
    events: Events,
    domain: Domain | None = None,
    *,
    end: TimeLike | None = None,
    window: float | None = None,
    windows: int | None = None,
    model: Model | Term | None = None,
    scheduler: str | None = None,
    workers: int | None = 1,
    title: str = "Your events",
    progress: Progress | None = None,
) -> Backtest:
    """Forecast each of the last windows from the events before it, and score the forecasts.

    Args:
        domain: As for `forecast`. By default, tiles over the events before the first window.
        end: The last window's end. By default, that of the records.
        windows: By default the last third of the records, up to 20.
        scheduler: The address of a dask cluster.
        workers: Processes here, or None for one on each core. More than one import your script
            again, so guard it with `if __name__ == "__main__"`.
    """
    dataset = _dataset(title, events, domain)
    start, last, length = domain.given if domain else (None, None, None)
    frame = Windows.at(dataset, _first(end, last), _first(window, length), start)
    count = frame.usual_tests(events, start) if windows is None else checked_count(windows)
    setting = Setting.of(dataset, _cut(domain), frame, first=-count, start=start, model=model)
    return Backtest(
        dataset, setting, count, scheduler=scheduler, workers=workers, progress=progress
    )


def _cut(domain: Domain | None) -> Cut:
    return lambda known: domain or Domain.around(known.events)


def _first(value: Any, otherwise: Any) -> Any:
    return otherwise if value is None else value


def _dataset(title: str, events: Events, domain: Domain | None) -> Dataset:
    if not (isinstance(events, Events) and isinstance(domain, Domain | None)):
        raise InputError("Give events from coxbo.read_events(), and then a coxbo.Domain or none.")
    return own_dataset(title, events)


def _save(board: Board, path: Path) -> None:
    if (suffix := path.suffix.lower()) not in TAKEAWAYS:
        raise InputError(f"The name must end in one of {', '.join(TAKEAWAYS)}, but is {path.name}.")
    if notice := write_file(path, takeaway(board, suffix), reproducible=True):
        warnings.warn(notice, stacklevel=3)
