"""One visitor's app, in a process that holds nothing of anyone else's."""

import asyncio
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from time import monotonic, sleep

import psutil

from coxbo.dataset import Dataset
from coxbo.ui import launch
from coxbo.ui.state.run_spec import LOADED_SAMPLES

_LONGEST_START = 300.0
_RECOUNT_BYTES = 20 * 2**20

if sys.platform == "linux":
    _PROCESSES = multiprocessing.get_context("forkserver")
    _PROCESSES.set_forkserver_preload(["coxbo.ui.classroom.preload"])
else:
    _PROCESSES = multiprocessing.get_context("spawn")


@dataclass(frozen=True)
class SeatSetup:
    """What every seat begins with.

    Attributes:
        samples: Those already read, which spares each seat the time and the memory.
        options: Streamlit's.
    """

    opening: launch.Opening
    samples: Mapping[str, Dataset]
    options: Mapping[str, object]


class Seat:
    """It starts at once.

    Attributes:
        port: Where its app comes to listen, on loopback. None if it failed to start.
        tabs: How many of the visitor's tabs are connected.
        left: When the last of them closed. None until one has.
    """

    def __init__(self, setup: SeatSetup, notice: str) -> None:
        self.tabs, self.taken = 0, monotonic()
        self.left: float | None = None
        self._folder = tempfile.mkdtemp(prefix="coxbo-seat-")
        self._counted = (0, 0)
        self._heard, self._told = _PROCESSES.Pipe(duplex=False)
        # As a daemon it can start no workers, whose memory would go uncounted.
        self._process: BaseProcess = _PROCESSES.Process(
            target=_serve, args=(setup, notice, self._folder, self._told), daemon=True
        )
        self.port = asyncio.ensure_future(self._started())

    @property
    def failed(self) -> bool:
        return self.port.done() and not self._process.is_alive()

    def memory(self) -> int:
        """The bytes that it shares with no other. That count is slow, so it is seldom made."""
        if not (self.port.done() and self._process.is_alive()):
            return 0
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(self._process.pid)
            resident = process.memory_info().rss
            if abs(resident - self._counted[0]) > _RECOUNT_BYTES:
                self._counted = resident, resident
                with suppress(psutil.AccessDenied):
                    self._counted = resident, process.memory_full_info().uss
            return self._counted[1] + resident - self._counted[0]
        return 0

    def end(self) -> None:
        self.port.cancel()
        if self._process.is_alive():
            self._process.kill()
            self._process.join()
        shutil.rmtree(self._folder, ignore_errors=True)

    async def _started(self) -> int | None:
        with suppress(OSError), self._heard, self._told:
            await asyncio.to_thread(self._process.start)
            while self._process.is_alive() and monotonic() < self.taken + _LONGEST_START:
                if self._heard.poll():
                    return int(self._heard.recv())
                await asyncio.sleep(0.1)
        if self._process.is_alive():
            self._process.kill()
        return None


def warm_up() -> None:
    """So that the first visitor does not wait for the imports."""
    (process := _PROCESSES.Process()).start()
    process.join()


def _serve(setup: SeatSetup, notice: str, folder: str, gateway: Connection) -> None:
    def report_port() -> None:
        """The system chooses it, so that no two seats can be given the same."""
        while True:
            sleep(0.2)
            for each in psutil.Process().net_connections("tcp4"):
                if each.status == psutil.CONN_LISTEN and each.laddr:
                    return gateway.send(each.laddr[1])

    def end_with_the_class() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for work in (report_port, end_with_the_class):
        threading.Thread(target=work, daemon=True).start()
    if sys.platform != "win32":
        # Everyone's traffic passes through the gateway, so it must not queue behind their fits.
        os.nice(10)
    tempfile.tempdir = folder
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    launch.opening, launch.visitor = setup.opening, launch.Visitor(notice)
    LOADED_SAMPLES.update(setup.samples)
    launch.serve(0, setup.options)
