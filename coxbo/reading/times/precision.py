"""How finely a column's dates are known, and which of them only stand in for a missing one."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from coxbo.events import Precision
from coxbo.quantities import counted
from coxbo.reading.account import Account
from coxbo.reading.times.calendar import monday_of
from coxbo.reading.times.dates import Dates

Array = NDArray[np.float64]

# What databases, spreadsheets and Unix write for a date that they do not have.
_PLACEHOLDERS = np.array(
    [
        *("0001-01-01", "1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01"),
        *("1969-12-31", "1970-01-01", "2099-12-31", "9999-12-31"),
    ],
    dtype="datetime64[D]",
).astype(np.float64)


def check_period(days: Array, account: Account) -> None:
    """Drop placeholders that lie far from the other dates."""
    if not account.kept.any():
        return
    first = days.min(where=account.kept, initial=np.inf)
    last = days.max(where=account.kept, initial=-np.inf)
    for day in _PLACEHOLDERS[(first - 1 < _PLACEHOLDERS) & (last >= _PLACEHOLDERS)]:
        on_it = (days >= day) & (days < day + 1)
        near = (days > day - 5 * 366) & (days < day + 5 * 366)
        others = ~on_it & np.isfinite(days)
        if others.any() and (near & others).sum() <= (near & ~others).sum() / 10:
            account.drop(on_it, "placeholder date")
    tomorrow = (date.today() - date(1970, 1, 1)).days + 2
    if count := int((account.kept & (days > tomorrow)).sum()):
        account.warnings.append(f"The date is still to come for {counted(count, 'event')}.")


def bare_dates(dates: Dates, longitude: float | None, account: Account) -> Array | None:
    """The days alone, if the clock times say nothing."""
    some, clocks = _typical_clocks(dates.days, account)
    if not len(some):
        return None
    at_midnight = float(np.mean(clocks == 0))
    if dates.offsets is not None and _is_local_midnight(some, clocks, longitude):
        account.assumptions.append("Every time is a local midnight written in UTC: a bare date.")
        return np.round(dates.days + (longitude or 0) / 360)
    if at_midnight > 0.5 or ((clocks == 43_200).all() and len(np.unique(some)) >= 30):
        if 0 < at_midnight < 1:
            account.warnings.append("Most rows have no clock time, so only the dates were used.")
        return np.floor(dates.days)
    return None


def warn_of_midnights(days: Array, account: Account) -> None:
    _, clocks = _typical_clocks(days, account)
    if len(clocks) >= 30 and (share := float(np.mean(clocks == 0))) > 0.15:
        account.warnings.append(
            f"{share:.0%} of the times are exactly midnight, which may mean unknown."
        )


def coarsened(days: Array, unit: str, account: Account) -> tuple[Array, Precision]:
    """Bare dates, each moved to the start of its week, month or year if it is known no better."""
    precision = "week" if unit == "week" else _calendar_precision(account.typical(days), unit)
    if precision == "week":
        days = monday_of(days)
    elif precision != "day":
        kind = "datetime64[M]" if precision == "month" else "datetime64[Y]"
        starts = np.nan_to_num(days).astype("datetime64[D]").astype(kind)
        days = starts.astype("datetime64[D]").astype(np.float64)
    account.assumptions.append(f"Times are known only to the {precision}.")
    return days, precision


def _typical_clocks(days: Array, account: Account) -> tuple[Array, Array]:
    some = account.typical(days)
    return some, np.round((some - np.floor(some)) * 86_400)


def _is_local_midnight(days: Array, clocks: Array, longitude: float | None) -> bool:
    """Map servers keep a date as the UTC time of its local midnight, summer and winter."""
    distinct = np.unique(clocks)
    if longitude is None or len(distinct) > 2 or len(np.unique(days)) < 5 or not distinct.any():
        return False
    solar_hours = (distinct / 3600 + longitude / 15 + 12) % 24 - 12
    return bool((distinct % 1800 == 0).all() and ((solar_hours > -2.7) & (solar_hours < 1)).all())


def _calendar_precision(days: Array, unit: str) -> Precision:
    dates = np.unique(days).astype("datetime64[D]")
    # A few dates can all be firsts of the month by chance.
    if len(dates) >= 3 or (len(dates) == 2 and len(days) >= 10):
        if (dates == dates.astype("datetime64[Y]")).all():
            return "year"
        months = dates.astype("datetime64[M]")
        day_of_month = (dates - months).astype(int)
        ends = (dates + np.timedelta64(1, "D")).astype("datetime64[M]") != months
        if (day_of_month == 0).all() or (
            len(days) >= 30 and (ends.all() or (day_of_month == 14).all())
        ):
            return "month"
    return "month" if unit == "month" else "day"
