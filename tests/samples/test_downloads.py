"""The downloads, against a server on this machine that imitates each publisher."""

import json
import shutil
import ssl
import subprocess
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
import shapely

from coxbo import InputError
from coxbo.reading import describe
from coxbo.samples import catalogue as samples
from coxbo.samples import downloads
from coxbo.samples.catalogue import load_dataset

TORNADOES = "om,yr,date,time,slat,slon,sg\n" + "".join(
    f"{n},{2020 + n % 3},{2020 + n % 3}-05-{n + 1:02},16:{n:02}:00,35.{n},-97.{n},1\n"
    for n in range(25)
)
CRIMES = [
    {
        "REPORT_DAT": 1_650_000_000_000 + 40_000_123 * n,
        "START_DATE": 1_649_990_000_000 + 40_000_123 * n,
        "METHOD": "OTHERS" if n % 5 else "GUN",
        "BLOCK": "100 - 199 BLOCK OF K STREET, NW",
        "LATITUDE": 38.9 + n / 1000,
        "LONGITUDE": -77.03,
    }
    for n in range(25)
]
QUAKES = [f'2019-03-{n + 1:02}T01:02:03.450Z,36.{n},140.{n},"off Honshu, Japan"' for n in range(25)]
NAMES = ["us-tornadoes", "dc-crime", "japan-earthquakes"]


