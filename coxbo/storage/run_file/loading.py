"""Reading run files."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import IO

import numpy as np
from shapely.geometry import shape

from acquisitions.own import OWN
from acquisitions.registry import RULES
from coxbo.domain.clock import Clock
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import MOST_CELLS
from coxbo.domain.period import Period
from coxbo.domain.region import Key, Region
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.storage.files import shortened
from coxbo.storage.run_file import schema
from coxbo.storage.run_file.archive import (
    LARGEST_UNPACKED,
    Archive,
    Arrays,
    refusing_damage,
    require,
)
from coxbo.storage.run_file.migrations import migrated
from coxbo.storage.run_file.stored_frames import PackedFrame
from coxbo.storage.run_file.stored_space import loaded_districts, loaded_partition
from coxbo.study.canvas import Canvas, Surface
from coxbo.study.choosing.listing import Listing, Quote
from coxbo.study.evidence.steps import Records, Step
from coxbo.study.evidence.validation import checked_regions, no_events
from coxbo.study.findings.finding import Mark
from coxbo.study.hidden import HiddenEvents
from coxbo.study.predictive import Forecast, Outcome
from coxbo.study.run import Run
from coxbo.study.settings import Strategy
from coxbo.study.study import Study
from coxbo.study.truth import Truth

_FOREIGN = (
    "This is not a coxbo run file. Give a .coxbo file saved by the app or by coxbo run --out."
)
_MOST_CANVAS_POINTS = 4_000_000


def load_run(source: Path | IO[bytes], kind: type[Study] = Study) -> Run:
    """A run as it was saved. Nothing is refitted until it takes a new step."""
    if isinstance(source, Path):
        with opened(source) as file:
            return load_run(file, kind)
    source.seek(0)
    header = source.read(38)
    if not header.startswith(b"PK"):
        raise InputError(_FOREIGN)
    with refusing_damage():
        archive = Archive(source)
        # Once a run is cut short, one of the zips inside it may pass for the whole.
        require("run.json" in archive or not header.endswith(b"run.json"))
        return _run(checked_json(archive), archive, kind)


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        file = path.open("rb")
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", error)
        raise InputError(f"{shortened(path)} cannot be read ({why}). Check the path.") from None
    with file:
        # A zip is read from its end, which a pipe does not have.
        yield file if file.seekable() else io.BytesIO(file.read(LARGEST_UNPACKED))


def checked_json(archive: Archive) -> schema.StoredRun:
    text = archive.text("run.json") if "run.json" in archive else b"null"
    content = json.loads(text)
    # JSON can spell half a character, which nothing could print or save. Encoding refuses it.
    json.dumps(content, ensure_ascii=False).encode()
    if not isinstance(content, dict) or content.get("format") != schema.FORMAT:
        raise InputError(_FOREIGN)
    if content["version"] > schema.VERSION:
        raise InputError(
            f"This run was saved by a newer coxbo (format version {content['version']}; this one "
            f"reads up to {schema.VERSION}). Upgrade coxbo to open it."
        )
    return schema.StoredRun.model_validate(migrated(content))


def _run(stored: schema.StoredRun, archive: Archive, kind: type[Study]) -> Run:
    domain = _domain(stored, archive)
    study = _study(stored, domain, _events(archive.arrays("found.npz"), domain), kind)
    edges = [archive.arrays("canvas.npz")[axis] for axis in "xyt"]
    require(np.prod([float(len(each)) for each in edges]) < _MOST_CANVAS_POINTS)
    require(all(len(each) > 1 and np.all(np.diff(each) > 0) for each in edges))
    if period := domain.period:
        require(np.abs(edges[2][[0, -1]] - period.edges[[0, -1]]).max() < np.ptp(period.edges))
    canvas = Canvas(domain, *edges)
    canvas.keep_for(domain)
    shapes = dict.fromkeys((each.name for each in fields(Surface)), canvas.shape) | {
        "timeline": (3, len(canvas.line_times)),
        "scores": domain.scaling.shape,
        "expected": domain.scaling.shape,
        "chances": domain.scaling.shape[:1],
    }
    for step, frame in stored.frames.items():
        require(0 <= step <= len(stored.steps) and frame.acquisition in (*RULES, OWN))
        if domain.partition and domain.partition.plane.geographic:
            marks = (frame.finding, *frame.finding.others)
            require(all(map(_is_on_earth, marks)))
        for key in filter(None, (frame.proposal, *(each.key for each in frame.reasons))):
            _check_key(domain, key)
        study.frames.held[step] = PackedFrame(frame, archive.frame(f"frames/{step}.npz"), shapes)
    hidden = truth = None
    if stored.hidden:
        hidden = HiddenEvents(domain, _events(archive.arrays("hidden.npz"), domain))
    if stored.truth:
        truth = Truth(**archive.arrays("truth.npz"))
        require(truth.rate.shape == canvas.shape and truth.cell_means.shape == domain.scaling.shape)
    districts = loaded_districts(stored.space)
    return Run(study, hidden, stored.about, districts, truth)


def _is_on_earth(mark: Mark) -> bool:
    if mark.lon is None or mark.lat is None:
        return mark.lon is mark.lat
    return abs(mark.lon) <= 360 and abs(mark.lat) <= 90


def _domain(stored: schema.StoredRun, archive: Archive) -> Domain:
    partition = period = None
    if time := stored.time:
        period = Period(
            Clock(time.dated, time.precision, time.unit, time.zone),
            np.array(time.edges),
            time.window,
        )
        require(np.all(np.diff(period.edges) > 1e-16 * np.ptp(period.edges)))
        require(time.window <= len(period) <= MOST_CELLS)
    if space := stored.space:
        partition = loaded_partition(space, archive)
    require(partition or period)
    return Domain.of(partition, period)


def _study(stored: schema.StoredRun, domain: Domain, found: Events, kind: type[Study]) -> Study:
    def events(rows: schema.StoredEvents) -> Events:
        require(rows.first <= rows.last <= len(found))
        return replace(found.take(slice(rows.first, rows.last)), precision=rows.precision)

    study = kind.restored(domain, stored.settings, stored.strategy)
    strategies = [stored.strategy, *(step.strategy for step in stored.steps)]
    require(all(strategy.acquisition in (*RULES, OWN) for strategy in strategies))
    require(all(_can_follow(strategy, domain) for strategy in strategies))
    if (costs := stored.settings.costs) and costs.by_tract is not None:
        require(len(costs.by_tract) == domain.scaling.shape[0])
    for keys in ([step.region for step in stored.steps], stored.settings.named):
        checked_regions(domain, [_region(domain, key) for key in keys])
    if stored.history:
        study.add_history(events(stored.history.events), start=stored.history.start)
    for each in stored.records:
        area = None if each.area is None else shape(each.area)
        study.append_records(
            Records(events=events(each.events), area=area, start=each.start, end=each.end)
        )
    for step in stored.steps:
        require(step.events is None or step.events.last - step.events.first == step.found)
        study.append(
            Step(
                region=domain.at(*step.region),
                kind=step.kind,
                forecast=_forecast(step),
                found=step.found,
                effort=step.effort,
                sentence=step.sentence,
                seconds=step.seconds,
                events=None if step.events is None else events(step.events),
                strategy=step.strategy,
                outcome=_outcome(step, step.found),
            )
        )
    study.identity, study.listing = stored.identity, _listing(stored, domain)
    return study


def _listing(stored: schema.StoredRun, domain: Domain) -> Listing:
    listing = stored.listing
    quotes = {
        each.region: Quote(_forecast(each), _outcome(each, 0), each.basis)
        for each in listing.quotes
    }
    require(all((each.basis or 0) <= len(stored.steps) for each in listing.quotes))
    for key in (*listing.regions, *quotes):
        _check_key(domain, key)
    return Listing(listing.regions, listing.size, listing.held, quotes, listing.keeps_up)


def _forecast(stored: schema.StoredForecast) -> Forecast:
    return Forecast(stored.expected, stored.low, stored.high)


def _outcome(stored: schema.StoredForecast, found: int) -> Outcome:
    return Outcome(np.array(stored.means), found, stored.dispersion)


def _can_follow(strategy: Strategy, domain: Domain) -> bool:
    return not strategy.per_window or bool(domain.period and domain.period.window == 1)


def _events(columns: Arrays, domain: Domain) -> Events:
    empty = no_events(domain)
    x, y, t = (None if getattr(empty, name) is None else columns[name] for name in "xyt")
    events = replace(empty, x=x, y=y, t=t)
    require(
        all(each.shape == (len(events),) and np.isfinite(each).all() for each in columns.values())
    )
    return events


def _region(domain: Domain, key: Key) -> Region:
    _check_key(domain, key)
    return domain.at(*key)


def _check_key(domain: Domain, key: Key) -> None:
    tracts, slices = domain.scaling.shape
    require(0 <= key[0] < tracts and 0 <= key[1] < key[2] <= slices)
