import base64
import gzip
import json
import re
from dataclasses import replace

from coxbo.analysis.refits import reveal_all
from coxbo.figures import page_scenes
from coxbo.figures.page import replay_page
from coxbo.figures.step.scene import scene_of
from coxbo.figures.step.view import Shot, View
from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import Run
from tests.simulated import searched, town


def scenes_in(page):
    packed = re.search(r'id="run">([^<]*)<', page)[1]
    stored = json.loads(gzip.decompress(base64.b64decode(packed)))

    def restored(text):
        return json.loads(
            text,
            object_hook=lambda each: restored(stored["parts"][each["$"]]) if "$" in each else each,
        )

    return stored["scenes"], lambda key: restored(json.dumps(stored["scenes"][key]))


def test_forty_steps_are_small_and_show_what_the_app_shows():
    run = Run.start(load_dataset("chicago-shootings"))
    for step in range(43):
        run.study.frame(step)
        run.advance()
    page = replay_page(run)
    assert len(page.encode()) < 15e6
    _, scene = scenes_in(page)
    live = json.loads(json.dumps(scene_of(Shot(run, 17, View(layer="doubt")))))
    assert scene("17 doubt whole") | {"controls": None} == live | {"controls": None}
    assert scene("43 rate follow")["sentence"] == run.study.steps[-1].sentence


def test_a_page_that_would_be_too_large_draws_fewer_windows_and_steps(monkeypatch):
    run = searched(town(), 8)
    monkeypatch.setattr(page_scenes, "_MOST_PACKED", 200_000)
    keys, scene = scenes_in(replay_page(run))
    drawn = {key.replace(" rate", "") for key in keys if " rate " in key}
    assert {"0 whole", "4 whole", "8 whole"} <= drawn < {f"{step} whole" for step in range(9)}
    assert [scene(str(step))["sentence"] for step in range(1, 9)] == [
        step.sentence for step in run.study.steps
    ]


def test_a_title_cannot_become_markup():
    title = "</title></script><script>alert(1)</script>"
    run = Run.start(replace(load_dataset("coal"), title=title))
    page = replay_page(run)
    assert "<script>alert" not in page
    assert scenes_in(page)[1]("0 rate whole")["title"] == title


def test_a_fit_of_all_the_events_offers_every_window():
    run = Run.start(load_dataset("chicago-shootings"))
    reveal_all(run)
    keys, scene = scenes_in(replay_page(run))
    assert {f"0 rate {window}" for window in ("whole", *range(6))} <= keys.keys()
    assert f"{len(run.hidden):,} recorded shootings" in scene("0 rate whole")["sentence"]
