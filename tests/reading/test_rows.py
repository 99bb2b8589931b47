"""Filters, shared IDs and flagged segments."""

import pytest

from coxbo import InputError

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
