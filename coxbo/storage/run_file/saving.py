"""Writing run files."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import mapping

from coxbo.domain.region import Key
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.storage.files import check_writable, write_file
from coxbo.storage.run_file import schema
from coxbo.storage.run_file.archive import Archive, Arrays, packed, refusing_damage, zipped
from coxbo.storage.run_file.entries import Entries
from coxbo.storage.run_file.loading import opened
from coxbo.storage.run_file.stored_frames import PackedFrame
from coxbo.storage.run_file.stored_space import space_members, stored_space
from coxbo.study.canvas import Canvas
from coxbo.study.choosing.listing import Listing, Quote
from coxbo.study.evidence.steps import Step
from coxbo.study.evidence.validation import no_events
from coxbo.study.run import Run
from coxbo.study.study import Study


class ChangedError(InputError):
    """Someone else has saved changes to a study's file."""


def save_run(run: Run, path: Path, *, complete: bool = True) -> str | None:
    """Returns what to tell the user, if the file there had to be kept."""
    return save_entries(run, path, None, complete=complete)[1]


def save_entries(
    run: Run, path: Path, seen: Entries | None, *, complete: bool = True
) -> tuple[Entries, str | None]:
    """The same, for a study whose file held `seen` when it last looked. Also returns the next."""
    check_writable(path)
    content = run_bytes(run, complete=complete)
    ours = Entries.of(io.BytesIO(content))

    def includes(old: Path) -> bool:
        try:
            with opened(old) as file:
                theirs = Entries.of(file)
        except InputError:
            return False
        if theirs in (seen, ours):
            return True
        if seen is None or theirs.setting != seen.setting:
            return ours.follow(theirs)
        if lost := ours.would_lose(theirs, seen):
            raise ChangedError(
                f"{path} has changed since this study was loaded or saved, and saving would lose "
                f"the changes to its {lost}. Load it again and repeat yours, or save under "
                "another name."
            )
        return True

    by_hand = any(step.kind == "manual" for step in run.study.steps)
    reproducible = run.hidden is not None and not by_hand
    return ours, write_file(path, content, reproducible=reproducible, includes=includes)


def holds_hidden_events(path: Path) -> bool:
    with suppress(InputError), refusing_damage(), path.open("rb") as file:
        return "hidden.npz" in Archive(file)
    return False


def run_bytes(run: Run, *, complete: bool = True) -> bytes:
    """If `complete`, any step that has not been shown yet is worked out and recorded first."""
    study, domain = run.study, run.study.domain
    if complete:
        # A surrogate may refuse the latest events; the steps up to them are still worth keeping.
        with suppress(InputError):
            for step in range(len(study.steps) + 1):
                if step not in study.frames:
                    study.frame(step)
    with study.lock:
        frames, run = pack_frames(study), run.copy()
    found, canvas = [no_events(domain)], Canvas.of(domain)
    stored = _stored(run, frames, found)
    members = {
        "run.json": stored.model_dump_json().encode(),
        "found.npz": packed(_columns(found)),
        "canvas.npz": packed({"x": canvas.x_edges, "y": canvas.y_edges, "t": canvas.t_edges}),
    }
    members |= space_members(domain.partition)
    if run.hidden is not None:
        members["hidden.npz"] = packed(_columns([run.hidden.events]))
    if run.truth is not None:
        members["truth.npz"] = packed(vars(run.truth))
    members |= {f"frames/{step}.npz": frame.content for step, frame in frames.items()}
    return zipped(members)


def pack_frames(study: Study) -> dict[int, PackedFrame]:
    """They stay packed: a run is saved again and again, and its earlier frames do not change."""
    frames = {
        step: each if isinstance(each, PackedFrame) else PackedFrame.of(study.frames[step])
        for step, each in sorted(study.frames.held.items())
    }
    study.frames.held.update(frames)
    return frames


def _stored(run: Run, frames: dict[int, PackedFrame], found: list[Events]) -> schema.StoredRun:
    """The run's JSON part. The events that it refers to are added to `found`."""
    study, partition, period = run.study, run.study.domain.partition, run.study.domain.period

    def rows(events: Events) -> schema.StoredEvents:
        first = sum(map(len, found))
        found.append(events)
        return schema.StoredEvents(
            first=first, last=first + len(events), precision=events.precision
        )

    space, time = stored_space(partition, run.districts) if partition else None, None
    if period:
        time = schema.StoredTime(
            **vars(period.clock), edges=tuple(period.edges), window=period.window
        )
    records = tuple(
        schema.StoredRecords(
            area=None if each.area is None else mapping(each.area),
            start=each.start,
            end=each.end,
            events=rows(each.events),
        )
        for each in study.records
    )
    history = None
    if past := study.history:
        history = schema.StoredRecords(
            area=None, start=past.start, end=None, events=rows(past.events)
        )
    steps = tuple(
        schema.StoredStep(
            **_forecast(step.region.key, step),
            kind=step.kind,
            strategy=step.strategy,
            found=step.found,
            effort=step.effort,
            events=None if step.events is None else rows(step.events),
            sentence=step.sentence,
            seconds=step.seconds,
        )
        for step in study.steps
    )
    return schema.StoredRun(
        format="coxbo-run",
        version=schema.VERSION,
        identity=study.identity,
        about=run.about,
        settings=study.settings,
        strategy=study.strategy,
        space=space,
        time=time,
        records=records,
        history=history,
        steps=steps,
        listing=_listing(study.listing),
        frames={step: frame.record for step, frame in frames.items()},
        hidden=run.hidden is not None,
        truth=run.truth is not None,
    )


def _listing(listing: Listing) -> schema.StoredListing:
    quotes = (
        schema.StoredQuote(**_forecast(key, quote), basis=quote.basis)
        for key, quote in sorted(listing.quotes.items())
    )
    return schema.StoredListing(
        regions=listing.keys,
        size=listing.size,
        held=listing.held,
        quotes=tuple(quotes),
        keeps_up=listing.keeps_up,
    )


def _forecast(key: Key, made: Step | Quote) -> dict[str, Any]:
    means, dispersion = tuple(made.outcome.means), made.outcome.dispersion
    return {"region": key, **vars(made.forecast), "means": means, "dispersion": dispersion}


def _columns(parts: list[Events]) -> Arrays:
    names = [name for name in "xyt" if getattr(parts[0], name) is not None]
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
