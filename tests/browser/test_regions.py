import geopandas as gpd
import pytest
import shapely
from playwright.sync_api import expect

from coxbo import Domain

MARKUP = "<img src=x> *North* %{z}"


def test_own_regions_are_named_as_text_and_hold_on_the_field_page(app, window, tmp_path):
    south, path = shapely.box(-87.9, 41.6, -87.5, 41.8), tmp_path / "halves.geojson"
    shapes = [south - shapely.box(-87.8, 41.7, -87.75, 41.75), shapely.box(-87.9, 41.8, -87.5, 42)]
    gpd.GeoDataFrame({"name": ["South", MARKUP]}, geometry=shapes, crs=4326).to_file(path)
    plane = Domain(regions=path).partition.plane

    tab = window.open(app)
    page = tab.page
    tab.choose("Regions", "From my own file")
    page.get_by_role("dialog").locator("input[type=file]").set_input_files(path)
    expect(page.get_by_role("dialog")).to_contain_text("South, <img src=x> *North* %{z}")
    tab.button("Use these regions").click()
    expect(tab.part("story")).to_contain_text("any region")
    tab.reach(3)

    chart = page.locator(".cx-map")
    # Plotly rounds its size to whole pixels.
    canvas, plot = (chart.locator(each).bounding_box() for each in (".cx-canvas", ".cx-plot"))
    assert canvas == pytest.approx(plot, abs=0.5)
    tab.button("Score").click()
    expect(chart).to_contain_text("Score:")
    tab.point_at("map", *map(float, plane.project(-87.7, 41.9)))
    expect(tab.part("tract-label")).to_contain_text(f"{MARKUP}41.9° N, 87.7° W · score")
    tab.point_at("map", *map(float, plane.project(-87.775, 41.725)))
    expect(tab.part("tract-label")).to_be_hidden()
    tab.click_at("map", *map(float, plane.project(-87.7, 41.9)))
    tab.reach(4)
    expect(tab.part("sentence")).to_contain_text(f"Looked at {MARKUP}, ")

    tab.go("Field")
    tab.press("Start the study", 0)
    expect(tab.part("story")).to_contain_text("any region")
