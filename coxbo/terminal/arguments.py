"""Single arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from coxbo.samples.catalogue import SAMPLES
from coxbo.terminal.destinations import EXPORTS

SOURCE_HELP = f"A file of events, or a sample: {', '.join(SAMPLES)}."
Source = Annotated[str, Argument(metavar="SOURCE", help=SOURCE_HELP)]
RunFile = Annotated[Path, Argument(metavar="RUN.coxbo", help="A saved run.")]
_STEPS_HELP = (
    "Regions for the rule to choose. Default: 20, or all that --per-window or --budget allow."
)
Steps = Annotated[int | None, Option(min=0, metavar="N", help=_STEPS_HELP)]
Batch = Annotated[
    int, Option(min=1, metavar="K", help="Choose this many at once, each allowing for the others.")
]
RunOut = Annotated[Path | None, Option(metavar="RUN.coxbo", help="Save the run here.")]
FileOut = Annotated[Path, Option(metavar="FILE", help=f"One of {', '.join(EXPORTS)}.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
