"""`coxbo run`."""

from typing import Annotated

from typer import Option

from coxbo.terminal.arguments import (
    AsJson,
    Batch,
    RunOut,
    Source,
    Steps,
)
from coxbo.terminal.destinations import check_run_out
from coxbo.terminal.options import (
    RULE_NAMES,
    DomainOptions,
    LimitOptions,
    ModelOptions,
    ReadingOptions,
    RuleOptions,
    StartOptions,
    given,
    grouped,
    start_run,
)
from coxbo.terminal.stepping import step_and_report


@grouped
def run(
    source: Source,
    reading: ReadingOptions,
    extent: DomainOptions,
    model: ModelOptions,
    start: StartOptions,
    rule: RuleOptions,
    limits: LimitOptions,
    acquisition: Annotated[str, Option(metavar="NAME", help=f"{RULE_NAMES}.")] = "ucb",
    steps: Steps = None,
    batch: Batch = 1,
    out: RunOut = None,
    as_json: AsJson = False,
) -> None:
    """Search the data, one revealed region at a time."""
    check_run_out(out)
    new = start_run(
        source, reading, extent, start, acquisition=acquisition, **given(model, rule, limits)
    )
    step_and_report(new, steps, batch=batch, out=out, as_json=as_json)
