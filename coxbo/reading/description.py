"""Events in the terms that people read and type."""

import math
import re
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading.account import Account
from coxbo.reading.numbers import parse_number
from coxbo.reading.times.dates import DateOrderError, Dates, parse_dates
from coxbo.reading.times.zones import from_utc


def describe(events: Events) -> dict[str, Any]:
    """What `coxbo inspect --json` prints. Across 180°, west is greater than east."""
    report = events.report
    return {
        "rows": report.rows,
        "events": len(events),
        "dropped": dict(report.dropped),
        "time": _period(events),
        "zone": events.zone,
        "bounds": _bounds(events),
        "geographic": events.geographic,
        "precision": None if events.t is None else events.precision,
        "columns": {role: list(names) for role, names in report.columns.items()},
        "assumptions": list(report.assumptions),
        "warnings": list(report.warnings),
    }


def parse_time(text: str, events: Events) -> float:
    """A typed date or number, in the units of `events.t`. A month or year means its start."""
    if not events.dated:
        if not math.isfinite(number := parse_number(text)):
            raise InputError(f"'{text}' is not a number, as this data's times are. Write one.")
        return number
    written = f"{text.strip()}-01" if re.fullmatch(r"\d{4}", text.strip()) else text
    try:
        dates = parse_dates(pa.array([written]), text, None, Account.of(1))
    except DateOrderError:
        dates = Dates(np.full(1, np.nan))
    if np.isnan(dates.days[0]):
        raise InputError(f"'{text}' is not a clear date. Write 2022-05-31 or 2022-05-31T18:30.")
    if dates.offsets is None or np.isnan(dates.offsets[0]):
        return float(dates.days[0])
    return float(from_utc(events.zone or "UTC", dates.days - dates.offsets)[0])


def longitude_span(lon: NDArray[np.float64]) -> tuple[float, float]:
    """West and east of the longitudes, across 180° where that leaves out most of the globe."""
    west, east = float(lon.min()), float(lon.max())
    if east - west > 180:
        far_west, far_east = float(lon[lon >= 0].min()), float(lon[lon < 0].max())
        if far_east + 360 - far_west < 180:
            return far_west, far_east
    return west, east


def _period(events: Events) -> dict[str, str | float] | None:
    if events.t is None or len(events) == 0:
        return None
    ends = {"start": float(events.t.min()), "end": float(events.t.max())}
    if not events.dated:
        return dict(ends)
    unit = "s" if events.precision == "exact" else "D"
    return {
        name: str(np.datetime64(round(days * 86_400_000), "ms").astype(f"datetime64[{unit}]"))
        for name, days in ends.items()
    }


def _bounds(events: Events) -> dict[str, float] | None:
    if events.x is None or events.y is None or len(events) == 0:
        return None
    west, east = float(events.x.min()), float(events.x.max())
    if events.geographic:
        west, east = longitude_span(events.x)
    south, north = float(events.y.min()), float(events.y.max())
    return {"west": west, "south": south, "east": east, "north": north}
