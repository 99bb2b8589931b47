"""Marks as slow the tests that slow.txt lists. `pytest --mark-slow` lists them afresh."""

import os
from collections import defaultdict
from pathlib import Path

import pytest

LIST = Path(__file__).with_suffix(".txt")
# The processor's seconds for all the cases of one test. Other work on the machine adds none.
LONGEST = 0.3
SECONDS = defaultdict(float)


def name_of(test):
    return test.nodeid.partition("[")[0]


def listed():
    return set(LIST.read_text("utf-8").split())


def used():
    return sum(os.times()[:4])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    slow = listed()
    for item in items:
        # The processor's time leaves out that of the browser and the server.
        if name_of(item) in slow or item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    item.began = used()
    return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_makereport(item, call):
    if call.when == "teardown":
        item.user_properties.append(("cpu", used() - item.began))


def pytest_runtest_logreport(report):
    SECONDS[name_of(report)] += dict(report.user_properties).get("cpu", 0)


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("--mark-slow") or hasattr(config, "workerinput"):
        return
    slow = {name for name, seconds in SECONDS.items() if seconds > LONGEST}
    kept = {name for name in listed() - SECONDS.keys() if exists(name, config.rootpath)}
    LIST.write_text("".join(f"{name}\n" for name in sorted(slow | kept)), "utf-8")
    terminalreporter.section("processor seconds")
    for name in sorted(SECONDS, key=SECONDS.get, reverse=True):
        terminalreporter.line(f"{SECONDS[name]:7.2f} {name}")


def exists(name, root):
    path, _, test = name.partition("::")
    return (root / path).exists() and f"def {test}(" in (root / path).read_text("utf-8")
