import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from coxbo import Domain

KIND = "<b>=theft</b>"
KEEP_CAPTIONS = """(caption) => {
  window.captions = [];
  const keep = () => captions.push(caption.textContent);
  new MutationObserver(keep).observe(caption, { childList: true });
}"""


def chicago_file():
    """Simulated: 300 events in Austin and 100 in the Loop, of grades 0 to 3."""
    rng, centres = np.random.default_rng(0), [[-87.76, 41.89], [-87.628, 41.88]]
    places = np.repeat(centres, [300, 100], axis=0) + rng.uniform(-0.004, 0.004, (400, 2))
    scatter = rng.uniform([-87.72, 41.72], [-87.63, 41.86], (200, 2))
    table = pd.DataFrame(np.vstack([places, scatter]), columns=["lon", "lat"])
    table["date"] = np.datetime64("2023-01-01") + rng.integers(0, 365, 600)
    return table.assign(kind=[KIND, "fraud"] * 300, grade=np.arange(600) // 2 % 4)


def test_from_a_file_to_a_ranked_map_a_briefing_and_the_search(app, window, tmp_path):
    tab, table = window.open(f"{app}?sample=coal"), chicago_file()
    page = tab.page
    tab.button("Use my file").click()
    table.to_csv(tmp_path / "mine.csv", index=False)
    page.get_by_role("dialog").locator("input[type=file]").set_input_files(tmp_path / "mine.csv")
    tab.button("Use these events").click()
    tab.button("Use Chicago's community areas").click()
    tab.answered("in 77 regions")
    rows = tab.part("rows").locator("tbody tr")
    expect(rows.first).to_contain_text("Loop100")
    assert page.evaluate("document.querySelector('.cx-board').getBoundingClientRect().bottom") < 768
    tab.download("Briefing", tmp_path / "briefing.html")
    assert "1st</i> Loop" in (tmp_path / "briefing.html").read_text("utf-8")
    sheet = window.context.new_page()
    sheet.goto((tmp_path / "briefing.html").as_uri())
    assert len(re.findall(rb"/Type /Page\b", sheet.pdf(format="Letter"))) == 1
    sheet.close()

    tab.part("rows").get_by_role("button", name="Events").click()
    expect(rows.first).to_contain_text("Austin300")
    plane = Domain(regions="chicago-community-areas").partition.plane
    tab.click_at("map", *map(float, plane.project(-87.76, 41.89)))
    expect(tab.part("when")).to_contain_text("Austin: events per week")
    expect(rows.first).to_have_attribute("aria-current", "true")
    rows.filter(has_text="Loop").click()
    expect(tab.part("when")).to_contain_text("Loop: events per week")
    # A frame can come and go between two polls, so the page keeps a list of them.
    tab.part("maps > .cx-caption").evaluate(KEEP_CAPTIONS)
    tab.button("Play").click()
    page.wait_for_function(
        "() => captions.some((text) => text.startsWith('1 February to 28 February 2023'))"
    )

    page.get_by_text("Filters").click()
    tab.choose("Filter by", "grade")
    page.keyboard.press("Escape")
    page.get_by_label("grade from").fill("2")
    page.keyboard.press("Enter")
    expect(tab.part("title")).to_have_text("mine.csv (grade >= 2)")
    expect(rows.filter(has_text="Austin")).to_contain_text("Austin148")
    tab.choose("Compare kinds by", "kind")
    tab.answered("by kind")
    expect(tab.part("panels").locator(".cx-caption")).to_have_text([KIND, "fraud"])

    tab.go("Explore")
    tab.reach(3)
    expect(tab.part("title")).to_have_text("mine.csv (grade >= 2)")
    expect(tab.part("story")).to_contain_text("any region")
