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
