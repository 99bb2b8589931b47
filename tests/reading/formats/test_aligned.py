"""Text whose columns or rows are not marked off plainly."""

import pytest

from coxbo import InputError

ALIGNED = {
    "one space": ("date time lat lon", "{t:%Y-%m-%d %H:%M} {y} {x}"),
    "one name for both": ("datetime lat lon", "{t:%Y-%m-%d %H:%M} {y} {x}"),
    "comments": ("# A catalogue, v2\n#\n# time lon lat mag", "{t:%Y-%m-%dT%H:%M}  {x:9} {y:9} 2.1"),
    "ruled": (
        "Report of 3 May 2023\n\nDate        Time   Lat       Long     Place\n" + "-" * 50,
        "{t:%Y.%m.%d  %H:%M}  {y:<9} {x:<8} NEAR {k}, ZH",
    ),
    "parts": ("% yr mo dy hr mn lat lon", "{t:%Y %m %d %H %M} {y:10} {x:10}"),
    "text between": (
        "time              place                  latitude  longitude",
        "{t:%Y-%m-%d %H:%M}  {k:>16} Ost   {y:<9} {x}",
    ),
    "a header a little out of line": (
        "#YYY/MM/DD HH:mm ET  MAG     LAT       LON   Depth in km",
        "{t:%Y/%m/%d %H:%M} eq  2.10  {y:8.5f}  {x:8.5f}   7.5",
    ),
    "units": ("date time lat lon depth\n- UTC deg deg km", "{t:%Y/%m/%d %H:%M:%S} {y} {x} 5"),
    "quoted": ('"time" "kind" "lon" "lat"', '"{t}" "a {k}" {x} {y}'),
    "names that R's rows have": ('"time" "lon" "lat"', '"{n}" "{t}" {x} {y}'),
    "the same, with commas": ("time,lon,lat", "{n},{t},{x},{y}"),
    "remarks after an ID": ("id,time,lon,lat,note", "{n},{t},{x},{y},so, so"),
    "remarks": ("time,lat,lon,remarks", "{t},{y},{x},{k}{more}"),
    "remarks after text": ("kind;time;lat;lon;note", "{k};{t};{y};{x};a; b; {k}"),
    "remarks with numbers": ("time,lat,lon,remarks", "{t},{y},{x},2 roofs{more}, 1,200 trees"),
}


@pytest.mark.parametrize("kind", ALIGNED)
def test_loosely_marked_columns(kind, read, clean, same):
    header, row = ALIGNED[kind]
    rows = [
        row.format(n=n + 1, t=t, k=k, x=x, y=y, more=", and more" * (n % 3))
        for n, t, k, x, y in clean.itertuples()
    ]
    same(read(header, *rows), clean)


def lines(frame):
    return frame.to_csv(index=False).splitlines()


@pytest.mark.parametrize("between", [[], [""], ["", "Hail reports", ""]])
def test_stacked_tables_are_not_merged(between, read, clean, same):
    other = clean[:7].rename(columns={"kind": "size"})[["latitude", "longitude", "time", "size"]]
    text = [*lines(other), *between, *lines(clean)]
    same(events := read(*text), clean)
    assert "not from table 1" in events.report.warnings[0]
    same(read(*text, sheet="1"), other)


def test_stacked_tables_in_a_large_file_are_refused(read, clean):
    header, *rows = lines(clean)
    with pytest.raises(InputError, match="several tables"):
        read(header, *rows * 400, header.replace("latitude", "lat"), *rows)


def test_a_header_that_only_repeats_is_dropped_with_a_warning(read, clean):
    events = read(*lines(clean), *lines(clean))
    assert len(events) == 80 and "several tables" in events.report.warnings[0]
