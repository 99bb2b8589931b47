"""Single arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from coxbo.samples.catalogue import SAMPLES
from coxbo.terminal.destinations import EXPORTS

SOURCE_HELP = f"A file of events, or a sample: {', '.join(SAMPLES)}."
Source = Annotated[str, Argument(metavar="SOURCE", help=SOURCE_HELP)]
RunFile = Annotated[Path, Argument(metavar="RUN.coxbo", help="A saved run.")]
Steps = Annotated[int, Option(min=0, metavar="N", help="Regions for the rule to choose.")]
Batch = Annotated[int, Option(min=1, metavar="K", help="Choose this many at once, spread apart.")]
RunOut = Annotated[Path | None, Option(metavar="RUN.coxbo", help="Save the run here.")]
FileOut = Annotated[Path, Option(metavar="FILE", help=f"One of {', '.join(EXPORTS)}.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
