"""One page's question, and the board that answers it. It knows nothing of Streamlit."""

import secrets
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from coxbo.figures.board.parts import Board, Layer
from coxbo.figures.board.screen import board_data, film_data, timeline_data
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.workspace import Message
from surrogate.posterior import Progress

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Answer:
    """A board, and its `data` for the browser, which knows it by its `key`."""

    board: Board
    data: dict[str, Any]
    key: str = field(default_factory=lambda: secrets.token_hex(6))


class Inquiry:
    """Another question abandons the work on the one before, without waiting for it.

    Attributes:
        answer: To the present question only.
        latest: The last board that was finished, whatever it answered.
        message: Why there is no answer, once the work has ended without one.
        layer: The one on show.
    """

    def __init__(self) -> None:
        self.answer: Answer | None = None
        self.latest: Board | None = None
        self.job: Job[Answer] | None = None
        self.message: Message | None = None
        self.layer: Layer | None = None
        self._question: Hashable = None
        self._remembered: dict[str, tuple[Hashable, Any]] = {}

    def copy(self) -> "Inquiry":
        other = Inquiry()
        other._remembered, other.latest = dict(self._remembered), self.latest
        if self.answer:
            other.answer, other._question = self.answer, self._question
        return other

    def ask(self, question: Hashable, text: str, work: Callable[[Progress], Board]) -> None:
        """Starts the work, unless this is the question that was asked last."""
        if question == self._question:
            return

        def answer(progress: Progress) -> Answer:
            board = work(progress)
            progress(1)
            return Answer(board, board_data(board))

        if self.job:
            self.job.abandon()
        self._question, self.answer, self.message, self.layer = question, None, None, None
        self.job = Job(text, answer)

    def remembered(self, name: str, inputs: Hashable, compute: Callable[[], Result]) -> Result:
        """A slow stage of the work, which is done again only for other inputs."""
        known = self._remembered.get(name)
        if known is None or known[0] != inputs:
            known = self._remembered[name] = inputs, compute()
        return cast(Result, known[1])

    def recalled(self, name: str) -> Any:
        """That stage's latest result, whatever its inputs were, or None."""
        return self._remembered.get(name, (None, None))[1]

    def settle(self, seconds: float | None = None) -> bool:
        """Wait for that long at most. Returns whether the work ended just now."""
        job = self.job
        if job is None or not job.wait(seconds):
            return False
        self.job, self.answer = None, job.result
        if job.result:
            self.latest = job.result.board
        else:
            self.message = Message(job.error or "Abandoned.", not job.abandoned)
        return True

    def act(self, action: Mapping[str, Any]) -> dict[str, Any] | None:
        """Does what the browser asks, and returns the reply, if there is one."""
        if action["type"] == "stop" and self.job:
            self.job.abandon()
        if action["type"] == "retry" and self.message:
            self._question = None
        if self.answer is None or action.get("has") != self.answer.key:
            return None
        board = self.answer.board
        match action["type"]:
            case "layer":
                self.layer = board.layers[action["layer"]]
            case "timeline":
                return timeline_data(board, int(action["tract"]))
            case "film" if film := board.layers[action["layer"]].film:
                return film_data(film())
        return None
