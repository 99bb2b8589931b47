import os
import warnings

import pytest

from coxbo import Domain, InputError, Study
from coxbo.cli import main
from coxbo.storage.files import write_file
from coxbo.storage.whole_files import replacing


@pytest.fixture
def coxbo(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns what it said on standard error."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        assert stop.value.code == 0
        return capsys.readouterr().err

    return command


def survey(*counts):
    study = Study(Domain(start=0, end=10))
    for count in counts:
        study.tell(study.ask(), count)
    return study


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_run_keeps_the_field_study_that_had_its_name(coxbo, tmp_path):
    survey(4, 2).save("survey.coxbo")
    assert "survey.old-1.coxbo" in coxbo("run coal --steps 0 --out survey.coxbo")
    assert [step.found for step in Study.load("survey.old-1.coxbo").steps] == [4, 2]
    assert len(Study.load("survey.coxbo").steps) == 3


def test_reproducible_output_is_replaced_without_a_copy(coxbo, tmp_path):
    for seed in (1, 2):
        said = coxbo(f"run coal --steps 0 --seed {seed} --out a.coxbo")
        assert "kept" not in said + coxbo("export a.coxbo --out a.csv")
    assert names(tmp_path) == ["a.coxbo", "a.csv"]


def test_an_export_that_was_edited_is_kept_each_time(coxbo, tmp_path):
    coxbo("fit coal --out rate.csv")
    for number in (1, 2):
        edited = (tmp_path / "rate.csv").read_text() + f"my note {number}"
        (tmp_path / "rate.csv").write_text(edited)
        assert f"rate.old-{number}.csv" in coxbo("fit coal --out rate.csv")
        assert (tmp_path / f"rate.old-{number}.csv").read_text() == edited


def test_a_study_saves_over_its_own_past_but_keeps_another(tmp_path):
    path, study = tmp_path / "a.coxbo", survey(4)
    study.save(path)
    study.tell(study.ask(), 1)
    with warnings.catch_warnings(action="error"):
        study.save(path)
    assert names(tmp_path) == ["a.coxbo"]
    with pytest.warns(UserWarning, match="a.old-1.coxbo"):
        survey(5, 1, 0).save(path)
    assert [step.found for step in Study.load(tmp_path / "a.old-1.coxbo").steps] == [4, 1]


def test_a_study_keeps_an_unrelated_file(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.warns(UserWarning, match="kept"):
        survey(1).save(tmp_path / "notes")
    assert (tmp_path / "notes.old-1").read_text() == "mine"


def test_of_two_people_with_one_file_the_second_is_refused(tmp_path):
    path = tmp_path / "a.coxbo"
    survey(4).save(path)
    first, second = Study.load(path), Study.load(path)
    first.tell(first.ask(), 1)
    second.tell(second.ask(), 2)
    first.save(path)
    with pytest.raises(InputError, match="has changed since"):
        second.save(path)
    assert [step.found for step in Study.load(path).steps] == [4, 1]
    assert names(tmp_path) == ["a.coxbo"]


def test_a_correction_replaces_the_file_that_it_came_from_but_a_branch_keeps_it(tmp_path):
    path = tmp_path / "a.coxbo"
    survey(4, 3).save(path)
    study = Study.load(path)
    study.correct(0, 40)
    with warnings.catch_warnings(action="error"):
        study.save(path)
    with pytest.warns(UserWarning, match="kept"):
        study.branch(1).save(path)


def test_writers_in_other_processes_wait_their_turn(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    other = os.open(tmp_path, os.O_RDONLY)
    with replacing(tmp_path / "a", b"new"), pytest.raises(BlockingIOError):
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
    fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
    os.close(other)


def test_a_file_keeps_its_permissions_and_its_links(tmp_path):
    path, link = tmp_path / "a.csv", tmp_path / "link.csv"
    link.symlink_to(path.name)
    write_file(link, b"old", reproducible=True)
    path.chmod(0o640)
    os.utime(path, (0, 0))
    write_file(link, b"new", reproducible=True)
    assert link.is_symlink() and path.read_bytes() == b"new"
    assert path.stat().st_mode & 0o777 == 0o640 and path.stat().st_mtime > 0
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_file(link, b"newer", reproducible=True)
    assert path.read_bytes() == b"new" and names(tmp_path) == ["a.csv", "link.csv"]


def test_the_longest_name_works_and_impossible_ones_are_refused(tmp_path):
    longest = tmp_path / ("é" * 125 + "a.csv")
    longest.write_text("mine")
    assert "kept" in write_file(longest, b"new", reproducible=True)
    (tmp_path / "loop").symlink_to("loop")
    for name, cause in (("a" * 300, "shorter"), ("a\0", "character"), ("loop", "symbolic")):
        with pytest.raises(InputError, match=cause):
            survey().save(tmp_path / name)
        with pytest.raises(InputError, match="cannot be read"):
            Study.load(tmp_path / name)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda study: study.steer("idle"), "rule or limits"),
        (lambda study: study.steer(budget=5), "rule or limits"),
        (lambda study: study.ask(2), "list"),
        (lambda study: study.remove(1), "entries"),
        (lambda study: study.correct(1, 3, effort=0.5), "entries"),
    ],
)
def test_a_stale_save_drops_nothing_of_a_colleagues(tmp_path, change, words):
    survey(4, 3).save(path := tmp_path / "a.coxbo")
    theirs, ours = Study.load(path), Study.load(path)
    change(theirs)
    theirs.save(path)
    saved = path.read_bytes()
    ours.tell(ours.ask(), 1)
    with pytest.raises(InputError, match=f"changes to its {words}"):
        ours.save(path)
    assert path.read_bytes() == saved
