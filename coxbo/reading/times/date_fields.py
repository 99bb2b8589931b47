"""The numbers written in a column of dates, cut out of the text shape by shape."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.reading.table import Text, chunks, trimmed
from coxbo.reading.times.date_layouts import Layout, layout_of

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
    return fields


def _shapes(chunk: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32], pa.DictionaryArray]:
    """The bytes of all the cells, where each cell starts in them, and the cells' shapes."""
    text = trimmed(chunk)
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.utf8_normalize(text, "NFKC")
    _, offsets, buffer = text.buffers()
    content = b"" if buffer is None else buffer.to_pybytes()
    shapes = pa.Array.from_buffers(
        pa.binary(),
        len(text),
        [None, offsets, pa.py_buffer(content.translate(_TO_SHAPE))],
        offset=text.offset,
    )
    starts = np.frombuffer(offsets, dtype=np.int32, count=len(text), offset=4 * text.offset)
    return np.frombuffer(content, dtype=np.uint8), starts, shapes.dictionary_encode()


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
        fields.year[rows] = number("year")
        fields.month[rows] = layout.month or number("month")
    if "day" in layout.spans:
        fields.day[rows] = number("day")
    if "hour" in layout.spans:
        hour, minute, second = number("hour"), number("minute"), number("second")
        if layout.half:
            hour = np.where(hour > 12, hour, hour % 12 + 12 * (layout.half == "p"))
        places = len(range(*layout.spans.get("fraction", (0, 0)))[:9])
        fields.seconds[rows] = clock_seconds(hour, minute, second + number("fraction") / 10**places)
    if layout.zone in ("+", "-"):
        minutes = 60 * number("zone_hours") + number("zone_minutes")
        fields.offset[rows] = minutes if layout.zone == "+" else -minutes


def clock_seconds(
    hour: NDArray[np.number], minute: NDArray[np.number], second: NDArray[np.number]
) -> NDArray[np.float64]:
    """Seconds since midnight, or infinity if no clock shows that. 24:00 and leap seconds pass."""
    seconds = 3600.0 * hour + 60.0 * minute + second
    possible = (hour >= 0) & (minute >= 0) & (minute < 60) & (second < 61) & (seconds <= 86_400)
    return np.where(possible, seconds, np.inf)
