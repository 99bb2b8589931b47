"""Work that ends behind a page disturbs nothing that the reader is doing."""

import time

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.questions.forecast.records import table

# An app in which work ends only while a file has the name of its board.
HELD = """
import pathlib, time
from coxbo.analysis import workers
from coxbo.cli import main
from coxbo.ui.state import inquiry

def held(board, draw=inquiry.board_data):
    while not pathlib.Path({!r}, board.subject).exists():
        time.sleep(0.05)
    return draw(board)

inquiry.board_data, workers.cores = held, lambda: 1
main()
"""
COMMIT_WITH_A_POLL = """(box) => {
  document.querySelector(".cx-board").board.request({ type: "wait", id: "poll" });
  box.blur();
}"""


@pytest.fixture
def tab(window, tmp_path):
    table(days=56).to_csv(town := tmp_path / "town.csv", index=False)
    with driver.served(
        ("-c", HELD.format(str(tmp_path)), str(town), "--no-browser", "--port")
    ) as url:
        tab = driver.Tab(window.context.new_page())
        tab.page.goto(url)
        yield tab


def test_dialogs_typing_and_an_upload_outlast_the_work_behind_them(tab, tmp_path):
    page, dialog = tab.page, tab.page.get_by_role("dialog")

    def outlasts(board, subtitle):
        expect(dialog).to_be_visible()
        (tmp_path / board).touch()
        tab.answered(subtitle)
        time.sleep(1)
        assert dialog.is_visible()
        page.keyboard.press("Escape")
        expect(tab.button("Export")).to_be_visible()

    expect(tab.part("busy")).to_contain_text("Fitting town.csv")
    tab.choose("Regions", "From my own file")
    outlasts("Overview", "events in")
    tab.go("Forecast")
    expect(tab.part("busy")).to_contain_text("Forecasting")
    tab.button("Use my file").click()
    outlasts("Forecast", "forecast for")

    box = page.get_by_role("spinbutton", name="Window, days")
    box.fill("5")
    box.evaluate(COMMIT_WITH_A_POLL)
    tab.answered("28 February to 4 March")

    page.get_by_test_id("stButtonGroup").get_by_text("Backtest").click()
    expect(tab.part("busy")).to_contain_text("Testing")
    expect(tab.button("Export")).to_be_hidden()
    box.fill("14")
    (tmp_path / "Backtest").touch()
    expect(tab.button("Export")).to_be_visible()
    box.press("Enter")
    expect(tab.part("findings")).to_contain_text("of 14 days")

    tab.choose("Data", "coal-mine")
    expect(tab.part("title")).to_contain_text("coal-mine")
    tab.choose("Data", "town.csv")
    expect(tab.part("title")).to_have_text("town.csv")
