from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coxbo import InputError
from coxbo.events import Events
from coxbo.reading import parse_time
from coxbo.reading.account import Account
from coxbo.reading.times.dates import parse_dates

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=120)
MOMENTS = st.datetimes(datetime(1700, 1, 1), datetime(2100, 1, 1)).map(
    lambda moment: moment.replace(microsecond=0, fold=0)
)
DATE_FORMATS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%a, %d %b %Y"]
CLOCK_FORMATS = [" %H:%M:%S", "T%H:%M:%S", " %I:%M:%S %p", " %H:%M:%S.000"]


def utc_seconds(cells, dayfirst=None):
    account = Account(np.ones(len(cells), dtype=bool))
    dates = parse_dates(pa.array(cells, pa.string()), "when", dayfirst, account)
    offsets = 0 if dates.offsets is None else np.nan_to_num(dates.offsets)
    return np.round((dates.days - offsets) * 86_400)


def expected(moments):
    return [moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() for moment in moments]


@SEEDED
@given(
    st.lists(
        st.tuples(MOMENTS, st.sampled_from(DATE_FORMATS), st.sampled_from(CLOCK_FORMATS)),
        min_size=1,
        max_size=8,
    )
)
def test_any_mixture_of_formats_round_trips(rows):
    cells = [moment.strftime(day + clock) for moment, day, clock in rows]
    assert utc_seconds(cells).tolist() == expected(moment for moment, *_ in rows)


@SEEDED
@given(st.lists(MOMENTS, min_size=1, max_size=4), st.booleans(), st.sampled_from("/.-"))
def test_day_and_month_are_read_right_or_asked_about(moments, dayfirst, mark):
    pairs = [(m.day, m.month) if dayfirst else (m.month, m.day) for m in moments]
    cells = [f"{a}{mark}{b}{mark}{m:%Y %H:%M:%S}" for (a, b), m in zip(pairs, moments, strict=True)]
    if all(m.day <= 12 for m in moments) and any(m.day != m.month for m in moments):
        with pytest.raises(InputError, match="--dayfirst or --monthfirst"):
            utc_seconds(cells)
    else:
        assert utc_seconds(cells).tolist() == expected(moments)
    assert utc_seconds(cells, dayfirst).tolist() == expected(moments)


@SEEDED
@given(MOMENTS, st.integers(-48, 56), st.sampled_from(["%z", " %z", " GMT%z"]))
def test_offsets_round_trip(moment, quarters, suffix):
    aware = moment.replace(tzinfo=timezone(timedelta(minutes=15 * quarters)))
    cells = [aware.isoformat(), aware.strftime("%Y-%m-%d %H:%M:%S" + suffix)]
    assert utc_seconds(cells).tolist() == expected([aware, aware])


@SEEDED
@given(
    st.datetimes(datetime(2021, 1, 1), datetime(2023, 1, 1)),
    st.sampled_from(["America/Chicago", "Europe/Berlin", "Australia/Sydney", "Asia/Kolkata"]),
)
def test_named_zones_agree_with_the_standard_library(moment, zone):
    aware = moment.replace(microsecond=0, fold=0, tzinfo=ZoneInfo(zone))
    assert utc_seconds([f"{aware:%Y-%m-%d %H:%M:%S} {zone}"]).tolist() == expected([aware])


@SEEDED
@given(st.integers(1600, 2400), st.integers(0, 14), st.integers(0, 33))
def test_only_days_of_the_calendar_are_dates(year, month, day):
    try:
        truth = expected([datetime(year, month, day)])[0]
    except ValueError:
        truth = np.nan
    np.testing.assert_equal(utc_seconds([f"{year}-{month:02}-{day:02}"]), [truth])


@SEEDED
@given(st.text("0123456789-/.:, +TZapm<>é年٣", max_size=24))
def test_no_text_crashes_the_parser_or_disturbs_its_neighbour(cell):
    try:
        seconds = utc_seconds(["1970-01-02", cell, "1970-01-02"], dayfirst=True)
    except InputError:
        return
    assert seconds[0] == seconds[2] == 86_400


