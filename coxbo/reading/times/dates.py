"""A column of written dates as days since 1970, with the order of day and month settled."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading.account import Account
from coxbo.reading.table import Text, by_chunk, listed
from coxbo.reading.times.calendar import civil_days
from coxbo.reading.times.date_fields import NO_YEAR, DateFields, date_fields
from coxbo.reading.times.date_layouts import Layout
from coxbo.reading.times.eras import MINGUO, note_era, to_common_era
from coxbo.reading.times.zones import stated_zone, utc_offsets

Array = NDArray[np.float64]

_YEAR_ONE, _YEAR_1500, _YEAR_2400 = -719_162, -171_664, 157_054


class DateOrderError(InputError):
    """Only the user can say whether the day or the month comes first."""


@dataclass
class Dates:
    """Days since 1970 on the clocks that the file uses, NaN where there is no date.

    Attributes:
        offsets: How far each row's clock is ahead of UTC, in days, if the file says. NaN for
            a row that does not.
        unit: "day", or "week" or "month" if most rows give no day.
    """

    days: Array
    offsets: Array | None = None
    unit: str = "day"


def parse_dates(text: Text, name: str, dayfirst: bool | None, account: Account) -> Dates:
    # Arrow reads ISO 8601 ten times as fast, and refuses a column that holds anything else.
    with suppress(pa.ArrowInvalid):
        days = by_chunk(_iso_days, text)
        some = days[:: max(len(days) // 20_000, 1)]
        if np.sum((some < _YEAR_1500) | (some > _YEAR_2400)) <= 0.1 * np.isfinite(some).sum():
            return Dates(days)
    fields = date_fields(text)
    # A cell with no date says nothing about the others' clock.
    fields.layouts = [each if "year" in each.spans else Layout({}) for each in fields.layouts]
    _settle_year_first(fields, name, dayfirst, account)
    for separator in sorted({layout.separator for layout in fields.layouts} - {""}):
        rows = fields.rows([layout.separator == separator for layout in fields.layouts])
        if _is_day_first(fields, rows, text, name, dayfirst, account):
            fields.month[rows], fields.day[rows] = fields.day[rows], fields.month[rows]
    short = fields.rows(list(map(_has_short_year, fields.layouts)))
    eras = {layout.era for layout in fields.layouts} - {0}
    for era in sorted(eras):
        note_era(era, name, account)
    if MINGUO in eras:
        fields.year[short] += MINGUO
    to_common_era(fields.year, short, name, account)
    if any(weeks := ["week" in layout.spans for layout in fields.layouts]):
        drop_missing_weeks(fields.rows(weeks) & (fields.month == 0), name, account)
    days = civil_days(fields.year, fields.month, fields.day)
    fields.seconds[np.isnan(fields.seconds)] = 0
    days += np.divide(fields.seconds, 86_400, out=fields.seconds)
    days[np.isinf(days)] = np.nan
    units = {
        unit: fields.rows([layout.unit == unit for layout in fields.layouts]) & np.isfinite(days)
        for unit in ("month", "week")
        if any(layout.unit == unit and "year" in layout.spans for layout in fields.layouts)
    }
    most = np.isfinite(days).sum() / 2
    unit = next((unit for unit, rows in units.items() if rows.sum() > most), "day")
    for rows in units.values() if unit == "day" else ():
        days[rows] = np.nan
        account.drop(rows, "date without a day")
    note_ranges(fields.ranges, name, account)
    return Dates(days, zone_offsets(fields, days, account), unit)


def _iso_days(text: pa.Array) -> Array:
    moments = pc.cast(text, pa.timestamp("us")).view(pa.int64())
    count = moments.fill_null(0).to_numpy()
    whole = count // 86_400_000_000  # Several times as fast as np.divmod.
    rest = count - whole * 86_400_000_000
    known = moments.is_valid().to_numpy(zero_copy_only=False) & (whole >= _YEAR_ONE)
    return np.where(known, whole + rest / 1e6 / 86_400, np.nan)


def note_ranges(rows: NDArray[np.bool_], name: str, account: Account) -> None:
    if count := int((rows & account.kept).sum()):
        account.assumptions.append(
            f"'{name}' gives a range for {counted(count, 'row')}, which were put at its start."
        )


def drop_missing_weeks(rows: NDArray[np.bool_], name: str, account: Account) -> None:
    if count := account.drop(rows, "week that its year does not have"):
        account.warnings.append(
            f"Dropped {counted(count, 'row')} whose week in '{name}' does not exist, such as week "
            "0, or week 53 of a year with 52. If the file numbers its weeks in another way, give "
            "each week's first date instead."
        )


def zone_offsets(fields: DateFields, days: Array, account: Account) -> Array | None:
    """The offsets from UTC that the rows state, if any do."""
    written = {layout.zone for layout in fields.layouts} - {""}
    zones = {text: stated_zone(text) for text in sorted(written - {"+", "-", "z"})}
    if unknown := [text.upper() for text, zone in zones.items() if zone is None]:
        account.warnings.append(
            f"Times in an unknown zone ({listed(unknown)}) were taken as they are written."
        )
    if len(unknown) == len(written):
        return None
    offsets = fields.offset / 1440
    for text, zone in {"": None, **zones}.items():
        if any(flags := [layout.zone == text for layout in fields.layouts]):
            rows = fields.rows(flags)
            offsets[rows] = utc_offsets(zone, days[rows]) if zone else np.nan
    return offsets


def _has_short_year(layout: Layout) -> bool:
    return "year" in layout.spans and len(range(*layout.spans["year"])) <= 2 and not layout.era


def _settle_year_first(
    fields: DateFields, name: str, dayfirst: bool | None, account: Account
) -> None:
    """Recognise 22-01-31, in which the last number runs through the days of the month."""
    flags = [bool(layout.separator) and _has_short_year(layout) for layout in fields.layouts]
    # Among years of three digits, 99/12/31 is one of theirs.
    is_minguo = any(layout.era == MINGUO for layout in fields.layouts)
    if not any(flags) or (dayfirst is not None and not is_minguo):
        return
    rows = fields.rows(flags)
    first, middle, last = fields.month[rows], fields.day[rows], fields.year[rows]
    if np.mean((middle >= 1) & (middle <= 12) & (last >= 1) & (last <= 31)) < 0.98:
        return
    no_day_first = np.mean((first < 1) | (first > 31)) > 0.02
    varies_like_days = first.max() > 1 and len(np.unique(last)) >= 3 * len(np.unique(first))
    if is_minguo or no_day_first or varies_like_days:
        fields.year[rows], fields.month[rows], fields.day[rows] = first, middle, last
        fields.layouts = [
            replace(layout, separator="") if flag else layout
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
