"""`coxbo resume`."""

from typing import Annotated

from typer import Option

from coxbo.storage.run_file.loading import load_run
from coxbo.terminal import output
from coxbo.terminal.arguments import (
    AsJson,
    Batch,
    RunFile,
    RunOut,
    Steps,
)
from coxbo.terminal.destinations import check_run_out
from coxbo.terminal.options import (
    LimitOptions,
    RuleOptions,
    given,
    grouped,
)
from coxbo.terminal.stepping import step_and_report


@grouped
def resume(
    file: RunFile,
    rule: RuleOptions,
    limits: LimitOptions,
    acquisition: Annotated[str | None, Option(metavar="NAME", help="Change the rule.")] = None,
    steps: Steps = None,
    batch: Batch = 1,
    out: RunOut = None,
    as_json: AsJson = False,
) -> None:
    """Add steps to a saved run. The file changes only if --out names it."""
    check_run_out(out)
    saved = load_run(file)
    saved.study.steer(acquisition, **given(rule, limits))
    step_and_report(saved, steps, batch=batch, out=out, as_json=as_json)
    if out is None and not as_json:
        output.note("The new steps are not saved. To keep them, add --out.")
