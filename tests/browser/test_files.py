import numpy as np
from playwright.sync_api import expect

from coxbo.samples.catalogue import load_dataset
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study.run import Run
from tests.simulated import advanced

AWKWARD = "<img src=x onerror=alert(1)> **b**.csv"


def give(tab, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    tab.page.get_by_role("dialog").locator("input[type=file]").first.set_input_files(file)


def pacific_events():
    rng = np.random.default_rng(0)
    lon, lat = (rng.normal(180, 1, 300) + 180) % 360 - 180, rng.normal(-17, 1, 300)
    days = np.datetime64("2021-01-01") + rng.integers(0, 365, 300)
    rows = (f"{day},{x:.4f},{y:.4f}" for day, x, y in zip(days, lon, lat, strict=True))
    return "\n".join(["date,longitude,latitude", *rows]).encode()


def test_a_saved_run_of_a_sample_goes_back_and_on(window, app):
    saved = run_bytes(advanced(Run.start(load_dataset("coal")), 6))
    tab = window.open(f"{app}?sample=coal")
    tab.button("Open a run").click()
    give(tab, "coal.coxbo", saved)
    tab.reach(6)
    for button, step in (("Back", 5), ("Next step", 6), ("Next step", 7)):
        tab.press(button, step)
    expect(tab.part("place")).to_have_text("Step 7 of 7")


def test_upload_save_open_and_replay_from_disk(window, app, tmp_path):
    tab = window.open(f"{app}?sample=coal")
    tab.button("Use my file").click()
    give(tab, AWKWARD, pacific_events())
    tab.button("Use these events").click()
    expect(tab.page.locator(".cx-board .cx-title")).to_have_text(AWKWARD)
    tab.go("Explore")
    tab.reach(3)
    expect(tab.part("title")).to_have_text(AWKWARD)
    tab.press("Next step", 4)
    sentence = tab.part("sentence").inner_text()

    tab.page.get_by_role("button", name="Save and export").click()
    tab.download("Run file", tmp_path / "saved.coxbo")
    tab.download("Replay page", tmp_path / "replay.html")
    steps = load_run(tmp_path / "saved.coxbo").study.steps
    assert len(steps) == 4 and steps[3].sentence in sentence
    tab.page.close()

    tab = window.open(f"{app}?sample=coal")
    tab.button("Open a run").click()
    give(tab, "cut.coxbo", (tmp_path / "saved.coxbo").read_bytes()[:999])
    expect(tab.page.get_by_role("dialog")).to_contain_text("cut short or damaged")
    expect(tab.part("title")).to_contain_text("coal")
    give(tab, "saved.coxbo", (tmp_path / "saved.coxbo").read_bytes())
    tab.reach(4)
    assert tab.part("sentence").inner_text() == sentence
    tab.press("Next step", 5)
    tab.page.close()

    window.context.set_offline(True)
    page = window.open((tmp_path / "replay.html").as_uri(), step=0)
    expect(page.part("title")).to_have_text(AWKWARD)
    expect(page.page.locator(".cx-map image").first).to_be_visible()
    page.page.get_by_role("slider", name="Step").fill("2")
    expect(page.part("sentence")).to_contain_text(steps[1].sentence)
    page.button("Uncertainty").click()
    expect(page.part("map")).to_contain_text("upper 90% limit")
    page.page.get_by_label("Speed").select_option("10")
    page.press("Play", 4)
    assert page.part("sentence").inner_text() == sentence


def test_a_teachers_captions_are_shown_at_their_steps_as_text(window, app, tmp_path):
    tab = window.open(f"{app}?sample=coal")
    tab.go("Learn")
    tab.page.get_by_text("Hand out a search").click()
    tab.page.get_by_label("Begin each caption").fill(f"Welcome.\n2: {AWKWARD}")
    tab.button("Make the page").click()
    tab.download("Download it", tmp_path / "lesson.html")
    page = window.open((tmp_path / "lesson.html").as_uri(), step=0)
    for step, caption in enumerate(["Welcome.", "", AWKWARD]):
        page.page.get_by_role("slider", name="Step").fill(str(step))
        page.reach(step)
        expect(page.part("teacher")).to_have_text(caption)
