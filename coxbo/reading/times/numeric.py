"""Times written as bare numbers: integer dates, Unix time, spreadsheet days and clock times."""

import re
import time

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.reading import names
from coxbo.reading.numbers import is_whole, parse_numbers
from coxbo.reading.table import Text, is_blank, share_read, spread
from coxbo.reading.times.calendar import civil_days, clock_seconds, ordinal_days
from coxbo.reading.times.date_fields import date_fields
from coxbo.reading.times.dates import Dates
from coxbo.reading.times.eras import BUDDHIST, MINGUO, era_words, in_era

Array = NDArray[np.float64]

_EPOCH_UNITS = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_SPREADSHEET_EPOCH_DAYS = 25_569


def is_numeric(text: Text) -> bool:
    some = spread(text)
    if is_blank(some).all():
        some = spread(text.filter(~is_blank(text)))
    # Integer dates among written ones go with the written ones. A few cells mostly settle that.
    for cells in (some[:20], some):
        numeric = np.isfinite(parse_numbers(cells))
        if date_fields(cells.filter(~numeric)).layout.any():
            return False
    return share_read(some, numeric) >= 0.5


def numbers_as_dates(values: Array, name: str) -> tuple[Dates, str] | None:
    """The dates that a column's numbers stand for, and how. None for plain numbers."""
    some = _some(values)
    if not len(some):
        return None
    words = names.spaced(name)
    says_date = bool(names.DATE.search(words))
    digits = len(f"{np.median(some):.0f}")
    says_month = says_date or names.MONTH & set(words.split())
    if found := packed_dates(values, months=bool(says_month)):
        return found
    if digits == 7 and is_whole(some) and with_separators(some, name) is None:
        days = ordinal_days(*np.divmod(some, 1000))
        says_ordinal = says_date or names.DAY_OF_YEAR.search(words)
        if says_ordinal and np.mean((days >= -25_567) & (days < 47_482)) >= 0.9:
            return Dates(ordinal_days(*np.divmod(values, 1000))), "dates written as YYYYDDD"
    size = float(np.quantile(np.abs(some), 0.9))
    says_epoch = says_date or re.search("epoch|unix|stamp", words)
    starts_at_zero = 0 <= some.min() < size / 100 and np.median(some) < 0.7 * size
    for unit, per_second in _EPOCH_UNITS.items():
        least = 1e8 if says_epoch or per_second > 1 else 3e8
        if least <= size / per_second < 1e10 and (says_epoch or not starts_at_zero):
            days = np.where(values == 0, np.nan, values) / (86_400 * per_second)
            days[np.abs(days) > 700_000] = np.nan
            return Dates(days, offsets=np.zeros(1)), f"{unit} since 1970"
    if says_date and np.mean((some > 10_000) & (some < 60_000)) > 0.9:
        days = np.where((values > 60) & (values < 1e6), values - _SPREADSHEET_EPOCH_DAYS, np.nan)
        return Dates(np.round(days * 86_400) / 86_400), "a spreadsheet's count of days from 1900"
    return None


def packed_dates(values: Array, *, months: bool = False) -> tuple[Dates, str] | None:
    """Such as 20220131, or with `months` 202201, in any era."""
    some = _some(values)
    for era in (0, MINGUO, BUDDHIST) if len(some) and is_whole(some) else ():
        # Minguo years have grown from two digits to three.
        width = (
            len(f"{np.quantile(some, 0.98):.0f}") + 1
            if era == MINGUO
            else len(f"{np.median(some):.0f}")
        )
        if width not in (8, 10, 12, 14) and not (width == 6 and months):
            continue
        # 250131 is no month of the Buddhist year 2501.
        if era == BUDDHIST and width in (6, 10) and np.median(some) < 2532 * 10 ** (width - 4):
            continue
        shift = era * 10.0 ** (width - 4)
        days = _unpacked_days(some + shift, width)
        earliest = -25_567 if width > 8 or era else -140_000
        latest = time.time() / 86_400 + 730 if era else 47_482
        if np.mean((days >= earliest) & (days < latest)) >= (
            0.6 if width == 8 and not era else 0.9
        ):
            dates = Dates(
                _unpacked_days(values + shift, width), unit="month" if width == 6 else "day"
            )
            how = f"dates written as {'YYYYMMDDhhmmss'[era == MINGUO : width]}"
            return dates, f"{how}, in the {era_words(era)}" if era else how
    return None


def _some(values: Array) -> Array:
    some = values[:: max(len(values) // 20_000, 1)]
    return np.asarray(some[np.isfinite(some) & (some != 0)])


def with_separators(values: Array, name: str) -> pa.Array | None:
    """Dates such as 31012022 or 220131 as text, so that the column can settle their order."""
    known = values[np.isfinite(values) & (values != 0)]
    if not names.DATE.search(names.spaced(name)) or not len(known) or not is_whole(known):
        return None
    digits = 8 if np.median(known) >= 1e6 else 6
    year_width = 10 ** (digits - 4)
    first, second, last = known // (100 * year_width), known // year_width % 100, known % year_width
    fits = (np.minimum(first, second) <= 12) & (second >= 1) & (second <= 31) & (known >= 10_101)
    if (
        np.mean(fits & ((digits == 6) | ((last >= 1800) & (last <= 2100)) | in_era(last, BUDDHIST)))
        < 0.9
    ):
        return None
    usable = (values > 0) & (values < 10**digits)
    text = pc.cast(pa.array(np.where(usable, values, 0).astype(int), mask=~usable), pa.string())
    return pc.replace_substring_regex(pc.ascii_lpad(text, digits, "0"), "^(..)(..)", r"\1-\2-")


def _unpacked_days(values: Array, digits: int) -> Array:
    padded = np.where((values > 0) & (values < 10.0**digits), values, 0) * 10.0 ** (14 - digits)
    date, clock = np.divmod(padded.astype(np.int64), 10**6)
    days = civil_days(date // 10_000, date // 100 % 100, date % 100 + (digits == 6))
    days += clock_seconds(clock // 10_000, clock // 100 % 100, clock % 100) / 86_400
    return np.where(np.isfinite(days), days, np.nan)


def numbers_as_clock(values: Array, name: str) -> Array:
    """Seconds since midnight from hours, 930, 93000, 9.30 or a fraction of a day."""
    known = values[np.isfinite(values)]
    # Publishers fill unknown times with nines.
    known = known[~np.isin(known, (99, 999, 9999, 999_999)) & (known >= 0)]
    top = float(np.quantile(known, 0.99, method="lower")) if len(known) else 0.0
    zero = np.zeros(1)
    if not is_whole(known) and top <= 24:
        if top < 1:
            return clock_seconds(np.round(values * 86_400) / 3600, zero, zero)
        minutes = np.round(values % 1 * 100, 6)
        is_dotted = is_whole(minutes) and not (minutes >= 60).any()
        return clock_seconds(values // 1, minutes if is_dotted else values % 1 * 60, zero)
    if top <= 24 and not re.search("hhmm|hrmn", names.spaced(name)):
        return clock_seconds(values, zero, zero)
    # In a count of minutes or seconds since midnight, the last two digits pass 59.
    if np.sum(known % 100 > 60) > max(0.15 * len(known), 2) and top <= 86_400:
        return clock_seconds(values / (60 if top <= 1440 else 3600), zero, zero)
    if top <= 2400:
        return clock_seconds(values // 100, values % 100, zero)
    return clock_seconds(values // 10_000, values // 100 % 100, values % 100)
