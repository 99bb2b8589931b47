"""Clock times in a column of their own."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from coxbo.quantities import counted
from coxbo.reading.account import Account
from coxbo.reading.numbers import is_whole, parse_numbers
from coxbo.reading.table import Text, as_mask, share_read, spread
from coxbo.reading.times.date_fields import date_fields
from coxbo.reading.times.dates import Dates, note_ranges, zone_offsets
from coxbo.reading.times.numeric import is_numeric, numbers_as_clock

_NUMBER_RANGE = (
    r"(?i)^\s*[\[(]?(\d{1,2}\.\d\d|\d{1,4}) ?h? ?(?:[-–—/]|to|bis) ?(?:\d{1,2}\.\d\d|\d{1,4})"
    r" ?(?:h|hrs?|uhr)?[\])]?\s*$"
)


def with_clock(
    dates: Dates,
    plan: Mapping[str, str],
    text: Mapping[str, Text],
    longitude: float | None,
    account: Account,
) -> Dates:
    """The dates, each at the clock time that its row gives."""
    if dates.unit != "day":
        account.warnings.append("The clock time was left out, since there is no day to put it on.")
        return dates
    role = "clock" if "clock" in plan else "hour"
    # The date may be a local midnight written in UTC; the clock beside it is local.
    shift = longitude / 360 + 3 / 24 if dates.offsets is not None and longitude is not None else 0
    days = np.floor(dates.days + np.where(dates.days % 1 > 0, shift, 0))
    offsets, cells = None, range_starts(text[role])
    if cells is not text[role]:
        note_ranges(as_mask(pc.not_equal(cells, text[role])), plan[role], account)
    if is_numeric(cells):
        seconds = numbers_as_clock(parse_numbers(cells), plan[role])
    else:
        fields = date_fields(cells)
        seconds, bare = fields.seconds, np.isnan(fields.seconds)
        seconds[bare] = numbers_as_clock(parse_numbers(cells.filter(bare)), "hhmm")
        offsets = zone_offsets(fields, days + np.clip(seconds / 86_400, 0, 1), account)
        note_ranges(fields.ranges, plan[role], account)
    unknown = ~np.isfinite(seconds)
    _warn_unknown(unknown, plan[role], "clock time", "day", account)
    for part, length, within in (("minute", 60, "hour"), ("second", 1, "minute")):
        if part in text:
            values = parse_numbers(text[part])
            # 60 is what rounding makes of 59.5, and belongs to the next hour or minute.
            usable = (values >= 0) & (values < 61)
            seconds += length * np.where(usable, values, 0)
            if part == "minute":
                _warn_unknown(~usable & ~unknown, plan[part], part, within, account)
    return Dates(days + np.where(unknown, 0, seconds) / 86_400, offsets)


def range_starts(text: Text) -> Text:
    """0900 for 0900-0959, and 9 for 9-10. The same column if it holds no such ranges."""
    if not pc.any(pc.match_substring_regex(spread(text), _NUMBER_RANGE)).as_py():
        return text
    return pc.replace_substring_regex(text, _NUMBER_RANGE, r"\1")


def look_like_clocks(text: pa.Array) -> bool:
    """Whether numbers are 930, 093015 or 9.30, rather than a count of something from a start."""
    values = parse_numbers(text)
    known = np.unique(values[(values >= 0) & ~np.isin(values, (99, 9999, 999_999))])
    if not len(known):
        return False
    padded = pc.match_substring_regex(text, r"^0\d(\d\d|\d{4}|\.\d\d)$")
    if not is_whole(known):
        known = np.round(known * 100, 6)
    hours, minutes = np.divmod(known if known.max() <= 2400 else known // 100, 100)
    fits = (hours <= 24) & (minutes <= 60) & (known % 100 <= 60) & (known % 1 == 0)
    # Plain numbers fit by chance three times in five, and round ones always do.
    telling = len(known) >= 10 and len(np.unique(hours)) >= 4 and len(np.unique(minutes)) >= 4
    plain = share_read(text, as_mask(padded)) == 0
    return bool(fits.mean() >= 0.97 and (not plain or (telling and hours.max() >= 10)))


def _warn_unknown(rows: np.ndarray, name: str, what: str, within: str, account: Account) -> None:
    if count := int((rows & account.kept).sum()):
        account.warnings.append(
            f"'{name}' gives no {what} for {counted(count, 'row')}, which were put at the start "
            f"of their {within}."
        )
