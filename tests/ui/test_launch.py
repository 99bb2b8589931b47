import importlib
import socket
import tomllib
from pathlib import Path

import pytest
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from coxbo.errors import InputError
from coxbo.ui.launch import SCRIPT, forbid_lookups, launch


def test_both_ways_of_starting_the_app_are_private():
    folders = Path(__file__).parents[2], SCRIPT.parent
    checkout, package = (
        tomllib.loads((folder / ".streamlit" / "config.toml").read_text()) for folder in folders
    )
    assert checkout == package
    assert package["server"]["address"] == "127.0.0.1" and package["server"]["enableCORS"]
    assert not package["server"]["showEmailPrompt"] and not package["browser"]["gatherUsageStats"]


def test_a_call_from_another_site_makes_streamlit_look_nothing_up(monkeypatch):
    def refuse(*arguments, **keywords):
        tries.append(arguments)
        raise OSError

    tries = []
    for owner, name in ((socket.socket, "connect"), (socket, "getaddrinfo")):
        monkeypatch.setattr(owner, name, refuse)
    importlib.reload(net_util)
    assert not is_url_from_allowed_origins("https://elsewhere.invalid")
    assert tries, "Streamlit no longer looks, so forbid_lookups can go."
    tries.clear()
    importlib.reload(net_util)
    forbid_lookups()
    assert not is_url_from_allowed_origins("https://elsewhere.invalid")
    assert tries == []


def test_a_port_that_is_taken_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        launch(None, port=taken.getsockname()[1], browser=False)


def test_a_bad_file_is_refused_before_serving(tmp_path):
    (tmp_path / "run.coxbo").write_text("no")
    with pytest.raises(InputError, match="not a coxbo run file"):
        launch(str(tmp_path / "run.coxbo"), port=None, browser=False)
