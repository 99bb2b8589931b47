import io
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely

from coxbo import InputError, Study
from coxbo.samples.catalogue import load_dataset
from coxbo.storage.json_report import summarise
from coxbo.storage.run_file import archive
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes, save_run
from coxbo.storage.run_file.stored_frames import PackedFrame
from coxbo.study import fits
from coxbo.study.run import domain_for
from tests.simulated import advanced, hill, searched, story, town, town_events

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture(scope="module")
def saved():
    return run_bytes(searched(hill(), 4))


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        return {name: file.read(name) for name in file.namelist()}


def with_json(content, **changes):
    members = members_of(content)
    record = json.dumps(json.loads(members["run.json"]) | changes).encode()
    return archive.zipped(members | {"run.json": record})


def refusal(content):
    with pytest.raises(InputError) as error:
        load_run(io.BytesIO(content))
    return str(error.value)


@pytest.mark.parametrize(
    ("dataset", "settings"),
    [
        (town(), {"acquisition": "cumulative"}),
        (town(), {"axes": "space", "acquisition": "thompson"}),
        (hill(), {"stride": 0.5, "acquisition": "change-point", "link": "softplus"}),
    ],
)
def test_five_steps_saved_and_five_more_equal_ten(dataset, settings, tmp_path):
    save_run(searched(dataset, 5, **settings), tmp_path / "run.coxbo")
    resumed, straight = (
        advanced(load_run(tmp_path / "run.coxbo"), 5),
        searched(dataset, 10, **settings),
    )
    assert story(resumed.study) == story(straight.study)
    assert resumed.study.finding == straight.study.finding
    assert resumed.shares() == straight.shares()


def test_a_replay_shows_what_was_recorded_without_the_model(monkeypatch):
    run = searched(load_dataset("simulated-decay"), 5)
    content = run_bytes(run)
    monkeypatch.setattr(fits, "fit_surrogate", None)
    loaded = load_run(io.BytesIO(content))
    assert summarise(loaded) == summarise(run)
    for step in range(6):
        shown, recorded = loaded.study.frame(step), run.study.frame(step)
        np.testing.assert_equal(vars(shown.surface), vars(recorded.surface))
        assert (shown.finding, shown.proposal) == (recorded.finding, recorded.proposal)
    np.testing.assert_array_equal(loaded.truth.rate, run.truth.rate)


def test_a_frame_takes_under_a_byte_a_rate():
    frame = searched(town(), 5).study.frame(5)
    rates = sum(np.isfinite(each).sum() for each in vars(frame.surface).values() if np.ndim(each))
    assert len(PackedFrame.of(frame).content) < rates


def test_opening_and_saving_again_unpack_no_frame(saved, monkeypatch):
    monkeypatch.setattr(PackedFrame, "unpacked", None)
    assert members_of(run_bytes(load_run(io.BytesIO(saved)))) == members_of(saved)


def test_the_frames_of_version_1_pass_through_version_2_unchanged():
    old = members_of((FIXTURES / "version-1-replay.coxbo").read_bytes())
    run = load_run(io.BytesIO(run_bytes(load_run(FIXTURES / "version-1-replay.coxbo"))))
    for step, frame in run.study.frames.items():
        shown = vars(frame.surface) | {"scores": frame.scores}
        for name, recorded in np.load(io.BytesIO(old[f"frames/{step}.npz"])).items():
            np.testing.assert_array_equal(shown[name], recorded)


def test_a_field_study_keeps_its_records_counts_and_batch(tmp_path):
    study = Study(domain_for(town()), acquisition="idle", epsilon=2, initial=0)
    study.add_records(town_events(), area=shapely.box(10, 50, 10.1, 50.1), end="2022-02-01")
    study.steer(propose_from="2022-03-01")
    study.tell(study.ask(3)[1], 7)
    study.save(tmp_path / "field.coxbo")
    loaded = Study.load(tmp_path / "field.coxbo")
    assert (loaded.pending, loaded.strategy) == (study.pending, study.strategy)
    for each in (study, loaded):
        each.tell(each.ask(), 2)
    assert story(loaded) == story(study)
    assert loaded.finding == study.finding


def test_a_study_does_not_overwrite_the_hidden_events_of_a_replay(saved, tmp_path):
    path = tmp_path / "run.coxbo"
    path.write_bytes(saved)
    with pytest.raises(InputError, match="another name"):
        Study.load(path).save(path)
    assert path.read_bytes() == saved


def test_a_failed_write_leaves_the_old_file(saved, tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "run.coxbo"
    path.write_bytes(saved)
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        save_run(searched(hill(), 1), path)
    assert path.read_bytes() == saved
    assert list(tmp_path.iterdir()) == [path]


def test_cut_foreign_and_newer_files_are_refused(saved):
    assert "cut short" in refusal(saved[: len(saved) // 2])
    assert "not a coxbo run" in refusal(b"")
    assert "not a coxbo run" in refusal(b"t\n1\n")
    assert "not a coxbo run" in refusal(archive.zipped({"notes.txt": b"x"}))
    assert "newer coxbo" in refusal(with_json(saved, version=4, steps="laid out anew"))


def test_an_oversized_file_is_refused_before_it_is_unpacked(saved, monkeypatch):
    monkeypatch.setattr(archive, "LARGEST_UNPACKED", 2**20)
    zeros = archive.packed({"t": np.zeros(200_000)})
    assert "too large" in refusal(archive.zipped(members_of(saved) | {"hidden.npz": zeros}))
    assert "too large" in refusal(archive.zipped(members_of(saved) | {"extra": bytes(2**21)}))


def test_pickled_arrays_are_refused(saved):
    np.savez(buffer := io.BytesIO(), t=np.array([{}], object))
    assert "damaged" in refusal(
        archive.zipped(members_of(saved) | {"found.npz": buffer.getvalue()})
    )


def test_any_missing_or_mangled_part_is_refused(saved):
    members = members_of(saved)
    for name in members:
        refusal(archive.zipped({other: part for other, part in members.items() if other != name}))
        refusal(archive.zipped(members | {name: members[name][:-30]}))
    steps = json.loads(members["run.json"])["steps"]
    for change in ({"region": [0, 90, 91]}, {"found": 999}, {"means": [0]}, {"kind": "x"}):
        assert "damaged" in refusal(with_json(saved, steps=[steps[0] | change, *steps[1:]]))


@pytest.mark.parametrize("name", ["version-1-replay", "version-1-field"])
def test_version_1_files_open_whole_and_resume(name):
    run = load_run(FIXTURES / f"{name}.coxbo")
    summary = summarise(run)
    assert all(step.pop("region") and step.pop("effort") == 1 for step in summary["steps"])
    assert summary.pop("zone") is summary.pop("model") is None
    assert {summary["finding"].pop(key) for key in ("radius", "chance", "enough")} == {None}
    assert summary["finding"].pop("contenders") == []
    assert not any(summary.pop(key) for key in ("history", "budget"))
    assert summary.pop("spent") in (None, len(run.study.steps))
    assert summary.pop("total")["low"] >= sum(step.found for step in run.study.steps)
    assert summary == json.loads((FIXTURES / f"{name}.json").read_text())
    assert sorted(run.study.frames) == list(range(len(run.study.steps) + 1))
    assert summarise(load_run(io.BytesIO(run_bytes(run)))) == summarise(run)
    region = run.study.ask()
    assert region not in [step.region for step in run.study.steps]
    assert run.study.tell(region, run.hidden.reveal(region) if run.hidden else 3).kind == "chosen"
