"""Retake the pictures in docs/images, from the bundled samples.

python -m scripts.screenshots
"""

import io
from pathlib import Path

from PIL import Image

from tests.browser.driver import Tab, Window, chromium, served

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def save(tab: Tab, name: str) -> None:
    tab.page.mouse.move(900, 20)
    tab.page.evaluate("document.activeElement.blur()")
    tab.page.wait_for_timeout(800)
    picture = Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")
    picture.save(IMAGES / f"{name}.png", optimize=True)


def main() -> None:
    with served() as url, chromium() as browser:
        tab = Window(browser).open(url)
        tab.go("Overview")
        tab.answered("tiles")
        tab.choose("Regions", "Chicago's community areas")
        tab.answered("77 regions")
        save(tab, "overview")

        tab = Window(browser).open(f"{url}?sample=chicago-shootings&rule=cumulative")
        tab.run(37)
        save(tab, "app")
        tab.go("Compare")
        tab.button("Compare").click()
        tab.part("legend").first.wait_for(timeout=600_000)
        save(tab, "compare")

        tab = Window(browser).open(f"{url}?sample=coal&rule=change-point")
        tab.run(5)
        tab.page.get_by_text("Check with another model").click()
        tab.button("Check this step").click()
        tab.button("Trace plots").wait_for()
        save(tab, "check")

        tab = Window(browser, theme="dark").open(f"{url}?sample=simulated-storms")
        tab.run(20)
        tab.page.get_by_label("Time shown").select_option(index=4)
        tab.reach(23)
        save(tab, "storms")


if __name__ == "__main__":
    main()
