import io
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from coxbo import Events, InputError
from coxbo.dataset import Dataset
from coxbo.storage.exports import export_bytes
from coxbo.storage.run_file.archive import Archive, packed, zipped
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study.run import Run, domain_for

NAMES = ["=1+1", "<b>Ring</b>", "Isles"]
SHAPES = [
    shapely.Polygon([(0, 0), (1, 0), (0, 1)]),
    shapely.box(1, 0, 2, 1) - shapely.box(1.3, 0.3, 1.6, 0.6),
    shapely.MultiPolygon([shapely.box(0, 1, 0.8, 2), shapely.box(1, 1.2, 2, 2)]),
]


@pytest.fixture(scope="module")
def run():
    columns = {"name": NAMES, "people": [10, None, 30], "height": [1.5, 2, 4]}
    regions = gpd.GeoDataFrame(columns, geometry=SHAPES, crs=4326)
    x, y, t = 2 * np.random.default_rng(0).random((3, 200))
    dataset = Dataset(title="Simulated", events=Events(x=x, y=y, t=t, geographic=True))
    options = {"population": "people", "covariates": ["height"], "window": 1}
    run = Run.start(dataset, domain_for(dataset, regions=regions, **options), initial=0)
    for name in NAMES:
        run.advance(run.study.domain.region(name=name, time=0.5))
    return run


def test_a_run_keeps_its_regions_and_goes_on_as_it_would_have(run):
    loaded = load_run(io.BytesIO(run_bytes(run, complete=False)))
    before, after = (each.study.domain.partition for each in (run, loaded))
    assert after.names == tuple(NAMES) and shapely.equals(after.source.shapes, SHAPES).all()
    np.testing.assert_array_equal(after.stated_population, [10, np.nan, 30])
    np.testing.assert_array_equal(after.covariates["height"], [1.5, 2, 4])
    np.testing.assert_array_equal(after.regions.boxes, before.regions.boxes)
    assert loaded.study.ask() == run.study.ask() and len(loaded.hidden) == len(run.hidden)


@pytest.mark.parametrize("member", ["corners", "rings", "regions", "population", "covariates"])
def test_damaged_regions_are_refused(run, member):
    archive = Archive(io.BytesIO(run_bytes(run, complete=False)))
    arrays = dict(archive.arrays("regions.npz"))
    members = {name: archive.text(name) for name in archive._zip.namelist()}
    members["regions.npz"] = packed(arrays | {member: arrays[member][1:]})
    with pytest.raises(InputError, match="damaged"):
        load_run(io.BytesIO(zipped(members)))


def test_exports_name_the_regions_as_text(run):
    table = pd.read_csv(io.BytesIO(export_bytes(run, ".csv")))
    assert list(table["region"]) == ["'=1+1", *NAMES[1:]]
    features = json.loads(export_bytes(run, ".geojson"))["features"]
    for feature, name, shape in zip(features, NAMES, SHAPES, strict=False):
        assert feature["properties"]["region"] == name
        assert (shapely.geometry.shape(feature["geometry"]) ^ shape).area < 1e-3
    pixels = [each["properties"] for each in features[3:]]
    assert {each.get("region") for each in pixels if each["lat"] > 1.01} - {None} == {"Isles"}
