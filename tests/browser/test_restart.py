from playwright.sync_api import expect

from tests.browser.driver import Tab, served


def test_a_field_study_outlives_a_killed_server(window, tmp_path):
    with served(data=tmp_path) as url:
        tab = Tab(window.context.new_page())
        tab.page.goto(f"{url}field")
        tab.page.get_by_text("None", exact=True).click()
        expect(tab.page.get_by_role("combobox", name="Place")).to_be_hidden()
        tab.press("Start the study", 0)
        tab.page.get_by_label("Events found", exact=True).fill("17")
        tab.press("Record", 1)
        tab.page.close()
    with served(data=tmp_path) as url:
        tab = window.open(f"{url}?sample=coal")
        tab.press("Go on with “Field study”", 1)
        expect(tab.part("player")).to_contain_text("found 17.")
        tab.page.close()
