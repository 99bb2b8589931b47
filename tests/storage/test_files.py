import warnings

import pytest

from coxbo import Domain, Study
from coxbo.cli import main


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
