import asyncio
import socket

import psutil
import pytest
import requests
from streamlit.web.server.starlette import starlette_websocket
from websockets.exceptions import InvalidStatus

from coxbo import Domain, InputError, Study
from coxbo.storage.autosave import autosave_folder
from coxbo.storage.kept_study import KeptStudy
from coxbo.study.run import Run
from coxbo.ui.classroom.hosts import allowed_hosts, is_allowed
from coxbo.ui.classroom.seat import Seat, SeatSetup
from coxbo.ui.classroom.server import serve_class
from tests.browser.driver import served
from tests.ui.classroom.visitor import Visitor


def test_visitors_are_kept_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_ENABLE_CORS", "false")
    monkeypatch.setenv("STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS", "http://elsewhere.invalid")
    own = Study(Domain(start=0, end=10))
    own.tell(own.ask(), 1)
    KeptStudy.new(Run(own))
    (source := tmp_path / "times.csv").write_text("t,kind\n" + "1,a\n2.5,b\n7,a\n30,b\n")
    command = ("-m", "coxbo", "serve", str(source), "--seats", "2", "--port")
    before = set(psutil.Process().children(recursive=True))
    with (
        served(command, data=autosave_folder().parents[1]) as url,
        Visitor(url) as first,
        Visitor(url) as second,
        Visitor(url) as late,
    ):
        robot = requests.Session()
        robot.trust_env = False
        assert robot.get(url, allow_redirects=False).status_code == 307
        assert [cookie.discard for cookie in robot.cookies] == [False]
        assert "--allow-host b.invalid" in robot.get(url, headers={"Host": "b.invalid:80"}).text
        # A file opens on its overview, and the next visit goes to the search.
        assert first.open()["subtitle"].startswith("4 events")
        assert first.open(first.query)["title"] == "times.csv" and first.press("next")["step"] == 4
        shared = first.query
        assert "tab=" in shared and "step" not in second.open(shared)
        assert second.open(second.query)["step"] == 3
        assert "Go on with" not in second.words
        assert "Every seat" in late.get().text
        assert first.open(shared)["step"] == 4
        with pytest.raises(InvalidStatus, match="403"):
            first.open(origin="http://elsewhere.invalid")
        started = set(psutil.Process().children(recursive=True)) - before
    # The server was killed, and had no chance to end its seats.
    for _ in range(600):
        if not (left := [each for each in started if is_working(each)]):
            break
        psutil.wait_procs(left, timeout=0.1)
    assert len(started) > 2 and left == []


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_seat_counts_its_own_memory():
    async def memory_with(ballast):
        seat = Seat(SeatSetup("coal", {"ballast": bytes(ballast)}, {}), "")
        try:
            assert await seat.port
            return seat.memory()
        finally:
            seat.end()
            assert seat.failed and seat.memory() == 0

    extra = asyncio.run(memory_with(100_000_000)) - asyncio.run(memory_with(0))
    assert extra == pytest.approx(100_000_000, rel=0.3)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"memory": 1}, "fewer --seats"),
        ({"memory": float("nan")}, "GB"),
        ({"host": "\0"}, "--host"),
        ({"names": [":8501"]}, "--allow-host"),
    ],
)
def test_a_class_that_cannot_work_is_refused(options, said):
    usual = {"host": "127.0.0.1", "names": (), "port": None, "seats": 30, "memory": 8}
    with pytest.raises(InputError, match=said):
        serve_class(None, **usual | options)


@pytest.mark.parametrize(
    ("given", "sent", "allowed"),
    [
        ("Stats.Example.edu:8501", "stats.example.edu:8501", True),
        ("https://stats.example.edu/", "stats.example.edu", True),
        ("*.example.edu", "a.example.edu:1", True),
        ("*.example.edu", "example.edu.invalid", False),
        ("bücher.example", "xn--bcher-kva.example", True),
        ("2001:db8::1", "[2001:db8::1]:8501", True),
        ("[2001:db8::1]:80", "[2001:db8::1]", True),
        ("a.example", f"{socket.gethostname()}:8501", True),
        ("a.example", "b.example", False),
    ],
)
def test_the_gateway_and_streamlit_let_in_the_same_names(given, sent, allowed, monkeypatch):
    hosts = allowed_hosts([given])
    monkeypatch.setattr(starlette_websocket.config, "get_option", lambda _: hosts)
    assert is_allowed(sent, hosts) == starlette_websocket.is_host_allowed(sent) == allowed
