"""Years, months, days and hours whose headings say nothing, known by their values and order."""

from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from coxbo.reading import names
from coxbo.reading.numbers import parse_numbers
from coxbo.reading.times.eras import era_of
from coxbo.reading.times.kinds import Column, Kind

# The least and the most that each can be, and a value that some must pass to show that it is one.
_AFTER_MONTH = {"day": (1, 31, 12), "hour": (0, 24, 12), "minute": (0, 59, 31)}
_SOMETHING_ELSE = ("area", "code", "count", "counted", "measure")


def with_unnamed_parts(columns: list[Column]) -> list[Column]:
    """The same columns, with a part given to those that follow a year, or lead up to one."""
    for way in (columns, columns[::-1]):
        for index, year in enumerate(way[:-1]):
            if run := _run_from(year, way[index + 1 :]):
                given = {
                    each.name: replace(each, part=part, qualifiers=year.qualifiers)
                    for part, each in run.items()
                }
                return [given.get(each.name, each) for each in columns]
    return columns


def _run_from(year: Column, following: list[Column]) -> dict[str, Column]:
    years, month = _values(year, "year"), following[0]
    is_year = _within(years, 1800, date.today().year + 1) or era_of(years)
    if not is_year or not (month.kind == Kind.MONTH_NAME or _within(_values(month), 1, 12)):
        return {}
    run = {"year": year, "month": month}
    for (part, (least, most, sign)), column in zip(
        _AFTER_MONTH.items(), following[1:], strict=False
    ):
        values = _values(column, part)
        if not _within(values, least, most) or not (column.part or (values > sign).any()):
            break
        run[part] = column
    return run if "day" in run or _runs_like_months(years, month) else {}


def _runs_like_months(years: NDArray[np.float64], month: Column) -> bool:
    """They come in order, or else about equally often. Counts and grades do neither."""
    if month.part or month.kind == Kind.MONTH_NAME:
        return True
    months = _values(month)
    steps = np.diff(12 * years + months)
    counts = np.unique(months[np.isfinite(months)], return_counts=True)[1]
    in_order = len(months) >= 12 and min(np.mean(steps < 0), np.mean(steps > 0)) < 0.02
    is_even = len(counts) >= 9 and counts.max() < 0.3 * counts.sum()
    return bool(is_even or (in_order and len(counts) >= 3 and (steps == 0).any()))


def _values(column: Column, part: str = "month") -> NDArray[np.float64]:
    """NaN throughout if the heading says that it is something else."""
    is_free = not column.part and not any(names.says(it, column.name) for it in _SOMETHING_ELSE)
    if column.kind == Kind.NUMBER and (is_free or column.part == part):
        return parse_numbers(column.text)
    return np.full(len(column.text), np.nan)


def _within(values: NDArray[np.float64], least: int, most: int) -> bool:
    known = values[np.isfinite(values)]
    return bool(
        len(known) and np.mean((known >= least) & (known <= most) & (known % 1 == 0)) > 0.97
    )
