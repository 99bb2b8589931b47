"""Independent tasks, on this machine's cores or on a dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    ProcessPoolExecutor,
    wait,
)
from contextlib import closing, contextmanager
from multiprocessing.connection import Connection
from typing import Any

from coxbo.errors import InputError
from surrogate.posterior import Progress

Work = Callable[..., Any]
Task = tuple[Any, ...]
Result = tuple[Task, Any]

_MOST_WINDOWS_WORKERS = 61
_WAIT_FOR_WORKERS = 60


def in_parallel(
    work: Work,
    common: object,
    tasks: Sequence[Task],
    *,
    scheduler: str | None,
    workers: int | None,
    progress: Progress,
    patience: float | None = None,
) -> dict[Task, Any]:
    """`work(common, *task)` for each task. An exception in `progress` abandons them all.

    Args:
        patience: Processes here report progress after that many seconds, even if they made none.
    """
    source: Generator[Result | None]
    if scheduler:
        source = _on_cluster(work, common, tasks, scheduler)
    else:
        source = _here(work, common, tasks, workers, patience)
    results: dict[Task, Any] = {}
    with closing(source):
        for finished in source:
            results.update([finished] if finished else [])
            progress(len(results) / len(tasks))
    return results


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _here(
    work: Work, common: object, tasks: Sequence[Task], workers: int | None, patience: float | None
) -> Generator[Result | None]:
    workers = min(workers or cores(), len(tasks))
    if sys.platform == "win32":
        workers = min(workers, _MOST_WINDOWS_WORKERS)
    # A daemon, such as a seat in a class, may start no processes.
    if workers == 1 or multiprocessing.current_process().daemon:
        yield from ((task, work(common, *task)) for task in tasks)
        return
    # The app has threads, which a fork would copy in mid-stride.
    context = multiprocessing.get_context("spawn")
    worker_end, own_end = context.Pipe(duplex=False)
    with ProcessPoolExecutor(workers, context, _live_while_open, (worker_end,)) as pool, own_end:
        try:
            with _interrupts_held():
                futures = {pool.submit(work, common, *task): task for task in tasks}
            while futures:
                done = wait(futures, patience, FIRST_COMPLETED).done
                if not done:
                    yield None
                yield from [(futures.pop(each), each.result()) for each in done]
        except BrokenExecutor:
            raise InputError(
                "A worker was stopped, perhaps for want of memory. Try fewer events or regions."
            ) from None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl-C waits until the block ends, and never reaches a process that is started in it.

    A worker takes seconds to import its libraries, and until then cannot ignore the signal itself.
    """
    if sys.platform == "win32":
        yield
        return
    heard: list[int] = []
    # The mask holds for this thread alone, and Python lets another hear for the main one.
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, lambda n, _: heard.append(n)) if is_main else None
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        if is_main:
            signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)


def _live_while_open(pipe: Connection) -> None:
    """A worker ends, even in mid-trial, when its parent stops listening or dies."""

    def end_on_close() -> None:
        pipe.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_on_close, daemon=True).start()


def _on_cluster(
    work: Work, common: object, tasks: Sequence[Task], scheduler: str
) -> Generator[Result]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask. Install coxbo with its dask extra, or leave the option out."
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No dask scheduler answers at {scheduler}. Check that it is running, and its address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
        except TimeoutError:
            raise InputError(f"The cluster at {scheduler} has no workers. Start some.") from None
        # As a task, not scattered data, so that the scheduler can remake it if a worker is lost.
        shared = client.submit(pickle.loads, pickle.dumps(common), pure=False)
        futures = {client.submit(work, shared, *task, pure=False): task for task in tasks}
        try:
            for future in dask.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (dask.KilledWorker, CancelledError, ImportError, OSError) as error:
            raise InputError(
                f"The cluster could not finish ({type(error).__name__}). Check that it is still "
                "running, and that every worker has this version of coxbo."
            ) from None