def _answer(path, query):
    if path.endswith(".csv"):
        return 200, TORNADOES
    if "MapServer" in path:
        if query.get("returnCountOnly") == "true":
            return 200, json.dumps({"count": len(CRIMES)})
        start = int(query.get("resultOffset", 0))
        page = {"features": [{"attributes": row} for row in CRIMES[start : start + 10]]}
        more = {"exceededTransferLimit": True} if start + 10 < len(CRIMES) else {}
        return 200, json.dumps(page | more)
    rows = QUAKES[int(query["offset"]) - 1 :][: int(query["limit"])]
    return (200, "\n".join(["time,latitude,longitude,place", *rows, ""])) if rows else (204, "")


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        status, text = _answer(address.path, dict(parse_qsl(address.query)))
        fault = self.server.faults.pop(0) if self.server.faults else None
        self.server.requests += 1
        if fault == "silence":
            self.server.finished.wait()
            return
        status, text = {
            "busy": (503, "Try later"),
            "missing": (404, ""),
            "forbidden": (403, ""),
            "too many": (429, ""),
            "web page": (200, "<html>Down for maintenance</html>"),
            "error with status 200": (200, '{"error": {"code": 500, "message": "Failed"}}'),
            "no more rows": (200, '{"features": []}'),
        }.get(fault, (status, text))
        if self.server.only and not address.path.endswith(self.server.only):
            status = 404
        body = text.encode()
        self.send_response(status)
        self.send_header("Retry-After", self.server.retry_after)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: body.rfind(b"\n", 0, -1) + 1] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Publisher)
    server.faults, server.requests, server.finished = [], 0, threading.Event()
    server.only = server.retry_after = ""
    threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
    for name in NAMES:
        sample = samples.SAMPLES[name]
        url = f"http://127.0.0.1:{server.server_port}{urlsplit(sample.file.url).path}"
        local = replace(sample, file=replace(sample.file, url=url))
        monkeypatch.setitem(samples.SAMPLES, name, local)
    monkeypatch.setenv("COXBO_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloads, "RETRY_PAUSES_SECONDS", (0, 0))
    monkeypatch.setattr(downloads, "FDSN_PAGE_ROWS", 5)
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize("name", NAMES)
def test_all_pages_arrive_once_and_are_then_cached(name, server):
    shares = []
    dataset = load_dataset(name, progress=shares.append)
    assert len(np.unique(dataset.events.t)) == len(dataset.events) == 25
    assert dataset.area.is_valid and dataset.tile and dataset.window and dataset.credit
    assert any(0 < share < 1 for share in shares) and shares[-1] == 1
    requests = server.requests
    assert len(load_dataset(name).events) == 25 and server.requests == requests


def test_a_download_is_as_readable_as_any_new_file(server, tmp_path):
    load_dataset("dc-crime")
    (saved,) = tmp_path.iterdir()
    (tmp_path / "new").touch()
    assert saved.stat().st_mode == (tmp_path / "new").stat().st_mode


def test_crimes_are_timed_by_report_and_can_be_filtered(server):
    events = load_dataset("dc-crime", where=["METHOD=GUN"]).events
    assert len(events) == 5 and describe(events)["time"]["start"] == "2022-04-15T05:20:00"


def test_the_districts_area_reaches_its_three_corners(server):
    corners = shapely.MultiPoint([(-77.1198, 38.9343), (-77.041, 38.9959), (-76.9094, 38.8929)])
    assert load_dataset("dc-crime").area.contains(corners)


@pytest.mark.parametrize(("where", "year"), [(None, "2022"), (["yr=2020"], "2020")])
def test_tornadoes_open_on_their_last_year(where, year, server):
    dataset = load_dataset("us-tornadoes", where=where)
    assert np.datetime64(int(dataset.start), "D") == np.datetime64(f"{year}-01-01")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fault", ["busy", "cut", "web page", "error with status 200"])
def test_a_fault_is_retried_and_if_it_lasts_leaves_nothing(name, fault, server, tmp_path):
    server.faults = [fault] * 3
    with pytest.raises(InputError, match="Could not download"):
        load_dataset(name)
    assert not list(tmp_path.iterdir())
    server.faults = [fault] * 2
    assert len(load_dataset(name).events) == 25


def test_pages_that_stop_early_are_not_cached(server, tmp_path):
    server.faults = [None, None, "no more rows"]
    with pytest.raises(InputError, match="10 of 25 records"):
        load_dataset("dc-crime")
    assert not list(tmp_path.iterdir())


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(downloads, "TIMEOUT_SECONDS", 0.05)
    server.faults = ["silence"] * 3
    with pytest.raises(InputError, match="did not answer in time"):
        load_dataset("us-tornadoes")


def test_offline_the_message_says_what_to_put_where(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError) as refusal:
        load_dataset("us-tornadoes")
    path = tmp_path / "1950-2022_actual_tornadoes.csv"
    assert f"save it as {path}, or set COXBO_DATA_DIR" in str(refusal.value)
    path.write_text(TORNADOES)
    assert len(load_dataset("us-tornadoes").events) == 25


@pytest.mark.parametrize(("fault", "cause"), [("missing", "no such file"), ("forbidden", "403")])
def test_a_refusal_is_not_retried(fault, cause, server):
    server.faults = [fault]
    with pytest.raises(InputError, match=cause):
        load_dataset("japan-earthquakes")
    assert server.requests == 1


def test_a_busy_server_is_left_alone_for_as_long_as_it_asks(server, monkeypatch):
    waits = []
    monkeypatch.setattr(downloads.time, "sleep", waits.append)
    server.faults, server.retry_after = ["too many"], "7"
    assert len(load_dataset("us-tornadoes").events) == 25
    server.faults = ["busy"]
    server.retry_after = format_datetime(datetime.now(UTC) + timedelta(seconds=50), usegmt=True)
    assert len(load_dataset("dc-crime").events) == 25
    assert waits[0] == 7 and 7 < waits[1] <= 50
    server.faults, server.retry_after = ["busy"], "3600"
    with pytest.raises(InputError, match="in 60 min"):
        load_dataset("japan-earthquakes")
    assert len(waits) == 2


def test_the_tornado_file_is_found_under_a_later_name(server, tmp_path):
    server.only = "no such name"
    with pytest.raises(InputError, match=r"no such file.*open your copy"):
        load_dataset("us-tornadoes")
    server.only = "1950-2023_actual_tornadoes.csv"
    assert len(load_dataset("us-tornadoes").events) == 25
    assert [path.name for path in tmp_path.iterdir()] == [server.only]
    requests = server.requests
    assert len(load_dataset("us-tornadoes").events) == 25 and server.requests == requests


@pytest.mark.skipif(not shutil.which("openssl"), reason="It makes the certificate.")
def test_an_unknown_certificate_is_named_as_the_cause(server, tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out crt -subj /CN=local"
    extension = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command.split(), *extension], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "crt", tmp_path / "key")
    server.get_request = lambda: (context.wrap_socket(server.socket.accept()[0], True), ("", 0))
    download = samples.SAMPLES["us-tornadoes"].file
    download = replace(download, url=download.url.replace("http:", "https:"))
    with pytest.raises(InputError, match=r"certificate could not be verified.*REQUESTS_CA_BUNDLE"):
        downloads.cached_file(download, print)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "crt"))
    assert downloads.cached_file(download, print).read_text() == TORNADOES
