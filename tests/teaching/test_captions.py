import pytest

from coxbo.cli import main
from coxbo.errors import InputError
from coxbo.storage.run_file.saving import save_run
from coxbo.teaching.captions import parse_captions, read_captions
from tests.figures.test_page import scenes_in
from tests.simulated import line, searched


def test_a_caption_runs_until_the_next_step_is_named():
    text = "Welcome.\n\nStep 2: Why here?\n  Ask a neighbour.\n10:30 is the break.\n1:\n 3 : A: B"
    assert parse_captions(text, 3) == {
        0: "Welcome.",
        2: "Why here?\nAsk a neighbour.\n10:30 is the break.",
        3: "A: B",
    }


@pytest.mark.parametrize("opening", ["5.", "5)", "5 -", "5 –", "Step 5.", "  step 5 —"])
def test_a_step_may_be_numbered_in_any_usual_way(opening):
    assert parse_captions(f"4: Why?\n{opening} And now?", 5) == {4: "Why?", 5: "And now?"}


def test_lists_and_numbers_within_a_caption_stay_in_it():
    within = "Ask:\n1. Where?\n2. When?\n3.5 is the mean.\n2 - 3 is the range.\n5. Indented."
    text = f"1. First\n2. Second\n4. {within}".replace("\n5.", "\n  5.")
    assert parse_captions(text, 5) == {1: "First", 2: "Second", 4: within}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1: Fine\n4: Late", "Line 2 of the captions is for step 4, but the run ends at step 3"),
        (b"1. Fine\n1890. A turn", "If it is no step's number, indent the line"),
        (b"PK\x03\x04\xff\xfe", "not plain text"),
        (b"a" * 200_000, "Shorten them"),
        (None, "Could not read"),
    ],
    ids=["late", "year", "binary", "long", "missing"],
)
def test_bad_captions_are_explained(tmp_path, content, message):
    if content:
        (tmp_path / "words.txt").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_captions(tmp_path / "words.txt", 3)


def test_the_command_puts_captions_in_a_page_and_in_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_run(searched(line(lambda t: 3 - t / 10), 1, initial=1), tmp_path / "run.coxbo")
    (tmp_path / "words.txt").write_text("\ufeff1: Très bien", "utf-8")
    for out, code in (("page.html", 0), ("steps.csv", 2)):
        with pytest.raises(SystemExit) as stop:
            main(["export", "run.coxbo", "--captions", "words.txt", "--out", out])
        assert stop.value.code == code
    assert "Only a replay page has captions" in capsys.readouterr().err
    _, scene = scenes_in((tmp_path / "page.html").read_text("utf-8"))
    assert [scene(step)["caption"] for step in "01"] == [None, "Très bien"]
