"""A run as plain data: what `coxbo run --json` prints."""

from datetime import datetime
from typing import Any

from coxbo.domain.clock import Moment
from coxbo.domain.domain import Domain
from coxbo.study.evidence.steps import Step
from coxbo.study.run import Run
from coxbo.study.study import Study


def summarise(run: Run) -> dict[str, Any]:
    study = run.study
    found_share, volume_share = run.shares()
    frame = study.frame(len(study.steps))
    return {
        "events": len(run.hidden) if run.hidden else None,
        "found_share": found_share,
        "volume_share": volume_share,
        "zone": study.domain.period.clock.zone if study.domain.period else None,
        "total": vars(total) if (total := study.total) else None,
        "model": frame.summary,
        "finding": frame.finding.model_dump(mode="json"),
        "history": len(study.history.events) if study.history else None,
        "spent": study.spent,
        "budget": study.strategy.budget,
        "steps": step_rows(study),
        "warnings": [*run.about.warnings, *frame.warnings],
    }


def step_rows(study: Study) -> list[dict[str, Any]]:
    """Each has a `cost` if looks have one."""
    rows = [_step_row(step, study.domain) for step in study.steps]
    if prices := study.prices():
        costs = prices.of_keys([step.region.key for step in study.steps]).tolist()
        rows = [row | {"cost": cost} for row, cost in zip(rows, costs, strict=True)]
    return rows


def _step_row(step: Step, domain: Domain) -> dict[str, Any]:
    region = step.region
    return {
        "initial": step.kind == "initial",
        "acquisition": step.strategy.acquisition if step.kind == "chosen" else None,
        "region": domain.labels.names[region.key[0]] if domain.partition else None,
        "start": written(region.start),
        "end": written(region.end),
        "lon": region.lon,
        "lat": region.lat,
        **vars(step.forecast),
        "found": step.found,
        "effort": step.effort,
        "seconds": step.seconds,
        "sentence": step.sentence,
    }


def written(moment: Moment | None) -> str | float | None:
    return moment.isoformat() if isinstance(moment, datetime) else moment
