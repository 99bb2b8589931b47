"""How long a step takes to show in Chromium, from the press of a button to the painted frame.

python -m benchmarks.browser_speed
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.browser.driver import Tab, Window, chromium, served

STEPS = 40
READING_SECONDS = 2
_TIME_A_PRESS = """async (name) => {
    const root = document.querySelector(".cx-player");
    const button = [...root.querySelectorAll("button")].find((each) => each.textContent === name);
    const drawn = new Promise((resolve) => {
        new MutationObserver(resolve).observe(root, { attributeFilter: ["data-step"] });
    });
    const began = performance.now();
    button.click();
    await drawn;
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    return performance.now() - began;
}"""


def timed(tab: Tab, button: str, steps: range, pause: float = 0) -> list[float]:
    times = []
    for step in steps:
        time.sleep(pause)
        times.append(tab.page.evaluate(_TIME_A_PRESS, button))
        tab.reach(step)
    return times


def main() -> None:
    print("Milliseconds: median (90th percentile); then the median over that of the page.\n")
    print(
        f"| Sample | New step, after {READING_SECONDS} s | New step, at once | Stored step | "
        "In the exported page | Page, MB |\n|---|--:|--:|--:|--:|--:|"
    )
    with served() as url, chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for sample, count in (("chicago-shootings", STEPS), ("redwood", STEPS), ("coal", 10)):
            window, page, last = Window(browser), Path(folder, "replay.html"), 3 + count
            tab, backwards = window.open(f"{url}?sample={sample}"), range(last - 1, 2, -1)
            unhurried, hurried = [], []
            # The app keeps a few steps in hand, so the hurried presses must outlast them.
            for first in range(4, last + 1, 20):
                hurry, end = first + max(3, count // 8), min(first + 20, last + 1)
                unhurried += timed(tab, "Next step", range(first, hurry), READING_SECONDS)
                hurried += timed(tab, "Next step", range(hurry, end))
            stored = timed(tab, "Back", backwards)
            tab.page.get_by_role("button", name="Save and export").click()
            tab.download("Replay page", page)
            exported = timed(window.open(page.as_uri(), 0), "Next step", range(1, last + 1))
            cells = [
                "{:.0f} ({:.0f}); ×{:.1f}".format(
                    *np.quantile(times, (0.5, 0.9)), np.median(times) / np.median(exported)
                )
                for times in (unhurried, hurried, stored, exported)
            ]
            print(
                f"| {sample} | {' | '.join(cells)} | {page.stat().st_size / 1e6:.1f} |", flush=True
            )
            window.context.close()
    if hasattr(os, "getloadavg"):
        print(f"\nLoad average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores.")


if __name__ == "__main__":
    main()
