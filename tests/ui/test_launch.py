import socket
import tomllib
from pathlib import Path

import pytest

from coxbo.errors import InputError
from coxbo.ui.launch import SCRIPT, launch


def test_both_ways_of_starting_the_app_are_private():
    folders = Path(__file__).parents[2], SCRIPT.parent
    checkout, package = (
        tomllib.loads((folder / ".streamlit" / "config.toml").read_text()) for folder in folders
    )
    assert checkout == package
    assert package["server"]["address"] == "127.0.0.1"
    assert not package["server"]["showEmailPrompt"] and not package["browser"]["gatherUsageStats"]


def test_a_port_that_is_taken_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        launch(None, port=taken.getsockname()[1], browser=False)


def test_a_bad_file_is_refused_before_serving(tmp_path):
    (tmp_path / "run.coxbo").write_text("no")
    with pytest.raises(InputError, match="not a coxbo run file"):
        launch(str(tmp_path / "run.coxbo"), port=None, browser=False)
