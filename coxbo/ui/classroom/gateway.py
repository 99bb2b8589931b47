"""Passing each connection on to the seat that its cookie names. Only its head is read here."""

import asyncio
import re
import secrets
from asyncio import StreamReader, StreamWriter
from collections.abc import Sequence
from contextlib import closing, suppress
from http import HTTPStatus
from time import monotonic

import h11

from coxbo.ui.classroom.hosts import host_in, is_allowed
from coxbo.ui.classroom.seating import HELD_MINUTES, Seating
from coxbo.ui.launch import HOST

_HEAD_SECONDS = 20
# Without an age, a cookie ends with the browser, and its seat would be held for nobody.
_COOKIE_TERMS = f"Max-Age={30 * 86_400}; Path=/; HttpOnly; SameSite=Lax"
_FULL = (
    f"Every seat in this class is taken. One comes free {HELD_MINUTES} minutes after its visitor "
    "leaves. This page will try again by itself."
)
_NOT_STARTED = "The app could not start. This page will try again by itself."
_OTHER_NAME = (
    "This class is not served under the name {0}. Use the address that the teacher handed out, or "
    "ask for coxbo to be started with --allow-host {0}"
)


class Gateway:
    def __init__(self, seating: Seating, port: int, hosts: Sequence[str]) -> None:
        self._seating, self._hosts = seating, hosts
        # Browsers send a host's cookies to all of its ports.
        self._cookie = f"coxbo_seat_{port}"

    async def __call__(self, reader: StreamReader, writer: StreamWriter) -> None:
        broken = (OSError, EOFError, asyncio.LimitOverrunError, h11.ProtocolError)
        with closing(writer), suppress(*broken, asyncio.CancelledError):
            parser = h11.Connection(h11.SERVER)
            async with asyncio.timeout(_HEAD_SECONDS):
                parser.receive_data(await reader.readuntil(b"\r\n\r\n"))
            if isinstance(request := parser.next_event(), h11.Request):
                await self._answer(request, reader, writer)

    async def _answer(
        self, request: h11.Request, reader: StreamReader, writer: StreamWriter
    ) -> None:
        host = dict(request.headers).get(b"host", b"").decode("latin-1")
        if not is_allowed(host, self._hosts):
            return _reply(writer, HTTPStatus.FORBIDDEN, _OTHER_NAME.format(host_in(host)), {})
        cookies = b"; ".join(value for name, value in request.headers if name == b"cookie")
        token = re.search(rf"(?:^|; *){self._cookie}=([0-9a-f]{{32}})", cookies.decode("latin-1"))
        # Only a browser that comes back with its cookie gets a seat, so a passing robot takes none.
        if token is None:
            cookie = f"{self._cookie}={secrets.token_hex(16)}; {_COOKIE_TERMS}"
            again = "/" + request.target.decode("latin-1").lstrip("/\\")
            headers = {"Set-Cookie": cookie, "Location": again}
            return _reply(writer, HTTPStatus.TEMPORARY_REDIRECT, "coxbo needs a cookie.", headers)
        seat = self._seating.seat_for(token[1])
        port = await asyncio.shield(seat.port) if seat else None
        if not (seat and port):
            text = _NOT_STARTED if seat else _FULL
            return _reply(writer, HTTPStatus.SERVICE_UNAVAILABLE, text, {"Refresh": "15"})

        is_tab = dict(request.headers).get(b"upgrade", b"").lower() == b"websocket"
        from_seat, to_seat = await asyncio.open_connection(HOST, port)
        to_seat.write(_head(request, is_tab))
        seat.tabs += is_tab
        ways = [
            asyncio.create_task(_pass(*way)) for way in ((reader, to_seat), (from_seat, writer))
        ]
        try:
            await asyncio.wait(ways, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for way in ways:
                way.cancel()
            to_seat.close()
            if is_tab:
                seat.tabs, seat.left = seat.tabs - 1, monotonic()
        return None


def _head(request: h11.Request, is_tab: bool) -> bytes:
    """One request to a connection, since a proxy in front might send another visitor's after it."""
    headers = [each for each in request.headers if each[0] not in (b"connection", b"upgrade")]
    headers.append((b"connection", b"upgrade" if is_tab else b"close"))
    headers += [(b"upgrade", b"websocket")] * is_tab
    first = b"%s %s HTTP/%s" % (request.method, request.target, request.http_version)
    return b"\r\n".join([first, *map(b": ".join, headers), b"", b""])


async def _pass(source: StreamReader, destination: StreamWriter) -> None:
    with suppress(OSError):
        while chunk := await source.read(2**18):
            destination.write(chunk)
            await destination.drain()


def _reply(writer: StreamWriter, status: HTTPStatus, text: str, more: dict[str, str]) -> None:
    headers = more | {
        "Content-Type": "text/plain; charset=utf-8",
        "Content-Length": str(len(text.encode())),
        "Cache-Control": "no-store",
        "Connection": "close",
    }
    lines = [f"HTTP/1.1 {status.value} {status.phrase}", *map(": ".join, headers.items()), "", text]
    writer.write("\r\n".join(lines).encode())