@pytest.mark.parametrize(
    ("cell", "utc"),
    [
        ("19-APR-65 13:50:00", "1965-04-19 13:50:00"),
        ("31-JAN-22 09.30.15.000000 PM", "2022-01-31 21:30:15"),
        ("31JAN2022:09:30:00", "2022-01-31 09:30:00"),
        ("1/31/22 12:05 a.m.", "2022-01-31 00:05:00"),
        ("2022/01/31 11:08:25+00", "2022-01-31 11:08:25"),
        ("2022 Jan 31 03:04:05 PM", "2022-01-31 15:04:05"),
        ("20220131T093000Z", "2022-01-31 09:30:00"),
        ("2022-01-31 930", "2022-01-31 09:30:00"),
        ("2022-01-31 24:00", "2022-02-01 00:00:00"),
        ("31.1.2022 9.30", "2022-01-31 09:30:00"),
        ("31. März 2022, 09:30 Uhr", "2022-03-31 09:30:00"),
        ("mardi 1er février 2022 à 9h30", "2022-02-01 09:30:00"),
        ("3 de marzo de 2022 09:30", "2022-03-03 09:30:00"),
        ("January 31st, 2022 at 3 PM", "2022-01-31 15:00:00"),
        ("Mon Jan 31 09:30:00 EST 2022", "2022-01-31 14:30:00"),
        ("Mon Jan 31 2022 09:30:00 GMT+0100 (Central European Time)", "2022-01-31 08:30:00"),
        ("2022年1月31日 9:30", "2022-01-31 09:30:00"),
        ("2022-07-01 09:30 CEST", "2022-07-01 07:30:00"),
        ("2022-11-06 01:30 CDT", "2022-11-06 06:30:00"),
        ("2022-11-06 01:30 CST", "2022-11-06 07:30:00"),
        ("2022-11-06 01:30 America/Chicago", "2022-11-06 06:30:00"),
        ("2022-03-13 02:30 America/Chicago", "2022-03-13 08:30:00"),
    ],
)
def test_written_dates(cell, utc, read, times):
    assert times(read("when", f'"{cell}"')) == [utc]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,time", "2022-01-31,09:30"),
        ("date,time", "20220131,930"),
        ("date,time", "31012022,930"),
        ("date,time", "1312022,930"),
        ("date,time", "2022-01-31,0930"),
        ("date,time", "2022-01-31,930.0"),
        ("date,time", "2022-01-31,93000"),
        ("date,time", "2022-01-31,9:30 AM"),
        ("date,time", "2022-01-31,1899-12-30 09:30:00"),
        ("date,time", "44592,0.3958333333"),
        ("Datum,Uhrzeit", "31.01.2022,9.30"),
        ("date,hour,minute", "2022-01-31,9,30"),
        ("year,month,day,hour,minute", "2022,1,31,9,30"),
        ("Year,Month,Day,Time", "2022,January,31,09:30"),
        ("Jahr;Monat;Tag;Uhrzeit", "2.022;1;31;09:30"),
        ("jour,mois,an,hrmn", "31,01,22,09:30"),
        ("yearmonth,day,time", "202201,31,930"),
        ("timestamp", "1643621400"),
        ("time", "1643621400000"),
        ("time", "1.6436214e12"),
        ("datetime", "202201310930"),
        ("datetime", "20220131093000"),
        ("date", "44592.3958333333"),
    ],
)
def test_times_in_pieces_and_in_numbers(header, row, read, times):
    assert times(read(header, row)) == ["2022-01-31 09:30:00"]
    assert times(read(header, row, time=header.replace(";", ","))) == ["2022-01-31 09:30:00"]


def test_numbers_among_written_dates(read, times):
    events = read("date", "2022-01-30 10:00", "1643621400", "2022-02-01 10:00")
    assert times(events)[1] == "2022-01-31 09:30:00"


def test_small_clock_numbers_are_minutes_past_midnight(read, times):
    events = read("acq_date,acq_time", "2022-01-31,5", "2022-01-31,45", "2022-01-31,1305")
    assert [text[11:16] for text in times(events)] == ["00:05", "00:45", "13:05"]


def test_seconds_since_midnight(read, times):
    events = read("date,time", *(f"2022-01-31,{34_200 + 30 * n}" for n in range(20)))
    assert times(events)[3] == "2022-01-31 09:31:30"


def test_an_unknown_clock_time_keeps_its_date(read, times):
    events = read("date,time", "2022-01-30,930", "2022-01-30,1400", "2022-01-31,9999")
    assert times(events)[2] == "2022-01-31 00:00:00"
    assert "no clock time for 1 row" in events.report.warnings[0]


def test_one_late_row_settles_the_whole_column_even_if_filtered_out(read, times):
    events = read("date,kind", *["01/02/2022,a"] * 4000, "13/02/2022,b", where=["kind=a"])
    assert set(times(events)) == {"2022-02-01 00:00:00"}


def test_orders_that_conflict_are_refused(read):
    with pytest.raises(InputError, match="mixes day-first"):
        read("date", "13/01/2022", "01/14/2022")
    with pytest.raises(InputError, match="cannot have the day first"):
        read("date", "01/02/2022", "01/14/2022", dayfirst=True)


