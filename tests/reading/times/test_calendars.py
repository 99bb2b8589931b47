"""Other calendars and languages, and dates in columns whose headings say nothing."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from coxbo.reading.languages import words
from coxbo.reading.times.calendar import week_days
from coxbo.reading.times.date_layouts import month_number

# The last is a leap day, which the Buddhist year's own number would not allow.
MOMENTS = [datetime(2023, 1, 3, 0, 40) + timedelta(days=n * 13, minutes=n * 47) for n in range(30)]
MOMENTS.append(datetime(2024, 2, 29, 16, 30))
THAI = "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค."
RUSSIAN = "января февраля марта апреля мая июня июля августа сентября октября ноября декабря"
TURKISH = "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık"
FINNISH = "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu"


def written(form, t):
    months = {"th": THAI, "ru": RUSSIAN, "tr": TURKISH, "fi": FINNISH}
    parts = {key: names.split()[t.month - 1] for key, names in months.items()}
    parts |= {"roc": t.year - 1911, "be": t.year + 543, "short": t.year - 1957, "r": t.year - 2018}
    parts |= {"half": "上下"[t.hour // 12], "ko": "전후"[t.hour // 12], "h": t.hour % 12 or 12}
    return form.format(t=t, **parts)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("發生時間", "{roc}年{t:%m}月{t:%d}日 {t:%H}時{t:%M}分00秒"),
        ("when", "民國{roc}年{t.month}月{t.day}日{t.hour}時{t.minute}分"),
        ("a", "{roc}/{t:%m/%d %H:%M}"),
        ("date", "{roc}.{t.month}.{t.day} {t:%H:%M}"),
        ("date", "0{roc}-{t:%m-%d %H:%M}"),
        ("發生日期;發生時間", "{roc}{t:%m%d;%H%M%S}"),
        ("date", "{roc}{t:%m%d%H%M%S}"),
        ("年;月;日;時;分", "{roc};{t:%m;%d;%H;%M}"),
        ("date", "{t.day}/{t.month}/{be} {t:%H:%M}"),
        ("date", "{be}-{t:%m-%dT%H:%M}"),
        ("date;time", "{be}{t:%m%d;%H:%M}"),
        ("date;time", "{t:%d%m}{be};{t:%H:%M}"),
        ("วันที่เกิดเหตุ", "{t.day} {th} {be} เวลา {t:%H:%M} น."),
        ("date", "{t.day} {th} {short} {t:%H:%M}"),
        ("วันที่;เวลา", "{t:%d/%m}/{short};{t:%H:%M}"),
        ("ปี;เดือน;วันที่;เวลา", "{be};{th};{t.day};{t:%H:%M}"),
        ("発生日時", "令和{r}年{t.month}月{t.day}日 {t:%H:%M}"),
        ("date", "R{r}.{t.month}.{t.day} {t:%H:%M}"),
        ("時間", "{t:%Y/%m/%d} {half}午 {h}:{t:%M}:00"),
        ("발생일시", "{t.year}년 {t.month}월 {t.day}일 오{ko} {h}시 {t.minute}분"),
        (
            "発生日時　　年;発生日時　　月;発生日時　　日;発生日時　　時;発生日時　　分",
            "{t:%Y;%m;%d;%H;%M}",
        ),
        ("Дата", "{t.day} {ru} {t.year} г., {t:%H:%M}"),
        ("Tarih;Saat", "{t.day} {tr} {t.year};{t:%H:%M}"),
        ("pvm", "{t.day}. {fi}kuuta {t.year} klo {t:%H:%M}"),
        ("Yıl;Ay;Gün;Saat", "{t:%Y;%m;%d;%H:%M}"),
        ("年;月;日;時;分", "{t.year}年;{t.month}月;{t.day}日;{t.hour}時;{t.minute}分"),
        ("qq;time", "{roc}{t:%m%d;%H:%M}"),
        ("date", "{t:%d/%m}/{roc} {t:%H:%M}"),
        ("aa;bb;cc;ee;ff", "{t:%Y;%m;%d;%H;%M}"),
        ("mwaka;mwezi;siku;saa", "{be};{t:%m;%d;%H:%M}"),
        ("nap;hó;év;óra", "{t:%d;%m;%Y;%H:%M}"),
    ],
)
def test_calendars_and_languages(header, form, read, times):
    events = read(f"{header};lon;lat", *(f"{written(form, t)};8.5;47.4" for t in MOMENTS))
    assert times(events) == list(map(str, MOMENTS))


def test_thai_digits(read, times):
    events = read("date", "๓๑/๑/๒๕๖๖", "๑/๒/๒๕๖๖")
    assert times(events) == ["2023-01-31 00:00:00", "2023-02-01 00:00:00"]
    assert "Buddhist calendar" in str(events.report.assumptions)


@pytest.mark.parametrize(
    "lines",
    [
        ("date", "99/12/31", "100/01/01"),
        ("date", "991231", *["1000101"] * 9),
        ("year,month,day", "99,12,31", "100,1,1", *["98,1,1"] * 20),
    ],
)
def test_the_minguo_year_gains_its_third_digit(lines, read, times):
    assert times(read(*lines))[:2] == ["2010-12-31 00:00:00", "2011-01-01 00:00:00"]


def test_what_only_looks_like_another_calendar(read, times):
    assert times(read("date", "250101", "250201", "250301", dayfirst=True))[0][:4] == "2001"
    assert times(read("date", "1012023", "13012023"))[0] == "2023-01-01 00:00:00"
    assert times(read("time", "1120103000"))[0] == "2005-06-30 03:43:20"
    assert read("case,lon,lat", "345-10-12,8.5,47.4").t is None
    assert read("q,lon,lat", *(f"{20220101 + n},8.5,47.4" for n in range(99))).t is None
    assert "Hijri" in read("date", "1402/01/13", "1402/02/14").report.warnings[0]


@pytest.mark.parametrize("header", ["Vuosi;Kk", "År;Mnd", "Év;Hó", "q;w", "發生年度;發生月份"])
def test_a_year_and_a_month(header, read, times):
    events = read(header, *(f"2023;{1 + n // 4}" for n in range(40)))
    assert events.precision == "month" and times(events)[-1] == "2023-10-01 00:00:00"


def test_a_count_or_a_district_beside_a_year_is_no_month(read):
    rng = np.random.default_rng(0)
    assert not read("year,hurt", *(f"2023,{min(n, 12)}" for n in rng.geometric(0.5, 99))).dated
    assert not read("year,district", *(f"2023,{n}" for n in rng.integers(1, 13, 99))).dated
    guessed = read("year,q", *(f"2023,{n}" for n in rng.integers(1, 13, 99)))
    assert "'q' for the month" in guessed.report.warnings[0]


def test_no_language_makes_a_month_of_anothers_weekday():
    assert {each for each in words("filler") if month_number(each.strip("*"))} == {"mar*", "maa*"}
    assert list(map(month_number, ("mar", "marras", "jui", "cerven", "lip"))) == [3, 11, 0, 6, 7]


def test_weeks_agree_with_pythons_own():
    for year in range(2000, 2030):
        try:
            monday = (date.fromisocalendar(year, 53, 1) - date(1970, 1, 1)).days
        except ValueError:
            monday = np.nan
        np.testing.assert_equal(week_days(*np.array([[year], [53], [1]])), [monday])


@pytest.mark.parametrize(("header", "form"), [("year,week", "{},{}"), ("date", "{}-W{:02}")])
def test_week_53_does_not_join_the_next_year(header, form, read, times):
    events = read(header, *(form.format(*each) for each in [(2020, 53), (2021, 53), (2022, 1)]))
    assert times(events) == ["2020-12-28 00:00:00", "2022-01-03 00:00:00"]
    assert events.report.dropped == {"week that its year does not have": 1}


def test_epidemiological_weeks_have_their_own_53rd(read, times):
    # They began on Sunday 28 December 2014 and Sunday 4 January 2015.
    events = read("year,mmwr_week", "2014,53", "2015,1")
    assert times(events) == ["2014-12-29 00:00:00", "2015-01-05 00:00:00"]


@pytest.mark.parametrize(("zone", "hour"), [("CET", 13), ("met", 13), ("EET", 14), ("WET", 12)])
def test_europes_zones_have_summer_time(zone, hour, read, times):
    events = read("time", "2022-01-10T12:30Z", "2022-07-10T12:30Z", zone=zone)
    assert times(events) == [f"2022-01-10 {hour}:30:00", f"2022-07-10 {hour + 1}:30:00"]


def test_cet_beside_a_time_is_the_winters_clock(read, times):
    twice = ["2022-10-30 00:30:00", "2022-10-30 01:30:00"]
    assert times(read("time", "2022-10-30 02:30 CEST", "2022-10-30 02:30 CET")) == twice
    rows = ("time,tz", "2022-10-30 02:30,CEST", "2022-10-30 02:30,CET")
    assert times(read(*rows, zone="UTC")) == twice
    assert times(read("time,tz", "2022-07-01 12:30,CET", zone="CET")) == ["2022-07-01 12:30:00"]
