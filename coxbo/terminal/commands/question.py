"""The command of any question."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from coxbo.figures.board.takeaways import check_takeaway, takeaway
from coxbo.questions.question import Question, Searching
from coxbo.selection import Extent, Reading, Selection
from coxbo.terminal import output
from coxbo.terminal.arguments import AsJson, Source
from coxbo.terminal.destinations import check_out, write
from coxbo.terminal.options import (
    LimitOptions,
    ModelOptions,
    RuleOptions,
    StartOptions,
    given,
    grouped,
    read,
)

_SEARCH = {
    "model": ModelOptions,
    "start": StartOptions,
    "rule": RuleOptions,
    "limits": LimitOptions,
}


def command_for(kind: type[Question]) -> Callable[..., None]:
    def command(
        source: str,
        reading: Reading,
        extent: Extent,
        question: Question,
        out: Path | None = None,
        as_json: bool = False,
        **search: Any,
    ) -> None:
        if isinstance(question, Searching):
            question = replace(question, search=tuple(given(*search.values()).items()))
        if out:
            check_out(out, kind.files, source, extent.area, extent.regions)
        selected = read(Selection(source, reading, extent), question.columns)
        if out and (selected.dataset.events.x is None or extent.axes == "time"):
            check_takeaway(selected.domain, out.suffix.lower())
        with output.progress_bar(kind.doing) as progress:
            answer = question.answer(selected, progress)
        if out:
            write(out, takeaway(answer.board, out.suffix.lower()))
        if as_json:
            output.say_json(answer.to_dict())
        else:
            output.say_board(answer.board)

    command.__name__, command.__doc__ = kind.name, inspect.getdoc(kind)
    saved = Option(metavar="FILE", help=f"One of {', '.join(kind.files)}.")
    return grouped(
        command,
        source=Source,
        question=kind,
        reading=Reading,
        extent=Extent,
        **_SEARCH if issubclass(kind, Searching) else {},
        out=Annotated[Path | None, saved],
        as_json=AsJson,
    )
