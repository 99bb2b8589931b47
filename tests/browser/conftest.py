import os

import pytest

from tests.browser import driver


@pytest.fixture(scope="session", autouse=True)
def chromium_is_installed():
    if driver.CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no chromium on the PATH.")


# Playwright keeps an event loop running, which must not outlast these tests.
@pytest.fixture(scope="module")
def browser():
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def app():
    with driver.served() as url:
        yield url


@pytest.fixture
def window(browser):
    window = driver.Window(browser)
    yield window
    window.context.close()
    assert window.problems == []
