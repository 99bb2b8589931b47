"""A column of written dates as days since 1970, with the order of day and month settled."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.reading.account import Account
from coxbo.reading.table import Text, listed
from coxbo.reading.times.date_fields import NO_YEAR, DateFields, date_fields
from coxbo.reading.times.date_layouts import Layout
from coxbo.reading.times.zones import utc_offsets

Array = NDArray[np.float64]


class DateOrderError(InputError):
    """Only the user can say whether the day or the month comes first."""


@dataclass
class Dates:
    """Days since 1970 on the clocks that the file uses, NaN where there is no date.

    Attributes:
        offsets: How far each row's clock is ahead of UTC, in days, if the file says.
        by_month: Whether most rows give no day.
    """

    days: Array
    offsets: Array | None = None
    by_month: bool = False


def parse_dates(text: Text, name: str, dayfirst: bool | None, account: Account) -> Dates:
    fields = date_fields(text)
    _settle_year_first(fields, name, dayfirst, account)
    for separator in sorted({layout.separator for layout in fields.layouts} - {""}):
        rows = fields.rows([layout.separator == separator for layout in fields.layouts])
        if _is_day_first(fields, rows, text, name, dayfirst, account):
            fields.month[rows], fields.day[rows] = fields.day[rows], fields.month[rows]
    short = fields.rows(list(map(_has_short_year, fields.layouts)))
    if short.any():
        fields.year[short] = full_years(fields.year[short], account)
    days = civil_days(fields.year, fields.month, fields.day)
    fields.seconds[np.isnan(fields.seconds)] = 0
    days += np.divide(fields.seconds, 86_400, out=fields.seconds)
    days[np.isinf(days)] = np.nan
    monthly = fields.rows(["day" not in layout.spans for layout in fields.layouts])
    monthly &= np.isfinite(days)
    by_month = 2 * monthly.sum() > np.isfinite(days).sum()
    if not by_month:
        days[monthly] = np.nan
        account.drop(monthly, "date without a day")
    return Dates(days, zone_offsets(fields, days, name, account), bool(by_month))


def civil_days(
    year: NDArray[np.number], month: NDArray[np.number], day: NDArray[np.number]
) -> Array:
    """Days since 1970 in the Gregorian calendar, NaN for dates that it does not have."""
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, year, 0).astype(np.int32) * 12
    index += np.where(valid, month, 1).astype(np.int8) - 1
    starts, lengths = _months()
    days = starts[index]
    np.add(days, day - 1, out=days)
    days[~(valid & (day <= lengths[index]))] = np.nan
    return days


@cache
def _months() -> tuple[Array, NDArray[np.int8]]:
    months = np.arange(-1970 * 12, 8030 * 12 + 1).astype("datetime64[M]")
    starts = months.astype("datetime64[D]").astype(np.float64)
    return starts, np.diff(starts).astype(np.int8)


def full_years(two_digits: NDArray[np.number], account: Account) -> NDArray[np.int16]:
    """Events are in the past, so each year is the latest that is not still to come."""
    this_year = date.today().year
    account.assumptions.append(
        f"Two-digit years were read as falling in {this_year - 99} to {this_year}."
    )
    return np.asarray(this_year - (this_year - two_digits) % 100, dtype=np.int16)


def zone_offsets(fields: DateFields, days: Array, name: str, account: Account) -> Array | None:
    """The offsets from UTC that the rows state, if any do."""
    zones = {layout.zone for layout in fields.layouts} - {""}
    if not zones:
        return None
    offsets = fields.offset / 1440
    unknown = []
    for zone in sorted(zones - {"+", "-", "z"}):
        rows = fields.rows([layout.zone == zone for layout in fields.layouts])
        if (found := utc_offsets(zone, days[rows])) is None:
            unknown.append(zone.upper())
        else:
            offsets[rows] = found
    if unknown:
        account.warnings.append(
            f"Times in an unknown zone ({listed(unknown)}) were taken as they are written."
        )
    if len(unknown) == len(zones):
        return None
    if any("hour" in layout.spans and not layout.zone for layout in fields.layouts):
        account.warnings.append(f"Some times in '{name}' name no zone. They were taken as UTC.")
    return offsets


def _has_short_year(layout: Layout) -> bool:
    return "year" in layout.spans and len(range(*layout.spans["year"])) <= 2


def _settle_year_first(
    fields: DateFields, name: str, dayfirst: bool | None, account: Account
) -> None:
    """Recognise 22-01-31, in which the last number runs through the days of the month."""
    flags = [bool(layout.separator) and _has_short_year(layout) for layout in fields.layouts]
    if dayfirst is not None or not any(flags):
        return
    rows = fields.rows(flags)
    first, middle, last = fields.month[rows], fields.day[rows], fields.year[rows]
    if np.mean((middle >= 1) & (middle <= 12) & (last >= 1) & (last <= 31)) < 0.98:
        return
    no_day_first = np.mean((first < 1) | (first > 31)) > 0.02
    varies_like_days = first.max() > 1 and len(np.unique(last)) >= 3 * len(np.unique(first))
    if no_day_first or varies_like_days:
        fields.year[rows], fields.month[rows], fields.day[rows] = first, middle, last
        fields.layouts = [
            Layout(layout.spans, half=layout.half, zone=layout.zone) if flag else layout
            for layout, flag in zip(fields.layouts, flags, strict=True)
        ]
        account.warnings.append(
            f"Dates in '{name}' were read as year, month, day. If the year comes last, give "
            "--dayfirst or --monthfirst."
        )


def _is_day_first(
    fields: DateFields,
    rows: NDArray[np.bool_],
    text: Text,
    name: str,
    dayfirst: bool | None,
    account: Account,
) -> bool:
    first, second = fields.month, fields.day
    rows = rows & (fields.year != NO_YEAR) & (first >= 1) & (second >= 1)
    shows = {
        True: rows & (first > 12) & (first <= 31) & (second <= 12),
        False: rows & (second > 12) & (second <= 31) & (first <= 12),
    }
    counts = {order: int(where.sum()) for order, where in shows.items()}
    order = counts[True] > counts[False] if dayfirst is None else dayfirst

    def example(where: NDArray[np.bool_]) -> str:
        return str(text[int(where.argmax())].as_py()).strip()

    if dayfirst is None and counts[not order] > 0.02 * counts[order]:
        raise DateOrderError(
            f"'{name}' mixes day-first dates ({example(shows[True])}) with month-first ones "
            f"({example(shows[False])}). Correct the file, or give --dayfirst or --monthfirst to "
            "drop the dates that do not fit."
        )
    if counts[not order] and not counts[order]:
        raise DateOrderError(
            f"'{name}' holds {example(shows[not order])}, which cannot have the "
            f"{'day' if order else 'month'} first. Give --{'month' if order else 'day'}first."
        )
    in_doubt = rows & (first != second) & (first <= 12) & (second <= 12)
    if dayfirst is None and not counts[order] and in_doubt.any():
        raise DateOrderError(
            f"Dates in '{name}', such as {example(in_doubt)}, could have the day or the month "
            "first. Say which with --dayfirst or --monthfirst."
        )
    if counts[order]:
        account.assumptions.append(
            f"Dates have the {'day' if order else 'month'} first, as in {example(shows[order])}."
        )
    return order
