"""`coxbo compare`."""

from typing import Annotated

from typer import Option

from coxbo.questions.compare import comparison as comparing
from coxbo.questions.compare.verdict import settings_text, verdict
from coxbo.terminal import output
from coxbo.terminal.arguments import (
    AsJson,
    Scheduler,
    Source,
    Steps,
)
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
from coxbo.terminal.stepping import checked_steps


@grouped
def compare(
    source: Source,
    reading: ReadingOptions,
    extent: DomainOptions,
    model: ModelOptions,
    start: StartOptions,
    rule: RuleOptions,
    limits: LimitOptions,
    acquisition: Annotated[
        list[str] | None,
        Option(metavar="NAME", help=f"{RULE_NAMES}. Repeatable. Default: ucb and cumulative."),
    ] = None,
    seeds: Annotated[int, Option(min=1, max=10_000, metavar="N", help="Runs of each rule.")] = 5,
    steps: Steps = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Compare rules over many seeds, against chance, a bandit, habit and hindsight."""
    template = start_run(source, reading, extent, start, **given(model, rule, limits))
    steps = checked_steps(template, steps)
    rules = acquisition or ["ucb", "cumulative"]
    for warning in template.about.warnings:
        output.note(f"Warning: {warning}")
    with output.progress_bar("Comparing") as progress:
        comparison = comparing.compare(
            template, rules, seeds=seeds, steps=steps, scheduler=scheduler, progress=progress
        )
    settings, sentences = settings_text(template, comparison), verdict(comparison)
    if as_json:
        words = {"settings": settings, "verdict": sentences, "warnings": template.about.warnings}
        output.say_json({"events": len(template.hidden or ()), **comparison.summary(), **words})
    else:
        output.say(f"{template.about.title}\n{settings}\n")
        output.say_comparison(comparison)
        output.say("\n".join(["", *sentences]))
