"""Stepping a run from the command line, without losing finished steps."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

import typer

from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.storage.json_report import summarise
from coxbo.storage.run_file.saving import pack_frames, save_run
from coxbo.study.limits import checked_steps, history_text, spending_text, why_ended
from coxbo.study.outlook import total_text
from coxbo.study.run import CRIME_NOTE, Run
from coxbo.terminal.output import note, progress_bar, say, say_json

_CHECKPOINT_SECONDS = 2.0


def step_and_report(
    run: Run, steps: int | None, *, batch: int, out: Path | None, as_json: bool
) -> None:
    """Finish the initial regions, then take `steps` more."""
    study, before = run.study, len(run.study.steps)
    steps = checked_steps(study, steps)
    if study.history and not (as_json or before):
        note(history_text(study, run.about.noun))
    try:
        with _handling(signal.default_int_handler):
            last = max(before, study.initial) + steps
            _step(run, last, batch, out, quiet=as_json)
            if len(study.steps) < last:
                done = len(study.steps)
                note(f"{why_ended(study, done)} after {counted(done, 'step')}.")
            summary = summarise(run)
    except BaseException as stop:
        kept = ""
        if out is not None and len(study.steps) > before:
            _save(run, out)
            kept = f" {out} holds the {counted(len(study.steps), 'step')} finished."
        if isinstance(stop, InputError):
            raise InputError(f"{stop}{kept}") from None
        if not isinstance(stop, KeyboardInterrupt):
            raise
        note(f"Stopped.{kept}")
        raise typer.Exit(130) from None
    if out is not None:
        _save(run, out)
    if as_json:
        say_json(summary)
        return
    if summary["found_share"] is not None:
        say(
            f"\nFound {summary['found_share']:.1%} of the {run.about.noun} "
            f"({summary['events']:,} in all) in {summary['volume_share']:.1%} of the volume."
        )
    if spending := spending_text(study, len(study.steps)):
        say(f"Spent {' '.join(spending)}.")
    if estimate := total_text(study.total, run.about.noun):
        say(estimate)
    say(summary["finding"]["text"])
    for warning in summary["warnings"]:
        note(f"Warning: {warning}")
    for line in (run.about.credit, CRIME_NOTE * run.about.is_crime, out and f"Saved {out}"):
        if line:
            note(line)


def _step(run: Run, last: int, batch: int, out: Path | None, *, quiet: bool) -> None:
    study, first = run.study, len(run.study.steps)
    checkpoints = out and _Checkpoints(run, out)
    with progress_bar("Searching") as progress:

        def within_fit(share: float) -> None:
            progress((len(study.steps) - first + share) / (last - first + 1))

        while len(study.steps) < last:
            study.posterior(progress=within_fit)
            if batch > 1 and not study.pending and len(study.steps) >= study.initial:
                study.ask(batch)
            if checkpoints:
                study.frame(len(study.steps))
                checkpoints.offer()
            step = run.advance(next(iter(study.pending), None))
            if step is None:
                break
            if not quiet:
                say(f"{len(study.steps):3}. {step.sentence}")
        study.posterior(progress=within_fit)


class _Checkpoints:
    """Saves every few seconds, and less often once that would take over a twentieth of the time."""

    def __init__(self, run: Run, out: Path) -> None:
        self._run, self._out = run, out
        self._due, self._warned = monotonic() + _CHECKPOINT_SECONDS, False

    def offer(self) -> None:
        pack_frames(self._run.study)
        if (began := monotonic()) < self._due:
            return
        try:
            if notice := save_run(self._run, self._out, complete=False):
                note(notice)
        except InputError as error:
            if not self._warned:
                note(f"Warning: {error} The run goes on, and will try again.")
            self._warned = True
        self._due = monotonic() + max(_CHECKPOINT_SECONDS, 20 * (monotonic() - began))


def _save(run: Run, out: Path) -> None:
    with _handling(signal.SIG_IGN):
        if notice := save_run(run, out, complete=False):
            note(notice)


@contextmanager
def _handling(handler: Any) -> Iterator[None]:
    """Treat Ctrl-C, a kill and a closed terminal alike. A signal that nohup ignores stays so."""
    stops = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")]
    heard = [each for each in stops if each and signal.getsignal(each) is not signal.SIG_IGN]
    previous = {each: signal.signal(each, handler) for each in heard}
    try:
        yield
    finally:
        for each, old in previous.items():
            signal.signal(each, old)
