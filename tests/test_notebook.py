"""What a researcher sees in a notebook."""

import json
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest

import coxbo
from coxbo.figures.board.parts import Scale, Shading
from coxbo.figures.notebook import maps_figure, plotted
from tests.questions.forecast.records import WARDS, events, table


@pytest.fixture(scope="module")
def example():
    """The names that the example leaves, after its cells have run in order."""
    notebook = json.loads(
        (Path(__file__).parents[1] / "docs/tasks/example.ipynb").read_text("utf-8")
    )
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    return names


def test_the_example_finds_its_busy_quarter(example):
    study, read = example["study"], example["events"]
    inside = (abs(read.x - 10.03) < 0.01) & (abs(read.y - 50.03) < 0.01)
    assert example["drawn"].counts.mean() == pytest.approx(inside.sum() * 31 / 140, rel=0.2)
    image = study.figure().data[0]
    row, column = np.unravel_index(np.nanargmax(image.z), image.z.shape)
    place = study.domain.partition.plane.place(image.x[column], image.y[row])
    assert place == pytest.approx((10.03, 50.03), abs=0.01)
    assert example["race"].table.index[:3].tolist() == ["optimist", "ucb", "random"]
    assert "optimist" in [trace.name for trace in example["race"].figure().data]


def test_a_study_and_an_answer_show_their_findings(example):
    assert "A study after 0 steps" in example["study"]._repr_html_()
    assert "Expect " in example["ahead"]._repr_html_()
    assert "<th>optimist</th>" in example["race"]._repr_html_()
    assert isinstance(example["ahead"].study.figure(), go.Figure)
    study = coxbo.Study(coxbo.Domain(start=0, end=9))
    assert "Nothing is revealed" in study._repr_html_()
    study.tell(study.ask(), 17)
    assert "<td>17</td>" in study._repr_html_() and study.figure().data


def test_a_map_has_each_regions_own_rate_and_its_name_as_text():
    rows = table(days=60).assign(id=7 * np.arange(len(table(days=60))) // 8 + 1)
    read = coxbo.read_events(rows, attributes=["ward"])
    domain = coxbo.Domain.around(read, regions=WARDS.assign(name=["<b>", "B", "C", "D"]))
    view = coxbo.overview(read, domain)
    image, *_, centres = view.figure().data
    assert image.z[10, 10] > image.z[10, -10] > image.z[-10, -10]
    assert centres.text[0].startswith("&lt;b&gt;: ") and "<th>&lt;b&gt;</th>" in view._repr_html_()
    assert "`merge_ids`" in view._repr_html_() and "--" not in view._repr_html_()


def test_an_answer_with_no_map_gives_its_timeline():
    rows = table(days=60)[["time"]]
    assert sum(coxbo.overview(events(rows)).figure().data[0].customdata) == len(rows)


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_a_posterior_shows_its_rate(axes):
    points = np.random.default_rng(0).random((200, axes)) ** [3, 1, 1][:axes]
    posterior = coxbo.fit(points, [(0, 1)] * axes)
    trace = posterior.figure().data[-1]
    along = np.asarray(trace.y) if axes == 1 else trace.z.mean(axis=0)
    assert along.mean() == pytest.approx(200, rel=0.15) and along[0] > 3 * along[-1]
    assert "Expected events in all: " in posterior._repr_html_()


def test_a_map_pales_the_regions_in_doubt():
    domain, faded = coxbo.Domain(regions=WARDS), np.array([False, True, False, False])
    figure = maps_figure(domain, [Shading(np.arange(1.0, 5), faded=faded)], Scale("rate", 1, 4))
    veil = plotted(figure, "").data[1].z
    assert np.isfinite([veil[10, 10], veil[10, -10], veil[-10, -10]]).tolist() == [
        False,
        True,
        False,
    ]
