"""A history, limits and reasons in Explore and Compare; a field list out and back."""

from datetime import date

import pandas as pd
import pytest
from playwright.sync_api import expect

from coxbo import Domain
from tests.browser.driver import Tab
from tests.study.choosing.wards import wards, with_past


@pytest.fixture
def tab(app, window, tmp_path):
    """On the Overview of the simulated wards."""
    events, tab = with_past(), window.open(f"{app}?sample=coal")
    times = pd.to_datetime(events.t, unit="D").round("s")
    pd.DataFrame({"when": times, "lon": events.x, "lat": events.y}).to_csv(
        tmp_path / "t.csv", index=False
    )
    wards().to_file(tmp_path / "wards.geojson")
    tab.button("Use my file").click()
    upload(tab, tmp_path / "t.csv", "Use these events")
    tab.answered("1,600 events")
    tab.choose("Regions", "From my own file")
    upload(tab, tmp_path / "wards.geojson", "Use these regions")
    tab.answered("6 regions")
    return tab


def upload(tab: Tab, path, button):
    tab.page.get_by_role("dialog").locator("input[type=file]").set_input_files(path)
    tab.button(button).click()


def type_in(tab, label, value):
    tab.page.get_by_label(label, exact=True).fill(value)
    tab.page.keyboard.press("Enter")


def click_ward(tab, lon):
    tab.click_at("map", *map(float, Domain(regions=wards()).partition.plane.project(lon, 50.05)))


def test_a_search_from_a_history_within_its_limits_explains_itself(tab):
    page = tab.page
    tab.go("Explore")
    tab.reach(3)
    page.get_by_text("Earlier events are known").click()
    expect(tab.part("sentence")).to_contain_text("starts from 800 earlier events")
    expect(tab.part("why").locator("li").first).to_contain_text("1st: Birch")
    for name in tab.part("why").locator("li span").all():
        assert name.evaluate("""name => {
            name.prepend("The Far Side of the Railway and ");
            return name.scrollWidth <= name.clientWidth;
        }"""), "A long name cuts off its dates."
    page.get_by_text("Time, costs and budget").click()
    type_in(tab, "Regions in each window", "2")
    expect(tab.part("next").locator("li")).to_have_count(2)
    tab.choose("A region costs", "hours")
    type_in(tab, "Budget, in hours", "40")
    expect(tab.part("tally")).to_contain_text("0spent, of 40 in hours")

    page.get_by_label("Click to ask").check()
    expect(tab.part("next")).to_contain_text("to see its score")
    tab.reach(0)
    click_ward(tab, 10.155)
    expect(tab.part("why")).to_contain_text("Fir, 3 September to 2 October 2021 ranks 5 of 6")
    expect(tab.part("why")).to_contain_text("Cost counts only among the districts that could be")
    tab.reach(0)
    tab.press("Next step", 1)
    expect(tab.part("sentence")).to_contain_text("The count to expect there")
    tab.button("Map what it changed").click()
    expect(tab.part("map")).to_contain_text("after this step, over that before it")
    tab.choose("Goal", "Name the worst region")
    expect(tab.part("finding")).to_contain_text("The worst is Birch")

    tab.go("Compare")
    type_in(tab, "Seeds", "1")
    type_in(tab, "Steps", "2")
    tab.button("Compare").click()
    expect(page.get_by_text("In the same")).to_contain_text("last year’s busiest regions")


def test_one_click_plans_a_field_search_whose_list_goes_out_and_comes_back(tab, tmp_path):
    page = tab.page
    tab.go("Forecast")
    tab.press("Plan a field search", 0)
    type_in(tab, "Regions in each window", "6")
    expect(tab.part("next").locator("li")).to_have_count(6)
    expect(tab.part("next").locator("li").last).to_be_in_viewport(ratio=1)
    tab.button("Get list").click()
    tab.download("Sheet to print", tmp_path / "sheet.html")
    tab.download("List as CSV", tmp_path / "list.csv")
    page.keyboard.press("Escape")
    table, sheet = pd.read_csv(tmp_path / "list.csv"), (tmp_path / "sheet.html").read_text()
    assert table["region"][0] == "Birch" and (table["start"] >= date.today().isoformat()).all()
    assert f">{table['region'][5]}</td>" in sheet and "data:image/png" in sheet

    table.loc[:1, "found"] = 31, 0
    table.to_csv(tmp_path / "back.csv", index=False)
    tab.button("Enter list").click()
    upload(tab, tmp_path / "back.csv", "Enter these counts")
    expect(page.get_by_text("Recorded 2 results. Left 4 rows with no count.")).to_be_visible()
    expect(tab.part("tally")).to_contain_text("31events found")
    expect(tab.part("next").locator("li")).to_have_count(4)
