import os
import random
import signal
import subprocess
import sys
import time

import pytest

from coxbo import Domain, InputError, Study
from coxbo.storage.autosave import autosave, autosave_folder, saved_studies
from coxbo.study.run import Run
from coxbo.ui.state.workspace import Workspace

# Forks a writer for each line that it reads, so that the imports are paid for once.
WRITER = """
import os, sys
from coxbo import Domain, Study
from coxbo.storage.autosave import autosave, saved_studies
from coxbo.study.run import Run

study = Study(Domain(start=0, end=10))
study.tell(study.ask(), 1)
autosave(Run(study), None)
for _ in sys.stdin:
    if os.fork() == 0:
        run, last = saved_studies()[0].load()
        print(os.getpid(), flush=True)
        while True:
            count = run.study.correct(0, run.study.steps[0].found + 1).found
            last = autosave(run, last)
            os.write(1, b"%d\\n" % count)
    os.wait()
    print("killed", flush=True)
"""


def counts_saved():
    return sorted([step.found for step in each.load()[0].study.steps] for each in saved_studies())


def enter(workspace, count):
    study = workspace.open_run.run.study
    study.tell(study.ask(), count)
    workspace.go(len(study.steps))
    workspace.settle()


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
    autosave(*saved_studies()[0].load())
    assert len(list(autosave_folder().iterdir())) == 1


def test_a_reloaded_tab_keeps_its_file_and_a_second_tab_gets_another():
    workspace = Workspace(autosaves=True)
    workspace.open(Run(Study(Domain(start=0, end=10))))
    workspace.settle()
    assert counts_saved() == []
    enter(workspace, 4)
    reloaded, duplicated = workspace.copy(), workspace.copy()
    enter(reloaded, 5)
    duplicated.settle()
    assert counts_saved() == [[4, 5]]
    enter(duplicated, 6)
    enter(reloaded, 7)
    assert counts_saved() == [[4, 5, 7], [4, 6]]


def test_a_damaged_file_is_listed_and_says_so():
    autosave_folder().mkdir(parents=True)
    (autosave_folder() / "cut.coxbo").write_bytes(b"PK")
    with pytest.raises(InputError, match="damaged"):
        saved_studies()[0].load()
