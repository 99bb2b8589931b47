import io
from pathlib import Path

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from acquisitions.registry import RULES
from coxbo.samples.catalogue import load_dataset
from coxbo.storage.run_file.loading import load_run
from coxbo.ui.panels.files import exported

APP = Path(__file__).parents[3] / "app.py"
FOLDED = ("Tune the search", "Axes and period", "Model", "Check with another model")


class Page:
    def __init__(self, **query):
        self.app = AppTest.from_file(APP, default_timeout=120)
        self.app.query_params.update(query)
        self.draw()

    @property
    def workspace(self):
        return self.app.session_state["tab"].workspace("explore")

    @property
    def study(self):
        return self.workspace.open_run.run.study

    def draw(self):
        """Twice, since on a slow machine the first time may end before the fit does."""
        for _ in range(2):
            for title in FOLDED:
                self.app.session_state[f"folded_{title}"] = True
            assert not self.app.run().exception
            self.workspace.settle()

    def widget(self, label):
        kinds = ("selectbox", "number_input", "slider", "text_input", "text_area")
        widgets = (each for kind in kinds for each in getattr(self.app.sidebar, kind))
        return next(each for each in widgets if each.label.startswith(label))

    def set(self, label, value):
        self.widget(label).set_value(value)
        self.draw()


def test_every_rule_and_parameter_can_be_set_without_restarting():
    page = Page(sample="coal")
    line = page.workspace.open_run
    wanted = {
        "omega": ("Exploration", 1.5),
        "epsilon": ("Quiet", 2),
        "xi": ("Large count", 9),
        "hazard": ("Hazard", 0.1),
        "level": ("Level", 1.5),
    }
    for rule in (name for name in RULES if RULES[name].in_menus):
        page.set("Goal", rule)
        for name in wanted.keys() & RULES[rule].parameters().keys():
            label, value = wanted.pop(name)
            page.set(label, value)
            assert getattr(page.study.strategy, name) == value
        assert page.study.frames[3].acquisition == rule
    assert not wanted and page.workspace.open_run is line


def test_the_domain_and_the_model_can_be_changed():
    page = Page()
    page.set("Tile", 5.0)
    assert page.study.domain.partition.size == 5
    page.set("Search in", "time")
    page.set("From", "2022-03-01")
    page.set("Window", 20.0)
    page.set("Stride", 5.0)
    page.set("Link", "softplus")
    page.set("Seed", 4)
    page.set("Initial", 2)
    domain, settings = page.study.domain, page.study.settings
    assert domain.axes == "time" and domain.period.window == 4
    assert domain.period.clock.span(domain.period.start, domain.period.end).startswith("1 March")
    assert (settings.options, settings.seed, len(page.study.steps)) == ({"link": "softplus"}, 4, 2)
    page.set("Data", "California redwoods")
    assert page.study.domain.partition.size == 0.125 and page.study.settings == settings


@pytest.mark.parametrize(
    ("label", "value", "cause"),
    [("Window", -1.0, "above 0"), ("From", "soon", "soon"), ("Or name", "1,2", "does not name")],
)
def test_a_bad_setting_is_one_message_and_the_widget_goes_back(label, value, cause):
    page = Page(sample="coal")
    line, before = page.workspace.open_run, page.widget(label).value
    page.set(label, value)
    assert page.workspace.message.error and cause in page.workspace.message.text
    assert page.workspace.open_run is line and page.widget(label).value == before


def test_a_link_to_a_file_is_refused_and_the_usual_sample_opens():
    page = Page(sample=str(APP.parent / "data" / "coal.csv"))
    assert "no known sample" in page.workspace.message.text
    assert page.workspace.open_run.run_spec.source == "chicago-shootings"


def test_downloads_hold_the_whole_run_whichever_step_is_on_show():
    workspace = Page(sample="redwood").workspace
    workspace.go(1)
    assert len(load_run(io.BytesIO(exported(workspace.open_run, ".coxbo"))).study.steps) == 3
    assert len(pd.read_csv(io.BytesIO(exported(workspace.open_run, ".csv")))) == 3
    assert exported(workspace.open_run, ".geojson").count(b'"layer":"regions"') == 1


def test_local_time_and_strays_are_each_one_click_away():
    page = Page(sample="coal")
    rows = [f"2022-07-{n:02}T12:{n:02}Z,-87.6{n % 7},41.8{n % 9}" for n in range(1, 31)]
    file = io.StringIO("\n".join(["time,lon,lat", *rows, "2021-07-01T18:00Z,-87.6,41.8"]))
    page.workspace.choose(page.workspace.selected().with_source(load_dataset(file)))
    page.draw()
    assert page.study.domain.extent["start"] == "2022-07-01T00:00:00"
    next(each for each in page.app.sidebar.checkbox if each.label == "Keep strays").check()
    page.draw()
    next(each for each in page.app.sidebar.button if each.label == "Use local time").click()
    page.draw()
    assert page.study.domain.extent["start"] == "2021-07-01T00:00:00"
    assert page.study.domain.period.clock.zone == "America/Chicago"


def test_only_the_models_that_can_start_from_a_history_are_offered_with_one():
    page = Page(sample="coal")
    page.app.sidebar.toggle[0].set_value(True)
    page.draw()
    assert page.study.history and page.widget("Surrogate").options == ["Laplace (fast)"]
    assert "Check this step" not in [each.label for each in page.app.button]
    page.app.sidebar.toggle[0].set_value(False)
    page.draw()
    page.set("Surrogate", "rkhs")
    assert page.app.sidebar.toggle[0].disabled
