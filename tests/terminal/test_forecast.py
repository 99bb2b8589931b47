import json

import geopandas as gpd
import pandas as pd
import pytest

from coxbo.cli import main
from tests.questions.forecast.records import NAMES, WARDS, day, table

IN_WARDS = "town.csv --regions wards.geojson --name name --window 7"


@pytest.fixture
def coxbo(capsys, tmp_path, monkeypatch):
    """Runs a command beside the simulated town's files, and returns its output."""
    monkeypatch.chdir(tmp_path)
    table(days=105).to_csv("town.csv", index=False)
    WARDS.assign(people=[900, 0, 50, 400]).to_file("wards.geojson")

    def command(line, code=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        out, err = capsys.readouterr()
        assert stop.value.code == code, err
        return err if code else out

    return command


def test_the_backtests_csv_has_just_its_columns_and_the_forecasts_figures(coxbo):
    said = coxbo(f"backtest {IN_WARDS} --windows 3 --end 2022-04-11 --out tested.csv")
    assert "Tested on 3 past windows of 7 days" in said and "PEI" in said
    rows = pd.read_csv("tested.csv", dtype={"region": str})
    assert ",".join(rows) == "start,end,region,expected,low,high,found"
    assert rows["region"].tolist() == ["007", "-1", "'=East", "North"] * 3
    assert rows["found"].sum() == table(days=105)["time"].between(day(77), day(98)).sum()

    ahead = json.loads(coxbo(f"forecast {IN_WARDS} --as-of 2022-04-04 --json"))
    assert list(ahead["total"]) == ["expected", "low", "high", "found"] and ahead["zone"] is None
    by_name = {row["region"]: row for row in ahead["regions"]}
    for name, row in zip(NAMES, rows[-4:].drop(columns=["region", "found"]).iloc, strict=True):
        assert (row["start"], row["end"]) == ("2022-04-04T00:00:00", "2022-04-11T00:00:00")
        assert row.to_dict() == pytest.approx({key: by_name[name][key] for key in row.index})


def test_a_forecast_is_printed_and_saved_as_each_kind_of_file(coxbo, tmp_path):
    line = f"forecast {IN_WARDS} --population people --windows 2 --where ward=007,North"
    for suffix in ("html", "png", "gpkg"):
        said = coxbo(f"{line} --out week.{suffix}")
    assert "18 April to 1 May 2022" in said and "The most are expected in region 007" in said
    briefing = (tmp_path / "week.html").read_text("utf-8")
    assert "1st</i> 007" in briefing and "ward" in briefing and briefing.count("<img") == 3
    assert (tmp_path / "week.png").read_bytes().startswith(b"\x89PNG")
    layer = gpd.read_file("week.gpkg")
    assert len(layer) == 8 and layer["source"].unique().tolist() == ["town.csv"]
    assert layer.geometry[0].equals(WARDS.geometry[0]) and layer["region"][0] == "007"


def test_a_sample_with_only_times_has_a_forecast_and_a_backtest(coxbo, tmp_path):
    ahead = json.loads(coxbo("forecast coal --as-of 1930 --window 5 --json --out coal.html"))
    assert [(row["region"], row["start"], row["end"]) for row in ahead["regions"]] == [
        ("all", 1930, 1935)
    ]
    tested = json.loads(coxbo("backtest coal --window 10 --windows 4 --json --out tested.html"))
    assert list(tested["scores"]) == ["the model", "past counts", "a fading kernel density"]
    assert "Found over expected" in (tmp_path / "tested.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast redwood", "needs events with times"),
        ("forecast coal --out map.png", "map"),
        ("forecast town.csv --out town.csv", "is an input"),
        ("forecast town.csv --window 14 --stride 7", "Leave out --stride"),
        ("forecast town.csv --axes space", "along time"),
        ("forecast town.csv --start 2022-03-01 --as-of 2022-02-01", "no records from the start"),
        ("backtest town.csv --out map.png", "--out must end in"),
        ("backtest town.csv --windows 0", "windows must be a whole number"),
    ],
)
def test_bad_input_gets_one_message(coxbo, line, message):
    assert message in coxbo(line, code=2)
