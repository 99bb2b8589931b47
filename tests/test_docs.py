"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

import coxbo
from coxbo.cli import commands, main
from scripts.options import PAGE, reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def command_lines(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("coxbo ")]


def pages_with(examples):
    return pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda p: p.name)


@pages_with(lambda page: blocks(page, "python"))
def test_python_examples_print_and_save_what_they_say(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, printed = "\n".join(blocks(page, "python")), []
    exec(compile(code, page.name, "exec"), {"print": lambda *values: printed.append(values)})
    assert len(printed) >= code.count("print(") and code.count("print(") + code.count("assert ")
    assert not [each for values in printed for each in values if " object at 0x" in str(each)]
    saved = re.findall(r'\.save\w*\("(.+?)"\)', code)
    assert [name for name in saved if not (tmp_path / name).stat().st_size] == []


@pages_with(command_lines)
def test_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in command_lines(page):
        with pytest.raises(SystemExit) as stop:
            main(line)
        assert stop.value.code == 0, line


@pages_with(bool)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_every_public_name_and_option_is_in_the_manual():
    library, manual = (
        (ROOT / "docs/reference" / f"{n}.md").read_text("utf-8") for n in ("library", "commands")
    )
    assert PAGE.read_text("utf-8") == reference(), "Run scripts/options.py."
    manual += reference()
    assert [name for name in coxbo.__all__ if f"`{name}`" not in library] == []
    options = {
        flag
        for command in get_command(commands).commands.values()
        for parameter in command.params
        for flag in parameter.opts
        if flag.startswith("--")
    }
    assert len(options) > 20
    assert [flag for flag in options if flag not in manual] == []


def test_ci_calls_the_readme_test_command():
    command = next(block for block in blocks(PAGES[0], "sh") if "pytest" in block)
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")


def test_the_architecture_names_every_folder_and_no_path_that_is_gone():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    packages = ("coxbo", "surrogate", "acquisitions")
    folders = {each.parent for name in packages for each in (ROOT / name).rglob("__init__.py")}
    assert [each for each in folders if f"{each.name}/`" not in text and each.name != "coxbo"] == []
    paths = set(re.findall(r"`([\w.]+/[\w./]*)`", text)) - {"coxbo/data"}
    homes = [ROOT, *folders]
    gone = [
        p for p in paths if not any((h / p).exists() or (h / f"{p}.py").exists() for h in homes)
    ]
    assert gone == []


def test_an_analysts_pages_do_without_the_word_posterior():
    pages = [page for page in PAGES if page.parent.name == "tasks" or page.stem == "regions"]
    assert len(pages) > 5
    assert [page for page in pages if "posterior" in page.read_text("utf-8").lower()] == []
