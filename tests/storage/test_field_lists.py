from copy import copy

import geopandas
import pandas as pd
import pytest
import shapely

from coxbo import Domain, InputError, Study
from tests.simulated import TOWN, story, town_events
from tests.study.choosing.wards import HOURS, wards

PERIOD = {"start": "2022-01-01", "end": "2022-05-01", "window": 20}


@pytest.fixture(scope="module")
def planned():
    regions = wards().replace({"name": {"Birch": "=Birch", "Ash": "007"}})
    study = Study(Domain(regions=regions, **PERIOD), per_window=6, cost="hours")
    study.add_records(town_events(100), end="2022-01-21")
    study.ask(6)
    return study


@pytest.fixture
def study(planned):
    return copy(planned)


def listed(study, tmp_path):
    study.save_pending(tmp_path / "list.csv")
    return pd.read_csv(tmp_path / "list.csv", dtype=str, keep_default_na=False)


def entered(study, table, tmp_path, **how):
    table.to_csv(tmp_path / "back.csv", index=False, **how)
    return study.tell_from(tmp_path / "back.csv")


def test_the_list_has_the_batch_with_its_forecasts_and_shapes(study, tmp_path):
    table = listed(study, tmp_path)
    assert "'=Birch" in set(table["region"]) and set(table["found"]) == {""}
    assert table["high"].tolist() == [str(study.forecast(each).high) for each in study.pending]
    assert table["cost"].astype(float).sum() == sum(HOURS.values())
    study.save_pending(tmp_path / "list.gpkg")
    layer = geopandas.read_file(tmp_path / "list.gpkg")
    assert layer["region"].tolist() == [each.name for each in study.pending]
    assert shapely.contains_xy(layer.geometry, layer["lon"], layer["lat"]).all()


def test_it_comes_back_as_a_spreadsheet_leaves_it_and_in_parts(study, tmp_path):
    batch, table = study.pending, listed(study, tmp_path)
    table = table.assign(start="21.01.2022 00:00", found=["3", "", "0", "1,200", "", "2.0"])
    table = table.replace({"region": {"007": "7"}}).iloc[::-1]
    assert entered(study, table, tmp_path, sep=";", encoding="cp1252") == 4
    assert {step.region: step.found for step in study.steps} == {
        batch[0]: 3,
        batch[2]: 0,
        batch[3]: 1200,
        batch[5]: 2,
    }
    assert study.pending == (batch[1], batch[4])
    assert {step.kind for step in study.steps} == {"chosen"}
    table.loc[[1, 3], "found"] = "5", "12"
    assert entered(study, table, tmp_path) == 2
    assert sorted(step.found for step in study.steps) == [0, 2, 3, 5, 12]
    assert entered(study, table, tmp_path) == 0


def test_it_comes_back_as_a_workbook(study, tmp_path):
    table = (
        listed(study, tmp_path).assign(found=[7.0] + [None] * 5).astype({"start": "datetime64[s]"})
    )
    first = study.pending[0]
    table.to_excel(tmp_path / "back.xlsx", index=False)
    assert study.tell_from(tmp_path / "back.xlsx") == 1
    assert (study.steps[0].region, study.steps[0].found) == (first, 7)


def test_a_row_of_the_users_own_goes_by_name_and_start(study, tmp_path):
    table = pd.DataFrame({"Region": ["oak"], "Start": ["2022-03-05"], "Found": [4]})
    assert entered(study, table, tmp_path) == 1
    assert (study.steps[0].region.name, study.steps[0].region.key[1]) == ("Oak", 3)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: t.assign(found=[*"12345", "many"]), "row 7.*'many' is not a count"),
        (lambda t: t.assign(found=[*"12345", "-1"]), "row 7.*not a count"),
        (lambda t: t.assign(found=[*"12345", "2.5"]), "row 7.*not a count"),
        (lambda t: t.assign(found="1").iloc[[0, 1, 0]], "row 4.*earlier row"),
        (lambda t: t.assign(found="1", region="Oak"), "names Oak, but its id"),
        (lambda t: t.assign(found="1", id="", start="2022-01-02"), "already revealed"),
        (lambda t: t.assign(found="1", effort="25"), "row 2.*at most 1"),
        (lambda t: t.assign(found="1", effort="half"), "row 2.*not an effort"),
        (lambda t: t, "'found' is empty"),
        (lambda t: t.drop(columns="found"), "no column 'found'"),
    ],
)
def test_one_faulty_row_enters_nothing(study, tmp_path, spoil, words):
    with pytest.raises(InputError, match=words):
        entered(study, spoil(listed(study, tmp_path)), tmp_path)
    assert study.steps == ()


@pytest.mark.parametrize("domain", [{"area": TOWN, "tile": 3}, PERIOD, {"area": TOWN, **PERIOD}])
def test_every_kind_of_domain_takes_its_own_list_and_no_other(study, tmp_path, domain):
    other = Study(Domain(**domain))
    with pytest.raises(InputError, match="Ask for a batch"):
        other.save_pending(tmp_path / "list.csv")
    batch = other.ask(2)
    table = listed(other, tmp_path).assign(found=["1", "2"])
    with pytest.raises(InputError, match="another study's list"):
        entered(study, table, tmp_path)
    entered(other, table, tmp_path)
    assert [(step.region, step.found) for step in other.steps] == [(batch[0], 1), (batch[1], 2)]


def test_another_study_of_the_same_wards_and_weeks_is_told_apart(study, tmp_path):
    twin = Study(study.domain, per_window=6, cost="hours")
    table = listed(study, tmp_path).assign(found="1")
    with pytest.raises(InputError, match="another study's list"):
        entered(twin, table, tmp_path)
    study.save(tmp_path / "a.coxbo")
    assert entered(Study.load(tmp_path / "a.coxbo"), table.head(1), tmp_path) == 1
    assert entered(twin, table.head(1).assign(id=""), tmp_path) == 1


def test_what_is_logged_is_what_was_printed_in_whatever_order_it_comes_back(study, tmp_path):
    table = listed(study, tmp_path).head(3).assign(found=["90", "0", "4"])
    backwards, by_hand = copy(study), copy(study)
    entered(study, table, tmp_path)
    entered(backwards, table.iloc[::-1], tmp_path)
    for step in reversed(study.steps):
        assert by_hand.tell(step.region, step.found).forecast == step.forecast
    assert story(backwards) == story(study)
    assert [str(round(s.forecast.expected, 2)) for s in study.steps] == table["expected"].tolist()
    assert listed(study, tmp_path)["rank"].tolist() == ["4", "5", "6"]


def test_efforts_are_read_as_people_write_them_and_a_blank_one_changes_nothing(study, tmp_path):
    table = listed(study, tmp_path).head(4).assign(found="2", effort=["25%", "0,5", "6/24", ""])
    entered(study, table, tmp_path)
    assert [step.effort for step in study.steps] == [0.25, 0.5, 0.25, 1]
    assert study.steps[1].forecast.expected == pytest.approx(float(table["expected"][1]) / 2, 0.01)
    assert entered(study, table.assign(effort=["", "", "", "0.1"]), tmp_path) == 1
    assert [step.effort for step in study.steps] == [0.25, 0.5, 0.25, 0.1]
