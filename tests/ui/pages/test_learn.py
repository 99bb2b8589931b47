"""Each lesson, with its default controls, shows what its words claim."""

import base64
import re

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from coxbo.errors import InputError
from coxbo.teaching import searches
from coxbo.teaching.grounds import colonies
from coxbo.ui.lessons import layout, maps, model, paper


@pytest.fixture
def charts(monkeypatch):
    """The figure and the options last drawn under each key."""
    drawn = {}

    def chart(figure, *, key, **options):
        drawn[key] = figure | options

    for module in (layout, maps, model):
        monkeypatch.setattr(module, "chart", chart)
    return drawn


def lesson(name):
    app = AppTest.from_string(
        "from coxbo.ui.pages.learn import learn_page\nlearn_page()", default_timeout=120
    )
    app.query_params["lesson"] = name
    assert not app.run().exception
    assert name in [each.value for each in app.sidebar.radio]
    return app


def words(app):
    assert not app.exception and not app.error
    return "\n".join(each.value for each in (*app.markdown, *app.caption))


def figures_in(app):
    """The numbers in bold."""
    return [float(n.replace(",", "")) for n in re.findall(r"\*\*×?([\d.,]+)\*\*", words(app))]


def values(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])


def trace(figure, name):
    return next((each for each in figure["data"] if each.get("name") == name), None)


def test_the_menu_holds_one_choice_over_its_sections():
    app = lesson("cox-process")
    app.sidebar.radio[2].set_value("hand-out").run()
    assert [each.value for each in app.sidebar.radio] == [None, None, "hand-out"]
    assert "First make a search" in app.info[0].value


def test_a_cox_process_is_not_tied_to_one_link():
    app = lesson("cox-process")
    assert app.selectbox[0].value.startswith("Exponential")
    upper, rate = figures_in(app)[0], app.slider[1]
    assert figures_in(rate.set_value(1).run())[0] < upper / 4


def test_an_empty_region_lowers_the_rate():
    unseen, seen = figures_in(lesson("empty-regions"))
    assert seen < unseen / 2


def test_a_higher_rank_has_a_smaller_error_and_the_change_is_plain_to_see(charts):
    app = lesson("nystrom")
    spectrum, error = charts["nystrom_1"], figures_in(app)
    assert trace(spectrum, "Changed: γη/(η + γ)")["y"][0] < trace(spectrum, "η, kept")["y"][0] / 3
    assert figures_in(app.slider[0].set_value(13).run())[0] < error[0] / 3


def test_exploiting_misses_the_peak_and_exploring_wastes_steps():
    app = lesson("exploration")
    greedy, balanced, curious = figures_in(app)
    assert re.findall(r"events; (never|on)", words(app)) == ["never", "on", "on"]
    assert balanced > 1.5 * greedy and balanced > 1.15 * curious


def test_the_four_rules_go_to_four_windows():
    assert len(set(re.findall(r"next, (\d+ to \d+)", words(lesson("four-rules"))))) == 4


def test_the_two_bands_differ_most_where_hidden_and_close_up():
    app = lesson("exact")
    revealed, hidden = figures_in(app)
    assert hidden > 1.5 * revealed
    assert figures_in(app.slider[0].set_value(14).run())[0] < hidden / 1.5


def test_slow_motion_changes_one_thing_at_each_stage(charts):
    app, stages = lesson("slow-motion"), {}
    for stage in ("Prior", "Look", "Update", "Score", "Choose"):
        words(app.radio[0].set_value(stage).run())
        stages[stage] = charts["slow_0"], charts["slow_1"]
    rate, beside = ({s: values(f[k]["data"][0]["z"]) for s, f in stages.items()} for k in (0, 1))
    dots = {s: len(values(trace(f[0], "Events found")["x"])) for s, f in stages.items()}
    expected, found = (figures_in(app.radio[0].set_value(s).run())[0] for s in ("Prior", "Look"))
    assert dots["Look"] - dots["Prior"] == found > 0
    assert np.array_equal(rate["Prior"], rate["Look"])
    moved = rate["Update"] - rate["Look"]
    assert np.sign(moved[np.abs(moved).argmax()]) == np.sign(found - expected)
    assert (beside["Update"] - beside["Look"]).min() < -0.3
    assert [s for s, f in stages.items() if trace(f[0], "Next")] == ["Prior", "Choose"]


def test_a_student_who_knows_the_nests_beats_the_search(charts):
    app, events = lesson("beat-the-search"), colonies(1).events
    counts = np.histogram2d(events.x, events.y, 10, [[0, 10], [0, 10]])[0].ravel()
    assert "Truth" not in charts["game_map"]["data"][0]["hovertemplate"]
    start = searches.played(1, ())
    seen = [step.region.key[0] for step in start.study.steps]
    tiles = start.study.domain.partition.locate(*(np.indices((10, 10)).reshape(2, -1) + 0.5))
    best = [k for k in np.argsort(-counts) if tiles[k] not in seen][:12]
    app.session_state["game"] = 1, tuple((int(tiles[k]), 0, 1) for k in best)
    mine, its = figures_in(app.run())
    assert mine == counts[best].sum() > its > 12 * counts.mean()
    assert "You win" in words(app) and "game_rival" in charts
    assert "Picks left: 12" in words(app.button[0].click().run())


def test_the_guided_survey_finds_more_and_knows_less():
    *surveys, truth = figures_in(lesson("misled"))
    (found, scaled, total, error), (found_2, scaled_2, total_2, error_2) = np.reshape(
        surveys, (2, 4)
    )
    assert truth == len(colonies(0).events)
    assert found > 1.5 * found_2 and error > 1.2 * error_2
    assert scaled - truth > 2 * abs(scaled_2 - truth)
    assert abs(total - truth) > abs(total_2 - truth)


def test_an_experiment_shows_both_methods_beside_the_published_figures(charts):
    app = lesson("coal-cumulative")
    assert app.table[0].value.loc["Events"].tolist() == ["190", "191", "191"]
    before = dict(charts)
    app.slider[0].set_value(1).run()
    assert len(charts) == 2 and all(charts[key] != before[key] for key in charts)


def test_nothing_is_downloaded_until_it_is_asked_for_or_again_after_a_failure(monkeypatch):
    calls = []

    def offline(name, **options):
        calls.append(name)
        raise InputError("Could not download it.")

    monkeypatch.setattr(paper, "reproduce", offline)
    app = lesson("tornadoes")
    assert calls == []
    assert "Could not download" in app.button[0].click().run().error[0].value
    assert not app.run().error and calls == ["tornadoes"]
