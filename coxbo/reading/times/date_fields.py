"""The numbers written in a column of dates, cut out of the text shape by shape."""

import re
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.reading.table import Text, cell_bytes, chunks, translated, trimmed
from coxbo.reading.times.calendar import clock_seconds, ordinal_days, week_days
from coxbo.reading.times.date_layouts import Layout, layout_of
from coxbo.reading.times.eras import MINGUO, in_era

NO_YEAR = -1
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")


@dataclass
class DateFields:
    """One entry a row, as written: nothing is checked against the calendar yet.

    Attributes:
        day: 1 where only the month is written.
        seconds: Since midnight. NaN where no clock time is written, infinite where it is wrong.
        offset: Minutes ahead of UTC, where the layout has an offset.
        layout: An index into `layouts`, whose first entry stands for text that is not a date.
    """

    year: NDArray[np.int16]
    month: NDArray[np.int8]
    day: NDArray[np.int8]
    seconds: NDArray[np.float64]
    offset: NDArray[np.int16]
    layout: NDArray[np.int32]
    layouts: list[Layout] = field(default_factory=lambda: [Layout({})])

    def rows(self, flags: list[bool]) -> NDArray[np.bool_]:
        """The rows whose layouts are flagged."""
        return np.array(flags)[self.layout]

    @property
    def ranges(self) -> NDArray[np.bool_]:
        return self.rows([layout.is_range for layout in self.layouts])


def date_fields(text: Text) -> DateFields:
    count = len(text)
    fields = DateFields(
        year=np.full(count, NO_YEAR, dtype=np.int16),
        month=np.zeros(count, dtype=np.int8),
        day=np.ones(count, dtype=np.int8),
        seconds=np.full(count, np.nan),
        offset=np.zeros(count, dtype=np.int16),
        layout=np.zeros(count, dtype=np.int32),
    )
    known: dict[bytes, int] = {}
    first_row = 0
    for chunk in filter(len, chunks(text)):
        content, starts, shapes = _shapes(chunk)
        codes = shapes.indices.to_numpy()
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for shape, rows in zip(shapes.dictionary.to_pylist(), groups, strict=True):
            if (layout := layout_of(shape)) is not None:
                if shape not in known:
                    known[shape] = len(fields.layouts)
                    fields.layouts.append(layout)
                fields.layout[first_row + rows] = known[shape]
                _fill(fields, first_row + rows, layout, content, starts[rows])
        first_row += len(chunk)
    _settle_ranges(fields)
    return fields


def _settle_ranges(fields: DateFields) -> None:
    """Tell 09:00-09:59, a range, from 09:00-05:00, an offset. Only the whole column can."""
    flags = [each.zone == "-" and "zone_minutes" in each.spans for each in fields.layouts]
    if not any(flags):
        return
    rows = np.flatnonzero(fields.rows(flags))
    rows = rows[:: max(len(rows) // 20_000, 1)]
    rows = rows[np.isfinite(fields.seconds[rows])]
    if not len(rows):
        return
    ends = -fields.offset[rows]
    # West of Greenwich, offsets are whole hours up to twelve, but for three half hours.
    no_offset = (ends > 720) | ((ends % 60 != 0) & ~np.isin(ends, (150, 210, 270, 570)))
    lengths = (ends - fields.seconds[rows] / 60) % 1440
    follows = np.mean((lengths > 0) & (lengths <= 360)) > 0.9 and len(np.unique(ends)) > 1
    on_marks = (fields.seconds[rows] % 300 == 0).all()
    # A range is written alike at both ends, so seconds at the start alone speak for an offset.
    alike = not any("second" in each.spans for each in compress(fields.layouts, flags))
    varies = len(np.unique(ends)) > 2
    if (alike and no_offset.mean() > 0.1) or (follows and (varies or (alike and on_marks))):
        fields.offset[fields.rows(flags)] = 0
        fields.layouts = [
            replace(layout, zone="", is_range=True) if flag else layout
            for layout, flag in zip(fields.layouts, flags, strict=True)
        ]
    elif no_offset.any():
        fields.seconds[fields.offset < -720] = np.inf


def _shapes(chunk: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32], pa.DictionaryArray]:
    """The bytes of all the cells, where each cell starts in them, and the cells' shapes."""
    text = trimmed(chunk)
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.utf8_normalize(text, "NFKC")
        if pc.any(pc.match_substring_regex(text, r"[^\P{Nd}0-9]")).as_py():
            text = pa.array([re.sub(r"\d", lambda n: str(int(n[0])), s) for s in text.to_pylist()])
    return *cell_bytes(text), translated(text, _TO_SHAPE).view(pa.binary()).dictionary_encode()


def _fill(
    fields: DateFields,
    rows: NDArray[np.intp],
    layout: Layout,
    content: NDArray[np.uint8],
    starts: NDArray[np.int32],
) -> None:
    def number(name: str) -> NDArray[np.int64]:
        value = np.zeros(len(rows), dtype=np.int64)
        for position in range(*layout.spans.get(name, (0, 0)))[:9]:
            value = 10 * value + (content[starts + position] - ord("0"))
        return value

    if "year" in layout.spans:
        year = number("year")
        # Other numbers are written 123-4-5 too.
        is_year = layout.era != MINGUO or (year < 100) | in_era(year, MINGUO)
        fields.year[rows] = np.where(is_year, year + layout.era, NO_YEAR)
        fields.month[rows] = layout.month or number("month")
    if "day" in layout.spans:
        fields.day[rows] = number("day")
    if layout.spans.keys() & {"day_of_year", "week"}:
        if "week" in layout.spans:
            weekday = number("weekday") if "weekday" in layout.spans else np.ones(1)
            days = week_days(number("year"), number("week"), weekday)
        else:
            days = ordinal_days(number("year"), number("day_of_year"))
        dates = np.nan_to_num(days).astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        fields.year[rows] = 1970 + months.astype(int) // 12
        fields.month[rows] = np.where(np.isnan(days), 0, 1 + months.astype(int) % 12)
        fields.day[rows] = 1 + (dates - months).astype(int)
    if "hour" in layout.spans:
        hour, minute, second = number("hour"), number("minute"), number("second")
        if layout.half:
            # 11-1 PM begins before noon.
            earlier_half = "end_hour" in layout.spans and hour % 12 > number("end_hour") % 12
            hour = np.where(hour > 12, hour, hour % 12 + 12 * ((layout.half == "p") ^ earlier_half))
        places = len(range(*layout.spans.get("fraction", (0, 0)))[:9])
        fields.seconds[rows] = clock_seconds(hour, minute, second + number("fraction") / 10**places)
    if layout.zone in ("+", "-"):
        minutes = 60 * number("zone_hours") + number("zone_minutes")
        fields.offset[rows] = minutes if layout.zone == "+" else -minutes
