from playwright.sync_api import expect

from tests.browser.driver import Tab, served


def record(tab, count, clicks=1):
    tab.page.bring_to_front()
    tab.page.get_by_label("Events found", exact=True).fill(count)
    tab.button("Record").click(click_count=clicks, delay=40)


def test_a_field_study_outlives_a_double_click_two_tabs_and_a_killed_server(window, tmp_path):
    with served(data=tmp_path) as url:
        tab = Tab(window.context.new_page())
        tab.page.goto(f"{url}field")
        tab.page.get_by_text("None", exact=True).click()
        expect(tab.page.get_by_role("combobox", name="Place")).to_be_hidden()
        tab.press("Start the study", 0)
        other = window.open(tab.page.url, 0)
        record(tab, "2.5")
        expect(tab.part("message")).to_contain_text("2.5 is not a count")
        record(tab, "17", clicks=2)
        tab.reach(1)
        expect(tab.part("message")).to_contain_text("Recorded 17 for")
        record(other, "9")
        expect(other.part("message")).to_contain_text("A count of 17 is already entered")
        other.reach(1)
        record(other, "9")
        other.reach(2)
        tab.page.close()
        other.page.close()
    with served(data=tmp_path) as url:
        tab = window.open(f"{url}?sample=coal")
        tab.press("Go on with “Field study”", 2)
        expect(tab.part("log").locator("td:last-child")).to_have_text(["17", "9"])
        tab.page.close()
    assert len(list(tmp_path.rglob("*.coxbo"))) == 1
