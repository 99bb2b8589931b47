"""The `coxbo` command."""

import io
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from coxbo.errors import InputError
from coxbo.questions.registry import QUESTIONS
from coxbo.samples.catalogue import SAMPLES
from coxbo.storage.files import remedy_for, shortened
from coxbo.terminal import output
from coxbo.terminal.arguments import SOURCE_HELP
from coxbo.terminal.commands.export import export
from coxbo.terminal.commands.fit import fit
from coxbo.terminal.commands.inspect import inspect
from coxbo.terminal.commands.paper import paper
from coxbo.terminal.commands.question import command_for
from coxbo.terminal.commands.resume import resume
from coxbo.terminal.commands.run import run


def app(
    source: Annotated[
        str | None, Argument(metavar="[SOURCE]", help=f"{SOURCE_HELP} Or a saved run.")
    ] = None,
    port: Annotated[int | None, Option(min=1, max=65535, metavar="N", help="On 127.0.0.1.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the app in a browser."""
    from coxbo.ui.launch import launch

    launch(source, port=port, browser=not no_browser)


def serve(
    source: Annotated[
        str | None,
        Argument(metavar="[SOURCE]", help=f"{SOURCE_HELP} Or a saved run. Every visitor sees it."),
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets the network in.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="Another name that visitors may come by.")
    ] = None,
    port: Annotated[int | None, Option(min=1, max=65535, metavar="N")] = None,
    seats: Annotated[int, Option(min=1, max=1000, metavar="N", help="Visitors at once.")] = 30,
    memory: Annotated[
        float | None, Option(metavar="GB", help="For all of them. Half the machine's by default.")
    ] = None,
) -> None:
    """Serve the app to a class, with each visitor kept apart from the others."""
    from coxbo.ui.classroom.server import serve_class

    serve_class(source, host=host, names=allow_host or (), port=port, seats=seats, memory=memory)


def all_commands() -> typer.Typer:
    group = typer.Typer(
        help="Where and when to look next: Bayesian optimisation over Gaussian Cox processes. "
        "With no command, opens the app.",
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    questions = map(command_for, QUESTIONS)
    command: Any
    for command in (app, inspect, *questions, fit, run, resume, export, paper, serve):
        group.command()(command)
    return group


commands = all_commands()


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if arguments == ["--version"]:
        output.say(f"coxbo {version('coxbo')}")
        return
    names = [each.callback.__name__ for each in commands.registered_commands if each.callback]
    try:
        if not arguments or arguments[0] not in (*names, "-h", "--help"):
            _check_not_a_typo(arguments[0] if arguments else "", names)
            arguments.insert(0, "app")
        commands(arguments, prog_name="coxbo")
    except InputError as error:
        output.note(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        _fail(error)
    except MemoryError:
        output.note("Error: There is not enough memory. Use fewer events, regions or draws.")
        sys.exit(2)


def _fail(error: OSError) -> None:
    """The system refused something, such as a name that is too long, or output to a full disk."""
    subject = f"{shortened(error.filename)}: " if error.filename else ""
    output.note(f"Error: {subject}{error.strerror or error}. {remedy_for(error) or ''}".strip())
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again as it ends, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(2)


def _check_not_a_typo(word: str, names: list[str]) -> None:
    close = get_close_matches(word, names, 1)
    if (
        close
        and not word.startswith("-")
        and word not in SAMPLES
        and not Path(word).suffix
        and not Path(word).exists()
    ):
        raise InputError(f"There is no command {word!r}. Did you mean {close[0]!r}?")
