"""`coxbo export`."""

from coxbo.storage.loading import load_run
from coxbo.terminal.arguments import (
    FileOut,
    RunFile,
)
from coxbo.terminal.destinations import EXPORTS, check_out, exported, write


def export(file: RunFile, out: FileOut) -> None:
    """Write a saved run as a page that replays it, a table of steps, or map layers."""
    check_out(out, EXPORTS, file)
    write(out, exported(load_run(file), out.suffix.lower()))
