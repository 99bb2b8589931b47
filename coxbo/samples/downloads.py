"""Fetching files from their publishers into a cache that holds only complete ones."""

import csv
import io
import json
import os
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlencode

from platformdirs import user_cache_path

from coxbo.errors import InputError
from coxbo.reading.formats.files import Progress

_Reply = TypeVar("_Reply")

TIMEOUT_SECONDS = 30.0
RETRY_PAUSES_SECONDS = (0.5, 2.0)
LONGEST_WAIT_SECONDS = 60
MAX_BYTES = 200 * 2**20
MAX_PAGES = 500
FDSN_PAGE_ROWS = 20_000


class _BadReplyError(Exception):
    """The data did not come, but may if it is asked for again, after `wait` seconds."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class _RefusedError(Exception):
    """Asking again would not help."""


class _MissingError(_RefusedError):
    """The server has no such file."""


@dataclass(frozen=True, kw_only=True)
class Download:
    """A CSV file that a publisher serves.

    Attributes:
        columns: Names that the header must hold, which tells the data from an error page.
        fetch: Gets the file's bytes, by the service's own protocol.
        by_hand: Where a person gets the file, if `url` with `query` does not give it whole.
        later_names: Gives the names that the publisher may have moved on to, the likeliest first.
    """

    file_name: str
    url: str
    query: Mapping[str, str] = field(default_factory=dict)
    columns: tuple[str, ...]
    fetch: Callable[["Download", Progress], bytes]
    by_hand: str = ""
    later_names: Callable[[], Sequence[str]] = tuple


def data_folder() -> Path:
    """Where downloads are kept: `COXBO_DATA_DIR`, or else the user's cache."""
    return Path(os.environ.get("COXBO_DATA_DIR") or user_cache_path("coxbo")).expanduser()


def cached_file(download: Download, progress: Progress) -> Path:
    """The file in the data folder, fetched first if it is not there."""
    folder, names = data_folder(), [download.file_name, *download.later_names()]
    if cached := next((name for name in names if (folder / name).is_file()), None):
        return folder / cached
    try:
        for name in names[:-1]:
            with suppress(_MissingError):
                return _fetched(download, folder / name, progress)
        return _fetched(download, folder / names[-1], progress)
    except (_BadReplyError, _RefusedError, OSError) as error:
        address = f"{download.url}?{urlencode(download.query)}".rstrip("?")
        raise InputError(
            f"Could not download {names[0]}: {error}. Get {download.by_hand or address} and save "
            f"it as {folder / names[0]}, or set COXBO_DATA_DIR to a folder that holds {names[0]}. "
            "Or open your copy like any other file."
        ) from None


def _fetched(download: Download, path: Path, progress: Progress) -> Path:
    renamed = replace(download, url=download.url.replace(download.file_name, path.name))
    path.parent.mkdir(parents=True, exist_ok=True)
    # The file gets its name only once it is whole.
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(download.fetch(renamed, progress))
        return draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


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
        except _BadReplyError as error:
            time.sleep(max(pause, error.wait))
    return parse(_body(url, query, progress))


def _body(url: str, query: Mapping[str, str], progress: Progress) -> bytes:
    import requests

    body = bytearray()
    try:
        with requests.get(url, params=query, stream=True, timeout=TIMEOUT_SECONDS) as reply:
            if not reply.ok:
                raise _status_error(reply.status_code, reply.headers.get("Retry-After", ""))
            size = reply.headers.get("Content-Length", "")
            for block in reply.iter_content(2**16):
                body += block
                if len(body) > MAX_BYTES:
                    raise _RefusedError("the reply is far larger than the data set")
                if size.isdigit() and int(size):
                    progress(min(reply.raw.tell() / int(size), 1.0))
    except requests.exceptions.SSLError as error:
        if "CERTIFICATE_VERIFY_FAILED" not in str(error):
            raise _BadReplyError("the secure connection failed or broke off") from None
        raise _RefusedError(
            "the server's certificate could not be verified. If your network inspects secure "
            "traffic, set REQUESTS_CA_BUNDLE to its certificate file"
        ) from None
    except requests.Timeout:
        raise _BadReplyError("the server did not answer in time") from None
    except requests.RequestException:
        raise _BadReplyError("the connection failed or broke off") from None
    return bytes(body)


def _status_error(status: int, retry_after: str) -> Exception:
    cause = f"the server answered with status {status}"
    if status in (404, 410):
        return _MissingError(f"the server has no such file (status {status})")
    if status < 500 and status not in (408, 425, 429):
        return _RefusedError(cause)
    if (wait := _seconds(retry_after.strip())) > LONGEST_WAIT_SECONDS:
        return _RefusedError(f"the server is busy, and asks to be tried in {wait / 60:,.0f} min")
    return _BadReplyError(cause, wait)


def _seconds(retry_after: str) -> float:
    """The header holds either a number of seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except ValueError:
        return 0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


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
