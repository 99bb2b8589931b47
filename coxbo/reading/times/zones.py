"""Time zones by name."""

import re
from functools import cache
from zoneinfo import available_timezones

import numpy as np
from numpy.typing import NDArray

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
    0: "z ut utc gmt wet",
    1: "cet mez bst west wat",
    2: "cest mesz eet sast cat",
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
_US_ZONES = {"e": "eastern", "c": "central", "m": "mountain", "p": "pacific"}
_ALIASES = {
    alias: f"us/{name}" for letter, name in _US_ZONES.items() for alias in (name, f"{letter}t")
}
_OFFSET = re.compile(r"[a-z]* ?([-+]|(?<=[a-z]))(\d{1,2})(?::?(\d\d))?")


def utc_offsets(zone: str, local_days: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """By how many days a zone's clocks are ahead of UTC at these local times. None if unknown.

    In the hour that clocks repeat, the first pass is taken. A time in the hour that they skip
    is read on the clock that was not yet put forward.
    """
    name = zone.strip().lower()
    if name in _HOURS:
        return np.full(len(local_days), _HOURS[name] / 24)
    if offset := _OFFSET.fullmatch(name):
        hours = int(offset[2]) + int(offset[3] or 0) / 60
        sign = -1 if offset[1] == "-" else 1
        return np.full(len(local_days), sign * hours / 24) if hours <= 14 else None
    region = _regions().get(_ALIASES.get(name, name))
    if region is None:
        return None
    import pandas as pd

    seconds = np.round(np.nan_to_num(local_days).clip(-100_000, 100_000) * 86_400).astype(np.int64)
    moments = pd.DatetimeIndex(seconds.astype("datetime64[s]")).tz_localize(
        region, ambiguous=np.ones(len(seconds), dtype=bool), nonexistent=pd.Timedelta(hours=1)
    )
    utc = moments.tz_convert(None).as_unit("s").to_numpy().astype(np.int64)
    return np.asarray((seconds - utc) / 86_400, dtype=np.float64)


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
