"""`coxbo export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from coxbo.errors import InputError
from coxbo.storage.run_file.loading import load_run
from coxbo.teaching.captions import read_captions
from coxbo.terminal.arguments import (
    FileOut,
    RunFile,
)
from coxbo.terminal.destinations import EXPORTS, check_out, exported, write


def export(
    file: RunFile,
    out: FileOut,
    captions: Annotated[
        Path | None, Option(metavar="FILE", help="Your words for a page, in lines like '4: Why?'")
    ] = None,
) -> None:
    """Write a saved run as a page that replays it, a table of steps, or map layers."""
    check_out(out, EXPORTS, file, captions)
    if captions is not None and out.suffix.lower() != ".html":
        raise InputError("Only a replay page has captions. Give --out a name that ends in .html.")
    run = load_run(file)
    said = None if captions is None else read_captions(captions, len(run.study.steps))
    write(out, exported(run, out.suffix.lower(), said))
