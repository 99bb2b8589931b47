"""Each lesson, with its default controls, shows what its words claim."""

import base64
import re

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from coxbo.errors import InputError
from coxbo.study.canvas import Canvas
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


def lesson(name, **address):
    app = AppTest.from_string(
        "from coxbo.ui.pages.learn import learn_page\nlearn_page()", default_timeout=120
    )
    app.query_params.update(lesson=name, **address)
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


def test_the_events_are_the_points_under_the_curve_and_are_counted_truly(charts):
    app = lesson("cox-process")
    for link in app.selectbox[0].options:
        said = words(app.selectbox[0].set_value(link).run())
        names = "The random rate", "Kept", "Thinned away", "Events"
        rate, kept, thinned, ticks = (trace(charts["thinning"], name) for name in names)
        at_kept, at_thinned = (np.interp(d["x"], rate["x"], rate["y"]) for d in (kept, thinned))
        assert np.all(kept["y"] < at_kept) and np.all(thinned["y"] >= at_thinned)
        assert ticks["x"] == kept["x"]
        assert f"**{(at_kept > np.median(rate['y'])).sum()}** of the {len(at_kept)} events" in said


def test_a_gap_that_nobody_watched_keeps_the_rate_and_widens_the_band(charts):
    unseen, _ = figures_in(lesson("empty-regions"))
    figure = charts["evidence"]
    times, band = np.array(trace(figure, "Events")["x"]), figure["data"][1]
    assert not np.any((times > 4) & (times < 8))
    assert unseen == pytest.approx(len(times) / 8, rel=0.3)
    x, y = np.array(band["x"]), values(band["y"])
    early, middle, late = (np.ptp(y[np.isclose(x, at)]) for at in (2.4, 6, 9.6))
    assert middle > max(early, late)


def test_an_empty_region_lowers_the_rate():
    unseen, seen = figures_in(lesson("empty-regions"))
    assert seen < unseen / 2


def test_a_higher_rank_has_a_smaller_error_and_the_change_is_plain_to_see(charts):
    app = lesson("nystrom")
    spectrum, error = charts["nystrom_1"], figures_in(app)
    assert trace(spectrum, "Changed: γη/(η + γ)")["y"][0] < trace(spectrum, "η, kept")["y"][0] / 3
    assert figures_in(app.slider[0].set_value(13).run())[0] < error[0] / 3


def test_broad_shapes_are_held_below_gamma_and_a_shorter_length_needs_a_higher_rank(charts):
    app = lesson("nystrom")
    error = figures_in(app)[0]
    assert figures_in(app.slider[1].set_value(0.04).run())[0] > 3 * error
    app.slider[0].set_value(16)
    app.slider[1].set_value(0.08).run()
    before, after = (trace(charts["nystrom_1"], n)["y"] for n in ("η, kept", "Changed: γη/(η + γ)"))
    assert max(after) < app.select_slider[0].value < before[0]
    assert after[-1] > 0.95 * before[-1]


def test_exploiting_misses_the_peak_and_exploring_wastes_steps():
    app = lesson("exploration")
    greedy, balanced, curious = figures_in(app)
    assert re.findall(r"events; (never|on)", words(app)) == ["never", "on", "on"]
    assert balanced > 1.5 * greedy and balanced > 1.15 * curious
    on_hill, on_peak, spread = (
        np.array([step.region.start for step in searches.hill_search(omega, 0).study.steps[3:]])
        for omega in (0.0, 2.0, 5.0)
    )
    assert len(on_hill) == 8 and on_hill.max() < 48
    assert np.sum(spread < 72) > np.sum(on_peak < 72)


def initial_regions(run):
    return tuple(step.region.key for step in run.study.steps[: searches.INITIAL])


def test_the_searches_that_are_set_side_by_side_begin_alike():
    coal = map(searches.coal_search, ("cumulative", "idle", "change-point", "explore"))
    hills = (searches.hill_search(omega, 0) for omega in (0.0, 2.0, 5.0))
    game = searches.played(1, ()), searches.colony_search("cumulative", 1, searches.PICKS)
    assert [len(set(map(initial_regions, runs))) for runs in (coal, hills, game)] == [1, 1, 1]


def test_the_four_rules_go_to_four_windows():
    assert len(set(re.findall(r"next, (\d+ to \d+)", words(lesson("four-rules"))))) == 4


def test_the_two_bands_differ_most_where_hidden_and_close_up():
    app = lesson("exact")
    assert all("(exact)" in title for title in app.selectbox[0].options)
    revealed, hidden = figures_in(app)
    assert hidden > 1.5 * revealed
    assert figures_in(app.slider[0].set_value(14).run())[0] < hidden / 1.5


def colours(figure):
    """All that is drawn under the outlines: the layer, and any grey and hatching."""
    return [
        each
        for each in figure["data"]
        if each["type"] == "heatmap" or each.get("name") == "Mostly a guess"
    ]


