import pandas as pd
from playwright.sync_api import expect

from tests.questions.forecast.records import table


def test_from_a_file_to_a_forecast_its_backtest_and_their_files(app, window, tmp_path):
    tab, rows = window.open(f"{app}?sample=coal"), table(days=105, per_day=8)
    page = tab.page
    tab.button("Use my file").click()
    rows.drop(columns="ward").to_csv(tmp_path / "mine.csv", index=False)
    page.get_by_role("dialog").locator("input[type=file]").set_input_files(tmp_path / "mine.csv")
    tab.button("Use these events").click()
    tab.answered(f"{len(rows)} events")
    tab.go("Forecast")
    tab.answered("forecast for 18 April to 24 April 2022")

    page.get_by_role("textbox", name="Forecast from").fill("2022-04-04")
    page.keyboard.press("Enter")
    tab.answered(f"{(rows['time'] < '2022-04-04').sum()} events since")
    expect(tab.part("check")).to_contain_text("Tested on 4 past windows of 7 days, the model")
    assert page.evaluate("document.querySelector('.cx-board').getBoundingClientRect().bottom") < 768
    tab.part("rows").locator("tbody tr").first.click()
    expect(tab.part("when")).to_contain_text(": events per 7 days")
    tab.download("Briefing", tmp_path / "briefing.html")
    assert "Tested on 4 past windows" in (tmp_path / "briefing.html").read_text("utf-8")

    page.get_by_test_id("stButtonGroup").get_by_text("Backtest").click()
    tab.answered("backtest of 7 March to 3 April 2022")
    expect(tab.part("findings").locator("tr").first).to_contain_text("PAIPEI")
    tab.button("Calibration").click()
    expect(tab.part("when")).to_contain_text("Found over expected")
    page.get_by_role("button", name="Export").click()
    tab.download("Table as CSV", tmp_path / "tested.csv")
    found = pd.read_csv(tmp_path / "tested.csv")["found"].sum()
    # The default area is laid before the tested windows, so some of their events fall outside.
    outside = rows["time"].between("2022-03-07", "2022-04-04").sum() - found
    expect(tab.part("notes")).to_contain_text(f"Left out {outside} events outside the area")
