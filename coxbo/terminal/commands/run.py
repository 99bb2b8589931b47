"""`coxbo run`."""

from typing import Annotated

from typer import Option

from acquisitions.registry import RULES
from coxbo.selection import Extent, Reading, Selection
from coxbo.terminal.arguments import (
    AsJson,
    Batch,
    RunOut,
    Source,
    Steps,
)
from coxbo.terminal.destinations import check_run_out
from coxbo.terminal.options import (
    LimitOptions,
    ModelOptions,
    RuleOptions,
    StartOptions,
    given,
    grouped,
    read,
)
from coxbo.terminal.stepping import step_and_report


@grouped
def run(
    source: Source,
    reading: Reading,
    extent: Extent,
    model: ModelOptions,
    start: StartOptions,
    rule: RuleOptions,
    limits: LimitOptions,
    acquisition: Annotated[str, Option(metavar="NAME", help=f"{', '.join(RULES)}.")] = "ucb",
    steps: Steps = None,
    batch: Batch = 1,
    out: RunOut = None,
    as_json: AsJson = False,
) -> None:
    """Search the data, one revealed region at a time."""
    check_run_out(out)
    settings = given(model, start, rule, limits)
    new = read(Selection(source, reading, extent)).run(acquisition=acquisition, **settings)
    step_and_report(new, steps, batch=batch, out=out, as_json=as_json)
