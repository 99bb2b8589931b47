"""One page's question, and its answer. It knows nothing of Streamlit."""

import secrets
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from coxbo.figures.board.parts import Board, Layer
from coxbo.figures.board.screen import board_data, film_data, timeline_data
from coxbo.questions.question import Answer, Question
from coxbo.selection import Selected
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.run_spec import RunSpec
from coxbo.ui.state.workspace import Message
from coxbo.ui.wording import in_app
from surrogate.posterior import Progress


@dataclass(frozen=True, eq=False)
class Shown:
    """An answer, its board in the app's words, and `data` that the browser knows by its `key`."""

    answer: Answer
    board: Board
    data: dict[str, Any]
    selected: Selected | None
    key: str = field(default_factory=lambda: secrets.token_hex(6))


class Inquiry:
    """Another question abandons the work on the one before, without waiting for it.

    Attributes:
        shown: The answer to the present question only.
        selected: The last selection whose domain was cut, whatever was asked of it.
        message: Why there is no answer, once the work has ended without one.
        layer: The one on show.
    """

    def __init__(self) -> None:
        self.shown: Shown | None = None
        self.selected: Selected | None = None
        self.job: Job[Shown] | None = None
        self.message: Message | None = None
        self.layer: Layer | None = None
        self._asked: object = None

    def copy(self) -> "Inquiry":
        """It shares any work that is under way, so that a reload does not start it again."""
        return copy(self)

    def put(self, question: Question, run_spec: RunSpec, after: "Inquiry | None" = None) -> None:
        """To the data of a page. `after` gets the machine first."""

        def work(progress: Progress) -> Answer:
            while after and (job := after.job) and not job.wait(0.2):
                progress(0)
            selected = run_spec.resolved(progress)
            if selected.domain:
                progress(0)
                self.selected = selected
            return question.answer(selected, progress)

        text = question.doing if after else f"{question.doing} {run_spec.title}"
        self.ask((run_spec.choices, question), text, work)

    def ask(self, asked: object, text: str, work: Callable[[Progress], Answer]) -> None:
        """Starts the work, unless this is what was asked last."""
        if asked == self._asked:
            return

        def show(progress: Progress) -> Shown:
            answer = work(progress)
            progress(1)
            warnings, cautions = (
                list(map(in_app, each)) for each in (answer.board.warnings, answer.board.cautions)
            )
            board = replace(answer.board, warnings=warnings, cautions=cautions)
            return Shown(answer, board, board_data(board), self.selected)

        if self.job:
            self.job.abandon()
        self._asked, self.shown, self.message, self.layer = asked, None, None, None
        self.job = Job(text, show)

    def settle(self, seconds: float | None = None) -> bool:
        """Wait for that long at most. Returns whether the work ended just now."""
        job = self.job
        if job is None or not job.wait(seconds):
            return False
        self.job, self.shown = None, job.result
        if job.result:
            self.selected = job.result.selected
        else:
            self.message = Message(job.error or "Abandoned.", not job.abandoned)
        return True

    def act(self, action: Mapping[str, Any]) -> dict[str, Any] | None:
        """Does what the browser asks, and returns the reply, if there is one."""
        if action["type"] == "stop" and self.job:
            self.job.abandon()
        if action["type"] == "retry" and self.message:
            self._asked = None
        if self.shown is None or action.get("has") != self.shown.key:
            return None
        board = self.shown.board
        match action["type"]:
            case "layer":
                self.layer = board.layers[action["layer"]]
            case "timeline":
                return timeline_data(board, int(action["tract"]))
            case "film" if film := board.layers[action["layer"]].film:
                return film_data(film())
        return None
