import ast
import re
from pathlib import Path

import coxbo
from coxbo.ui.wording import in_app

# Their messages go to the terminal.
NOT_IN_THE_APP = ("terminal", "cli.py", "launch.py", "classroom", "wording.py", "options.py")
NEVER_REACHED = ("--scheduler needs dask", "--initial", "--dayfirst/--monthfirst")


def texts(path):
    """Its strings, less the docstrings. What is filled in stands as X."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    skipped = [each.value for each in nodes if isinstance(each, ast.Expr)]
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            skipped += node.values
            yield "".join(p.value if isinstance(p, ast.Constant) else "X" for p in node.values)
        elif isinstance(node, ast.Constant) and node not in skipped:
            yield str(node.value)


def test_no_message_keeps_a_flag():
    root = Path(coxbo.__file__).parent
    paths = [p for p in root.rglob("*.py") if not {*p.relative_to(root).parts} & {*NOT_IN_THE_APP}]
    flagged = [text for path in paths for text in texts(path) if re.search("--[a-z]", text)]
    worded = [in_app(text) for text in flagged if not text.startswith(NEVER_REACHED)]
    assert len(worded) > 30
    assert [text for text in worded if re.search("--[a-z]", text)] == []


def test_a_flag_becomes_its_widget_and_a_users_text_stays():
    assert in_app("Name it with --time.") == "Name it with “Time”."
    assert in_app("“Use local time” (--zone Asia/Tokyo) helps.") == "“Use local time” helps."
    for text in ("There is no column '--time'.", "north--end.csv", "--not-ours"):
        assert in_app(text) == text
