import io
import json
import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from PIL import Image

import coxbo
from coxbo.figures.board.parts import ordinal
from coxbo.figures.board.pictures import apart
from coxbo.figures.board.screen import board_data, film_data, timeline_data
from coxbo.figures.board.takeaways import takeaway
from coxbo.figures.theme import unpacked
from coxbo.questions.overview.board import overview_board
from coxbo.reading.rows.attributes import filter_events
from tests.districts import districts, events_in, overview_of

AWKWARD = "=<script>alert(1)</script> $\\frac$ %{y} 東京"
BUSY = 6


@pytest.fixture(scope="module")
def events():
    """The south-eastern district is the busiest, and only in the second half."""

    def shape(region, day):
        return np.where((region == BUSY) & (day > 180), 12, 1)

    events = events_in(districts(3), 0.15, ceiling=12, shape=shape)
    kinds = np.resize(np.array([AWKWARD, "b", "c"], object), len(events))
    return filter_events(replace(events, attributes={"kind": kinds}), ["kind!=c"])


@pytest.fixture(scope="module")
def regions():
    regions = districts(3)
    regions.loc[BUSY, "name"] = AWKWARD
    return regions


@pytest.fixture(scope="module")
def board(events, regions):
    return overview_board(overview_of(events, regions, title="<i>mine.csv"))


def layer_of(board, title):
    return next(layer for layer in board.layers if layer.title == title)


def test_the_detail_lies_the_right_way_up_and_agrees_with_the_table(board):
    pixels = layer_of(board, "Detail").shadings[0].values
    thirds = [np.array_split(np.arange(count), 3) for count in pixels.shape]
    means = [pixels[np.ix_(rows, columns)].mean() for columns in thirds[1] for rows in thirds[0]]
    density = board.columns["density"].values
    assert np.argmax(means) == BUSY and means[BUSY] == pytest.approx(density[BUSY], rel=0.15)
    assert pixels.mean() == pytest.approx(density.mean(), rel=0.02)


@pytest.mark.parametrize("title", ["Per km²", "Detail"])
def test_playing_shows_the_change_and_averages_to_the_still_map(board, title):
    layer = layer_of(board, title)
    film = layer.film()
    frames = np.array([frame[0].values for frame in film.frames])
    assert film.titles[1] == "1 February to 29 February 2020"
    assert frames[-2].max() > 3 * frames[1].max()
    assert frames.mean() == pytest.approx(layer.shadings[0].values.mean(), rel=0.05)
    json.dumps(film_data(film), allow_nan=False)


def test_the_screen_gets_strict_json_and_valid_plotly(board):
    data = json.loads(json.dumps(board_data(board), allow_nan=False))
    assert data["title"] == "<i>mine.csv (kind != c)"
    assert unpacked(data["layers"][0]["shadings"][0]["z"]).argmax() == BUSY
    own = timeline_data(board, BUSY)
    assert data["layers"][-1]["title"] == data["profiles"][-1]["title"] == "Check"
    assert sum(own["figure"]["data"][0]["customdata"]) == board.columns["events"].values[BUSY]
    for chart in (data["timeline"], own, *data["profiles"]):
        go.Figure(chart["figure"])


def test_every_file_states_its_facts_and_keeps_names_as_text(board, regions, tmp_path):
    facts = ["<i>mine.csv", "kind != c", "1 January to 25 December 2020"]
    table = pd.read_csv(io.BytesIO(takeaway(board, ".csv")))
    assert table.loc[0, ["name", "source", "filters", "period"]].tolist() == [f"'{AWKWARD}", *facts]
    assert "density: events per km² a year" in table.loc[0, "units"]

    (path := tmp_path / "regions.gpkg").write_bytes(takeaway(board, ".gpkg"))
    layer = gpd.read_file(path)
    assert layer.loc[0, ["name", "source", "filters", "period"]].tolist() == [AWKWARD, *facts]
    assert layer.geometry[0].equals(regions.geometry[BUSY]) and layer.crs == "EPSG:4326"

    picture = Image.open(io.BytesIO(takeaway(board, ".png")))
    assert [picture.text[name] for name in ("Source", "Filters", "Period")] == facts

    page = takeaway(board, ".html").decode()
    assert "<script" not in page and "<i>mine" not in page and "<i>1st</i> =&lt;script&gt;" in page
    assert all(text in page for text in ("&lt;i&gt;mine.csv", *facts[1:], "per km² a year"))
    assert all(each.startswith("data:") for each in re.findall(r'(?:src|href)="([^"]*)', page))


def test_ranks_look_like_no_other_number_and_do_not_overprint():
    assert " ".join(map(ordinal, (1, 2, 3, 10, 11, 22, 113))) == "1st 2nd 3rd 10th 11th 22nd 113th"
    centres = np.vstack([np.random.default_rng(0).normal(0, 1, (9, 2)), [500, 500]])
    places = apart(centres, np.tile([20.0, 9.0], (10, 1)))
    gaps = np.abs(places[:, None] - places)[np.triu_indices(10, 1)]
    assert (gaps >= [20, 9]).any(axis=1).all() and (places[[0, -1]] == centres[[0, -1]]).all()


def test_a_region_has_its_own_cycles(board, events):
    chart = next(
        each for each in timeline_data(board, BUSY)["profiles"] if each["title"] == "Hours"
    )
    own = events.t[(events.x > 10.04) & (events.y < 50.02)]
    counts = np.bincount((own % 1 * 24).astype(int))
    assert chart["figure"]["data"][-1]["y"] == pytest.approx(counts / counts.mean())
    assert chart["caption"].startswith(AWKWARD) and not timeline_data(board, 0)["profiles"]


def test_categories_are_side_by_side_on_one_scale(events, regions):
    board = overview_board(overview_of(events, regions, by="kind"))
    assert all(sorted(s.title for s in each.shadings) == [AWKWARD, "b"] for each in board.layers)
    assert board.table.groupby("category")["events"].sum().sum() == len(events)
    page = takeaway(board, ".html").decode()
    assert "<script" not in page and "25 December 2020 against 1 January to" in board.findings[0]
    assert takeaway(board, ".png", layer_of(board, "Hot spots")).startswith(b"\x89PNG")


@pytest.mark.parametrize("missing", [{"t": None}, {"x": None, "y": None}])
def test_a_board_needs_only_places_or_times(events, missing):
    board = overview_board(coxbo.overview(replace(events, **missing)))
    data = json.loads(json.dumps(board_data(board), allow_nan=False))
    assert (data["timeline"] is None, data["map"] is None) == ("t" in missing, "x" in missing)
    assert takeaway(board, ".html").count(b"<img") >= 1
    assert pd.read_csv(io.BytesIO(takeaway(board, ".csv")))["events"].sum() == len(events)
