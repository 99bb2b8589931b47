import errno
import os
import random
import signal
import subprocess
import sys
import time

import pytest

from coxbo import Domain, InputError, Study
from coxbo.storage.autosave import autosave_folder, saved_studies
from coxbo.storage.kept_study import KeptStudy
from coxbo.study.run import Run

# Forks a writer for each line that it reads, so that the imports are paid for once.
WRITER = """
import os, sys
from coxbo import Domain, Study
from coxbo.storage.kept_study import KeptStudy
from coxbo.study.run import Run

study = Study(Domain(start=0, end=10))
study.tell(study.ask(), 1)
path = KeptStudy.new(Run(study)).path

def count_on(run):
    run.study.correct(0, run.study.steps[0].found + 1)
    return run

for _ in sys.stdin:
    if os.fork() == 0:
        kept = KeptStudy.at(path)
        print(os.getpid(), flush=True)
        while True:
            kept.change(count_on)
            os.write(1, b"%d\\n" % kept.run.study.steps[0].found)
    os.wait()
    print("killed", flush=True)
"""


def counts_saved():
    return sorted([step.found for step in Study.load(each.path).steps] for each in saved_studies())


def telling(time, count):
    def edit(run):
        run.study.tell(run.study.domain.region(time=time), count)
        return run

    return edit


def told_by_a_program(path, time, count):
    telling(time, count)(Run(study := Study.load(path)))
    study.save(path)


def survey():
    return KeptStudy.new(Run(Study(Domain(start=0, end=10, window=1))))


@pytest.mark.skipif(sys.platform != "linux", reason="It forks, and sets the data folder by XDG.")
def test_a_kill_at_any_moment_loses_no_entry_that_was_saved():
    moments, pipe = random.Random(0), subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", WRITER], stdin=pipe, stdout=pipe) as writer:
        for _ in range(25):
            writer.stdin.write(b"\n")
            writer.stdin.flush()
            child, first = int(writer.stdout.readline()), writer.stdout.readline()
            time.sleep(moments.uniform(0, 0.03))
            os.kill(child, signal.SIGKILL)
            last = int([first, *iter(writer.stdout.readline, b"killed\n")][-1])
            assert counts_saved() in ([[last]], [[last + 1]])
    KeptStudy.at(saved_studies()[0].path).rename("Saved once more")
    assert len(list(autosave_folder().iterdir())) == 1


def test_an_edit_is_made_to_what_another_process_has_saved():
    kept = survey()
    kept.rename("North")
    told_by_a_program(kept.path, 1, 4)
    kept.change(telling(2, 5))
    assert counts_saved() == [[4, 5]] and saved_studies()[0].title == "North"


def test_an_edit_is_repeated_if_another_process_saves_meanwhile():
    kept, tries = survey(), []

    def slowly(run):
        if not tries:
            told_by_a_program(kept.path, 1, 4)
        tries.append(run)
        return telling(2, 5)(run)

    kept.change(slowly)
    assert (counts_saved(), len(tries), kept.failure) == ([[4, 5]], 2, None)


def test_an_edit_that_is_refused_halfway_changes_nothing():
    kept = survey()
    with pytest.raises(InputError):
        kept.change(lambda run: telling(2, -1)(telling(1, 4)(run)))
    assert kept.latest().study.steps == () and counts_saved() == [[]]


def test_edits_that_could_not_be_saved_join_a_colleagues_or_are_named(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    kept = survey()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        kept.change(telling(1, 9))
        kept.change(telling(2, 5))
    assert "No space" in str(kept.failure) and counts_saved() == [[]]
    told_by_a_program(kept.path, 1, 4)
    with pytest.raises(InputError, match=r"Someone else.*already revealed"):
        kept.latest()
    kept.latest()
    assert counts_saved() == [[4, 5]] and kept.failure is None


def test_a_damaged_file_is_listed_and_says_so():
    autosave_folder().mkdir(parents=True)
    (autosave_folder() / "cut.coxbo").write_bytes(b"PK")
    with pytest.raises(InputError, match="damaged"):
        KeptStudy.at(saved_studies()[0].path)
