"""Fetching files from their publishers into a cache that holds only complete ones."""

import csv
import io
import json
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlencode

from coxbo.errors import InputError
from coxbo.reading.formats.files import Progress

_Reply = TypeVar("_Reply")

TIMEOUT_SECONDS = 30.0
RETRY_PAUSES_SECONDS = (0.5, 2.0)
MAX_BYTES = 200 * 2**20
MAX_PAGES = 500
FDSN_PAGE_ROWS = 20_000


class _BadReplyError(Exception):
    """The server answered, but not with the data."""


@dataclass(frozen=True, kw_only=True)
class Download:
    """A CSV file that a publisher serves.

    Attributes:
        columns: Names that the header must hold, which tells the data from an error page.
        fetch: Gets the file's bytes, by the service's own protocol.
        by_hand: Where a person gets the file, if `url` with `query` does not give it whole.
    """

    file_name: str
    url: str
    query: Mapping[str, str] = field(default_factory=dict)
    columns: tuple[str, ...]
    fetch: Callable[["Download", Progress], bytes]
    by_hand: str = ""


def data_folder() -> Path:
    """Where downloads are kept: `COXBO_DATA_DIR`, or else the user's cache."""
    import pooch

    return Path(os.environ.get("COXBO_DATA_DIR") or pooch.os_cache("coxbo")).expanduser()


def cached_file(download: Download, progress: Progress) -> Path:
    """The file in the data folder, fetched first if it is not there."""
    import pooch

    folder = data_folder()
    path = folder / download.file_name
    if path.is_file():
        return path

    def write(_url: str, temporary: str, _pooch: object) -> None:
        Path(temporary).write_bytes(download.fetch(download, progress))

    pooch.get_logger().setLevel("WARNING")
    try:
        # Pooch gives the file its name only once `write` has returned.
        pooch.retrieve(download.url, None, fname=path.name, path=folder, downloader=write)
    except (_BadReplyError, OSError) as error:
        address = f"{download.url}?{urlencode(download.query)}".rstrip("?")
        raise InputError(
            f"Could not download {path.name}: {error}. Get {download.by_hand or address} and "
            f"save it as {path}, or set COXBO_DATA_DIR to a folder that holds {path.name}."
        ) from None
    return path


def fetch_file(download: Download, progress: Progress) -> bytes:
    """A static file."""
    return _get(download.url, download.query, lambda body: _checked(body, download), progress)


def fetch_arcgis(download: Download, progress: Progress) -> bytes:
    """An ArcGIS REST layer, paged by `resultOffset` for as long as it says that there is more."""
    counting = {"where": download.query["where"], "f": "json", "returnCountOnly": "true"}
    total = _get(download.url, counting, lambda body: _arcgis_reply(body, "count"))["count"]
    rows: list[dict[str, Any]] = []
    for _ in range(MAX_PAGES):
        query = {**download.query, "f": "json", "resultOffset": str(len(rows))}
        page = _get(download.url, query, lambda body: _arcgis_reply(body, "features"))
        rows += [feature["attributes"] for feature in page["features"]]
        progress(min(len(rows) / max(total, 1), 1.0))
        if not page.get("exceededTransferLimit") or not page["features"]:
            break
    if not rows or len(rows) != total:
        raise _BadReplyError(f"the server sent {len(rows):,} of {total:,} records")
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return _checked(text.getvalue().encode(), download)


def fetch_fdsn(download: Download, progress: Progress) -> bytes:
    """An FDSN event query, paged by `offset`, which counts from 1."""
    lines: list[bytes] = []
    for page in range(MAX_PAGES):
        paging = {"limit": str(FDSN_PAGE_ROWS), "offset": str(1 + page * FDSN_PAGE_ROWS)}
        # A page past the end has status 204 and no body.
        body = _get(
            download.url,
            {**download.query, **paging},
            lambda body: body and _checked(body, download),
        )
        page_lines = body.splitlines()
        lines += page_lines[1:] if lines else page_lines
        if len(page_lines) <= FDSN_PAGE_ROWS:
            return _checked(b"\n".join(lines) + b"\n", download)
        progress(1 - 0.5 ** (page + 1))
    raise _BadReplyError("the server's pages did not end")


def _get(
    url: str,
    query: Mapping[str, str],
    parse: Callable[[bytes], _Reply],
    progress: Progress = lambda _: None,
) -> _Reply:
    """One reply, asked for again if it is broken or `parse` rejects it."""
    for pause in RETRY_PAUSES_SECONDS:
        try:
            return parse(_body(url, query, progress))
        except _BadReplyError:
            time.sleep(pause)
    return parse(_body(url, query, progress))


def _body(url: str, query: Mapping[str, str], progress: Progress) -> bytes:
    import requests

    body = bytearray()
    try:
        with requests.get(url, params=query, stream=True, timeout=TIMEOUT_SECONDS) as reply:
            if not reply.ok:
                raise _BadReplyError(f"the server answered with status {reply.status_code}")
            size = reply.headers.get("Content-Length", "")
            for block in reply.iter_content(2**16):
                body += block
                if len(body) > MAX_BYTES:
                    raise _BadReplyError("the reply is far larger than the data set")
                if size.isdigit():
                    progress(min(reply.raw.tell() / int(size), 1.0))
    except requests.Timeout:
        raise _BadReplyError("the server did not answer in time") from None
    except requests.RequestException:
        raise _BadReplyError("the connection failed or broke off") from None
    return bytes(body)


def _arcgis_reply(body: bytes, key: str) -> dict[str, Any]:
    """ArcGIS reports errors in the body of a reply with status 200."""
    try:
        reply = dict(json.loads(body))
    except (TypeError, ValueError):
        reply = {}
    if key not in reply:
        raise _BadReplyError(f"the server answered {str(reply.get('error', 'without data'))[:200]}")
    return reply


def _checked(body: bytes, download: Download) -> bytes:
    rows = csv.reader(body.decode("utf-8-sig", errors="replace").strip().splitlines())
    header = next(rows, [])
    if not set(download.columns) <= set(header):
        raise _BadReplyError("the reply is not the expected table")
    if {len(row) for row in rows} - {0} != {len(header)}:
        raise _BadReplyError("the table is empty or cut short")
    return body
