from playwright.sync_api import expect


def test_a_click_on_the_game_reveals_a_hidden_tile_once(window, app):
    page = window.context.new_page()
    page.goto(f"{app}learn?lesson=beat-the-search")
    plot = page.locator(".cx-clickable .nsewdrag")
    box = plot.bounding_box()
    for across, left in ((0.42, 11), (0.42, 11), (0.58, 10)):
        page.mouse.click(box["x"] + across * box["width"], box["y"] + 0.55 * box["height"])
        expect(page.get_by_text(f"Picks left: {left}.")).to_be_visible()
        # Plotly takes a second click that follows at once for a double click.
        page.wait_for_timeout(400)


def test_captions_outlive_a_reload_and_the_handout_keeps_later_counts_back(window, app, tmp_path):
    tab = window.open(f"{app}?sample=coal")
    page = tab.page
    tab.go("Learn")
    page.get_by_text("Hand out a search").click()
    box = page.get_by_label("Begin each caption")
    box.fill("1: Why here?\n2. And now?")
    expect(page.get_by_test_id("stAlert")).to_have_text(["Why here?", "And now?"])
    page.reload()
    expect(box).to_have_value("1: Why here?\n2. And now?")
    tab.button("Make the page").click()
    tab.download("Download it", tmp_path / "handout.html")

    handout = window.open((tmp_path / "handout.html").as_uri(), 0)
    rows = handout.part("log").locator("tbody tr")
    expect(rows).to_have_count(0)
    handout.press("Next step", 1)
    handout.press("Next step", 2)
    expect(rows).to_have_count(2)
    expect(handout.part("teacher")).to_have_text("And now?")
