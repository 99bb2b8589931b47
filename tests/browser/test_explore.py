import io
import re

import pytest
from PIL import Image
from playwright.sync_api import expect

from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import CRIME_NOTE, Run, domain_for


def test_step_go_back_and_play_with_the_zoom_kept(window, app):
    tab = window.open(app)
    expect(tab.part("notes")).to_contain_text(CRIME_NOTE)
    for name in ("map", "timeline", "finding", "sentence", "transport", "notes"):
        expect(tab.part(name)).to_be_in_viewport(ratio=0.99)
    whole, third = tab.map_range(), tab.part("sentence").inner_text()
    picture = tab.page.locator(".cx-map image").first.get_attribute("href")

    tab.button("Zoom in").first.click()
    zoomed = tab.map_range()
    tab.page.mouse.move(600, 300)
    tab.page.mouse.down()
    tab.page.mouse.move(660, 320, steps=4)
    tab.page.mouse.up()
    moved = tab.map_range()
    assert moved[0] < zoomed[0] and moved[1] - moved[0] < 0.7 * (whole[1] - whole[0])

    tab.press("Next step", 4)
    assert tab.page.locator(".cx-map image").first.get_attribute("href") != picture
    tab.press("Back", 3)
    assert tab.part("sentence").inner_text() == third
    assert tab.page.locator(".cx-map image").first.get_attribute("href") == picture
    tab.page.get_by_role("slider", name="Step").fill("1")
    tab.reach(1)
    tab.page.get_by_label("Speed").select_option("10")
    tab.button("Play").click()
    tab.page.wait_for_function("() => document.querySelector('.cx-player').dataset.step > 5")
    tab.button("Pause").click()
    expect(tab.part("player")).to_have_attribute("aria-busy", "false")
    assert tab.map_range() == pytest.approx(moved)

    step = tab.part("place").inner_text()
    tab.button("Play time").click()
    expect(tab.part("map")).to_contain_text("3 March to 2 May 2022")
    assert tab.part("place").inner_text() == step


def test_a_link_gives_its_run_which_outlives_a_reload_and_is_not_shared(window, app):
    run = Run.start(load_dataset("coal"), acquisition="idle", seed=7)
    expected = [run.advance().sentence for _ in range(5)]
    first = window.open(f"{app}?sample=coal&rule=idle&seed=7")
    first.press("Next step", 4)
    expect(first.part("sentence")).to_contain_text(expected[3])

    second = window.open(first.page.url, step=4)
    second.press("Next step", 5)
    expect(second.part("sentence")).to_contain_text(expected[4])
    first.page.reload()
    first.reach(4)
    expect(first.part("place")).to_have_text("Step 4 of 4")

    first.choose("Goal", "Find when it changed")
    first.page.wait_for_url("**rule=change-point**")
    first.press("Next step", 5)
    expect(first.part("sentence")).to_contain_text("a change in the rate")


def test_a_click_reveals_that_tile_and_branches_from_an_earlier_step(window, app):
    tab = window.open(f"{app}?sample=redwood")
    tab.press("Next step", 4)
    proposed = tab.part("sentence").inner_text()
    tab.press("Back", 3)
    tab.click_at("map", 0.3, 0.93)
    tab.reach(4)
    expect(tab.part("sentence")).to_contain_text("the tile at (0.31, 0.94), because you chose it")
    tab.click_at("map", 0.3, 0.93)
    expect(tab.part("error")).to_contain_text("already revealed")
    tab.choose("Runs", "1. California redwoods")
    tab.reach(3)
    expect(tab.part("place")).to_have_text("Step 3 of 4")
    tab.press("Next step", 4)
    expect(tab.part("sentence")).to_have_text(proposed, use_inner_text=True)


def test_the_goal_is_that_of_the_step_on_show_and_another_starts_a_branch(window, app):
    tab = window.open(f"{app}?sample=coal")
    sidebar = tab.page.get_by_test_id("stSidebar")
    goal = sidebar.get_by_role("combobox", name="Goal")
    tab.press("Next step", 4)
    tab.choose("Goal", "Find quiet periods")
    expect(tab.part("finding")).to_contain_text("quietest")
    tab.press("Back", 3)
    expect(goal).to_have_value("Find the peak")
    tab.choose("Goal", "Find quiet periods")
    expect(tab.part("place")).to_have_text("Step 3 of 3")
    expect(sidebar.get_by_role("combobox", name="Runs")).to_have_value(re.compile("run 1, step 3"))


def test_check_with_an_exact_posterior_then_compare(window, app):
    tab = window.open(f"{app}?sample=coal")
    tab.page.get_by_text("Check with another model").click()
    tab.button("Check this step").click()
    expect(tab.part("check")).to_contain_text("R-hat")
    tab.button("Trace plots").click()
    expect(tab.page.locator("dialog .scatterlayer .trace").first).to_be_visible()
    tab.button("Close").click()

    tab.go("Compare")
    tab.page.get_by_label("Seeds", exact=True).fill("1")
    tab.page.keyboard.press("Enter")
    tab.button("Compare").click()
    expect(tab.page.get_by_text("random choices found")).to_be_visible()
    expect(tab.part("legend").first).to_contain_text("Hindsight")
    tab.go("Explore")
    tab.reach(3)


def test_streets_come_only_on_request_lie_on_the_plane_and_a_small_screen_has_room(window, app):
    blank, asked = io.BytesIO(), []
    Image.new("RGB", (256, 256), "grey").save(blank, "PNG")

    def imitate(route):
        asked.append(route.request.url)
        route.fulfill(body=blank.getvalue(), content_type="image/png")

    window.context.route("**/tile.openstreetmap.org/**", imitate)
    tab = window.open(app)
    assert asked == []
    with tab.page.expect_response("**/10/262/380.png"):  # The tile of central Chicago.
        tab.page.get_by_label("Streets").check()
    expect(tab.part("street-credit")).to_be_visible()
    # A canvas that has had another site's picture drawn on it refuses to be read.
    tab.page.wait_for_function(
        "() => { try { document.querySelector('.cx-streets').toDataURL() } catch { return true } }"
    )

    plane = domain_for(load_dataset("chicago-shootings")).partition.plane
    source = tab.page.evaluate(
        "document.querySelector('.cx-player').player.map.streets.project(-60, 20)"
    )
    assert source == pytest.approx([float(each) for each in plane.project(-60, 20)], abs=1e-3)

    tab.page.set_viewport_size({"width": 1024, "height": 768})
    tab.press("Back", 2)
    rate = tab.page.locator(".cx-timeline .nsewdrag[data-subplot=xy]").bounding_box()
    reset, back = (tab.button(name).bounding_box() for name in ("Reset", "Back"))
    assert rate["height"] > 80 and reset["y"] == back["y"] < 768 - back["height"]
