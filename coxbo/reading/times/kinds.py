"""What kind of time, if any, a column's first rows hold."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.reading import names
from coxbo.reading.numbers import parse_numbers
from coxbo.reading.table import Table, Text, is_blank, share_read, spread
from coxbo.reading.times.clocks import range_starts
from coxbo.reading.times.date_fields import date_fields
from coxbo.reading.times.date_layouts import month_number
from coxbo.reading.times.dates import Dates
from coxbo.reading.times.numeric import numbers_as_dates, packed_dates, with_separators


class Kind(Enum):
    DATE_AND_CLOCK = auto()
    DATE = auto()
    WEEK = auto()
    MONTH = auto()
    CLOCK = auto()
    NUMBER = auto()
    MONTH_NAME = auto()
    BLANK = auto()
    TEXT = auto()


DATES = (Kind.DATE_AND_CLOCK, Kind.DATE, Kind.WEEK, Kind.MONTH)
_WITH_UNIT = r"^\s*(\d+) ?[年月日時时分년월일시분]\s*$"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    text: pa.Array
    part: str | None
    qualifiers: frozenset[str]

    @property
    def says_time(self) -> bool:
        words = names.spaced(self.name)
        named = names.DATE.search(words) or names.TIME.search(words) or self.part
        named = named or names.BARE_MOMENT.fullmatch(words)
        return bool(named) and not names.DURATION.search(words)


def examine(table: Table, name: str) -> Column:
    text = spread(table.sample[name], 300)
    part, qualifiers = names.calendar_part(name) or (None, names.qualifiers(name))
    column = Column(name, Kind.TEXT, text, part, qualifiers)
    if column.says_time and part in (None, "hour") and not names.DATE.search(names.spaced(name)):
        column = replace(column, text=range_starts(text))
    if part in names.PARTS:
        column = replace(column, text=without_unit(column.text))
    return replace(column, kind=_kind(column))


def without_unit(text: Text) -> Text:
    """3 for 3月. The same column if it has no such cells."""
    if not pc.any(pc.match_substring_regex(spread(text), _WITH_UNIT)).as_py():
        return text
    return pc.replace_substring_regex(text, _WITH_UNIT, r"\1")


def _kind(column: Column) -> Kind:
    text = column.text
    if is_blank(text).all():
        return Kind.BLANK
    numbers = parse_numbers(text)
    if share_read(text, np.isfinite(numbers)) > 0.8:
        found = (
            numbers_as_dates(numbers, column.name) if column.says_time else _surely_dates(numbers)
        )
        if found is None:
            return Kind.NUMBER if with_separators(numbers, column.name) is None else Kind.DATE
        days = found[0].days
        return _date_kind(found[0].unit, (days - np.floor(days)) * 86_400)
    fields = date_fields(text)
    dated = (fields.year >= 0) & (np.minimum(fields.month, fields.day) <= 12) & (fields.day <= 31)
    # A spreadsheet gives a bare clock time the date on which its calendar starts.
    dated &= ~((fields.year == 1899) & (fields.month + fields.day >= 42))
    if not column.says_time:
        # Cases are numbered 2022-031 too.
        dated &= ~fields.rows(["day_of_year" in layout.spans for layout in fields.layouts])
    if share_read(text, dated) >= (0.5 if column.says_time else 0.9):
        units = {layout.unit for layout in fields.layouts}
        return _date_kind(min(units, key=("day", "week", "month").index), fields.seconds)
    if share_read(text, np.isfinite(fields.seconds)) >= 0.5:
        return Kind.CLOCK
    if share_read(text, np.array([month_number(cell) > 0 for cell in text.to_pylist()])) > 0.8:
        return Kind.MONTH_NAME
    return Kind.NUMBER if share_read(text, np.isfinite(numbers)) >= 0.5 else Kind.TEXT


def _surely_dates(numbers: NDArray[np.float64]) -> tuple[Dates, str] | None:
    """Under a heading that says nothing, all must be dates, and of more than one month."""
    known = numbers[np.isfinite(numbers)]
    found = packed_dates(known) if len(np.unique(known)) >= 10 else None
    is_sure = found and np.isfinite(found[0].days).all() and np.ptp(found[0].days) > 31
    return found if is_sure else None


def _date_kind(unit: str, seconds: NDArray[np.float64]) -> Kind:
    if unit != "day":
        return Kind.WEEK if unit == "week" else Kind.MONTH
    # Midnight, written in another zone, takes two values in a year.
    clocks = np.unique(np.round(seconds[np.isfinite(seconds)]))
    has_clock = len(clocks) > 2 or (clocks % 3600).any()
    return Kind.DATE_AND_CLOCK if has_clock else Kind.DATE
