"""Time zones by name."""

import re
from datetime import timedelta
from difflib import get_close_matches
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import available_timezones

import numpy as np
from numpy.typing import NDArray

from coxbo.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[np.float64]

# Where an abbreviation has several meanings, the North American or European one.
_ABBREVIATIONS = {
    -11: "sst",
    -10: "hst",
    -9: "akst hdt",
    -8: "pst akdt",
    -7: "mst pdt",
    -6: "cst mdt",
    -5: "est cdt",
    -4: "ast edt",
    -3.5: "nst",
    -3: "adt brt art",
    -2.5: "ndt",
    0: "z ut utc gmt",
    1: "bst west wat",
    2: "cest mesz mest sast cat",
    3: "eest msk eat trt",
    8: "awst hkt sgt",
    9: "jst kst",
    9.5: "acst",
    10: "aest chst",
    10.5: "acdt",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
_HOURS = {name: hours for hours, names in _ABBREVIATIONS.items() for name in names.split()}
# These name zones that have summer time. Beside a time in a file, they name the winter's clock.
_WINTERS = {"wet": "+00", "cet": "+01", "met": "+01", "mez": "+01", "eet": "+02"}
_US_ZONES = {"e": "eastern", "c": "central", "m": "mountain", "p": "pacific"}
_ALIASES = {
    alias: f"us/{name}" for letter, name in _US_ZONES.items() for alias in (name, f"{letter}t")
} | {"mez": "cet"}
_OFFSET = re.compile(r"([a-z]*) ?([-+]|(?<=[a-z]))(\d{1,2})(?::?(\d\d))?")


def known_zone(text: str) -> str | None:
    """A zone's usual spelling: "America/Chicago", "CST" or "UTC-06:00". None if it is unknown."""
    name = text.strip().lower()
    if name in _HOURS:
        return "UTC" if name in ("z", "ut", "gmt") else name.upper()
    if offset := _OFFSET.fullmatch(name):
        minutes = (-1 if offset[2] == "-" else 1) * (60 * int(offset[3]) + int(offset[4] or 0))
        if abs(minutes) > 14 * 60:
            return None
        # NOAA writes CST-6.
        if _HOURS.get(offset[1]) == minutes / 60:
            return known_zone(offset[1])
        return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    return _regions().get(_ALIASES.get(name, name.replace(" ", "_")))


def stated_zone(text: str) -> str | None:
    """As `known_zone`, for what a file writes beside a time."""
    winter = _WINTERS.get(text.strip().lower())
    return known_zone(text) if winter is None else "UTC" if winter == "+00" else known_zone(winter)


def zone_named(text: str) -> str:
    """The zone that a user means."""
    if zone := known_zone(str(text)):
        return zone
    name = str(text).strip().lower().replace(" ", "_")
    close = [each for each in _regions() if each.endswith(f"/{name}")]
    close = close or get_close_matches(name, _regions(), 1)
    example = _regions()[close[0]] if close else "America/Chicago"
    raise InputError(f"'{text}' is not a known time zone. Give --zone a name such as {example}.")


def zone_names() -> list[str]:
    """Those of places, to choose from."""
    return ["UTC", *sorted(n for n in _regions().values() if re.match(r"(?!Etc)[A-Z]\w+/", n))]


def utc_offsets(zone: str, local_days: Array) -> Array:
    """By how many days a known zone's clocks are ahead of UTC at these local times.

    In the hour that clocks repeat, the first pass is taken. A time in the hour that they skip
    is read on the clock that was not yet put forward.
    """
    if (fixed := fixed_offset(zone)) is not None:
        return np.full(len(local_days), fixed)
    local = _moments(local_days)
    first_pass = np.ones(len(local), dtype=bool)
    utc = local.tz_localize(zone, ambiguous=first_pass, nonexistent=timedelta(hours=1))
    return np.asarray((local - utc.tz_convert(None)).total_seconds() / 86_400)


def from_utc(zone: str, days: Array) -> Array:
    """What a known zone's clocks show at these UTC times."""
    if (offsets := fixed_offset(zone)) == 0:
        return days
    if offsets is None:
        utc = _moments(days)
        local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        days = days + np.asarray((local - utc).total_seconds() / 86_400)
    # To the millisecond, so that a midnight does not land just short of its day.
    return np.round((days + (offsets or 0)) * 86_400_000) / 86_400_000


def fixed_offset(zone: str) -> float | None:
    if offset := re.fullmatch(r"UTC([-+])(\d\d):(\d\d)", zone):
        return (-1 if offset[1] == "-" else 1) * (int(offset[2]) + int(offset[3]) / 60) / 24
    return _HOURS[zone.lower()] / 24 if zone.lower() in _HOURS else None


def _moments(days: Array) -> "pd.DatetimeIndex":
    import pandas as pd

    seconds = np.round(np.nan_to_num(days).clip(-100_000, 100_000) * 86_400)
    return pd.DatetimeIndex(seconds.astype(np.int64).astype("datetime64[s]"))


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
