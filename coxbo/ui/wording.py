"""Messages name an option by its flag. The app puts the name of its widget there."""

import re

from coxbo.options import options_of
from coxbo.questions.registry import QUESTIONS
from coxbo.selection import Extent, Reading
from coxbo.ui.text import plain

# Where a widget's name alone would not make a sentence, or there is no widget.
_PHRASES = {
    r" \(--[a-z-]+( [^()]*)?\)": "",
    r"--dayfirst or --monthfirst|--monthfirst": "--dayfirst",
    r"--time, (and )?--lon and --lat( or --x and --y)?": "the fields under “Use my file”",
    r"--lon and --lat(, or --x and --y)?|--x and --y": "the place's columns and “Units”",
    r", as in --time DATE,TIME": "",
    r"name it with --sheet": "choose it under --sheet",
    r"name it with --layer": "save it as a file of its own",
    r"To merge them, give --name .*": "To merge them, tick “Merge all features that share a name”.",
    r"leave out --history": "turn off “Earlier events are known”",
    r"Leave out --axes space": "Choose data with times",
    r"by coxbo run --out": "the command line",
}
_FLAG = re.compile(r"(?<![\w'‘“/-])--[a-z]+(?:-[a-z]+)*(?![\w-])")


def worded(message: str) -> str:
    """As Markdown."""
    return plain(in_app(message))


def in_app(message: str) -> str:
    if "--" not in message:
        return message
    labels = {
        each.flag(name).split("/")[0]: each.label.split(",")[0]
        for owner in (*QUESTIONS[::-1], Extent, Reading)
        for name, each in options_of(owner).items()
        if each.label
    }
    for flags, words in _PHRASES.items():
        message = re.sub(flags, words, message)
    return _FLAG.sub(lambda flag: f"“{labels[flag[0]]}”" if flag[0] in labels else flag[0], message)
