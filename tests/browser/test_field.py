from datetime import datetime

from playwright.sync_api import expect

from coxbo import Study
from tests.browser.driver import Tab


def enter(tab, label, count, button):
    tab.page.get_by_label(label, exact=True).fill(str(count))
    tab.button(button).click()


def test_a_field_study_from_its_plan_to_a_saved_file(app, window, tmp_path):
    tab = Tab(window.context.new_page())
    page = tab.page
    page.goto(f"{app}field")
    tab.button("Start the study").click()
    expect(page.get_by_text("No place is chosen")).to_be_visible()
    page.get_by_role("combobox", name="Place").fill("Kansas")
    page.get_by_role("option", name="Kansas (US)", exact=True).click()
    expect(page.get_by_text("No place is chosen")).to_be_hidden()
    tab.press("Start the study", 0)

    enter(tab, "Events found", 40, "Record")
    tab.reach(1)
    page.get_by_text("Correct an entry").click()
    enter(tab, "The right count", 4, "Correct")
    expect(tab.part("player")).to_contain_text("found 4.")

    def save():
        tab.button("Save and export").click()
        tab.download("Run file", tmp_path / "field.coxbo")
        page.keyboard.press("Escape")
        return Study.load(tmp_path / "field.coxbo")

    region = save().ask()
    rows = [(region.lon, region.lat), (region.lon + 1e-4, region.lat), (-80.5, 30.5)]
    when = datetime.isoformat(region.start + (region.end - region.start) / 2)
    lines = ["time,longitude,latitude", *(f"{when},{lon},{lat}" for lon, lat in rows)]
    (tmp_path / "found.csv").write_text("\n".join(lines))
    tab.button("Upload").first.click()
    page.get_by_role("dialog").locator("input[type=file]").set_input_files(tmp_path / "found.csv")
    tab.press("Use these events", 2)
    expect(page.get_by_text("Recorded 2 events. Left out 1 outside the region.")).to_be_visible()
    assert [step.found for step in save().steps] == [4, 2]

    elsewhere = window.open(f"{app}?sample=coal")
    elsewhere.button("Open a run").click()
    elsewhere.page.locator("input[type=file]").set_input_files(tmp_path / "field.coxbo")
    elsewhere.reach(2)
    expect(elsewhere.button("Record")).to_be_visible()
