import errno
import os
import sys

import pytest

from coxbo.cli import main
from coxbo.storage.run_file.loading import load_run
from coxbo.study.run import Run
from coxbo.terminal import stepping

LONG = "a" * 300


def ended(line, capsys):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    return stop.value.code, capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("run chicago-shootings --steps 1000000000", "--steps is 1,000,000,000"),
        ("run chicago-shootings --initial 1000000000", "--initial is"),
        ("compare chicago-shootings --steps 1000000000", "--steps is"),
        ("run coal --surrogate random-integral --draws 1000000000", "draws must"),
        ("inspect LONG.csv", "too long"),
        ("LONG", "too long"),
        ("fit coal --out LONG.csv", "shorter name"),
        ("run coal --out LONG.coxbo", "shorter name"),
    ],
)
def test_what_cannot_work_is_refused_in_a_line(line, said, capsys):
    code, error = ended(line.replace("LONG", LONG), capsys)
    assert code == 2 and said in error and error.count("\n") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="It needs /dev/full.")
def test_output_to_a_full_disk_is_one_message(capsys, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:  # noqa: PTH123
        patch.setattr(sys, "stdout", full)
        code, error = ended("inspect coal --json", capsys)
    assert code == 2 and "Free some space" in error


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems allow no such name.")
def test_a_file_whose_name_is_not_text_can_be_saved_as_a_run(tmp_path, capsys):
    source, out = tmp_path / os.fsdecode(b"caf\xe9.csv"), tmp_path / "a.coxbo"
    source.write_text("t\n1\n2\n3.5\n7\n9\n")
    assert ended(f"run {source} --initial 1 --steps 0 --out {out}", capsys)[0] == 0
    assert load_run(out).about.title == "caf?.csv"


def test_a_run_is_on_the_disk_as_it_goes_and_outlasts_a_full_one(tmp_path, capsys, monkeypatch):
    def advance(run, region):
        on_disk.append(len(load_run(out).study.steps))
        return real_advance(run, region)

    def fsync(descriptor):
        if len(on_disk) in (2, 3):
            raise OSError(errno.ENOSPC, "No space left on device")

    out, on_disk, real_advance, hours = tmp_path / "a.coxbo", [], Run.advance, iter(range(99))
    monkeypatch.setattr(Run, "advance", advance)
    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(stepping, "monotonic", lambda: 100.0 ** next(hours))
    code, error = ended(f"run coal --steps 2 --out {out}", capsys)
    assert on_disk == [0, 1, 1, 1, 4]
    assert code == 0 and error.count("No space left") == 1
    assert list(tmp_path.iterdir()) == [out] and len(load_run(out).study.frames) == 6


@pytest.mark.parametrize("name", ["a" * 50_000, "a b " * 12_000], ids=["unbroken", "words"])
@pytest.mark.parametrize("line", ["inspect", "run coal --acquisition", "run coal --start"])
def test_a_very_long_name_is_shortened(line, name, capsys):
    with pytest.raises(SystemExit):
        main([*line.split(), name])
    assert 20 < len(capsys.readouterr().err) < 700
