import subprocess
import sys

import numpy as np
import pytest
import shapely

from coxbo import InputError
from coxbo.bundled import bundled_file
from coxbo.domain.outlines import background_outlines
from coxbo.reading import describe
from coxbo.samples.catalogue import SAMPLES, load_dataset


@pytest.mark.parametrize(
    ("name", "count"), [("chicago-shootings", 2124), ("coal", 191), ("redwood", 195)]
)
def test_bundled_samples_read_whole_and_lie_in_their_domain(name, count):
    dataset = load_dataset(name)
    events = dataset.events
    assert (len(events), events.report.dropped, events.report.warnings) == (count, {}, ())
    assert dataset.credit
    if events.t is not None:
        assert dataset.start <= events.t.min() and events.t.max() < dataset.end
    if events.x is not None:
        assert shapely.intersects_xy(dataset.area, events.x, events.y).mean() > 0.995


@pytest.mark.parametrize(
    ("name", "expected"),
    [("simulated-decay", 46.65), ("simulated-waves", 32.64), ("simulated-ramps", 225.0)],
)
def test_simulated_series_follow_their_truth(name, expected):
    dataset = load_dataset(name)
    grid = np.linspace(dataset.start, dataset.end, 5001)
    assert np.trapezoid(dataset.truth(grid[:, None]), grid) == pytest.approx(expected, abs=0.01)
    assert abs(len(dataset.events) - expected) < 3 * expected**0.5
    assert SAMPLES[name].simulated and "Simulated" in dataset.title


def test_the_storms_drift_east():
    events = load_dataset("simulated-storms").events
    early, late = events.t < np.quantile(events.t, 0.25), events.t > np.quantile(events.t, 0.75)
    assert np.median(events.x[late]) > np.median(events.x[early]) + 5
    assert describe(events)["time"]["start"].startswith("2022-03")


def test_a_mistyped_sample_lists_the_samples():
    with pytest.raises(InputError, match="The samples are chicago-shootings"):
        load_dataset("chicago")


def test_a_users_file_is_crime_only_if_its_columns_say_so(tmp_path):
    for header, is_crime in (("OFFENSE", True), ("species", False)):
        (tmp_path / "a.csv").write_text(f"t,{header}\n1.5,a\n")
        assert load_dataset(tmp_path / "a.csv").is_crime == is_crime


def test_every_bundled_file_is_credited():
    readme = bundled_file("README.md")
    others = [path.name for path in readme.parent.iterdir() if path != readme]
    assert others and all(f"`{name}`" in readme.read_text() for name in others)


def test_outlines_continue_across_180():
    outlines = shapely.union_all(background_outlines(170, 50, -160, 70))
    assert shapely.contains_xy(outlines, [175, 200], [67, 66]).all()


def test_importing_the_reader_loads_no_heavy_library():
    heavy = "{'geopandas', 'pandas', 'pyogrio', 'pyproj', 'requests'}"
    code = f"""
import importlib.util, sys
sys.modules["coxbo"] = importlib.util.module_from_spec(importlib.util.find_spec("coxbo"))
import coxbo.reading
print(*{heavy} & set(sys.modules))"""
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert result.stdout.strip() == ""
