"""Hindsight against every search that could be made, and as one thing wherever it is shown."""

import itertools
import re

import geopandas
import numpy as np
import pytest
import shapely
from scipy.optimize import linprog

from coxbo import Events, InputError
from coxbo.dataset import Dataset
from coxbo.questions.compare.comparison import compare, share_text, usual_steps
from coxbo.questions.compare.figures import found_figure
from coxbo.questions.compare.hindsight import hindsight_path
from coxbo.questions.compare.verdict import settings_text, verdict
from coxbo.study.run import Run, domain_for
from tests.simulated import NEW_YEAR_2022, advanced, hill, searched

# The smallest is the densest, and the largest has the most.
EDGES = 10 + np.array([0, 0.002, 0.012, 0.05, 0.3])
DAILY, HOURS = [0.3, 0.5, 0.2, 0.9], [3, 1, 2, 5]
LIMITS = [
    {},
    {"per_window": 1},
    {"per_window": 2},
    {"cost": "hours"},
    {"cost": "hours", "budget": 9},
    {"cost": "hours", "budget": 11, "per_window": 2},
    {"budget": 70, "per_window": 1},
]


def uneven(seed=0, **settings):
    """Simulated: four wards, the largest 125 times the smallest, over two and a half windows."""
    rng = np.random.default_rng(seed)
    ward = np.repeat(np.arange(4), rng.poisson(np.multiply(DAILY, 150)))
    x, y = rng.uniform(EDGES[ward], EDGES[ward + 1]), rng.uniform(50, 50.05, len(ward))
    t = NEW_YEAR_2022 + rng.uniform(-100, 50, len(ward))
    dataset = Dataset(title="Wards", events=Events(x=x, y=y, t=t, geographic=True, dated=True))
    shapes = shapely.box(EDGES[:-1], 50, EDGES[1:], 50.05)
    wards = geopandas.GeoDataFrame({"name": [*"ABCD"], "hours": HOURS}, geometry=shapes, crs=4326)
    period = {"start": NEW_YEAR_2022, "end": NEW_YEAR_2022 + 50, "window": 20}
    return Run.start(dataset, domain_for(dataset, regions=wards, **period), **settings)


def every_search(run, steps):
    """The shares of the volume and the events after each allowed choice of up to that many."""
    study, counts = run.study, run.hidden.cell_counts
    strategy, volumes = study.strategy, study.domain.scaling.lattice.volumes
    begun = [step.region.key[:2] for step in study.steps]
    cells = [tuple(cell) for cell in np.argwhere(study.observed().hidden)]
    for size in range(steps + 1):
        for more in itertools.combinations(cells, size):
            tract, window = np.array([*begun, *more], int).reshape(-1, 2).T
            if (each := strategy.per_window) and len(window):
                taken = np.bincount(window, minlength=3)
                rooms = np.clip(len(begun) + steps - each * np.arange(3), 0, each)
                rooms[-1] = rooms[-1] if strategy.budget is None else each
                if (taken > rooms).any():
                    continue
            keys = np.column_stack([tract, window, window + 1])
            if strategy.budget is None or study.prices().of_keys(keys).sum() <= strategy.budget:
                yield volumes[tract, window].sum(), counts[tract, window].sum()


@pytest.mark.parametrize("initial", [0, 1])
@pytest.mark.parametrize("limits", LIMITS, ids=str)
def test_it_is_the_best_of_all_the_searches_that_the_limits_allow(limits, initial):
    run = advanced(uneven(initial, initial=initial, acquisition="random", **limits), initial)
    whole = run.study.domain.scaling.lattice.volumes.sum(), len(run.hidden)
    volumes, found = (np.array([*every_search(run, 3)]) / whole).T
    path = hindsight_path(run.study, run.hidden, 3)
    assert path[1, -1] == pytest.approx(found.max())
    assert np.all(np.interp(volumes, *path) >= found - 1e-9)
    if "budget" not in limits:
        # Between searches, it is the best mixture of them.
        for volume in np.linspace(volumes.min(), path[0, -1], 7):
            best = linprog(-found, [volumes], [volume], [np.ones(len(found))], [1])
            assert np.interp(volume, *path) == pytest.approx(-best.fun, abs=1e-6)


def test_a_budget_that_buys_nothing_finds_nothing():
    run = uneven(initial=0, cost="hours", budget=0.5)
    assert hindsight_path(run.study, run.hidden, 3).tolist() == [[0], [0]]
    with pytest.raises(InputError, match="buys no region"):
        compare(run, ["ucb"], seeds=1, steps=3, workers=1)


def test_the_usual_steps_are_those_of_a_fresh_search():
    run = uneven(initial=1, per_window=2, acquisition="random")
    assert usual_steps(run) == usual_steps(advanced(run, 4)) == 2 * 3 - 1


def test_no_search_of_sliding_windows_beats_it():
    comparison = compare(searched(hill(), 0, stride=0.25), ["ucb"], seeds=1, steps=3, workers=1)
    for volumes, found in (paths[0] for paths in comparison.paths.values()):
        assert np.all(comparison.found_at("hindsight", volumes[None]) >= found - 1e-9)


@pytest.mark.parametrize(
    "settings", [{"initial": 1}, {"history": True, **LIMITS[5]}], ids=["blind", "limited"]
)
def test_the_headline_the_chart_the_table_and_the_json_agree(settings):
    comparison = compare(uneven(**settings), ["cumulative"], seeds=2, steps=3, workers=1)
    summary, lines = comparison.summary(), found_figure(comparison)["data"]
    rows, equal = summary["strategies"], summary["equal_volume"]
    for row, drawn in zip(rows.values(), lines[len(rows) : -1], strict=True):
        end = pytest.approx([row["volume_share"], row["found_share"]])
        assert [drawn["x"][-1], drawn["y"][-1]] == end
        assert [row["by_step"][name][-1] for name in ("volume_share", "found_share")] == end
        at_equal = np.interp(equal, drawn["x"], drawn["y"])
        assert at_equal == pytest.approx(row["found_at_equal_volume"])
        for measure in ("found_share", "found_at_equal_volume"):
            assert row[measure] <= rows["hindsight"][measure] + 1e-9
    said = re.findall(r"[\d.]+%", verdict(comparison)[0])
    assert said[0] == share_text(equal) == share_text(lines[-1]["x"][0])
    assert said[-1] == share_text(rows["hindsight"]["found_at_equal_volume"])


def test_habit_goes_to_the_busiest_or_to_the_densest():
    run = uneven(history=True, per_window=1, omega=2)
    comparison = compare(run, ["ucb"], seeds=1, steps=3, workers=1)
    table, shares = comparison.table(), run.hidden.cell_counts.sum(axis=1) / len(run.hidden)
    assert table["last-year"]["found_share"] == pytest.approx(shares[3])
    assert table["last-year-densest"]["found_share"] == pytest.approx(shares[0])
    assert settings_text(run, comparison).split(" · ") == [
        "4 named regions",
        "1 January to 19 February 2022",
        "windows of 20 days",
        f"{len(run.study.history.events)} earlier events known",
        "1 in each window",
        "3 steps after 0 initial",
        "1 seed from 0",
        "model: Laplace (fast)",
        "omega 2.0",
    ]
