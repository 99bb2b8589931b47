"""`coxbo serve`: from its options to a running class."""

import asyncio
import signal
import socket
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import partial

import psutil

from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.samples.catalogue import SAMPLES, load_dataset
from coxbo.ui.classroom.gateway import Gateway
from coxbo.ui.classroom.hosts import allowed_hosts, own_addresses
from coxbo.ui.classroom.seat import Seat, SeatSetup, warm_up
from coxbo.ui.classroom.seating import Seating
from coxbo.ui.launch import HOST, listening_socket, opened

_LARGEST_UPLOAD_MB = 100
# About what a visitor needs to search a bundled sample.
_LEAST_SHARE_GB = 0.2
_WATCH_SECONDS = 0.25


def serve_class(
    source: str | None,
    *,
    host: str,
    names: Sequence[str],
    port: int | None,
    seats: int,
    memory: float | None,
) -> None:
    """Until interrupted. `memory` is in GB, and `names` are others by which visitors may come."""
    memory = psutil.virtual_memory().total / 2e9 if memory is None else memory
    if not memory >= seats * _LEAST_SHARE_GB:
        raise InputError(
            f"{counted(seats, 'seat')} would need {seats * _LEAST_SHARE_GB:g} GB, but the class "
            f"may use only {memory:.3g} GB. Give fewer --seats, or more --memory."
        )
    with listening_socket(host, port) as listener:
        address, port = listener.getsockname()[:2]
        everywhere = address in ("0.0.0.0", "::")
        hosts = allowed_hosts([*names, *([] if everywhere else [host, address])])
        options = {
            "server.allowedHosts": hosts,
            "server.maxUploadSize": _LARGEST_UPLOAD_MB,
            # A tab is dropped if it takes this long to answer, as it may when all arrive at once.
            "server.websocketPingInterval": 180,
        }
        opening = opened(source)
        samples = {}
        if isinstance(opening, str) and SAMPLES[opening].simulate is None:
            samples[opening] = load_dataset(opening, attributes=True)
        seating = Seating(partial(Seat, SeatSetup(opening, samples, options)), seats, memory * 1e9)
        warm_up()
        for each in (own_addresses() or [HOST]) if everywhere else [host]:
            print(
                f"coxbo is serving a class at http://{f'[{each}]' if ':' in each else each}:{port}"
            )
        print(f"{counted(seats, 'seat')} share {memory:.3g} GB. Ctrl-C stops it.", flush=True)
        if address == HOST:
            print("Only this computer can reach it. For others, add --host 0.0.0.0.", flush=True)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            asyncio.run(_run(listener, seating, hosts))


async def _run(listener: socket.socket, seating: Seating, hosts: Sequence[str]) -> None:
    gateway = Gateway(seating, listener.getsockname()[1], hosts)
    with (
        closing(seating),
        closing(await asyncio.start_server(gateway, sock=listener, backlog=1024)),
    ):
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            seating.keep_within_memory()
