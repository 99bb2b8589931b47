"""Filters, shared IDs and flagged segments."""

import pytest

from coxbo import InputError
from coxbo.reading.rows.attributes import filter_events

LINES = ["t,method,ward", "1,GUN,009", "2,Knife,9", "3, gun ,7", "4,Côté,7", "5,,7"]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["METHOD=gun"], [1, 3]),
        (["method=gun", "method=knife"], [1, 2, 3]),
        (["method=gun", "ward=9"], [1]),
        (["method=co\u0302te\u0301"], [4]),
        (["method="], [5]),
        ({"ward": 9.0}, [1, 2]),
        ({"method": ["gun", "knife"], "ward": 7}, [3]),
    ],
)
def test_filters(where, kept, read):
    events = read(*LINES, where=where)
    assert events.t.tolist() == kept
    assert events.report.dropped == {"filtered out": 5 - len(kept)}


def test_a_filter_that_leaves_nothing_lists_the_values(read):
    with pytest.raises(InputError, match=r"No row has method = axe.*GUN, Knife"):
        read(*LINES, where=["method=axe"])
    with pytest.raises(InputError, match="COLUMN=VALUE"):
        read(*LINES, where=["ward"])


def test_a_filter_is_never_evaluated(read, tmp_path):
    code = f"open('{tmp_path / 'ran'}', 'w')"
    assert len(read("t,note", f'1,"{code}"', "2,.*", where=[f"note={code}"])) == 1
    assert len(read("t,note", "1,a", "2,.*", where=["note=.*"])) == 1
    assert not (tmp_path / "ran").exists()


def test_rows_that_share_an_id_are_kept_unless_merging_is_asked_for(read):
    lines = ["ID,Case Number,t", "1,JH10,1.5", "2,JH10,1.5", "3,JH100,2.5", "4,,3.5", "5,,3.5"]
    kept, merged = read(*lines), read(*lines, merge_ids=True)
    assert len(kept) == 5 and any("--merge-ids" in text for text in kept.report.warnings)
    assert merged.t.tolist() == [1.5, 2.5, 3.5, 3.5]
    assert merged.report.dropped == {"merged with a row of the same ID": 1}


def test_an_id_of_a_tracked_animal_merges_nothing(read):
    assert len(read("id,t", *(f"a,{t}.5" for t in range(9)), merge_ids=True)) == 9


def test_only_flagged_segments_are_dropped(read):
    lines = ["om,t,ns,sn,sg", "1,1,2,0,1", "1,2,2,1,2", "1,3,2,0,-9", "2,4,0,0,0"]
    assert read(*lines).t.tolist() == [1, 4]
    assert read(*lines, where=["sg=2"]).t.tolist() == [2]
    assert len(read("t,sg", "1,1", "2,2")) == 2


STORMS = [
    "date,mag,scale,kind,age,n_events,width",
    '2022-01-01,-9,EFU,"HAIL, LARGE",<18,2,"1,5"',
    '2022-02-01,0,EF0,wind,18-24,0,"2,5"',
    '2022-03-01,2,EF2,Hail,25+,3,"10,5"',
    "2022-04-01,3,EF3,tornado,<18,1,",
    '2022-05-01,10,EF5,,18-24,,"0,5"',
]


@pytest.mark.parametrize(
    ("where", "months"),
    [
        (["mag>=2"], [3, 4, 5]),
        (["mag > 0", "mag<10"], [3, 4]),
        (["mag=0..2"], [2, 3]),
        (["mag=-9..0,10"], [1, 2, 5]),
        (["mag=3.."], [4, 5]),
        (["mag=..0"], [1, 2]),
        (["mag!=-9,0"], [3, 4, 5]),
        (["scale>=EF2"], [3, 4, 5]),
        (["scale=2..3"], [3, 4]),
        (["kind=wind,hail"], [2, 3]),
        (["kind=hail, large"], [1]),
        (["kind="], [5]),
        (["age=<18"], [1, 4]),
        (["age=18-24"], [2, 5]),
        (["width>2"], [2, 3]),
        (["width>=1,5"], [1, 2, 3]),
        (["date=2022-02-01..2022-03-01"], [2, 3]),
        (["date>=2022-03"], [3, 4, 5]),
        (["date<=2022"], [1, 2, 3, 4, 5]),
        ({"mag": ">=2", "kind": ["hail", "tornado"]}, [3, 4]),
        ({"mag": range(1, 4)}, [3, 4]),
    ],
)
def test_values_and_ranges(where, months, read, times):
    later = filter_events(read(*STORMS, attributes=STORMS[0].split(",")), where)
    for events in (read(*STORMS, where=where), later):
        assert [int(time[5:7]) for time in times(events)] == months
        assert events.report.filters and events.report.rows == 5


def test_words_cannot_be_ranged(read):
    with pytest.raises(InputError, match="Ranges take numbers"):
        read(*STORMS, where=["kind>=2"])


def test_a_count_repeats_rows_with_their_other_columns(read):
    assert "--count" in " ".join(read(*STORMS).report.warnings)
    events = read(*STORMS, count="N_EVENTS", attributes=["scale"])
    assert events.attributes["scale"].tolist() == ["EFU"] * 2 + ["EF2"] * 3 + ["EF3"]
    assert events.report.dropped == {"count of zero": 1, "blank count": 1}
    assert events.take(events.t > events.t[0]).attributes["scale"][0] == "EF2"
    with pytest.raises(InputError, match="add up to more than"):
        read("date,n", "2022-01-01,1e15", count="n")


@pytest.mark.parametrize(
    ("name", "warns"),
    [
        *((name, True) for name in ("n", "Anzahl", "Number of cases", "individualCount", "freq")),
        *((name, False) for name in ("Case number", "num_vehicles", "county")),
    ],
)
def test_what_looks_like_a_count(name, warns, read):
    events = read(f"date,{name}", *(f"2022-01-0{n},{n % 3 + 1}" for n in range(1, 9)))
    assert any("--count" in warning for warning in events.report.warnings) == warns


def test_every_lost_row_is_told_of_but_not_those_filtered_out(read):
    lines = ["kind,lon,lat", *["a,-87.6,41.8"] * 99, "a,,", *["b,,"] * 500]
    assert read(*lines, where={"kind": "a"}).report.warnings[-1] == (
        "Left out 1 of the 100 rows that match the filter: blank coordinates (1)."
    )
    assert "Left out" not in str(read(*lines[:100], "b,,", where={"kind": "a"}).report.warnings)
