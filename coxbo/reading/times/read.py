"""From the chosen columns to one time a row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from coxbo.events import Precision
from coxbo.reading import names
from coxbo.reading.account import Account
from coxbo.reading.numbers import is_whole, parse_numbers
from coxbo.reading.table import Text, by_chunk, spread, trimmed
from coxbo.reading.times.calendar import Array, civil_days, ordinal_days, week_days
from coxbo.reading.times.clocks import look_like_clocks, with_clock
from coxbo.reading.times.columns import Plan
from coxbo.reading.times.date_layouts import month_number
from coxbo.reading.times.dates import Dates, drop_missing_weeks, parse_dates
from coxbo.reading.times.eras import to_common_era
from coxbo.reading.times.kinds import without_unit
from coxbo.reading.times.local import on_one_clock
from coxbo.reading.times.numeric import is_numeric, numbers_as_dates, with_separators
from coxbo.reading.times.precision import bare_dates, check_period, coarsened, warn_of_midnights

_UNITS = {
    "year": "year years yr",
    "week": "week weeks",
    "day": "day days",
    "hour": "hour hours",
    "minute": "minute minutes",
    "second": "s sec secs second seconds",
}


@dataclass(frozen=True)
class Times:
    t: Array
    dated: bool
    precision: Precision
    unit: str = "time unit"
    zone: str | None = None


def read_times(
    plan: Plan,
    columns: Mapping[str, Text],
    account: Account,
    *,
    dayfirst: bool | None,
    zone: str | None,
    longitude: float | None,
) -> Times:
    """Times for all rows, so that the whole column settles its format. Drops those without."""
    text = {role: columns[name] for role, name in plan.items()}
    text |= {role: without_unit(text[role]) for role in text.keys() & names.PARTS}
    lead = next(role for role in ("date", "number", "year") if role in plan)
    if lead == "year":
        dates = _from_parts(text, plan, account)
    elif is_numeric(text[lead]):
        values = parse_numbers(text[lead])
        found = numbers_as_dates(values, plan[lead])
        if found is not None:
            dates = found[0]
            account.assumptions.append(f"'{plan[lead]}' was read as {found[1]}.")
        elif (written := with_separators(values, plan[lead])) is not None:
            dates = parse_dates(written, plan[lead], dayfirst, account)
        else:
            account.drop_unread(np.isnan(values), text[lead], "time", plan[lead])
            return _plain(values, text[lead], plan[lead], account)
    else:
        dates = parse_dates(text[lead], plan[lead], dayfirst, account)
        _add_numeric_dates(dates, text[lead], plan[lead], account)
    if lead == "date" and dates.unit == "month" and "day" in plan:
        months = (
            np.nan_to_num(dates.days).astype("datetime64[D]").astype("datetime64[M]").astype(int)
        )
        days = civil_days(1970 + months // 12, months % 12 + 1, parse_numbers(text["day"]))
        dates = Dates(np.where(np.isnan(dates.days), np.nan, days))
    account.drop_unread(np.isnan(dates.days), text[lead], "time", plan[lead])
    if plan.keys() & {"clock", "hour"}:
        dates = with_clock(dates, plan, text, longitude, account)
    check_period(dates.days, account)
    # A bare date is the same day on every clock, so it is not converted.
    bare = bare_dates(dates, longitude, account)
    if bare is None:
        times, clock = on_one_clock(dates, plan, text, zone, account)
        bare = bare_dates(Dates(times), None, account) if zone else None
        if bare is None:
            warn_of_midnights(times, account)
            return Times(times, True, "exact", zone=clock)
    days, precision = coarsened(bare, dates.unit, account)
    return Times(days, True, precision, zone=zone)


def _add_numeric_dates(dates: Dates, text: Text, name: str, account: Account) -> None:
    """Spreadsheets leave some dates of a column as text and turn others into numbers."""
    unread = np.isnan(dates.days)
    found = numbers_as_dates(parse_numbers(text.filter(unread)), name)
    if found is not None and found[0].unit == "day":
        dates.days[unread] = found[0].days
        account.assumptions.append(f"The numbers in '{name}' were read as {found[1]}.")


def _plain(values: Array, text: Text, name: str, account: Account) -> Times:
    account.drop_total(values)
    words, some = set(names.spaced(name).split()), account.typical(values)
    unit = next((unit for unit, said in _UNITS.items() if words & set(said.split())), "time unit")
    like_years = len(some) > 0 and some.min() >= 1000 and some.max() <= 2200
    if words & names.YEAR or (like_years and names.DATE.search(names.spaced(name))):
        unit = "year"
    reading = "plain numbers, not dates" if unit == "time unit" else f"a number of {unit}s"
    if unit == "time unit" and len(some) and some.min() > 25_000 and some.max() < 55_000:
        account.warnings.append(
            f"If '{name}' holds a spreadsheet's day numbers, format it as dates or call it 'date'."
        )
    if unit == "time unit" and look_like_clocks(spread(text)):
        account.warnings.append(f"'{name}' looks like clock times, with no date to put them on.")
    surprising = unit == "time unit" and names.DATE.search(names.spaced(name))
    (account.warnings if surprising else account.assumptions).append(
        f"'{name}' was read as {'years' if unit == 'year' else reading}."
    )
    return Times(values, False, "unit" if is_whole(values[account.kept]) else "exact", unit)


def _from_parts(text: Mapping[str, Text], plan: Plan, account: Account) -> Dates:
    year = _whole_numbers(text["year"])
    month = by_chunk(_months, text["month"]) if "month" in text else np.full(len(year), np.nan)
    own = parse_numbers(text["year"]) if np.isnan(year).any() else year
    if np.mean((own > 1000) & np.isnan(year)) > 0.3:
        # A decimal year may have been rounded up into the next, but its month shows that.
        rows = (own > 1000) & (np.isnan(year) | (month == 12))
        year[rows] = np.round(own - month / 12)[rows]
    to_common_era(year, (year < 100) & (not (year >= 100).any()), plan["year"], account)
    if "day of year" in text:
        return Dates(ordinal_days(year, parse_numbers(text["day of year"])))
    if "week" in text:
        sundays = bool(re.search("epi|mmwr", plan["week"], re.IGNORECASE)) and "weekday" not in text
        account.assumptions.append(
            "Weeks were read as epidemiological ones, and each is dated by its Monday."
            if sundays
            else "Weeks were read as those of ISO 8601, which begin on Monday."
        )
        week = _whole_numbers(text["week"])
        days = week_days(year, week, np.ones(1), sundays=sundays)
        drop_missing_weeks(np.isnan(days) & np.isfinite(year + week), plan["week"], account)
        if "weekday" not in text:
            return Dates(days, unit="week")
        return Dates(week_days(year, week, _whole_numbers(text["weekday"])))
    day = _whole_numbers(text["day"]) if "day" in text else np.ones(len(year))
    return Dates(civil_days(year, month, day), unit="day" if "day" in text else "month")


def _whole_numbers(text: Text) -> Array:
    values = parse_numbers(text)
    if not is_whole(values):  # A spreadsheet may have written 2021 as 2.021.
        values = np.where(values % 1 == 0, values, parse_numbers(text, ","))
    return np.where(values % 1 == 0, values, np.nan)


def _months(text: pa.Array) -> Array:
    cells = trimmed(text).dictionary_encode()
    numbers = parse_numbers(cells.dictionary)
    named = [month_number(cell) for cell in cells.dictionary.to_pylist()]
    return np.asarray(np.where(np.isnan(numbers), named, numbers)[cells.indices.to_numpy()])
