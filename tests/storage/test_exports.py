import codecs
import io
import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from coxbo import InputError
from coxbo.dataset import Dataset
from coxbo.samples.catalogue import load_dataset
from coxbo.storage.exports import csv_bytes, export_bytes
from coxbo.terminal.destinations import exported
from tests.simulated import TOWN, hill, searched, town, town_events


def layers(run, suffix, folder):
    path = folder / f"run{suffix}"
    path.write_bytes(export_bytes(run, suffix))
    if suffix == ".gpkg":
        return [geopandas.read_file(path, layer=name) for name in ("regions", "posterior")]
    both = geopandas.read_file(path)
    return [both[both.layer == name] for name in ("regions", "posterior")]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_layers_read_back_in_the_right_place(suffix, tmp_path):
    run, events = searched(town(), 20, axes="space"), town_events()
    regions, grid = layers(run, suffix, tmp_path)
    assert regions.crs.to_epsg() == grid.crs.to_epsg() == 4326
    inside = [shapely.contains_xy(shape, events.x, events.y).sum() for shape in regions.geometry]
    assert regions.found.tolist() == pytest.approx(inside, abs=1)
    assert grid.total_bounds == pytest.approx(TOWN.bounds, abs=1e-3)
    assert set(grid.unit) == {"events per km²"}
    assert ((grid.rate_low < grid.rate_median) & (grid.rate_median < grid.rate_high)).all()
    assert (grid.rate_mean * grid.to_crs(3035).area / 1e6).sum() == pytest.approx(400, rel=0.1)
    assert grid.geometry[grid.rate_median.idxmax()].distance(shapely.Point(10.06, 50.06)) < 0.01


def test_shapes_are_split_at_180_degrees(tmp_path):
    events = town_events()
    events = replace(events, x=(events.x + 169.93 + 180) % 360 - 180)
    run = searched(Dataset(title="", events=events, tile=8.0), 4, axes="space")
    for layer in layers(run, ".gpkg", tmp_path):
        assert layer.total_bounds[[0, 2]].tolist() == [-180, 180]
        assert shapely.area(layer.geometry.to_numpy()).sum() < 0.03


def test_steps_as_csv():
    run = searched(hill(), 5)
    table = pd.read_csv(io.BytesIO(export_bytes(run, ".csv")))
    assert table.step.tolist() == [1, 2, 3, 4, 5]
    assert table.found.tolist() == [np.sum(run.hidden.events.t // 1 == t) for t in table.start]
    with pytest.raises(InputError, match="no map"):
        export_bytes(run, ".gpkg")


def test_text_is_never_a_formula():
    table = pd.DataFrame({"text": ["=1+1", "@a", "a=b", None], "number": [-1, 2, 3, 4]})
    assert csv_bytes(table, bom=False).decode().split() == [
        "text,number",
        "'=1+1,-1",
        "'@a,2",
        "a=b,3",
        ",4",
    ]


def test_a_geopackage_has_real_times(tmp_path):
    run = searched(town(), 2)
    regions, _ = layers(run, ".gpkg", tmp_path)
    assert regions.start.tolist() == [step.region.start for step in run.study.steps]
    with closing(sqlite3.connect(tmp_path / "run.gpkg")) as database:
        for table in ("regions", "posterior"):
            kinds = dict(database.execute("SELECT name, type FROM pragma_table_info(?)", [table]))
            assert kinds["start"] == kinds["end"] == "DATETIME"


def test_a_geopackage_that_cannot_be_built_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    with pytest.raises(InputError, match="TMPDIR"):
        export_bytes(searched(town(), 0, axes="space"), ".gpkg")


def test_a_csv_is_marked_for_excel_unless_a_released_command_writes_it():
    assert csv_bytes(pd.DataFrame({"name": ["Évry"]})).startswith(codecs.BOM_UTF8)
    assert exported(searched(hill(), 1), ".csv").startswith(b"step,")


def test_geojson_in_plain_coordinates_is_marked_and_warned_of(capsys):
    plain = json.loads(exported(searched(load_dataset("redwood"), 1), ".geojson"))
    assert plain["crs"] is None and "not degrees" in plain["coordinate_system"]
    assert "plain x and y" in capsys.readouterr().err
    degrees = json.loads(exported(searched(town(), 0, axes="space"), ".geojson"))
    assert degrees.keys() == {"type", "features"} and capsys.readouterr().err == ""
