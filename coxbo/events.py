"""Events: when and where things happened."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Precision = Literal["exact", "day", "week", "month", "year", "unit"]


@dataclass(frozen=True, kw_only=True)
class Report:
    """What reading a table assumed and dropped.

    Attributes:
        rows: The events and the dropped rows together, unless a row stands for several events.
        header: The names of all the table's columns.
        columns: The columns that were used, by role: "time", and "lon" and "lat" or "x" and "y".
        filters: The conditions that the rows were kept by, in words.
        times: Where there are filters, the times of the rows before them. Only a filter on time
            itself narrows these.
    """

    rows: int = 0
    dropped: Mapping[str, int] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    header: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    filters: tuple[str, ...] = ()
    times: NDArray[np.float64] | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Events:
    """n events, each with a time, a place or both. Every value is finite.

    Attributes:
        x, y: (n,) longitude in [-180, 180] and latitude where `geographic`, otherwise plane
            coordinates in the file's units. None without places.
        t: (n,) days since 1970-01-01 where `dated`, otherwise the file's numbers. None without
            times.
        precision: How finely times are known. Unless "exact", `t` is the start of the calendar
            day, week, month or year that holds the event, or for whole numbers of the "unit".
        time_unit: What one unit of undated `t` is called, such as "year".
        zone: The clock that dated `t` is on, such as "UTC" or "America/Chicago", if it is known.
        attributes: Other columns of the table, by name, each (n,) of text. A study ignores them.
        unmerged: Where rows that share an ID were merged, all of them, for filters to look at.
    """

    x: NDArray[np.float64] | None = None
    y: NDArray[np.float64] | None = None
    t: NDArray[np.float64] | None = None
    geographic: bool = False
    dated: bool = False
    precision: Precision = "exact"
    time_unit: str = "time unit"
    zone: str | None = None
    report: Report = field(default_factory=Report)
    attributes: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    unmerged: "Unmerged | None" = None

    def __len__(self) -> int:
        column = self.t if self.x is None else self.x
        return 0 if column is None else len(column)

    @property
    def record_times(self) -> NDArray[np.float64]:
        """Those that show when records were kept. The years in which a filter finds none count."""
        assert self.t is not None
        return self.t if self.report.times is None else self.report.times

    def take(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> "Events":
        """Those rows, with their attributes. The report told of the whole, so it is dropped."""
        x, y, t = (None if each is None else each[rows] for each in (self.x, self.y, self.t))
        attributes = {name: values[rows] for name, values in self.attributes.items()}
        return replace(self, x=x, y=y, t=t, attributes=attributes, report=Report(), unmerged=None)


@dataclass(frozen=True, eq=False)
class Unmerged:
    """Events before merging, with each one's row and the key of its ID, which is 0 if blank."""

    events: Events
    rows: NDArray[np.intp]
    ids: NDArray[np.uint64]

    def firsts(self, kept: NDArray[np.bool_]) -> NDArray[np.intp]:
        """Of the events that are `kept`, those of the first row with each ID."""
        places = np.flatnonzero(kept)
        rows, ids = self.rows[places], self.ids[places]
        _, first, group = np.unique(ids, return_index=True, return_inverse=True)
        return np.asarray(places[(ids == 0) | (rows == rows[first][group])])
