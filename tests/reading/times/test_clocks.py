"""Ranges, odd calendars, clock times and zones."""

import numpy as np
import pandas as pd
import pytest

from coxbo import Domain, InputError
from coxbo.reading.local_time import local_zone, on_clock, zone_to_offer

MOMENTS = [pd.Timestamp(2023, 3, 1 + n, (7 * n + 9) % 24) for n in range(28)]
HOUR = pd.Timedelta(hours=1)
RANGES = {
    "to 59": ("date,time", "{a:%F},{a:%H:%M}-{a:%H}:59"),
    "to the hour": ("date,time", "{a:%F},{a:%H:%M}-{b:%H:%M}"),
    "spaced": ("date,time", "{a:%F},{a:%H:%M} - {b:%H:%M}"),
    "a long dash": ("date,Uhrzeit", "{a:%F},{a:%H:%M}–{b:%H:%M} Uhr"),
    "words": ("date,time slot", "{a:%F},{a:%I %p} to {b:%I %p}"),
    "packed": ("date,hour range", "{a:%F},{a:%H%M}-{a:%H}59"),
    "hours": ("date,hour", "{a:%F},{a.hour}-{b.hour}"),
    "seconds": ("date,time", "{a:%F},{a:%T}-{a:%H}:59:59"),
    "in one cell": ("date", "{a:%F %H:%M}-{a:%H}:59"),
    "ISO": ("date", "{a:%FT%T}/{b:%FT%T}"),
    "ISO, short": ("date", "{a:%FT%H:%M}/{b:%H:%M}"),
    "ISO, a length": ("eventDate", "{a:%FT%H:%M}/PT1H"),
    "ISO, in UTC": ("eventDate", "{a:%FT%T}Z/{b:%FT%T}Z"),
    "ordinal": ("date", "{a:%Y-%jT%H:%M}"),
    "ordinal, with colons": ("time", "{a:%Y:%j:%H:%M:%S}"),
    "ordinal, packed": ("date,time", "{a:%Y%j,%H:%M}"),
    "ordinal, apart": ("year,doy,hour", "{a:%Y,%j,%H}"),
    "ordinal, named": ("FIRE_YEAR,DISCOVERY_DOY,DISCOVERY_TIME", "{a:%Y,%j,%H%M}"),
    "ordinal, unsaid": ("year,day,hour", "{a:%Y,%j,%H}"),
    "Zulu": ("date,time", "{a:%F,%H%M}Z"),
    "packed, with a half": ("date,time", "{a:%F,%I%M %p}"),
    ".NET": ("date", "/Date({ms})/"),
    "week": ("date", "{a:%G-W%V-%uT%H:%M}"),
    "week, packed": ("date,time", "{a:%GW%V%u,%H:%M}"),
}


@pytest.mark.parametrize("kind", RANGES)
def test_ranges_and_other_calendars(kind, read, times):
    header, row = RANGES[kind]
    events = read(header, *(row.format(a=a, b=a + HOUR, ms=a.value // 10**6) for a in MOMENTS))
    assert times(events) == list(map(str, MOMENTS))


def test_a_few_morning_ranges_are_no_offsets_and_offsets_no_ranges(read, times):
    assert times(read("date,time", "2023-03-01,09:00-09:59")) == ["2023-03-01 09:00:00"]
    slots = read("date,time", "2023-03-01,06:00-07:00", "2023-03-02,07:00-08:00")
    assert times(slots) == ["2023-03-01 06:00:00", "2023-03-02 07:00:00"]
    offsets = read("date,time", "2023-03-01,09:10-05:00", "2023-07-01,02:30-04:00")
    assert times(offsets) == ["2023-03-01 14:10:00", "2023-07-01 06:30:00"]


def test_weeks_without_a_day(read, times):
    for lines in (("date", "2020-W53", "2021-W02"), ("year,week", "2020,53", "2021,2")):
        events = read(*lines)
        assert [time[:10] for time in times(events)] == ["2020-12-28", "2021-01-11"]
        assert events.precision == "week"


@pytest.mark.parametrize(
    "lines",
    [
        ("year,month,day,hour,minute", "2022,12,31,23,60", "2022,5,5,9,60"),
        ("time", "2022-12-31 23:60", "2022-05-05 09:59:60"),
        ("date,time", "2022-12-31,2360", "2022-05-05,960"),
        ("date,time", "2022-12-31,24:00", "2022-05-05,09:60"),
    ],
)
def test_minute_60_is_the_next_hour(lines, read, times):
    assert times(read(*lines)) == ["2023-01-01 00:00:00", "2022-05-05 10:00:00"]


@pytest.mark.parametrize("name", ["Time", "hhmm", "TIME OCC", "Uhrzeit", "time_of_day"])
@pytest.mark.parametrize("form", ["{:02}{:02}", "{}{:02}", "{}:{:02}", "{:02}{:02}30", "{}.{:02}"])
def test_clock_times_with_no_date_are_no_time_axis(name, form, read):
    rows = [f"{form.format(n % 24, n * 7 % 60)},8.5,47.{n}" for n in range(40)]
    events = read(f"{name},lon,lat", *rows)
    assert events.t is None and "no date" in events.report.warnings[0]


def test_a_zone_converts_stated_times_and_labels_the_others(read, times):
    stated = ["2022-03-13T07:59Z", "2022-03-13T08:00Z", "2022-11-06T06:30Z", "2022-11-06T08:30+01"]
    events = read("time", *stated, "2022-07-01 12:15", zone="america/chicago")
    clocks = [time[11:16] for time in times(events)]
    assert clocks == ["01:59", "03:00", "01:30", "01:30", "12:15"]
    assert events.zone == "America/Chicago"
    assert read("time", *stated).zone == "UTC" and read("time", "2022-07-01 12:15").zone is None
    assert Domain.around(events).period.clock.span(19_000.25, 19_000.5).endswith("America/Chicago")
    with pytest.raises(InputError, match="such as America/Chicago"):
        read("time", *stated, zone="Chicago")


def test_a_bare_date_stays_on_its_day_in_any_zone(read, times):
    for rows in (["2022-07-01", "2022-07-03"], ["2022-07-01T00:00:00Z", "2022-07-03T00:00:00Z"]):
        assert times(read("date", *rows, zone="America/Denver"))[0] == "2022-07-01 00:00:00"


def test_the_storm_centres_clock_is_central_standard(read, times):
    lines = "om,date,time,tz,slat,slon", "1,2022-07-01,16:10:00,3,35.1,-80.2"
    assert read(*lines).zone == "CST"
    assert times(read(*lines, zone="America/New_York")) == ["2022-07-01 18:10:00"]


def test_converting_afterwards_is_as_reading_in_the_zone(read):
    lines = ["time,lon,lat", *(f"{a:%FT%T}Z,8.5,47.4" for a in MOMENTS)]
    events, local = read(*lines), read(*lines, zone="Europe/Zurich")
    assert zone_to_offer(events) == local_zone(local) == "Europe/Zurich"
    assert zone_to_offer(local) is None
    np.testing.assert_allclose(on_clock(events, "Europe/Zurich").t, local.t, rtol=0, atol=1e-9)
    assert set(np.round(24 * (local.t - events.t))) == {1, 2}