def test_two_digit_years_are_never_in_the_future(read, times):
    year = date.today().year
    events = read("date", f"13-Jan-{year % 100:02}", f"13-Jan-{(year + 1) % 100:02}")
    assert [int(text[:4]) for text in times(events)] == [year, year - 99]


@pytest.mark.parametrize("month", ["21-03-", "2103"])
def test_a_two_digit_year_may_come_first(month, read, times):
    events = read("date", *(f"{month}{day:02}" for day in range(1, 29)))
    assert times(events)[-1] == "2021-03-28 00:00:00"


def test_a_column_of_zones_puts_times_on_the_commonest_clock(read, times):
    rows = [f"2022-01-31 09:30,{zone}" for zone in ("CST-6", "CST-6", "EST-5", "America/Denver")]
    events = read("begin,CZ_TIMEZONE", *rows)
    assert [text[11:16] for text in times(events)] == ["09:30", "09:30", "08:30", "10:30"]


@pytest.mark.parametrize(
    ("lines", "precision", "first"),
    [
        (["date", "2022-01-30", "2022-01-31"], "day", "2022-01-30"),
        (["date", "2022-01-30T00:00:00+01:00", "2022-07-31T00:00:00+02:00"], "day", "2022-01-30"),
        (["date", "2022-01-30 10:00", "2022-01-31", "2022-02-01"], "day", "2022-01-30"),
        (["month", "2022-03", "2022-04"], "month", "2022-03-01"),
        (["month", "03/2022"], "month", "2022-03-01"),
        (["month", "Mar-22"], "month", "2022-03-01"),
        (["month", "202203"], "month", "2022-03-01"),
        (["date", "2022-03-01", "2022-04-01", "2022-07-01"], "month", "2022-03-01"),
        (["date", "2019-01-01", "2020-01-01", "2022-01-01"], "year", "2019-01-01"),
    ],
)
def test_coarse_times_say_how_coarse_they_are(lines, precision, first, read, times):
    events = read(*lines)
    assert (events.precision, times(events)[0]) == (precision, f"{first} 00:00:00")


@pytest.mark.parametrize(("zone", "lon"), [("America/Toronto", -79.4), ("Europe/Madrid", -3.7)])
def test_local_midnights_stored_in_utc_are_dates(zone, lon, read, times):
    days = [datetime(2022, month, 9, tzinfo=ZoneInfo(zone)) for month in range(1, 13)]
    events = read("date,lon,lat", *(f"{day.timestamp() * 1000:.0f},{lon},42" for day in days))
    assert events.precision == "day"
    assert times(events) == [f"{day:%Y-%m-%d} 00:00:00" for day in days]


@pytest.mark.parametrize(
    ("lines", "unit", "precision"),
    [
        (["date", "1851.2", "1962.25"], "year", "exact"),
        (["year", "1851", "1962"], "year", "unit"),
        (["t", "0.5", "45000.5"], "time unit", "exact"),
        (["days", "3", "40"], "day", "unit"),
    ],
)
def test_plain_numbers_stay_numbers(lines, unit, precision, read):
    events = read(*lines)
    assert (events.dated, events.time_unit, events.precision) == (False, unit, precision)
    assert events.t.tolist() == [float(line) for line in lines[1:]]


def test_rows_without_a_time_are_counted_by_reason(read):
    good = [f"2022-01-{day} 10:{day},a" for day in range(10, 20)]
    events = read("date,kind", *good, ",a", "2022-02-30,a", "soon,a", "1900-01-01,a", "2022-05,a")
    assert events.report.dropped == {
        "date without a day": 1,
        "blank time": 1,
        "unreadable time": 2,
        "placeholder date": 1,
    }


def test_a_cell_with_no_date_does_not_name_the_clock(read):
    assert read("time", "2022-01-01 10:30", "2022-01-02 11:40", "09:30Z").zone is None


def test_typed_times():
    dated, plain = Events(t=np.zeros(1), dated=True), Events(t=np.zeros(1))
    typed = ["1971", "1970-02", "3 Jan 1970", "1970-01-02T13:00+01:00"]
    assert [parse_time(text, dated) for text in typed] == pytest.approx([365, 31, 2, 1.5])
    assert parse_time("1890.5", plain) == 1890.5
    for text, events in (("01/02/2022", dated), ("", dated), ("2022-05-31", plain), ("inf", plain)):
        with pytest.raises(InputError):
            parse_time(text, events)
