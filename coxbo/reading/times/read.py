"""From the chosen columns to one time a row."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.events import Precision
from coxbo.reading import names
from coxbo.reading.account import Account, counted
from coxbo.reading.numbers import is_whole, parse_numbers
from coxbo.reading.table import Text, by_chunk, is_blank, listed, share_read, spread, trimmed
from coxbo.reading.times.columns import Plan
from coxbo.reading.times.date_fields import date_fields
from coxbo.reading.times.date_layouts import month_number
from coxbo.reading.times.dates import Dates, civil_days, full_years, parse_dates, zone_offsets
from coxbo.reading.times.numeric import numbers_as_clock, numbers_as_dates, with_separators
from coxbo.reading.times.precision import check_period, settle_precision
from coxbo.reading.times.zones import utc_offsets

Array = NDArray[np.float64]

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


def read_times(
    plan: Plan,
    columns: Mapping[str, Text],
    dayfirst: bool | None,
    longitude: float | None,
    account: Account,
) -> Times:
    """Times for all rows, so that the whole column settles its format. Drops those without."""
    text = {role: columns[name] for role, name in plan.items()}
    lead = next(role for role in ("date", "number", "year") if role in plan)
    if lead == "year":
        dates = _from_parts(text, account)
    elif _is_numeric(text[lead]):
        values = parse_numbers(text[lead])
        found = numbers_as_dates(values, plan[lead])
        if found is not None:
            dates = found[0]
            account.assumptions.append(f"'{plan[lead]}' was read as {found[1]}.")
        elif (written := with_separators(values, plan[lead])) is not None:
            dates = parse_dates(written, plan[lead], dayfirst, account)
        else:
            _drop_unread(values, text[lead], plan[lead], account)
            return _plain(values, plan[lead], account)
    else:
        dates = parse_dates(text[lead], plan[lead], dayfirst, account)
        _add_numeric_dates(dates, text[lead], plan[lead], account)
    if lead == "date" and dates.by_month and "day" in plan:
        months = (
            np.nan_to_num(dates.days).astype("datetime64[D]").astype("datetime64[M]").astype(int)
        )
        days = civil_days(1970 + months // 12, months % 12 + 1, parse_numbers(text["day"]))
        dates = Dates(np.where(np.isnan(dates.days), np.nan, days))
    _drop_unread(dates.days, text[lead], plan[lead], account)
    if plan.keys() & {"clock", "hour"}:
        dates = _with_clock(dates, plan, text, longitude, account)
    check_period(dates.days, account)
    days, precision = settle_precision(dates, longitude, account)
    if precision == "exact" and dates.offsets is not None:
        days -= dates.offsets
        account.assumptions.append("Times are in UTC.")
    elif precision == "exact" and "zone" in plan:
        _onto_one_clock(days, text["zone"], plan["zone"], account)
    return Times(days, True, precision)


def _is_numeric(text: Text) -> bool:
    some = spread(text)
    if is_blank(some).all():
        some = spread(text.filter(~is_blank(text)))
    numeric = np.isfinite(parse_numbers(some))
    # Integer dates among written ones go with the written ones.
    return bool(
        share_read(some, numeric) >= 0.5 and not date_fields(some.filter(~numeric)).layout.any()
    )


def _add_numeric_dates(dates: Dates, text: Text, name: str, account: Account) -> None:
    """Spreadsheets leave some dates of a column as text and turn others into numbers."""
    unread = np.isnan(dates.days)
    found = numbers_as_dates(parse_numbers(text.filter(unread)), name)
    if found is not None and not found[0].by_month:
        dates.days[unread] = found[0].days
        account.assumptions.append(f"The numbers in '{name}' were read as {found[1]}.")


def _drop_unread(values: Array, text: Text, name: str, account: Account) -> None:
    missing = np.isnan(values) & account.kept
    account.drop(is_blank(text, missing), "blank time")
    unread = missing & account.kept
    if count := account.drop(unread, "unreadable time"):
        example = str(text[int(unread.argmax())].as_py()).strip()[:60]
        account.warnings.append(
            f"Dropped {counted(count, 'row')} whose time cannot be read, such as '{example}' in "
            f"'{name}'."
        )


def _plain(values: Array, name: str, account: Account) -> Times:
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
    like_clock = len(some) >= 20 and 1000 < some.max() <= 2400 and (some % 100 < 60).all()
    if unit == "time unit" and like_clock:
        account.warnings.append(f"'{name}' looks like clock times, with no date to put them on.")
    surprising = unit == "time unit" and names.DATE.search(names.spaced(name))
    (account.warnings if surprising else account.assumptions).append(
        f"'{name}' was read as {'years' if unit == 'year' else reading}."
    )
    return Times(values, False, "unit" if is_whole(values[account.kept]) else "exact", unit)


def _from_parts(text: Mapping[str, Text], account: Account) -> Dates:
    year = _whole_numbers(text["year"])
    if (short := year < 100).any() and not (year >= 100).any():
        year[short] = full_years(year[short], account)
    month = by_chunk(_months, text["month"])
    day = _whole_numbers(text["day"]) if "day" in text else np.ones(len(year))
    return Dates(civil_days(year, month, day), by_month="day" not in text)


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


def _with_clock(
    dates: Dates, plan: Plan, text: Mapping[str, Text], longitude: float | None, account: Account
) -> Dates:
    if dates.by_month:
        account.warnings.append("The clock time was left out, since there is no day to put it on.")
        return dates
    role = "clock" if "clock" in plan else "hour"
    # The date may be a local midnight written in UTC; the clock beside it is local.
    shift = longitude / 360 + 3 / 24 if dates.offsets is not None and longitude is not None else 0
    days = np.floor(dates.days + np.where(dates.days % 1 > 0, shift, 0))
    offsets = None
    if _is_numeric(text[role]):
        seconds = numbers_as_clock(parse_numbers(text[role]), plan[role])
    else:
        fields = date_fields(text[role])
        seconds, bare = fields.seconds, np.isnan(fields.seconds)
        seconds[bare] = numbers_as_clock(parse_numbers(text[role].filter(bare)), "hhmm")
        offsets = zone_offsets(fields, days + np.clip(seconds / 86_400, 0, 1), plan[role], account)
    for part, length in (("minute", 60), ("second", 1)):
        if part in text:
            values = parse_numbers(text[part])
            seconds += length * np.where((values >= 0) & (values < 60), values, 0)
    unknown = ~np.isfinite(seconds)
    if count := int((unknown & account.kept).sum()):
        account.warnings.append(
            f"'{plan[role]}' gives no clock time for {counted(count, 'row')}, which were put at "
            "the start of their day."
        )
    return replace(dates, days=days + np.where(unknown, 0, seconds) / 86_400, offsets=offsets)


def _onto_one_clock(days: Array, text: Text, name: str, account: Account) -> None:
    """Move local times onto the clock that most rows use, so that those stay as written."""
    cells = pc.utf8_upper(trimmed(text))
    counts = sorted(pc.value_counts(cells).to_pylist(), key=lambda item: -item["counts"])
    zones = [item["values"] for item in counts if item["values"]]
    known = [zone for zone in zones[:600] if utc_offsets(zone, np.zeros(1)) is not None]
    if unknown := [zone for zone in zones if zone not in known]:
        account.warnings.append(
            f"Times whose zone in '{name}' is unknown ({listed(unknown)}) were taken as written."
        )
    if not known:
        return
    codes = pc.fill_null(pc.index_in(cells, pa.array(known)), 0).to_numpy()
    for code, zone in enumerate(known[1:], start=1):
        rows = codes == code
        own, common = utc_offsets(zone, days[rows]), utc_offsets(known[0], days[rows])
        assert own is not None and common is not None
        days[rows] += common - own
    moved = ", and those in other zones were converted to it" * (len(known) > 1)
    account.assumptions.append(f"Times are in {known[0]}, as '{name}' says{moved}.")
