"""`coxbo paper`."""

from pathlib import Path
from typing import Annotated

from rich.console import Console
from rich.table import Table
from rich.text import Text
from typer import Argument, Option

from coxbo.errors import InputError
from coxbo.teaching.experiments import EXPERIMENTS, experiment_named, reproduce
from coxbo.teaching.result import HEADINGS
from coxbo.terminal import output
from coxbo.terminal.arguments import AsJson
from coxbo.terminal.destinations import check_out, exported, write


def paper(
    name: Annotated[str, Argument(metavar="EXPERIMENT", help=f"{', '.join(EXPERIMENTS)}.")],
    data: Annotated[
        Path | None, Option(metavar="FILE", help="Your own copy, in place of a download.")
    ] = None,
    seed: Annotated[int, Option(min=0, metavar="N", help="Another seed gives other draws.")] = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="A replay of the paper's method.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Repeat an experiment of Mei, Imani and Lan (2024), by their method and by the default."""
    experiment = experiment_named(name)
    if out is not None:
        if experiment.search is None:
            raise InputError(f"{name} is not a search, so it has no replay. Leave out --out.")
        check_out(out, [".html"], data)
    if experiment.needs_download and data is None:
        output.note("The data is downloaded from its publisher, once. --data takes your own copy.")
    with output.progress_bar("Running") as progress:
        result = reproduce(name, copy=data, seed=seed, progress=progress)
    if out is not None:
        write(out, exported(result.runs[0], ".html"))
    if as_json:
        rows = [row._asdict() for row in result.rows]
        output.say_json({"experiment": name, "source": experiment.source, "rows": rows})
        return
    output.say(f"{experiment.title} ({experiment.source})\n{experiment.setting}\n")
    table = Table(*HEADINGS, box=None, pad_edge=False)
    for row in result.rows:
        table.add_row(*map(Text, row))
    Console().print(table)
    for run in result.runs[:1]:
        output.note(run.about.credit)
