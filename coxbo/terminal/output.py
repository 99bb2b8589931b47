"""Results go to standard output; progress, warnings and errors to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from coxbo.figures.board.parts import Board

_MOST_ROWS = 15
# Text from a file must not drive the terminal.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# Nor flood it: a name, in quotes or unbroken, keeps only its ends.
_LONG_NAME = re.compile(r"\S{300,}|(?<!\S)'[^'\n]{300,}")
_LONGEST_LINE, _LONGEST_CELL = 5000, 80
_WITHIN = "  within ({west:g}, {south:g}) to ({east:g}, {north:g})"


def say(text: str) -> None:
    print(_printable(text), flush=True)


def note(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    text = _LONG_NAME.sub(lambda name: _ends(name[0], 120), _CONTROLS.sub(" ", text))
    return "\n".join(_ends(line, _LONGEST_LINE, 600) for line in text.split("\n"))


def _ends(text: str, longest: int, kept: int | None = None) -> str:
    half = (kept or longest) // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[-half:]}"


def say_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False), flush=True)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the share done. Only a terminal shows the bar."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda share: None
        return
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


def say_description(title: str, facts: Mapping[str, Any]) -> None:
    say(f"{title}: {facts['events']:,} events from {facts['rows']:,} rows")
    for role, names in facts["columns"].items():
        say(f"  {role}: {', '.join(names)}")
    clock = f" ({facts['zone']})" if facts["zone"] else ""
    if facts["time"]:
        say("  from {start} to {end}".format(**facts["time"]) + clock)
    if facts["bounds"]:
        say(_WITHIN.format(**facts["bounds"]))
    if study := facts["study"]:
        say("Default study:")
        if study["start"] is not None:
            say("  from {start} until {end}".format(**study) + clock)
        if study["west"] is not None:
            say(_WITHIN.format(**study))
    for reason, count in facts["dropped"].items():
        say(f"Dropped {count:,}: {reason}")
    for assumption in facts["assumptions"]:
        say(f"Assumed: {assumption}")
    for warning in facts["warnings"]:
        say(f"Warning: {warning}")


def say_board(board: Board) -> None:
    """Its findings, and the top of its table."""
    say(f"{board.dataset.heading}: {board.subtitle}")
    for finding in board.findings:
        say(finding)
    if board.scorecard:
        _say_table(*board.scorecard)
    if rows := board.top(_MOST_ROWS):
        _say_table(*rows)
        say(f"\nUnits: {board.briefed_units}. {' '.join(board.notes)}")
    for warning in (*board.cautions, *board.warnings):
        note(f"Warning: {warning}")


def _say_table(titles: Sequence[str], *rows: Sequence[str]) -> None:
    table = Table(box=None, pad_edge=False)
    for index, title in enumerate(titles):
        table.add_column(_plain(title), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(_plain, row))
    say("")
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def _plain(text: str) -> Text:
    return Text(_ends(_printable(text), _LONGEST_CELL))
