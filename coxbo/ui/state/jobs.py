"""Work that goes on beside the page, so that it can show progress and be abandoned."""

import logging
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from coxbo.errors import InputError
from coxbo.ui.wording import in_app
from surrogate.posterior import Progress

Result = TypeVar("Result")


class _AbandonedError(Exception):
    pass


class Job(Generic[Result]):
    """Starts at once. When it has ended it has a `result` or an `error`, unless `abandoned`."""

    def __init__(self, text: str, work: Callable[[Progress], Result]) -> None:
        self.text, self.share, self.abandoned = text, 0.0, False
        self.result: Result | None = None
        self.error: str | None = None
        self._stop = False
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def wait(self, seconds: float | None) -> bool:
        """Whether it ended in that time."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def abandon(self) -> None:
        """It ends when it next reports progress."""
        self._stop = True

    def _report(self, share: float) -> None:
        if self._stop:
            raise _AbandonedError
        self.share = min(max(float(share), 0.0), 1.0)

    def _run(self, work: Callable[[Progress], Result]) -> None:
        try:
            self.result = work(self._report)
        except _AbandonedError:
            self.abandoned = True
        except Exception as error:
            self.error = message_of(error)


def message_of(error: Exception) -> str:
    """What to tell the user. A fault of coxbo's own goes to the terminal in full."""
    if isinstance(error, InputError):
        return in_app(str(error))
    logging.getLogger("coxbo").error("Unexpected error", exc_info=error)
    return (
        f"That failed unexpectedly ({type(error).__name__}). Your run is unchanged, and the "
        "details are in the terminal."
    )
