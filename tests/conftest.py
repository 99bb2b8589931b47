import gc
import os
import sys
from functools import cache

import pytest

# Before NumPy loads. Each test process has a core, on which more threads would only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--mark-slow", action="store_true", help="Time the tests for tests/slow.txt.")


def pytest_configure(config):
    config.pluginmanager.import_plugin("tests.slow")


def pytest_collection_finish():
    # Spares every later collection of garbage a walk through all that was imported.
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def _own_folders(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _own_main_module():
    """Streamlit leaves its script as __main__, which a process spawned later would run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main


@pytest.fixture(autouse=True)
def _no_saved_studies(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))


@pytest.fixture(autouse=True, scope="session")
def _one_scan_for_components():
    """Otherwise each AppTest reads the metadata of every installed package again."""
    from streamlit.components.v2 import manifest_scanner

    with pytest.MonkeyPatch.context() as patch:
        scan = cache(manifest_scanner.scan_component_manifests)
        patch.setattr(manifest_scanner, "scan_component_manifests", scan)
        yield
