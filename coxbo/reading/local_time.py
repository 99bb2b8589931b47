"""The clock of the place where the events happened."""

from collections import Counter
from dataclasses import replace

from coxbo.events import Events
from coxbo.reading.times.zones import fixed_offset, from_utc, known_zone, utc_offsets, zone_named


def local_zone(events: Events) -> str | None:
    """The time zone in which most of the events lie, if their clock times could be on it."""
    if events.x is None or events.y is None or not len(events):
        return None
    if not (events.geographic and events.dated and events.precision == "exact"):
        return None
    from tzfpy import get_tz

    step = max(len(events) // 300, 1)
    zones = Counter(map(get_tz, events.x[::step].tolist(), events.y[::step].tolist()))
    # The seas have zones only in name.
    on_land = [(count, zone) for zone, count in zones.items() if zone and "Etc/" not in zone]
    count, zone = max(on_land, default=(0, ""))
    return known_zone(zone) if count >= 0.2 * zones.total() else None


def zone_to_offer(events: Events) -> str | None:
    """The local zone, if the times are on a clock that is not that of any place."""
    return local_zone(events) if events.zone and fixed_offset(events.zone) is not None else None


def on_clock(events: Events, zone: str) -> Events:
    """Times on a known clock are converted to `zone`. The others only take its name."""
    zone, t = zone_named(zone), events.t
    if t is not None and events.zone and events.precision == "exact":
        t = from_utc(zone, t - utc_offsets(events.zone, t))
    if unmerged := events.unmerged:
        unmerged = replace(unmerged, events=on_clock(unmerged.events, zone))
    return replace(events, t=t, zone=zone, unmerged=unmerged)
