"""What a user does to a field study. Each returns what to tell them.

They find an entry by its region, since another tab may have changed the entries' numbers.
"""

from dataclasses import replace
from datetime import date
from typing import IO, Any

from coxbo.domain.region import Key, Region
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.storage.field_results import read_results
from coxbo.study.evidence.validation import checked_found
from coxbo.study.study import Study
from coxbo.ui.state import calendar
from surrogate.posterior import Progress


def record(study: Study, region: Region, found: Events | float, effort: float = 1.0) -> str:
    """The same entry twice, as from a double click, is one entry."""
    name, count = study.domain.labels.region(region), checked_found(study.domain, region, found)[1]
    if earlier := next((step for step in study.steps if step.region == region), None):
        if (earlier.found, earlier.effort) != (count, effort) or isinstance(found, Events):
            raise InputError(
                f"A count of {earlier.found:,} is already entered for {name}, so yours is not. To "
                "replace it, use Correct an entry."
            )
    else:
        listed = study.pending
        # A count from a list's dates shows that the list has been out, unless it was one region.
        if region in listed or (len(listed) > 1 and region.start in (e.start for e in listed)):
            study.hold()
        study.tell(region, found if isinstance(found, Events) else count, effort)
    return f"Recorded {count:,} for {name}."


def correct(
    study: Study,
    region: Region,
    found: Events | float,
    effort: float | None = None,
    move_to: Region | None = None,
) -> str:
    count = checked_found(study.domain, move_to or region, found)[1]
    counts = {step.region: step.found for step in study.steps}
    if move_to and region not in counts and counts.get(move_to) == count:
        # It has just been moved, as by the first half of a double click.
        region = move_to
    old = study.steps[index := _index(study, region)]
    if not isinstance(found, Events):
        # A change of effort alone keeps the events that were uploaded.
        found = old.told if count == old.found and move_to in (None, region) else count
    step = study.correct(index, found, effort, region=move_to)
    return f"The entry is now {step.found:,} for {study.domain.labels.region(step.region)}."


def remove(study: Study, region: Region) -> str:
    found = study.steps[index := _index(study, region)].found
    study.remove(index)
    return f"Removed the {found:,} for {study.domain.labels.region(region)}."


def enter_list(study: Study, file: IO[bytes]) -> str:
    results = read_results(study, file)
    results.apply(study)
    return str(results)


def print_list(study: Study) -> str:
    study.hold(printed=True)
    return ""


def draw_again(study: Study, size: int) -> str:
    study.listing = replace(study.listing.drafted(), size=size)
    return ""


def drop_list(study: Study, keys: tuple[Key, ...]) -> str:
    """Only if it is still the list of those regions, and not one that has followed it."""
    return draw_again(study, study.listing.size) if study.listing.keys == keys else ""


def steer(study: Study, acquisition: str | None = None, **parameters: Any) -> str:
    out = study.listing.held and study.pending
    study.steer(acquisition, **parameters)
    if not out or study.listing.held:
        return ""
    return "This is a new list. Counts for the one that went out can still be entered."


def propose_from(study: Study, time: date | float | None) -> str:
    """Whoever asks for days that have passed is no longer moved on by the calendar."""
    text = steer(study, propose_from=time)
    study.listing = replace(study.listing, keeps_up=True)
    if calendar.is_behind(study):
        study.listing = replace(study.listing, keeps_up=False)
    return text


def follow_up(before: Study, study: Study) -> str:
    """Mend what rests on entries that have changed, and say what became of the list."""
    pairs = enumerate(zip(before.steps, (*study.steps, None), strict=False))
    mended = next((index for index, (old, new) in pairs if old is not new), None)
    if mended is not None:
        study.forecast_again(mended - (len(study.steps) < len(before.steps)))
    told_more = (before.records, before.history) != (study.records, study.history)
    if not study.listing.held:
        if told_more or before.steps != study.steps:
            study.pending = ()
        return ""
    hidden, pending, labels = study.observed().hidden, study.pending, study.domain.labels
    untold = (each for each in before.pending if hidden[each.key[0], slice(*each.key[1:])].all())
    if dropped := [labels.region(each) for each in untold if each not in pending]:
        return f"Taken off the list, for want of budget or of room: {'; '.join(dropped)}."
    stays = "The list stays as it went out. To draw it again, drop the rest of it."
    return stays * bool(pending and (told_more or mended is not None))


def is_complete(study: Study) -> bool:
    steps = len(study.steps)
    drawn = all(step in study.frames for step in range(steps + 1))
    listed = drawn and bool(study.pending or not study.frames[steps].proposal)
    return listed and not calendar.is_behind(study)


def complete(study: Study, progress: Progress) -> None:
    """Work out every step that is not drawn, so that a save has them, and a list if none is out."""
    calendar.keep_up(study)
    for step in range(len(study.steps) + 1):
        if step not in study.frames:
            study.frame(step, progress)
    if not study.pending and study.frames[len(study.steps)].proposal:
        study.posterior(progress=progress)
        study.ask(study.strategy.per_window or study.listing.size)


def _index(study: Study, region: Region) -> int:
    for index, step in enumerate(study.steps):
        if step.region == region:
            return index
    name = study.domain.labels.region(region)
    raise InputError(f"There is no longer an entry for {name}. Choose another entry.")