@pytest.mark.parametrize("chosen", range(1, 7))
def test_slow_motion_shows_what_it_says_at_every_stage(charts, chosen):
    app, stages, said = lesson("slow-motion"), {}, {}
    app.slider[0].set_value(chosen)
    for stage in ("Prior", "Look", "Update", "Score", "Choose"):
        said[stage] = words(app.radio[0].set_value(stage).run()), figures_in(app)
        stages[stage] = charts["slow_0"], charts["slow_1"]
    study = searches.colony_search("ucb", 1, 6, every_frame=True).study
    step, canvas = searches.INITIAL + chosen, Canvas.of(study.domain)
    tiles = study.domain.partition.locate(*map(np.ravel, np.meshgrid(canvas.x, canvas.y)))
    *earlier, tile = (each.region.key[0] for each in study.steps[:step])
    rate, doubt = (
        {stage: np.exp(values(stages[stage][k]["data"][0]["z"])) for stage in ("Look", "Update")}
        for k in (0, 1)
    )
    assert doubt["Look"][np.isin(tiles, earlier)].min() == doubt["Look"].min()

    dots = {s: len(values(trace(f[0], "Events found")["x"])) for s, f in stages.items()}
    assert f"**{dots['Look'] - dots['Prior']} nest" in said["Look"][0]
    assert [*map(colours, stages["Prior"])] == [*map(colours, stages["Look"])]

    shown = [rate[stage][tiles == tile].mean() for stage in rate]
    shown += [np.median(doubt[stage][tiles == tile]) for stage in doubt]
    # The colours stop at the ends of their bars.
    ends = np.exp([[f["data"][0][end] for end in ("zmin", "zmax")] for f in stages["Look"]])
    assert shown == pytest.approx(np.clip(said["Update"][1], *ends.repeat(2, 0).T), rel=0.12)
    assert shown[3] < shown[2]
    offsets = study.domain.partition.centres - study.domain.partition.centres[tile]
    beside = np.isin(tiles, np.flatnonzero(np.isclose(np.hypot(*offsets.T), 1)))
    assert doubt["Update"][beside].mean() < doubt["Look"][beside].mean()

    scores = study.frames[step].scores[:, 0]
    assert np.array_equal(np.isfinite(scores), study.observed(step).hidden[:, 0])
    assert study.frames[step].proposal[0] == np.nanargmax(scores)
    assert [s for s, f in stages.items() if trace(f[0], "Next")] == ["Prior", "Choose"]
    assert colours(stages["Choose"][0]) == colours(stages["Update"][0])


def test_a_student_who_knows_the_nests_beats_the_search(charts):
    app, events = lesson("beat-the-search"), colonies(1).events
    counts = np.histogram2d(events.x, events.y, 10, [[0, 10], [0, 10]])[0].ravel()
    assert "Truth" not in charts["game_map"]["data"][0]["hovertemplate"]
    start = searches.played(1, ())
    seen = [step.region.key[0] for step in start.study.steps]
    tiles = start.study.domain.partition.locate(*(np.indices((10, 10)).reshape(2, -1) + 0.5))
    best = [k for k in np.argsort(-counts) if tiles[k] not in seen][:12]
    app.session_state["tab"].kept["game"] = 1, tuple((int(tiles[k]), 0, 1) for k in best)
    mine, its = figures_in(app.run())
    assert mine == counts[best].sum() > its > 12 * counts.mean()
    assert "You win" in words(app) and "game_rival" in charts
    assert "Picks left: 12" in words(app.button[0].click().run())


def reloaded(app, name):
    return lesson(name, tab=app.session_state["tab"].token)


def test_a_game_outlives_a_reload(charts):
    app = lesson("beat-the-search")
    for x in np.arange(0.5, 5):
        charts["game_map"]["on_click"](x, 4.5)
        before = words(app.run())
    assert "Picks left: 12" not in before
    assert words(reloaded(app, "beat-the-search")) == before


def test_the_guided_survey_finds_more_and_knows_less():
    *surveys, truth = figures_in(lesson("misled"))
    (found, scaled, total, error), (found_2, scaled_2, total_2, error_2) = np.reshape(
        surveys, (2, 4)
    )
    assert truth == len(colonies(0).events)
    assert found > 1.5 * found_2 and error > 1.2 * error_2
    assert scaled - truth > 2 * abs(scaled_2 - truth)
    assert abs(total - truth) > abs(total_2 - truth)
    guided = searches.colony_search("cumulative", 0, searches.SURVEY_STEPS)
    estimate = guided.study.frames[searches.INITIAL + searches.SURVEY_STEPS].surface.median
    assert np.any((guided.truth.rate > 15) & (estimate < 3)), "No colony is off its map."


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
