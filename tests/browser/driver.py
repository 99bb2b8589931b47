"""Driving the app in Chromium: for the tests, the benchmark and the screenshots."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, Route, expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_FLAGS = (
    "--enable-unsafe-swiftshader --disable-background-networking --disable-component-update "
    "--disable-sync --disable-quic --no-first-run"
)
_PATIENCE_MS = 90_000
_MENUS = {"Overview": "The records", "Forecast": "What is ahead", "Learn": "Learn"}
_MENUS |= dict.fromkeys(("Explore", "Compare", "Field"), "The search")
expect.set_options(timeout=_PATIENCE_MS)


@contextmanager
def served(
    command: Sequence[str] = ("-c", "from coxbo.cli import main; main()", "--no-browser", "--port"),
    data: Path | None = None,
) -> Iterator[str]:
    """The address of an app that Python serves from an empty folder. A port ends the command."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        arguments = [sys.executable, *command, str(port)]
        environment = os.environ | {"XDG_DATA_HOME": str(data or folder)}
        server = subprocess.Popen(arguments, cwd=folder, env=environment, stdin=subprocess.DEVNULL)
        try:
            deadline = time.monotonic() + _PATIENCE_MS / 1000
            while not _answers(port):
                assert server.poll() is None and time.monotonic() < deadline, "No app started."
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/"
        finally:
            server.kill()
            server.wait()


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS.split())
        try:
            yield browser
        finally:
            browser.close()


class Window:
    """Tabs that cannot reach beyond this machine. `problems` lists their tries and errors."""

    def __init__(self, browser: Browser, size: tuple[int, int] = (1366, 768), theme: str = "light"):
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(viewport=viewport, color_scheme=theme)
        self.context.set_default_timeout(_PATIENCE_MS)
        self.problems: list[str] = []
        self.context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), self._block)
        self.context.on("weberror", lambda error: self.problems.append(error.error.stack))

    def _block(self, route: Route) -> None:
        self.problems.append(f"Asked for {route.request.url}")
        route.abort()

    def open(self, url: str, step: int = 3) -> "Tab":
        tab = Tab(self.context.new_page())
        tab.page.goto(url)
        tab.reach(step)
        return tab


class Tab:
    def __init__(self, page: Page) -> None:
        self.page = page

    def part(self, name: str) -> Locator:
        return self.page.locator(f".cx-{name}")

    def button(self, name: str) -> Locator:
        return self.page.get_by_role("button", name=name, exact=True)

    def go(self, page: str) -> None:
        """By the menu at the top."""
        self.page.get_by_test_id("stTopNavSection").filter(
            has_text=_MENUS[page], visible=True
        ).click()
        self.page.get_by_role("menuitem", name=page, exact=True).click()

    def reach(self, step: int) -> None:
        self.page.wait_for_selector(f'.cx-player[data-step="{step}"][aria-busy="false"]')

    def answered(self, subtitle: str = "") -> None:
        """Until a board is drawn, with those words under its title."""
        board = self.page.locator('.cx-board[aria-busy="false"]:not(.cx-stale)')
        expect(board.locator(".cx-board-heading p")).to_contain_text(subtitle)

    def press(self, name: str, step: int) -> None:
        self.button(name).click()
        self.reach(step)

    def run(self, count: int) -> None:
        step = int(self.part("player").get_attribute("data-step"))
        self.page.get_by_label("Steps to run").fill(str(count))
        self.press(f"Run {count} steps", step + count)

    def choose(self, menu: str, option: str) -> None:
        """From a menu in the sidebar."""
        sidebar = self.page.get_by_test_id("stSidebar")
        box = sidebar.get_by_role("combobox", name=menu)
        box.wait_for()
        # A click would scroll a section that is still unfolding, and scrolling shuts the menu.
        self.page.wait_for_function(
            "sidebar => !sidebar.getAnimations({ subtree: true }).length",
            arg=sidebar.element_handle(),
        )
        box.click()
        self.page.get_by_role("option", name=option).click()

    def download(self, label: str, path: Path) -> None:
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).click()
        started.value.save_as(path)

    def click_at(self, chart: str, x: float, y: float) -> None:
        self.page.mouse.click(*self.point_at(chart, x, y))

    def point_at(self, chart: str, x: float, y: float) -> tuple[float, float]:
        """At a point of the map's plane, or of the timeline."""
        left, top = self.page.evaluate(
            """([name, x, y]) => {
                const { player, board } = document.querySelector(".cx-player, .cx-board");
                const { chart } = player?.[name] ?? board.maps.panels[0];
                const [across, down] = chart.pixel(x, y);
                const box = chart.plot.getBoundingClientRect();
                return [box.left + across, box.top + down];
            }""",
            [chart, x, y],
        )
        self.page.mouse.move(left, top)
        return left, top

    def map_range(self) -> list[float]:
        return self.page.locator(".cx-map .cx-plot").evaluate("plot => plot.layout.xaxis.range")
